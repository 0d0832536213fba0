"""Random site graphs that make given choices, for trees with too many graphs to count.

Throwing away each graph with a self-bond would leave none of a large cluster. Here a ring bond
avoids its first molecule instead, and the graph is weighted by the chance that it would have.
"""

import math

import numpy as np

from dbtsim_core.base.arrays import NULL, Floats, Ints
from dbtsim_core.base.jit import compiled
from dbtsim_core.snapshots import Forest
from dbtsim_core.snapshots.conversions import stretches

MAX_TRIALS = 2000
MIN_TRIALS = 8
#: Trials × sites for one estimate: a few hundredths of a second.
WORK = 1_000_000
#: The log weight of a self-bond that cannot be avoided. Beside a graph with none it is nothing,
#: but where every trial has one in some far branch, they can still be compared.
_DEAD_END = -1e4


def trials_for(tree: Forest) -> int:
    sites = int(tree.model.monomer_sites[tree.molecule_type].sum())
    return min(max(WORK // sites, MIN_TRIALS), MAX_TRIALS)


def weighted_graphs(
    tree: Forest, bond: int, staged: tuple[Forest, Ints], rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """(trials, bonds, 2) ends and (trials,) log weights, for a walk's `staged()`.

    The mean weight is the chance that a wiring with the walk's choices has no self-bond.
    """
    forest, order = staged
    children = np.array(forest.children, np.int32)
    sites = tree.model.rule_sites[forest.rule].astype(np.int32)
    leaf_sites = tree.model.monomer_sites[tree.molecule_type].astype(np.int32)
    starts, lengths = zip(
        *(stretches(children, forest.parent, column.copy()) for column in leaf_sites.T), strict=True
    )
    start = (np.array(starts).T + np.cumsum([0, *lengths[:-1]])).astype(np.int32, order="C")
    broken, place = tree.children[bond].astype(np.int32), np.argsort(order)
    ends = np.empty((trials_for(tree), tree.n_bonds, 2), np.int32)
    weights, spare = np.empty(len(ends)), np.random.default_rng(rng.integers(2**63))
    for trial in range(len(ends)):
        # Each bond has the same dice whatever the choices, so their weights differ by little else.
        dice = rng.random((tree.n_bonds, 2))[order]
        wired, weights[trial] = _wire(
            children, sites, leaf_sites, start, place[bond], broken, dice, spare
        )
        ends[trial] = wired[place]
    return ends, weights


@compiled
def _wire(
    children: Ints,
    sites: Ints,
    leaf_sites: Ints,
    start: Ints,
    late: int,
    held: Ints,
    dice: Floats,
    spare: np.random.Generator,
) -> tuple[Ints, float]:
    """As `conversions.wire`, but bond `late` takes its sites from nodes `held`, before any other.

    Each node's free sites of each type lie in `pool`, from its `start` on. `spare` is for
    drawing again.
    """
    n, n_types = leaf_sites.shape
    pool = np.empty(leaf_sites.sum(), np.int32)
    n_free = np.zeros((len(start), n_types), np.int32)
    own = leaf_sites.copy()  # what each molecule has left
    ends, weight = np.empty_like(children), 0.0

    def take(node: int, site: int, die: float, shunned: int) -> int:
        first, count = start[node, site], n_free[node, site]
        place = first + int(die * count)
        while pool[place] == shunned:
            place = first + int(spare.random() * count)
        molecule = pool[place]
        pool[place] = pool[first + count - 1]
        n_free[node, site] -= 1
        own[molecule, site] -= 1
        return int(molecule)

    for node in range(len(start)):
        bond = node - n
        if bond < 0:
            for site in range(n_types):
                n_free[node, site] = own[node, site]
                for place in range(own[node, site]):
                    pool[start[node, site] + place] = node
        else:
            first, second = children[bond, 0], children[bond, 1]
            if bond != late:
                molecule = ends[bond, 0] = take(first, sites[bond, 0], dice[bond, 0], NULL)
                site, giver = sites[bond, 1], first if second == NULL else second
                share = 1 - own[molecule, site] / n_free[giver, site] if second == NULL else 1.0
                weight += math.log(share) if share else _DEAD_END
                ends[bond, 1] = take(giver, site, dice[bond, 1], molecule if share else NULL)
            for site in range(n_types):
                n_free[node, site] = n_free[first, site]
                if second != NULL:
                    gap, more = start[first, site] + n_free[first, site], n_free[second, site]
                    for moved in range(min(start[second, site] - gap, more)):
                        pool[gap + moved] = pool[start[second, site] + more - 1 - moved]
                    n_free[node, site] += more
        for side in range(2):
            if node == held[side]:
                ends[late, side] = take(node, sites[late, side], dice[late, side], NULL)
    return ends, weight
