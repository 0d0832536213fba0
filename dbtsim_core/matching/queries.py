"""An observable's pattern as numbers, split into parts that can be counted separately."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from dbtsim_core.base.arrays import NULL
from dbtsim_core.model import Model
from dbtsim_core.model.patterns import (
    BOUND,
    EITHER,
    FREE,
    Molecule,
    Pattern,
    Slot,
    bonds,
    parts,
    site_type,
)
from dbtsim_core.model.source import Place


class Need(NamedTuple):
    """How many sites of one type a pattern lists in each way."""

    site: int
    valence: int
    free: int
    bound: int
    either: int
    linked: int


class Node(NamedTuple):
    """A molecule of a pattern."""

    molecule_type: int
    needs: tuple[Need, ...]

    @property
    def monomer_matches(self) -> float:
        if any(need.bound or need.linked for need in self.needs):
            return 0.0
        return math.prod(float(n.valence - i) for n in self.needs for i in range(n.free + n.either))


class Step(NamedTuple):
    """Find `node` along a bond from `source`, or anywhere in the cluster if that is NULL."""

    node: int
    source: int = NULL
    source_site: int = NULL
    site: int = NULL


class Group(NamedTuple):
    """Molecules that compete for the same ones in a cluster. Nodes are in the order of search."""

    nodes: tuple[Node, ...]
    steps: tuple[Step, ...]


class Query(NamedTuple):
    """A pattern's matches in a cluster are the product over its groups and its bare molecules."""

    groups: tuple[Group, ...]
    #: For molecules that list no site: their type, how many, and how many the groups have taken.
    bare: tuple[tuple[int, int, int], ...]
    #: The only molecule, if there is just one: no other pattern can match a free monomer.
    single: Node | None


def query(place: Place, pattern: Pattern, model: Model) -> Query:
    partner = bonds(place, pattern)
    nodes = [_node(molecule, model) for molecule in pattern.molecules]
    searched = [part for part in parts(len(nodes), partner) if nodes[part[0]].needs]
    bare = Counter(node.molecule_type for node in nodes if not node.needs)
    taken = Counter(node.molecule_type for node in nodes if node.needs)
    return Query(
        tuple(_group(g, nodes, pattern, partner, model) for g in _competing(searched, nodes)),
        tuple((kind, number, taken[kind]) for kind, number in sorted(bare.items())),
        nodes[0] if len(nodes) == 1 else None,
    )


def _node(molecule: Molecule, model: Model) -> Node:
    listed: dict[str, Counter[str]] = {}
    for j, site in enumerate(molecule.sites):
        ways = listed.setdefault(site_type(molecule, j), Counter())
        ways["linked" if site.is_linked else site.bond] += 1
    needs = [
        Need(i := model.site_names.index(name), int(model.valence[i]), *(ways[w] for w in _WAYS))
        for name, ways in listed.items()
    ]
    return Node(model.molecule_names.index(molecule.name), tuple(sorted(needs)))


_WAYS = (FREE, BOUND, EITHER, "linked")


def _competing(searched: list[list[int]], nodes: Sequence[Node]) -> list[list[int]]:
    """Gather the parts that share a molecule type. The smallest part comes last in each group."""
    groups: list[tuple[set[int], list[list[int]]]] = []
    for part in searched:
        kinds, members = {nodes[i].molecule_type for i in part}, [part]
        for other in [group for group in groups if group[0] & kinds]:
            groups.remove(other)
            kinds, members = kinds | other[0], other[1] + members
        groups.append((kinds, members))
    return [[i for part in sorted(g, key=len, reverse=True) for i in part] for _, g in groups]


def _group(
    order: list[int],
    nodes: Sequence[Node],
    pattern: Pattern,
    partner: dict[Slot, Slot],
    model: Model,
) -> Group:
    def site(slot: Slot) -> int:
        return model.site_names.index(site_type(pattern.molecules[slot[0]], slot[1]))

    steps = []
    for rank, molecule in enumerate(order):
        # A bond from a molecule to itself is listed once. It is never found.
        earlier = [
            Step(rank, order.index(there[0]), site(there), site(here))
            for here, there in partner.items()
            if here[0] == molecule and (order.index(there[0]), there[1]) < (rank, here[1])
        ]
        earlier.sort(key=lambda step: step.source)
        steps += earlier if earlier and earlier[0].source < rank else [Step(rank), *earlier]
    return Group(tuple(nodes[i] for i in order), tuple(steps))
