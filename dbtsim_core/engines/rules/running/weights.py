"""Bringing weights up to date after an event: at molecules, then on clusters, then the totals."""

import math

import numpy as np

from dbtsim_core.base import tours as euler
from dbtsim_core.base.arrays import NULL, Record, unsigned
from dbtsim_core.base.jit import kernel
from dbtsim_core.base.jit.prefetching import prefetch
from dbtsim_core.base.sum_tree import AFRESH, FAN_OUT, LAZILY, ROOT, set_weight, unsettle, weight_of
from dbtsim_core.engines.rules.running.arithmetic import evaluate
from dbtsim_core.engines.rules.running.matching import checked_weight, meets, weight_at
from dbtsim_core.engines.rules.running.world import (
    BAD_WEIGHT,
    ELSEWHERE,
    FINE,
    IN_POOLS,
    PRESENT,
    REMEMBERED,
    SPARE,
    TOO_MANY_MATCHES,
    World,
)
from dbtsim_core.engines.rules.tables import IN_RING, VALUED

_MOST_IN_TOURS = 2**31 - 1


@kernel
def touch(world: World, molecule: int, walk: int) -> None:
    note = world.touches[unsigned(world.status.n_touches)]
    note.molecule, note.walk = molecule, walk
    world.status.n_touches += 1
    prefetch(world.weights, world.molecules[unsigned(molecule)].weights)


@kernel
def reweigh_molecules(world: World) -> None:
    """Walk from each touched molecule to the roots of the patterns that could have changed."""
    tables, branches = world.tables, world.branches
    world.status.stamp += 1
    for sort in range(VALUED + world.status.has_values):
        for place in range(world.status.n_touches * (sort != IN_RING or world.status.ring_changed)):
            note = world.touches[unsigned(place)]
            changed = world.molecules[unsigned(note.molecule)]
            if changed.role == SPARE:
                continue
            molecule, walk, came_by, waiting = note.molecule, note.walk + sort, NULL, 0
            while True:
                here = tables.walks[unsigned(walk)]
                for entry in range(here.first_check, here.end_check):
                    check = tables.checks[unsigned(entry)]
                    if (check.may_gain and meets(changed.signature, check)) or (
                        check.may_lose and _has_weight(world, check.pattern, molecule)
                    ):
                        _reweigh(world, check.pattern, molecule)
                first_site = world.molecules[unsigned(molecule)].first_site
                for child in range(here.first_child, here.end_child):
                    edge = tables.walks[unsigned(child)]
                    for site in range(
                        first_site + edge.offset, first_site + edge.offset + edge.choices
                    ):
                        near = world.sites[unsigned(site)]
                        if near.contact == edge.contact and (edge.may_return or site != came_by):
                            branch = branches[unsigned(waiting)]
                            branch.molecule, branch.walk = near.neighbour, child
                            branch.came_by, waiting = near.partner, waiting + 1
                            prefetch(world.molecules, near.neighbour)
                if not waiting:
                    break
                waiting -= 1
                branch = branches[unsigned(waiting)]
                molecule, walk, came_by = branch.molecule, branch.walk, branch.came_by


@kernel
def _reweigh(world: World, index: int, molecule: int) -> None:
    """Many walks may lead to one root, so the latest matches are remembered."""
    pattern = world.tables.patterns[unsigned(index)]
    if not meets(world.molecules[unsigned(molecule)].signature, pattern):
        if not _has_weight(world, index, molecule):
            return
    elif not pattern.is_simple:
        done = world.matched[unsigned(37 * index + molecule) % REMEMBERED]
        if done.stamp == world.status.stamp and done.molecule == molecule and done.pattern == index:
            return
        done.stamp, done.molecule, done.pattern = world.status.stamp, molecule, index
    set_weight_at(world, index, molecule, weight_at(world, index, molecule))


@kernel
def _has_weight(world: World, index: int, molecule: int) -> bool:
    row = world.molecules[unsigned(molecule)].weights
    return world.weights[np.uint64(row + world.tables.patterns[unsigned(index)].column)] != 0


@kernel
def set_weight_at(world: World, index: int, number: int, weight: float) -> None:
    pattern, molecule = world.tables.patterns[unsigned(index)], world.molecules[unsigned(number)]
    weights, leaf = world.weights, np.uint64(molecule.weights + pattern.column)
    change = weight - weights[leaf]
    if not change:
        return
    weights[leaf], molecule.is_weighed = weight, True
    source = world.tables.sources[unsigned(pattern.source)]
    make_stale(world, pattern.source, IN_POOLS if molecule.role > PRESENT else ELSEWHERE)
    if pattern.tour_column != NULL:
        euler.add(world.tours, molecule.first_site, pattern.tour_column, int(change))
    if molecule.role > PRESENT:
        world.pool_weights[source.pool_weights + molecule.role] = weight
        return
    block, width = (
        world.blocks[unsigned(molecule.type)],
        world.tables.kinds[unsigned(molecule.type)].width,
    )
    top = block.weights + pattern.column
    # Only a draw needs the sums in between.
    row = block.first_leaf + number - block.first if pattern.is_drawn else 1
    while row > ROOT and (source.is_whole or pattern.is_drawn):
        row = unsigned(row - 1) // FAN_OUT
        if source.is_whole:
            weights[np.uint64(top + row * width)] += change
        else:
            total = 0.0
            for child in range(FAN_OUT * row + 1, FAN_OUT * row + 1 + FAN_OUT):
                total += weights[top + child * width]
            weights[top + row * width] = total
    if pattern.tour_column != NULL and weights[top] > _MOST_IN_TOURS:
        world.status.trouble = TOO_MANY_MATCHES


@kernel
def clear_weights(world: World, number: int) -> None:
    molecule = world.molecules[unsigned(number)]
    kind = world.tables.kinds[unsigned(molecule.type)]
    for column in range(kind.width):
        if world.weights[np.uint64(molecule.weights + column)]:
            index = world.tables.numbers[unsigned(kind.first_pattern + column)]
            set_weight_at(world, index, number, 0.0)


@kernel
def make_stale(world: World, source: int, where: int) -> None:
    world.stale_sources[unsigned(world.status.n_stale_sources)] = source
    world.status.n_stale_sources += not world.is_stale_source[unsigned(source)]
    world.is_stale_source[unsigned(source)] |= where


@kernel
def make_rate_stale(world: World, reaction: int) -> None:
    world.stale_rates[unsigned(world.status.n_stale_rates)] = reaction
    world.status.n_stale_rates += not world.is_stale_rate[unsigned(reaction)]
    world.is_stale_rate[unsigned(reaction)] = True


@kernel
def add_to_pool(world: World, pool: int, change: int) -> None:
    if not world.tables.pools[unsigned(pool)].is_fixed:
        world.pool_counts[unsigned(pool)] += change
        for entry in range(
            world.pool_starts[unsigned(pool)], world.pool_starts[unsigned(pool + 1)]
        ):
            make_stale(world, world.pool_sources[unsigned(entry)], IN_POOLS)


@kernel
def root_of(world: World, molecule: int) -> int:
    return euler.find(world.tours, world.molecules[unsigned(molecule)].first_site)


@kernel
def lift_anchor(world: World, molecule: int) -> None:
    """Before a cluster changes: afterwards its anchor may be in another, or be gone."""
    root = root_of(world, molecule)
    prefetch(world.stamps, root)
    if world.anchors[root] != NULL:
        prefetch(world.molecules, world.anchors[root])
        world.orphans[world.status.n_orphans], world.anchors[root] = world.anchors[root], NULL
        world.status.n_orphans += 1


@kernel
def reweigh_clusters(world: World) -> None:
    """Work out the formulas on the clusters of the old anchors and of the touched molecules."""
    status, tables = world.status, world.tables
    status.stamp += 1
    for place in range(status.n_orphans + status.n_touches):
        is_orphan = place < status.n_orphans
        molecule = (
            world.orphans[place] if is_orphan else world.touches[place - status.n_orphans].molecule
        )
        is_weighed = False
        if world.molecules[molecule].role != SPARE:
            root = root_of(world, molecule)
            is_weighed, world.stamps[root] = world.stamps[root] != status.stamp, status.stamp
            if is_weighed:
                if world.anchors[root] == NULL:
                    world.anchors[root] = molecule
                molecule = world.anchors[root]
                load_sums(world, root)
        if is_weighed or is_orphan:
            for source in tables.formulas:
                weight = _formula(world, source, molecule) if is_weighed else 0.0
                _set_formula(world, source, molecule, weight)
    status.n_orphans = 0


@kernel
def load_sums(world: World, root: int) -> None:
    for column, register in enumerate(world.tables.column_registers):
        world.registers[unsigned(register)] = world.tours.totals[unsigned(root), column]


@kernel
def _formula(world: World, index: int, molecule: int) -> float:
    source = world.tables.sources[unsigned(index)]
    count = world.registers[unsigned(source.guard)]
    if not count:
        return 0.0
    weight = evaluate(world.tables.code, world.registers, source)
    if source.valued != NULL:
        weight *= values_in_cluster(world, source, molecule, math.inf)[0] / count
    return checked_weight(world, weight, index)


@kernel
def values_in_cluster(
    world: World, source: Record, anchor: int, enough: float
) -> tuple[float, int]:
    """Add up the values of a formula's matches until they are `enough`. Return the last molecule.

    The tours sum only whole numbers, so this takes a step for each match.
    """
    start, patterns = world.molecules[anchor].first_site, world.tables.patterns
    total, molecule, place = 0.0, anchor, 0
    n_matches = world.tours.totals[root_of(world, anchor), source.counted]
    while place < n_matches and not (total and total >= enough):
        site = euler.select(world.tours, start, source.counted, place)
        molecule = world.sites[site].owner
        total += world.weights[world.molecules[molecule].weights + patterns[source.valued].column]
        place += euler.weight(world.tours, site, source.counted)
    return total, molecule


@kernel
def _set_formula(world: World, index: int, anchor: int, weight: float) -> None:
    source, pool = world.tables.sources[unsigned(index)], world.molecules[unsigned(anchor)].role
    if pool > PRESENT:
        if source.first_pool <= pool < source.end_pool:
            world.pool_weights[source.pool_weights + pool] = weight
            make_stale(world, index, IN_POOLS)
    elif weight != weight_of(world.clusters, anchor, source.column):
        set_weight(
            world.clusters, anchor, source.column, weight, LAZILY if source.is_whole else AFRESH
        )
        unsettle(world.clusters, anchor)
        make_stale(world, index, ELSEWHERE)


@kernel
def unpooled(world: World, source: Record) -> float:
    """The part of a source's total that is not in the pools."""
    if source.pattern == NULL:
        return world.clusters.sums[ROOT, unsigned(source.column)]
    return world.weights[np.uint64(world.blocks[unsigned(source.type)].weights + source.column)]


@kernel
def retotal(world: World) -> bool:
    """Sum the stale sources. Return whether one has changed that other weights depend on."""
    tables, unsettling = world.tables, False
    for place in range(world.status.n_stale_sources):
        index = unsigned(world.stale_sources[unsigned(place)])
        source, pooled = tables.sources[index], world.pooled[index]
        if world.is_stale_source[index] & IN_POOLS:
            pooled = 0.0
            for pool in range(source.first_pool, source.end_pool):
                weight = world.pool_weights[unsigned(source.pool_weights + pool)]
                pooled += world.pool_counts[unsigned(pool)] * weight
        world.is_stale_source[index] = 0
        world.pooled[index], total = pooled, pooled + unpooled(world, source)
        if total != world.registers[unsigned(source.total)]:
            world.registers[unsigned(source.total)] = total
            unsettling |= source.is_in_weights
            for entry in range(source.first_reader, source.end_reader):
                make_rate_stale(world, tables.numbers[unsigned(entry)])
    world.status.n_stale_sources = 0
    return unsettling


@kernel
def touch_readers(world: World) -> None:
    """All molecules whose weights use a total. O(molecules)."""
    for kind in world.reading_types:
        block, own, status = world.blocks[kind], world.tables.kinds[kind], world.status
        if status.trouble == BAD_WEIGHT and world.tables.sources[status.culprit].type == kind:
            status.trouble = FINE  # it was worked out from the old total
        for molecule in range(block.first, block.first + block.capacity):
            touch(world, molecule, own.walk)
        for pool in range(own.first_pool, own.end_pool):
            touch(world, world.first_prototype + pool, own.walk)
