"""The way from a broken bond up to its root, and the odds at each ancestor on it.

Fragment A starts as the broken bond's first child and B as its second. All that matters of a
fragment is its *counts*: free sites by site type, then molecules by type, then bonds. B's are what
A's leave of the total, so A's counts alone are the state of a split.
"""

from typing import Final, NamedTuple

import numpy as np

from dbtsim_core.base.arrays import NULL, Floats, Ints
from dbtsim_core.base.checks import InputError, check_integer, check_type
from dbtsim_core.base.jit import compiled
from dbtsim_core.base.union_find import ALONE, find
from dbtsim_core.snapshots import Forest
from dbtsim_core.snapshots.odds import split_weight

#: Where an ancestor's sites came from: all from A, all from B or, for a ring bond, one from each.
A: Final = 0
B: Final = 1
A_THEN_B: Final = 2
B_THEN_A: Final = 3
N_CHOICES: Final = 4


class Path(NamedTuple):
    """One level for each ancestor that has a choice to make, from the lowest up."""

    bonds: Ints  # (levels,)
    side: Ints  # (levels,): which of the ancestor's children the broken bond is under
    needed: (
        Ints  # (levels, 2): the site types it took from that child; the second NULL but in rings
    )
    gain: Ints  # (levels, counts): what a fragment gains with this ancestor and its other child
    total: Ints  # (levels + 1, counts): A and B together, before each level and after the last
    start: Ints  # (counts,): A when the bond has just broken
    reserved: Ints  # (2,): the site type that the broken bond held in A, and in B
    exponent: float


def path_above(tree: Forest, bond: int) -> Path:
    """O(nodes). A ring bond leaves no second fragment, so its path has no levels."""
    check_type("tree", tree, Forest, "simulation.forest().tree(cluster_id)")
    if not tree.n_bonds:
        raise InputError("there is no bond to break")
    bond = check_integer("bond", bond, 0, tree.n_bonds - 1)
    model, n = tree.model, tree.n_molecules
    nodes = _ancestry(tree.parent, n + bond)
    if tree.children[bond, 1] == NULL:
        nodes = nodes[:1]
    bonds = nodes[1:] - n
    side = (tree.children[bonds, 1] == nodes[:-1]).astype(np.int64)
    sites = model.rule_sites[tree.rule[bonds]]
    second = np.where(tree.children[bonds, 1] == NULL, sites[:, 1], NULL)
    reserved = model.rule_sites[tree.rule[bond]].copy()
    total = counts_below(tree, nodes)
    for site in reserved:
        total[:, site] += 1
    total[:, -1] -= 1
    return Path(
        bonds,
        side,
        np.column_stack([sites[np.arange(len(bonds)), side], second]),
        np.diff(total, axis=0),
        total,
        counts_below(tree, tree.children[bond, :1])[0],
        reserved,
        model.steric_exponent if model.steric_split else 1.0,
    )


def counts_allow_self_bonds(tree: Forest) -> bool:
    """Whether one molecule carries both ends of some ring bond's rule.

    A molecule never bonds to itself, which a DBT's counts cannot express.
    """
    model = tree.model
    first, second = model.rule_sites[np.unique(tree.rule[tree.children[:, 1] == NULL])].T
    one_type = model.site_owner[first] == model.site_owner[second]
    return bool((one_type & ((first != second) | (model.valence[first] > 1))).any())


def counts_below(tree: Forest, nodes: Ints) -> Ints:
    """(nodes, counts)."""
    free, composition = tree.free_sites[nodes], tree.composition[nodes]
    bonds = (composition @ tree.model.monomer_sites - free).sum(axis=1) // 2
    return np.ascontiguousarray(np.column_stack([free, composition, bonds]), np.int64)


@compiled
def _ancestry(parent: Ints, node: int) -> Ints:
    nodes = [node]
    while parent[nodes[-1]] != NULL:
        nodes.append(parent[nodes[-1]])
    return np.array(nodes)


@compiled
def free_sites(path: Path, level: int, a: Ints, draw: int, taken: int) -> tuple[int, int]:
    """A's and B's sites of the type of an ancestor's site number `draw`, given A's counts.

    `taken` is the fragment that gave a ring bond its first site, or NULL for the first draw.
    """
    site = path.needed[level, draw]
    alike = site == path.needed[level, 0]
    in_a, in_b = a[site], path.total[level, site] - a[site]
    return in_a - (alike and taken == A), in_b - (alike and taken == B)


@compiled
def site_weights(path: Path, level: int, a: Ints, draw: int, taken: int) -> tuple[float, float]:
    """A's and B's odds of having given that site. A ring's draw that cannot arise has none."""
    site = path.needed[level, draw]
    free_a, free_b = free_sites(path, level, a, draw, taken)
    if free_a < (site == path.reserved[A]) or free_b < (site == path.reserved[B]):
        return 0.0, 0.0
    return (
        split_weight(free_a, site, path.reserved[A], path.exponent),
        split_weight(free_b, site, path.reserved[B], path.exponent),
    )


@compiled
def choice_odds(path: Path, levels: Ints, states: Ints) -> Floats:
    """(states, choices): the probability of each choice, for each of A's counts at its level."""
    odds = np.zeros((len(states), N_CHOICES))
    for row, level in enumerate(levels):
        first = site_weights(path, level, states[row], 0, NULL)
        for fragment in (A, B):
            share = first[fragment] / (first[A] + first[B])
            odds[row, fragment] = share
            if share > 0 and path.needed[level, 1] != NULL:
                second = site_weights(path, level, states[row], 1, fragment)
                share /= second[A] + second[B]
                odds[row, fragment] = share * second[fragment]
                odds[row, A_THEN_B + fragment] = share * second[1 - fragment]
    return odds


@compiled
def roll_routes(path: Path, level: int, a: Ints, trials: int, rng: np.random.Generator) -> Ints:
    """(trials, levels from `level` on): random choices from A's counts `a`; NULL after a bridge."""
    routes = np.full((trials, len(path.bonds) - level), NULL, np.int8)
    for route in routes:
        state = a.copy()
        for at in range(level, len(path.bonds)):
            weights = site_weights(path, at, state, 0, NULL)
            choice = A if rng.random() * (weights[A] + weights[B]) < weights[A] else B
            if path.needed[at, 1] != NULL:
                weights = site_weights(path, at, state, 1, choice)
                if rng.random() * (weights[A] + weights[B]) >= weights[choice]:
                    route[at - level] = A_THEN_B + choice
                    break
            route[at - level] = choice
            if choice == A:
                for column in range(len(state)):
                    state[column] += path.gain[at, column]
    return routes


@compiled
def route_in_graph(path: Path, bond: int, n_molecules: int, ends: Ints) -> Ints:
    """(levels,): the choices that one site graph makes, as in `roll_routes`."""
    route = np.full(len(path.bonds), NULL, np.int8)
    leader = np.full(n_molecules, ALONE, np.int32)
    level = 0
    for other in range(len(ends)):
        if level < len(route) and other == path.bonds[level]:
            in_a = find(leader, ends[other, path.side[level]]) == find(leader, ends[bond, 0])
            route[level] = A if in_a else B
            apart = find(leader, ends[other, 0]) != find(leader, ends[other, 1])
            if apart and path.needed[level, 1] != NULL:
                route[level] += A_THEN_B
                break
            level += 1
        if other != bond:
            first, second = find(leader, ends[other, 0]), find(leader, ends[other, 1])
            leader[first], leader[second] = second, ALONE
    return route


@compiled
def final_counts(path: Path, routes: Ints) -> Ints:
    """(routes, counts): A at the end of each route."""
    states = np.empty((len(routes), len(path.start)), np.int64)
    for row in range(len(routes)):
        for column in range(len(path.start)):
            count = path.start[column]
            for level in range(routes.shape[1]):
                if routes[row, level] == A:
                    count += path.gain[level, column]
            states[row, column] = count
    return states
