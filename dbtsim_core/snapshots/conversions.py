"""Kernels behind `Forest` and `SiteGraph`. Children precede parents, so one pass does each job."""

import numpy as np

from dbtsim_core.base.arrays import NULL, Floats, Ints
from dbtsim_core.base.jit import compiled
from dbtsim_core.base.union_find import ALONE, find


@compiled
def merge_tree(n_molecules: int, ends: Ints) -> Ints:
    """The children of each bond's node, given the molecules at its ends."""
    leader = np.full(n_molecules, ALONE, np.int32)
    top = np.arange(n_molecules, dtype=np.int32)
    children = np.empty_like(ends)
    for bond in range(len(ends)):
        first, second = find(leader, ends[bond, 0]), find(leader, ends[bond, 1])
        children[bond, 0] = top[first]
        children[bond, 1] = NULL if first == second else top[second]
        first, second = min(first, second), max(first, second)
        leader[second], leader[first] = first, ALONE
        top[first] = n_molecules + bond
    return children


@compiled
def roots_above(parent: Ints) -> Ints:
    root = np.empty_like(parent)
    for node in range(len(parent) - 1, -1, -1):
        root[node] = node if parent[node] == NULL else root[parent[node]]
    return root


@compiled
def depths(n_molecules: int, children: Ints) -> Ints:
    depth = np.zeros(n_molecules + len(children), np.int32)
    for bond in range(len(children)):
        first, second = children[bond, 0], children[bond, 1]
        depth[n_molecules + bond] = 1 + max(depth[first], 0 if second == NULL else depth[second])
    return depth


@compiled
def sum_upwards(parent: Ints, rows: Ints) -> Ints:
    """Turn each node's own row into the sum over its subtree, in place."""
    for node in range(len(parent)):
        if parent[node] != NULL:
            for column in range(rows.shape[1]):
                rows[parent[node], column] += rows[node, column]
    return rows


@compiled
def wire(children: Ints, parent: Ints, bond_sites: Ints, leaf_sites: Ints, dice: Floats) -> Ints:
    """Give each bond, oldest first, a uniformly drawn free site on each side."""
    n_molecules = len(leaf_sites)
    ends = np.empty_like(children)
    for site_type in range(leaf_sites.shape[1]):
        # Every subtree owns a stretch of `pool`, with its free sites packed at the front.
        start, n_sites = stretches(children, parent, leaf_sites[:, site_type])
        pool = np.empty(n_sites, np.int32)
        n_free = np.zeros(len(parent), np.int32)
        for leaf in range(n_molecules):
            n_free[leaf] = leaf_sites[leaf, site_type]
            for place in range(start[leaf], start[leaf] + n_free[leaf]):
                pool[place] = leaf
        for bond in range(len(children)):
            first, second = children[bond, 0], children[bond, 1]
            for side in range(2):
                if bond_sites[bond, side] == site_type:
                    node = first if side == 0 or second == NULL else second
                    place = start[node] + int(dice[bond, side] * n_free[node])
                    ends[bond, side] = pool[place]
                    n_free[node] -= 1
                    pool[place] = pool[start[node] + n_free[node]]
            n_free[n_molecules + bond] = n_free[first]
            if second != NULL:
                gap = start[first] + n_free[first]
                for moved in range(min(start[second] - gap, n_free[second])):
                    pool[gap + moved] = pool[start[second] + n_free[second] - 1 - moved]
                n_free[n_molecules + bond] += n_free[second]
    return ends


@compiled
def stretches(children: Ints, parent: Ints, leaf_length: Ints) -> tuple[Ints, int]:
    """Where each node starts when the leaves lie side by side in tree order; the whole length."""
    n_molecules = len(leaf_length)
    length = np.zeros(len(parent), np.int32)
    for node in range(len(parent)):
        if node < n_molecules:
            length[node] = leaf_length[node]
        if parent[node] != NULL:
            length[parent[node]] += length[node]
    start = np.zeros(len(parent), np.int32)
    end = 0
    for node in range(len(parent) - 1, -1, -1):
        if parent[node] == NULL:
            start[node] = end
            end += length[node]
        else:
            first = children[parent[node] - n_molecules, 0]
            start[node] = start[parent[node]] + (0 if node == first else length[first])
    return start, end
