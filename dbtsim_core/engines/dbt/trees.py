"""The dynamic bond tree algorithm of Chang and Yang: `join`, `close_ring` and `split`.

A cluster is a tree with a node for each bond, older bonds below newer ones. Nothing records which
molecules a bond joins. When a bond breaks, each later bond above it is dealt to one fragment or
the other, at random, with the odds that the fragments' free sites gave when it formed.
"""

from typing import NamedTuple

from dbtsim_core.base.arrays import NULL, Floats, Ints, Record, unsigned
from dbtsim_core.base.generator import uniform
from dbtsim_core.base.jit import entry, kernel
from dbtsim_core.engines.counts.bonds import ENDS, add_bond, take_random_bond
from dbtsim_core.engines.counts.channels import BREAK
from dbtsim_core.engines.counts.clock import (
    CLOSED_RING,
    JOINED,
    OPENED_RING,
    REJECTED,
    SPLIT,
    record_event,
)
from dbtsim_core.engines.counts.observing import observe
from dbtsim_core.engines.counts.population import (
    SHORT,
    Population,
    copy_tally,
    is_monomer,
    merge,
    new_cluster,
    remove_partner,
    reweigh,
    shift_sites,
)
from dbtsim_core.engines.counts.sampling import draw_channel, draw_partners, due_before
from dbtsim_core.snapshots.odds import split_weight


class Trees(NamedTuple):
    """A bond's node has the bond's id. All leaves of molecule type t are the one node t."""

    parent: Ints  # (nodes,): NULL at a root, and meaningless for a leaf
    #: (nodes, 2): the child that gave the rule's first site, and the one that gave its second.
    #: A ring bond has one child, and then NULL.
    children: Ints
    #: (nodes, site types + molecule types, padded to SHORT): the subcluster's true counts.
    tally: Ints
    cluster: Ints  # (nodes,): the cluster of a root
    root: Ints  # (partners,)
    depth: Ints  # (nodes,): filled for each sample
    loss: Ints  # one tally: what a split takes from each ancestor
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
        top, root = _free_sites_above(population, trees, top, first, rule)
        cluster = _plant(population, trees, root, trees.cluster[top])
        return OPENED_RING, cluster, cluster
    # The cluster's id passes to the first fragment that is not a monomer.
    cluster = trees.cluster[top]
    if is_monomer(population, first) and is_monomer(population, second):
        remove_partner(population, cluster)
    left_over = cluster if is_monomer(population, first) else NULL
    first = _plant(population, trees, first, cluster)
    return SPLIT, first, _plant(population, trees, second, left_over)


@kernel
def split(population: Population, trees: Trees, bond: int) -> tuple[int, int, int]:
    """Climb from a broken bond, dealing each ancestor to one of the two fragments.

    Return the last node passed and the fragments' roots. If a ring bond holds the cluster together
    the climb ends there, and the second root is NULL.
    """
    rules, rng = population.rules, population.rng
    broken = rules[population.bonds.rule[bond]]
    first, second = trees.children[bond, 0], trees.children[bond, 1]
    below, node, swapped = bond, trees.parent[bond], False
    if second == NULL or node == NULL:
        return bond, first, second
    # `giver` is the fragment that took the last ancestor. It usually takes the next one too.
    giver = Fragment(unsigned(first), broken.sites[0])
    other = Fragment(unsigned(second), broken.sites[1])
    _set_loss(trees, other, broken)
    # The giver wins with chance p if dice / p is below 1. That is then uniform again, and so serves
    # for the next ancestor: a new number is needed only after a loss.
    dice = uniform(rng)
    while node > NULL:
        population.clock.searched += 1
        above, rule = trees.parent[node], rules[population.bonds.rule[node]]
        side = int(trees.children[node, 0] != below)
        dice *= _inverse_chance(trees, giver, other, rule.sites[side], 0)
        if not dice < 1:
            giver, other, swapped, dice = other, giver, not swapped, uniform(rng)
            _set_loss(trees, other, broken)
        if giver.node != below:
            _adopt(trees, node, side, giver.node)
        if trees.children[node, 1] == NULL:
            taken = int(rule.sites[0] == rule.sites[1])
            dice *= _inverse_chance(trees, giver, other, rule.sites[1], taken)
            if not dice < 1:
                _adopt(trees, node, 1, other.node)
                shift_sites(trees.tally, node, broken, +1)
                return node, node, NULL
        _lose(trees, node)
        giver = Fragment(unsigned(node), giver.reserved)
        below, node = node, above
    return (below, other.node, giver.node) if swapped else (below, giver.node, other.node)


@kernel
def _inverse_chance(trees: Trees, one: Fragment, other: Fragment, needed: int, taken: int) -> float:
    """1 / the chance that a site of type `needed` came from `one`, which has just given `taken`.

    It is infinite if `one` has no such site.
    """
    exponent = trees.split_exponent
    odds = split_weight(trees.tally[one.node, needed] - taken, needed, one.reserved, exponent)
    against = split_weight(trees.tally[other.node, needed], needed, other.reserved, exponent)
    return (odds + against) / odds


@kernel
def _set_loss(trees: Trees, parted: Fragment, broken: Record) -> None:
    """An ancestor loses the parted fragment, and regains the broken bond's sites."""
    for column in range(SHORT):
        trees.loss[column] = trees.tally[parted.node, column]
    for column in range(SHORT, len(trees.loss)):
        trees.loss[column] = trees.tally[parted.node, column]
    trees.loss[broken.sites[0]] -= 1
    trees.loss[broken.sites[1]] -= 1


@kernel
def _lose(trees: Trees, node: int) -> None:
    for column in range(SHORT):
        trees.tally[node, column] -= trees.loss[column]
    for column in range(SHORT, len(trees.loss)):
        trees.tally[node, column] -= trees.loss[column]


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
