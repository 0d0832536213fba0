"""Gives molecules and bonds numbers that last, and tells what has changed since the last look."""

from collections import Counter, defaultdict
from itertools import count
from typing import NamedTuple

from dbtsim_core.base.arrays import Ints
from dbtsim_core.model.chemistry import Kinds, SiteType
from dbtsim_core.snapshots import SiteGraph, Wiring

#: A molecule's type, and its seat in the engine; see `Wiring`.
_Seat = tuple[int, int]
#: A molecule's number and one of its sites; then the same for the other end.
_Ends = tuple[int, int, int, int]


class Look(NamedTuple):
    """All that tells one free monomer from another."""

    kind: int
    states: tuple[int, ...]  # of each site; empty in a bond model


class Changes(NamedTuple):
    #: The number, type and states of each molecule that is new or has other states.
    molecules: list[tuple[int, int, tuple[int, ...]]]
    gone: list[int]
    #: The number and the ends of each new bond, oldest first. A younger bond has a higher number.
    made: list[tuple[int, int, int, int, int]]
    broken: list[int]


def kinds_of(graph: SiteGraph) -> Kinds:
    """Each molecule type's sites, in the order in which the engine has them."""
    if graph.sites:
        return graph.sites.kinds
    return {
        molecule.name: tuple(SiteType(name, n, ("",)) for name, n in molecule.sites.items())
        for molecule in graph.model.molecules
    }


class Tracker:
    """An engine only counts free monomers. Like ones are interchangeable: any matching will do."""

    def __init__(self) -> None:
        self._looks: dict[int, Look] = {}
        self._seated: dict[_Seat, int] = {}
        self._bonds: dict[_Ends, int] = {}
        self._molecule_numbers, self._bond_numbers = count(), count()

    def follow(self, wiring: Wiring, counts: Ints) -> Changes:
        """`counts` are the molecules of each type, bound or free."""
        graph = wiring.graph
        seats = list(zip(graph.molecule_type.tolist(), wiring.seats.tolist(), strict=True))
        bound, free = _looks(graph, counts)
        looks = bound + free
        numbers = self._recognise(looks, [*map(self._seated.get, seats), *[None] * len(free)])
        before, self._looks = self._looks, dict(zip(numbers, looks, strict=True))
        self._seated = dict(zip(seats, numbers, strict=False))

        pairs = zip(graph.ends.tolist(), wiring.sites.tolist(), strict=True)
        old = self._bonds
        self._bonds = self._number([(numbers[a], i, numbers[b], j) for (a, b), (i, j) in pairs])
        return Changes(
            [(n, *look) for n, look in self._looks.items() if before.get(n) != look],
            [n for n in before if n not in self._looks],
            [(n, *ends) for ends, n in self._bonds.items() if old.get(ends) != n],
            [n for ends, n in old.items() if self._bonds.get(ends) != n],
        )

    def _recognise(self, looks: list[Look], known: list[int | None]) -> list[int]:
        """Each that is not known is one that looked the same, or else one of its type, or new."""
        taken, was_bound = set(known), set(self._seated.values())
        alike = defaultdict[Look, list[int]](list)
        # Free ones last, where the molecules that have just bound, which come first, take them.
        for number in sorted(self._looks.keys() - taken, key=lambda n: n not in was_bound):
            alike[self._looks[number]].append(number)
        found = [
            alike[look].pop() if number is None and alike[look] else number
            for look, number in zip(looks, known, strict=True)
        ]
        rest = defaultdict[int, list[int]](list)
        for look, numbers in alike.items():
            rest[look.kind] += numbers

        def another(kind: int) -> int:
            return rest[kind].pop() if rest[kind] else next(self._molecule_numbers)

        return [
            another(look.kind) if n is None else n for look, n in zip(looks, found, strict=True)
        ]

    def _number(self, oldest_first: list[_Ends]) -> dict[_Ends, int]:
        """A bond that is out of its old order has broken and formed again."""
        bonds, last = {}, -1
        for ends in oldest_first:
            number = self._bonds.get(ends, -1)
            last = bonds[ends] = number if number > last else next(self._bond_numbers)
        return bonds


def _looks(graph: SiteGraph, counts: Ints) -> tuple[list[Look], list[Look]]:
    """Of the graph's molecules, and of the free monomers."""
    types = graph.molecule_type.tolist()
    if graph.sites is None:
        bound = Counter(types)
        free = [Look(k, ()) for k, n in enumerate(counts.tolist()) for _ in range(n - bound[k])]
        return [Look(kind, ()) for kind in types], free
    kinds, states = graph.sites.kinds, graph.sites.state.tolist()
    n_sites = [sum(site.valence for site in kinds[name]) for name in graph.model.molecule_names]

    def look(kind: int, first: int) -> Look:
        return Look(kind, tuple(states[first : first + n_sites[kind]]))

    free = [look(kind, first) for kind, first, n in graph.sites.free.tolist() for _ in range(n)]
    return list(map(look, types, graph.sites.first.tolist())), free
