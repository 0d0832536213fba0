"""Whole passes over the molecules: for a sample, and to find a species."""

from dbtsim_core.base.arrays import NULL, Floats, Ints
from dbtsim_core.base.jit import entry, kernel
from dbtsim_core.base.union_find import ALONE, find
from dbtsim_core.engines.counts.observing import Sizes, report
from dbtsim_core.engines.rules.running.arithmetic import execute
from dbtsim_core.engines.rules.running.matching import weight_at
from dbtsim_core.engines.rules.running.world import ENDS, PRESENT, SPARE, World
from dbtsim_core.model.columns import LEADING


@entry
def observe(world: World, row: Floats) -> None:
    """The built-in observables, and after them the sums of what is `sampled`. O(molecules)."""
    tables, n_types, leader, following = (
        world.tables,
        len(world.blocks),
        world.queue[0],
        world.queue[1],
    )
    bonds, deepest = _unite(world)
    for column in range(len(row)):
        row[column] = 0
    monomers, sums = (
        row[len(LEADING) : len(LEADING) + n_types],
        row[len(row) - len(tables.sampled) :],
    )
    clusters = largest = sizes = sizes_squared = clustered = clustered_squared = 0.0
    for first in range(len(leader)):
        molecule = world.molecules[first]
        times = 1.0 if molecule.role <= PRESENT else world.pool_counts[molecule.role]
        if molecule.role == SPARE or leader[first] > ALONE or not times:
            continue
        if molecule.role > PRESENT:
            _collect(world, sums[: tables.n_sampled_patterns], 1.0)
        size = members = 0.0
        member = first
        while member != NULL:
            kind = tables.kinds[world.molecules[member].type]
            size, members = size + world.counted[world.molecules[member].type], members + 1
            for place in range(kind.first_sampled, kind.end_sampled):
                index = tables.numbers[place]
                world.registers[tables.patterns[index].source] += weight_at(world, index, member)
            member = following[member]
        if len(sums) > tables.n_sampled_patterns:
            execute(tables.code, world.registers, tables.first_sample_code, tables.end_sample_code)
        if len(sums) > tables.n_sampled_patterns or molecule.role > PRESENT:
            _collect(world, sums, times)
        if molecule.degree == 0:
            monomers[molecule.type] += times
        else:
            clusters, largest = clusters + 1, max(largest, size)
            sizes, sizes_squared = sizes + size, sizes_squared + size * size
            clustered, clustered_squared = (
                clustered + members,
                clustered_squared + members * members,
            )
    _collect(world, sums[: tables.n_sampled_patterns], 1.0)
    found = Sizes(clusters, largest, sizes, sizes_squared, clustered, clustered_squared)
    report(world.clock, found, world.counted, bonds, world.status.breaks, deepest, row)


@kernel
def _collect(world: World, sums: Floats, times: float) -> None:
    """Empty the registers into the sums. Only formulas need that for each complex."""
    for column in range(len(sums)):
        sums[column] += times * world.registers[world.tables.sampled[column]]
    for column in range(world.tables.n_sampled_patterns):
        world.registers[world.tables.sampled[column]] = 0


@kernel
def _unite(world: World) -> tuple[int, int]:
    """Chain each complex's molecules behind its leader. Return the bonds, and the deepest DBT."""
    leader, following, sites = world.queue[0], world.queue[1], world.sites
    for molecule in range(len(leader)):
        leader[molecule], following[molecule] = ALONE, NULL
    bonds = deepest = 0
    site = sites[ENDS].newer
    while site != ENDS:
        first, second = (
            find(leader, sites[site].owner),
            find(leader, sites[sites[site].partner].owner),
        )
        depth = ALONE - min(leader[first], leader[second]) + 1
        leader[max(first, second)] = min(first, second)
        leader[min(first, second)] = ALONE - depth
        bonds, deepest, site = bonds + 1, max(deepest, depth), sites[site].newer
    for molecule in range(len(leader) - 1, -1, -1):
        if leader[molecule] > ALONE:
            first = find(leader, molecule)
            following[molecule], following[first] = following[first], molecule
    return bonds, deepest


@entry
def weights_of(world: World, pattern: int, molecules: Ints, weights: Floats) -> None:
    """Match a pattern afresh at these molecules of its type."""
    for place, molecule in enumerate(molecules):
        weights[place] = weight_at(world, pattern, molecule)
