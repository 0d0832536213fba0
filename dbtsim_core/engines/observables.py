"""The built-in observables: their names, and the kernel that measures them in that order."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dbtsim_core.arrays import Floats
from dbtsim_core.engines.population import Population, n_site_types
from dbtsim_core.jit import kernel
from dbtsim_core.model import Model

_LEADING = ("time", "events", "bonds", "clusters", "mean_cluster_size", "largest_cluster")
_TRAILING = (
    "gel_fraction",
    "rings",
    "average_cluster_occupancy",
    "dbt_depth",
    "searched_per_break",
    "rejection_ratio",
)
_COUNTS = {"events", "bonds", "clusters", "largest_cluster", "rings", "dbt_depth"}


def built_in(model: Model) -> tuple[str, ...]:
    return (*_LEADING, *(f"free_{name}" for name in model.molecule_names), *_TRAILING)


def width(model: Model) -> int:
    return len(_LEADING) + len(model.molecules) + len(_TRAILING)


def columns(model: Model) -> tuple[str, ...]:
    """The built-in names, then the model's own. One that is both keeps its first place."""
    return tuple(dict.fromkeys(built_in(model) + _own(model)))


def merge(model: Model, rows: Floats, own: Floats) -> Floats:
    """Samples in the order of `columns`. The model's own observable wins over a built-in one."""
    if model.observer is None:
        return rows
    source = {name: i for i, name in enumerate(built_in(model) + _own(model))}
    return np.hstack([rows, own])[:, list(source.values())]


def typed_columns(model: Model, rows: Floats) -> dict[str, NDArray[Any]]:
    """Samples as arrays by name: int64 for the built-in counts, float64 for the rest."""
    counts = (_COUNTS | {f"free_{name}" for name in model.molecule_names}) - set(_own(model))
    return {
        name: values.astype(np.int64 if name in counts else np.float64)
        for name, values in zip(columns(model), rows.T, strict=True)
    }


def _own(model: Model) -> tuple[str, ...]:
    return model.observer.names if model.observer else ()


@kernel
def observe(population: Population, dbt_depth: int, row: Floats) -> None:
    """O(cluster ids in use)."""
    clock, monomers, counted = population.clock, population.free_monomers, population.size_weights
    n_types, first_type = len(monomers), n_site_types(population)
    largest = sizes = sizes_squared = clustered = clustered_squared = 0.0
    for cluster in range(n_types, population.size.ids_used):
        size = molecules = 0.0
        for molecule_type in range(n_types):
            count = population.tally[cluster, first_type + molecule_type]
            molecules += count
            size += count * counted[molecule_type]
        largest = max(largest, size)
        sizes += size
        sizes_squared += size * size
        clustered += molecules
        clustered_squared += molecules * molecules
    free = free_counted = 0.0
    for molecule_type in range(n_types):
        row[len(_LEADING) + molecule_type] = monomers[molecule_type]
        free += monomers[molecule_type]
        free_counted += monomers[molecule_type] * counted[molecule_type]

    bonds, clusters = float(population.bonds.size.bonds), float(population.size.clusters)
    events = float(clock.events)
    leading = (clock.time, events, bonds, clusters, _ratio(sizes_squared, sizes), largest)
    trailing = (
        _ratio(largest, sizes + free_counted),
        bonds - (clustered - clusters),
        _ratio(clustered_squared + free, clustered + free),
        float(dbt_depth),
        _ratio(clock.searched, (events - bonds) / 2),
        _ratio(clock.null_events, events + clock.null_events),
    )
    for column, value in enumerate(leading):
        row[column] = value
    for column, value in enumerate(trailing):
        row[len(_LEADING) + n_types + column] = value


@kernel
def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else 0.0
