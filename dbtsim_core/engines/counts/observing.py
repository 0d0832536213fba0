"""The kernel that measures the built-in observables, in the order of `model.columns`."""

from typing import NamedTuple

from dbtsim_core.base.arrays import Floats, Ints, Record
from dbtsim_core.base.jit import kernel
from dbtsim_core.engines.counts.population import Population, n_site_types
from dbtsim_core.model.columns import LEADING


class Sizes(NamedTuple):
    """Sums over the clusters. A size counts as `Model.size_by` says, and `clustered` all types."""

    clusters: float
    largest: float
    sizes: float
    sizes_squared: float
    clustered: float
    clustered_squared: float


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
    for molecule_type in range(n_types):
        row[len(LEADING) + molecule_type] = monomers[molecule_type]
    clusters, bonds = float(population.size.clusters), population.bonds.size.bonds
    found = Sizes(clusters, largest, sizes, sizes_squared, clustered, clustered_squared)
    report(clock, found, counted, bonds, (clock.events - bonds) // 2, dbt_depth, row)


@kernel
def report(
    clock: Record,
    found: Sizes,
    counted: Ints,
    n_bonds: int,
    breaks: int,
    dbt_depth: int,
    row: Floats,
) -> None:
    """Fill a row that has the free monomers already."""
    clusters, largest, sizes, sizes_squared, clustered, clustered_squared = found
    n_types, bonds = len(counted), float(n_bonds)
    free = free_counted = 0.0
    for molecule_type in range(n_types):
        free += row[len(LEADING) + molecule_type]
        free_counted += row[len(LEADING) + molecule_type] * counted[molecule_type]
    events = float(clock.events)
    leading = (clock.time, events, bonds, clusters, _ratio(sizes_squared, sizes), largest)
    trailing = (
        _ratio(largest, sizes + free_counted),
        bonds - (clustered - clusters),
        _ratio(clustered_squared + free, clustered + free),
        float(dbt_depth),
        _ratio(clock.searched, float(breaks)),
        _ratio(clock.null_events, events + clock.null_events),
    )
    for column, value in enumerate(leading):
        row[column] = value
    for column, value in enumerate(trailing):
        row[len(LEADING) + n_types + column] = value


@kernel
def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else 0.0
