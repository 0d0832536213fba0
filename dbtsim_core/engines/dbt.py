"""The dynamic bond tree algorithm of Chang and Yang: `join`, `close_ring` and `split`.

A cluster is a tree with a node for each bond, older bonds below newer ones. Nothing records which
molecules a bond joins. When a bond breaks, each later bond above it is dealt to one fragment or
the other, at random, with the odds that the fragments' free sites gave when it formed.
"""

from typing import NamedTuple

from dbtsim_core.arrays import NULL, Floats, Ints, Record
from dbtsim_core.engines.bonds import ENDS, add_bond, take_random_bond
from dbtsim_core.engines.clock import (
    CLOSED_RING,
    JOINED,
    OPENED_RING,
    REJECTED,
    SPLIT,
    record_event,
)
from dbtsim_core.engines.generator import State, uniform
from dbtsim_core.engines.observables import observe
from dbtsim_core.engines.population import (
    Population,
    copy_tally,
    is_monomer,
    merge,
    new_cluster,
    remove_partner,
    reweigh,
    shift_sites,
)
from dbtsim_core.engines.rules import BREAK
from dbtsim_core.engines.sampling import draw_channel, draw_partners, due_before
from dbtsim_core.engines.split_rule import split_weight
from dbtsim_core.jit import entry, kernel


class Trees(NamedTuple):
    """A bond's node has the bond's id. All leaves of molecule type t are the one node t."""

    parent: Ints  # (nodes,): NULL at a root, and meaningless for a leaf
    #: (nodes, 2): the child that gave the rule's first site, and the one that gave its second.
    #: A ring bond has one child, and then NULL.
    children: Ints
    tally: Ints  # (nodes, site types + molecule types): the subcluster's true counts
    cluster: Ints  # (nodes,): the cluster of a root
    root: Ints  # (partners,)
    depth: Ints  # (nodes,): filled for each sample
    split_exponent: float


class Fragment(NamedTuple):
    """One of the two parts of a splitting tree."""

    node: int
    reserved: int  # the type of the site that the broken bond held in it


@entry
def run(population: Population, trees: Trees, times: Floats, rows: Floats, max_events: int) -> int:
    """Run through `times`, observing into `rows` if there are any. Return the times reached."""
    for sample in range(len(times)):
        while due_before(population, times[sample]):
            if max_events == 0:
                return sample
            max_events -= 1
            _fire(population, trees)
        if len(rows):
            observe(population, _deepest(population, trees), rows[sample])
    return len(times)


@kernel
def _fire(population: Population, trees: Trees) -> None:
    rule, channel = draw_channel(population)
    if channel == BREAK:
        bond = take_random_bond(population.bonds, rule, population.rng)
        kind, first, second = break_bond(population, trees, bond)
    else:
        first, second = draw_partners(population, population.rules[rule], channel)
        if first == NULL:
            kind = REJECTED
        elif first == second and not is_monomer(population, first):
            kind = CLOSED_RING
            close_ring(population, trees, rule, first)
        else:
            kind = JOINED
            join(population, trees, rule, first, second)
    record_event(population.clock, kind, rule, first, second)


@kernel
def join(population: Population, trees: Trees, rule: int, first: int, second: int) -> int:
    """Put a new root above the two partners' trees."""
    bond = add_bond(population.bonds, rule)
    _adopt(trees, bond, 0, trees.root[first])
    _adopt(trees, bond, 1, trees.root[second])
    cluster = merge(population, first, second, rule)
    copy_tally(population.tally, cluster, trees.tally, bond)
    _set_root(trees, cluster, bond)
    return cluster


@kernel
def close_ring(population: Population, trees: Trees, rule: int, cluster: int) -> None:
    """Put a new root, with one child, above the cluster's tree."""
    bond = add_bond(population.bonds, rule)
    _adopt(trees, bond, 0, trees.root[cluster])
    trees.children[bond, 1] = NULL
    shift_sites(population.tally, cluster, population.rules[rule], -1)
    reweigh(population, cluster)
    copy_tally(population.tally, cluster, trees.tally, bond)
    _set_root(trees, cluster, bond)


@kernel
def break_bond(population: Population, trees: Trees, bond: int) -> tuple[int, int, int]:
    """Take a bond out of its tree. Return the kind of event and the partners that remain."""
    rule = population.rules[population.bonds.rule[bond]]
    top, first, second = split(population, trees, bond)
    if second == NULL:
        top, first = _free_sites_above(population, trees, top, first, rule)
    cluster = trees.cluster[top]
    if second == NULL:
        _plant(population, trees, first, cluster)
        return OPENED_RING, cluster, cluster
    if is_monomer(population, first) and is_monomer(population, second):
        remove_partner(population, cluster)
    heir = NULL if not is_monomer(population, first) else cluster
    first = _plant(population, trees, first, cluster)
    return SPLIT, first, _plant(population, trees, second, heir)


@kernel
def split(population: Population, trees: Trees, bond: int) -> tuple[int, int, int]:
    """Climb from a broken bond, dealing each ancestor to one of the two fragments.

    Return the last node passed and the fragments' roots. If a ring bond holds the cluster together
    the climb ends there, and the second root is NULL.
    """
    broken = population.rules[population.bonds.rule[bond]]
    first = Fragment(trees.children[bond, 0], broken.first_site)
    second = Fragment(trees.children[bond, 1], broken.second_site)
    below, node = bond, trees.parent[bond]
    if second.node == NULL:
        return bond, first.node, NULL
    while node != NULL:
        population.clock.searched += 1
        rule = population.rules[population.bonds.rule[node]]
        side = int(trees.children[node, 0] != below)
        needed = rule.second_site if side else rule.first_site
        to_first = _deal(trees, first, second, needed, 0, population.rng)
        giver, other = (first, second) if to_first else (second, first)
        _adopt(trees, node, side, giver.node)
        if trees.children[node, 1] == NULL:
            taken = int(rule.first_site == rule.second_site)
            if not _deal(trees, giver, other, rule.second_site, taken, population.rng):
                _adopt(trees, node, 1, other.node)
                shift_sites(trees.tally, node, broken, +1)
                return node, node, NULL
        for column in range(trees.tally.shape[1]):
            trees.tally[node, column] -= trees.tally[other.node, column]
        shift_sites(trees.tally, node, broken, +1)
        grown = Fragment(node, giver.reserved)
        first, second = (grown, second) if to_first else (first, grown)
        below, node = node, trees.parent[node]
    return below, first.node, second.node


@kernel
def _deal(
    trees: Trees, one: Fragment, other: Fragment, needed: int, taken: int, rng: State
) -> bool:
    """Whether a site of type `needed` came from `one`, which has just given `taken` of them."""
    exponent = trees.split_exponent
    odds = split_weight(trees.tally[one.node, needed] - taken, needed, one.reserved, exponent)
    against = split_weight(trees.tally[other.node, needed], needed, other.reserved, exponent)
    return uniform(rng) * (odds + against) < odds


@kernel
def _free_sites_above(
    population: Population, trees: Trees, old: int, new: int, rule: Record
) -> tuple[int, int]:
    """Put `new` in the place of `old`, and give a broken bond's sites back to every ancestor.

    Return the tree's old root and its new one.
    """
    node = trees.parent[old]
    if node == NULL:
        return old, new
    _adopt(trees, node, int(trees.children[node, 0] != old), new)
    top, levels = node, 0
    while node != NULL:
        shift_sites(trees.tally, node, rule, +1)
        top, node = node, trees.parent[node]
        levels += 1
    population.clock.searched += levels
    return top, top


@kernel
def _plant(population: Population, trees: Trees, root: int, cluster: int) -> int:
    """Make a fragment a partner again: a monomer, or the cluster of this id (NULL: a new one)."""
    if is_monomer(population, root):
        population.free_monomers[root] += 1
        return root
    if cluster == NULL:
        cluster = new_cluster(population)
    _set_root(trees, cluster, root)
    copy_tally(trees.tally, root, population.tally, cluster)
    reweigh(population, cluster)
    return cluster


@kernel
def _adopt(trees: Trees, node: int, side: int, child: int) -> None:
    trees.children[node, side] = child
    trees.parent[child] = node


@kernel
def _set_root(trees: Trees, cluster: int, node: int) -> None:
    trees.parent[node] = NULL
    trees.cluster[node] = cluster
    trees.root[cluster] = node


@kernel
def _deepest(population: Population, trees: Trees) -> int:
    deepest = 0
    bond = population.bonds.newer[ENDS]
    while bond != ENDS:
        first, second = trees.children[bond, 0], trees.children[bond, 1]
        depth = 1 + max(trees.depth[first], trees.depth[first if second == NULL else second])
        trees.depth[bond] = depth
        deepest = max(deepest, depth)
        bond = population.bonds.newer[bond]
    return deepest
