"""The population at one moment, cluster by cluster."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from dbtsim_core.base.arrays import Ints
from dbtsim_core.model import Model


@dataclass(frozen=True, eq=False)
class Census:
    """What every cluster is made of at one moment, without its bonds. A cluster has at least one.

    Molecule types, site types and rules are in the order of `model`.

    - `free_monomers`: for each molecule type, the molecules that have no bond.
    - `bonds_by_rule`: for each bond rule, its bonds.
    - `cluster_ids`: each cluster's id, as in a `Forest` of the same moment. Later events reuse ids.
    - `composition`: each cluster's molecules, as (clusters, molecule types).
    - `free_sites`: each cluster's free sites, as (clusters, site types).
    """

    model: Model
    free_monomers: Ints
    bonds_by_rule: Ints
    cluster_ids: Ints
    composition: Ints
    free_sites: Ints

    @property
    def sizes(self) -> Ints:
        """Each cluster's size: its molecules, or only those of the type `model.size_by`."""
        return self.composition @ self.model.size_weights

    def size_distribution(self) -> tuple[Ints, Ints]:
        """The sizes that occur, ascending, and the number of clusters of each."""
        return np.unique(self.sizes, return_counts=True)


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A simulation at one moment.

    `values` has the observables by column name, and `census` the clusters. `time`, `events` and
    `null_events` are as in `Simulation`. `absorbed` is true if no event can happen any more.
    """

    time: float
    values: Mapping[str, float]
    census: Census
    events: int
    null_events: int
    absorbed: bool
