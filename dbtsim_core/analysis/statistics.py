"""The cluster statistics that condensate modellers report."""

from dataclasses import dataclass

import numpy as np

from dbtsim_core.base.arrays import Floats, Ints
from dbtsim_core.base.checks import InputError, check_type, explaining_memory
from dbtsim_core.snapshots import Census


@dataclass(frozen=True, eq=False)
class ClusterStatistics:
    """The population by cluster size. Every molecule counts, and a free monomer has size 1.

    Each array has an entry for each size that occurs:

    - `sizes`: those sizes, ascending.
    - `clusters`: how many clusters have that size, on average in one census.
    - `molecule_fraction`: the share of all molecules that are in such clusters.
    - `composition`: each molecule type's share of those molecules, as (sizes, types).
    - `bound_fraction`: the share of those molecules' sites that are bound.
    """

    sizes: Ints
    clusters: Floats
    molecule_fraction: Floats
    composition: Floats
    bound_fraction: Floats

    @property
    def average_cluster_occupancy(self) -> float:
        """The size of the cluster that a random molecule is in, on average."""
        return float(self.sizes @ self.molecule_fraction)


@explaining_memory
def cluster_statistics(census: Census, *more: Census) -> ClusterStatistics:
    """How molecules are spread over the cluster sizes, as `ClusterStatistics`.

    `census` comes from `simulation.census()`. Any `more`, such as one from each replicate, are
    pooled with it, and must be of models with the same molecules.
    """
    censuses = (census, *more)
    for each in censuses:
        check_type("each argument", each, Census, "simulation.census()")
    model = census.model
    if any(other.model.molecules != model.molecules for other in more):
        raise InputError("censuses can be pooled only if their models have the same molecules")
    # All free monomers together make one more row, of size 1.
    molecules = np.vstack(
        [sum(c.free_monomers.astype(float) for c in censuses), *(c.composition for c in censuses)]
    )
    size = np.append(1, molecules[1:].sum(axis=1)).astype(np.int64)
    sites = molecules @ model.monomer_sites.sum(axis=1)
    free_sites = np.concatenate([sites[:1], *(c.free_sites.sum(axis=1) for c in censuses)])

    present = molecules.any(axis=1)
    sizes, row = np.unique(size[present], return_inverse=True)

    def by_size(values: Floats) -> Floats:
        return np.bincount(row, values[present], len(sizes)).astype(float)

    by_type = np.column_stack([by_size(column) for column in molecules.T])
    total = by_type.sum(axis=1)
    return ClusterStatistics(
        sizes=sizes,
        clusters=total / sizes / len(censuses),
        molecule_fraction=total / total.sum(),
        composition=by_type / total[:, None],
        bound_fraction=by_size(sites - free_sites) / np.maximum(by_size(sites), 1),
    )
