"""Drawing a reaction's reactants, and the very molecules and sites that it will change."""

import math

import numpy as np

from dbtsim_core.base import tours as euler
from dbtsim_core.base.arrays import NULL, Record, unsigned
from dbtsim_core.base.generator import below, uniform
from dbtsim_core.base.jit import kernel
from dbtsim_core.base.jit.prefetching import prefetch
from dbtsim_core.base.sum_tree import BY_DIFFERENCE, FAN_OUT, ROOT, draw, draw_pair, settle
from dbtsim_core.engines.rules.running.deeds import take_from_pool
from dbtsim_core.engines.rules.running.matching import match
from dbtsim_core.engines.rules.running.rates import combinations
from dbtsim_core.engines.rules.running.weights import (
    add_to_pool,
    lift_anchor,
    root_of,
    touch,
    unpooled,
    values_in_cluster,
)
from dbtsim_core.engines.rules.running.world import PRESENT, World
from dbtsim_core.engines.rules.tables import NO_WALK


@kernel
def draw_partners(world: World, reaction: Record) -> bool:
    """Give each reactant a molecule, a prototype or a cluster's anchor.

    Return False if two of them are one complex, and may not be.
    """
    tables, partners, refined = world.tables, world.partners, reaction.overlap != NULL
    n_reactants = reaction.end_reactant - reaction.first_reactant
    if refined and _draw_two_clusters(world, reaction):
        return True
    while True:
        clash = False
        for place in range(n_reactants):
            index = tables.reactants[unsigned(reaction.first_reactant + place)].source
            pooled = world.pooled[unsigned(index)]
            rest = unpooled(world, tables.sources[unsigned(index)])
            if refined:  # at least one of the two is from a pool
                other = tables.reactants[reaction.end_reactant - 1].source
                share = world.pooled[other] / world.registers[tables.sources[other].total]
                rest *= share if place == 0 else 1.0 * (_pool_of(world, partners[0]) != NULL)
            partners[place] = _draw_from(world, index, pooled, rest)
            clash |= _clashes(world, reaction, place)
        if not (clash and refined):
            return not clash


@kernel
def _pool_of(world: World, molecule: int) -> int:
    return max(world.molecules[unsigned(molecule)].role, PRESENT)


@kernel
def _clashes(world: World, reaction: Record, place: int) -> bool:
    molecule, earlier_alike = world.partners[place], 0
    pool = _pool_of(world, molecule)
    for earlier in range(place):
        other = world.partners[earlier]
        earlier_alike += other == molecule
        if (
            pool == NULL
            and reaction.asks_tours
            and root_of(world, other) == root_of(world, molecule)
        ):
            return True
    if pool == NULL or not earlier_alike:
        return bool(earlier_alike and reaction.is_apart)
    return uniform(world.rng) * world.pool_counts[pool] < earlier_alike


@kernel
def _draw_two_clusters(world: World, reaction: Record) -> bool:
    """With the chance that neither reactant is from a pool, draw them and return True."""
    tables = world.tables
    first = tables.sources[tables.reactants[reaction.first_reactant].source]
    second = tables.sources[tables.reactants[reaction.first_reactant + 1].source]
    overlap = tables.sources[reaction.overlap]
    pairs = unpooled(world, first) * unpooled(world, second) - unpooled(world, overlap)
    if not uniform(world.rng) * combinations(world, reaction) < pairs:
        return False
    settle(world.clusters)
    world.partners[0], world.partners[1] = draw_pair(
        world.clusters, first.column, second.column, overlap.column, BY_DIFFERENCE, world.rng
    )
    return True


@kernel
def _draw_from(world: World, index: int, pooled: float, rest: float) -> int:
    source = world.tables.sources[unsigned(index)]
    if not rest or (pooled and uniform(world.rng) * (pooled + rest) < pooled):
        pool = chosen = source.first_pool
        target = uniform(world.rng) * pooled if source.end_pool - pool > 1 else 0.0
        while pool < source.end_pool and target >= 0:
            weight = (
                world.pool_counts[unsigned(pool)]
                * world.pool_weights[unsigned(source.pool_weights + pool)]
            )
            chosen, target, pool = pool if weight else chosen, target - weight, pool + 1
        return world.first_prototype + chosen
    if source.pattern == NULL:
        settle(world.clusters)
        return draw(world.clusters, source.column, world.rng)
    block, kind = world.blocks[unsigned(source.type)], world.tables.kinds[unsigned(source.type)]
    width = kind.width
    weights, top = (
        world.weights,
        block.weights + source.column,
    )
    while True:
        row, target = ROOT, uniform(world.rng) * weights[top]
        while row < block.first_leaf:
            row, total, skipped = FAN_OUT * row + 1, 0.0, 0.0
            first = top + row * width
            for child in range(FAN_OUT - 1):
                total += weights[np.uint64(first + child * width)]
                row += total <= target
                skipped = total if total <= target else skipped
            target -= skipped
        if weights[np.uint64(top + row * width)] > 0:  # only rounding can make it 0
            site = block.first_site + (row - block.first_leaf) * kind.n_sites
            prefetch(world.molecules, block.first + row - block.first_leaf)
            prefetch(world.sites, site)
            prefetch(world.tours.nodes, world.tours.first_site + site)
            return block.first + row - block.first_leaf


@kernel
def draw_matches(world: World, reaction: Record) -> bool:
    """Fill in the reaction's images. Return False if its parts do not fit together."""
    tables, images = world.tables, world.images
    for place in range(reaction.end_reactant - reaction.first_reactant):
        reactant, partner = (
            tables.reactants[unsigned(reaction.first_reactant + place)],
            world.partners[place],
        )
        pool = _pool_of(world, partner)
        if reactant.changes and pool != NULL:
            add_to_pool(world, pool, -1)
            partner = take_from_pool(world, pool)
        elif pool == NULL and (reactant.changes or reactant.is_destroyed) and len(tables.formulas):
            lift_anchor(world, partner)
            touch(world, partner, NO_WALK)
        images[unsigned(reactant.image)] = partner
    for number in range(reaction.first_part, reaction.end_part):
        part, root, enough, taken = tables.parts[unsigned(number)], 0, 0.0, NULL
        pattern = tables.patterns[unsigned(part.pattern)]
        if part.reactant != NULL:
            root, reactant = (
                world.partners[part.reactant],
                tables.reactants[reaction.first_reactant + part.reactant],
            )
            if _pool_of(world, root) != NULL:
                taken = images[unsigned(reactant.image)]
            elif part.column != NULL:
                root = _root_in_cluster(
                    world, part, tables.sources[unsigned(reactant.source)], root
                )
            weight = world.weights[world.molecules[unsigned(root)].weights + pattern.column]
            enough = 0.0 if weight == 1 and pattern.result == NULL else uniform(world.rng) * weight
        if not match(world, part.pattern, root, enough, True):
            return False
        for copy in range(part.first_copy, part.end_copy, 2):
            step = unsigned(tables.numbers[unsigned(copy + 1)])
            image = images[step]
            if taken != NULL:  # the match is the prototype's
                shift = (
                    world.molecules[unsigned(taken)].first_site
                    - world.molecules[unsigned(root)].first_site
                )
                image = taken if step == pattern.first_step else image + shift
            images[unsigned(tables.numbers[unsigned(copy)])] = image
    return True


@kernel
def _root_in_cluster(world: World, part: Record, source: Record, anchor: int) -> int:
    if source.valued == part.pattern:
        total, molecule = math.inf, anchor
        for _ in range(2):  # once for the sum, and once to draw
            enough = total * uniform(world.rng) if total < math.inf else total
            total, molecule = values_in_cluster(world, source, anchor, enough)
        return molecule
    start = world.molecules[unsigned(anchor)].first_site
    number = below(world.rng, world.tours.totals[root_of(world, anchor), part.column])
    return world.sites[unsigned(euler.select(world.tours, start, part.column, number))].owner
