"""DBT depth against cluster size."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dbtsim_core.base.arrays import Floats
from dbtsim_core.model import Model
from dbtsim_core.model.capacity import capacity
from dbtsim_core.snapshots import Forest, conversions

#: Smaller clusters are left out of the fit. They share the first of the paper's bins.
SMALLEST_FITTED = 100
_BINS_PER_DECADE, _BINS = 20, 100


class Depth(NamedTuple):
    """Means over the clusters in one bin of size."""

    phi: float
    clusters: int
    size: float  # molecules and bonds together
    bonds: float
    total_depth: float
    searched_depth: float


class PowerLaw(NamedTuple):
    factor: float
    exponent: float
    error: float  # of the exponent, from the scatter of the bins


def cluster_depths(forest: Forest) -> Floats:
    """(clusters, 4): size, bonds, total depth and searched depth. O(nodes).

    A break climbs from its bond to the root, so the searched depth is the mean number of ancestors
    of the cluster's bonds. Counted from above, that is the mean number of bonds below a bond.
    """
    first_bond, roots = forest.n_molecules, forest.roots
    own = np.ones((len(forest.parent), 2), np.int32)
    own[:first_bond, 1] = 0
    nodes, bonds = conversions.sum_upwards(forest.parent, own).T
    below = np.bincount(forest.root[first_bond:], bonds[first_bond:] - 1, len(own))
    return np.column_stack(
        [nodes[roots], bonds[roots], forest.depth[roots], below[roots] / bonds[roots]]
    )


def binned(forest: Forest) -> Floats:
    """(bins, 5): the count and the sums of `cluster_depths`. Those of many forests add up."""
    clusters = cluster_depths(forest)
    decades = np.log10(_largest_size(forest.model) / clusters[:, 0])
    bins = (_BINS_PER_DECADE * decades).astype(int)
    return np.column_stack([np.bincount(bins, sums, _BINS) for sums in (None, *clusters.T)])


def _largest_size(model: Model) -> int:
    """Bins are counted down from here, so that the top one means the same at every scale."""
    return int(model.counts.sum() + capacity(model).bonds)


def bin_means(phi: float, sums: Floats) -> list[Depth]:
    """The occupied bins, smallest first."""
    return [Depth(phi, int(n), *(t / n for t in totals)) for n, *totals in sums[::-1].tolist() if n]


def fit(bins: Sequence[Depth], column: str) -> PowerLaw | None:
    """Least squares of log depth on log bonds, each bin counting once. None for too few bins."""
    points = [(row.bonds, getattr(row, column)) for row in bins if row.size >= SMALLEST_FITTED]
    if len(points) < 4:
        return None
    bonds, depths = np.log(points).T
    (exponent, intercept), covariance = np.polyfit(bonds, depths, 1, cov=True)
    return PowerLaw(float(np.exp(intercept)), float(exponent), float(covariance[0, 0] ** 0.5))
