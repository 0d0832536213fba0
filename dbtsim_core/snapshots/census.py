"""The population at one moment, cluster by cluster."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from dbtsim_core.base.arrays import Ints
from dbtsim_core.model import Model


@dataclass(frozen=True, eq=False)
class Census:
    """Counts of everything, without topology. A cluster has at least one bond."""

    model: Model
    free_monomers: Ints  # (molecule types,)
    bonds_by_rule: Ints  # (rules,)
    cluster_ids: Ints  # (clusters,) as in a `Forest` of the same moment; events reuse them
    composition: Ints  # (clusters, molecule types)
    free_sites: Ints  # (clusters, site types)

    @property
    def sizes(self) -> Ints:
        """(clusters,): each cluster's size, counted as `model.size_by` says."""
        return self.composition @ self.model.size_weights

    def size_distribution(self) -> tuple[Ints, Ints]:
        """The sizes that occur, ascending, and the number of clusters of each."""
        return np.unique(self.sizes, return_counts=True)


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The observables and the census at one moment."""

    time: float
    values: Mapping[str, float]  # by column name, as in a run's result
    census: Census
    events: int
    null_events: int
    absorbed: bool  # no event can happen any more
