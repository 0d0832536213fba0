"""Recompute the trees' links and counts from scratch. `order` has the bonds, oldest first."""

import numpy as np

from dbtsim_core.base.arrays import NULL, Ints
from dbtsim_core.base.verifying import require, within
from dbtsim_core.engines.dbt.trees import Trees
from dbtsim_core.model import Model
from dbtsim_core.snapshots import Forest


def verify_links(trees: Trees, model: Model, order: Ints) -> None:
    """All that must hold before the trees can be walked."""
    n_types = len(model.molecules)
    leaves = np.hstack([model.monomer_sites, np.eye(n_types)])
    require(trees.tally[:n_types, : leaves.shape[1]] == leaves, "a leaf's counts")
    require(trees.root[:n_types] == np.arange(n_types), "a monomer's leaf")
    children = trees.children[order]
    require(within(children, NULL, len(trees.parent)), "a node's children")
    require(children[:, 0] != NULL, "a node's children")
    require(children[children[:, 1] == NULL, 0] >= n_types, "a ring on one molecule")
    age = np.full(len(trees.parent), len(order))
    age[order] = np.arange(len(order))
    above, side = np.nonzero(children >= n_types)
    inner = children[above, side]
    require(age[inner] < above, "a child newer than its parent")
    require(len(np.unique(inner)) == len(inner), "a node with two parents")
    parent = np.full(len(order), NULL)
    parent[age[inner]] = order[above]
    require(trees.parent[order] == parent, "a node's parent")


def verify_counts(trees: Trees, forest: Forest, order: Ints) -> None:
    counts = np.hstack([forest.free_sites, forest.composition])
    require(
        trees.tally[order, : counts.shape[1]] == counts[forest.n_molecules :], "a node's counts"
    )
    require(counts >= 0, "a bond without a site")
    joins = forest.children[:, 1] != NULL
    sites = forest.model.rule_sites[forest.rule[joins]]
    require(forest.free_sites[forest.children[joins], sites] > 0, "a bond without a site")
    roots = order[trees.parent[order] == NULL]
    require(
        within(forest.cluster_ids, len(forest.model.molecules), len(trees.root)), "a root's cluster"
    )
    require(trees.root[forest.cluster_ids] == roots, "a cluster's root")
