"""Recompute Euler tours' every link and sum from scratch."""

import numpy as np
from numpy.typing import NDArray

from dbtsim_core.base.arrays import NULL, Ints
from dbtsim_core.base.tours import SPACING, Tours, ring_partners, start_of
from dbtsim_core.base.verifying import is_range, require, within


def verify_tours(tours: Tours, sites: Ints, following: Ints, ends: Ints) -> Ints:
    """Return the root of each of the `sites`, which are all those of the molecules in use.

    `following` has the next site round each one's molecule, and `ends` every bond's two sites.
    """
    ring, n_sites = ring_partners(tours), len(tours.nodes) - tours.first_site
    in_ring = ring[ends[:, 0]] != NULL
    partner = np.full(n_sites, NULL)
    partner[ends[in_ring]] = ends[in_ring, ::-1]
    require(ring == partner, "a ring bond's ends")
    successor = np.arange(n_sites)
    successor[sites] = following
    successor[ends[~in_ring]] = successor[ends[~in_ring, ::-1]]
    level = tours.first_site + sites
    require(tours.nodes["next"][level] == tours.first_site + successor[sites], "a tour")
    roots = _verify_levels(tours, level)

    tour = _lowest_in_cycle(successor)
    require(tour[ends[:, 0]] == tour[ends[:, 1]], "a bond between tours")
    root_of = np.zeros(n_sites, np.int64)
    root_of[tour[sites]] = roots
    require(root_of[tour[sites]] == roots, "a tour's root")
    in_use = root_of[np.unique(tour[sites])]
    require(is_range([in_use, tours.spare[tours.size.roots :]], 0, len(tours.spare)), "the roots")
    return roots


def _verify_levels(tours: Tours, level: Ints) -> Ints:
    """Check parents and sums, from these nodes up. Return their roots."""
    nodes, sums, reached = tours.nodes, np.zeros_like(tours.sums), level.copy()
    parents = []
    while len(level):
        parent, after = nodes["parent"][level], nodes["next"][level]
        marked, ends_run = _is_marked(level), _is_marked(after)
        require(within(parent, 1, tours.first_weight), "a node's parent")
        require(parent[marked] == level[marked] // SPACING, "a marked node's parent")
        require(nodes["parent"][after[~ends_run]] == parent[~ends_run], "a run's parent")
        require(nodes["next"][parent[ends_run]] == after[ends_run] // SPACING, "a run's successor")
        require((level >= tours.first_site) | (nodes["row"][level] == level), "a node's row")
        np.add.at(sums, parent, tours.sums[nodes["row"][level]])
        np.add.at(sums[:, 0], parent, nodes["ring"][level] != NULL)
        parents.append(parent)
        level = level[marked] // SPACING
    require(all((tours.sums[rows] == sums[rows]).all() for rows in parents), "a tour's sums")
    reached = nodes["parent"][reached]
    for _ in parents:
        below = reached < tours.first_site
        reached[below] = nodes["parent"][reached[below]]
    return reached.astype(np.int64) - tours.first_site


def _is_marked(nodes: Ints) -> NDArray[np.bool_]:
    return nodes == start_of(nodes.astype(np.int64) // SPACING)


def _lowest_in_cycle(successor: Ints) -> Ints:
    lowest = np.arange(len(successor))
    for _ in range(len(successor).bit_length()):
        lowest, successor = np.minimum(lowest, lowest[successor]), successor[successor]
    return lowest
