"""The kernel that measures the built-in observables, in the order of `model.columns`."""

from dbtsim_core.base.arrays import Floats
from dbtsim_core.base.jit import kernel
from dbtsim_core.engines.counts.population import Population, n_site_types
from dbtsim_core.model.columns import LEADING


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
        row[len(LEADING) + molecule_type] = monomers[molecule_type]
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
        row[len(LEADING) + n_types + column] = value


@kernel
def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else 0.0
