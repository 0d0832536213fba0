"""A world from a mixture, and the mixture back from a world."""

from itertools import chain
from typing import Any

import numpy as np

from dbtsim_core.base import tours as euler
from dbtsim_core.base.arrays import NULL, Floats, Ints, Record, new_record
from dbtsim_core.base.sum_tree import FAN_OUT, new_sum_tree
from dbtsim_core.engines.counts.clock import CLOCK
from dbtsim_core.engines.rules import tables
from dbtsim_core.engines.rules.compiling.program import Program
from dbtsim_core.engines.rules.mixture import Mixture, sites_each
from dbtsim_core.engines.rules.running import setting_up
from dbtsim_core.engines.rules.running import world as parts
from dbtsim_core.engines.rules.running.world import PRESENT, World

#: The numbers that one match's distinct centres may take.
_CENTRES = 2**14


def bytes_each(program: Program) -> Floats:
    """(types,): about what the room for one molecule takes."""
    own = program.tables
    row = 4 * max(len(own.column_registers) + 2, 6) * own.has_tours
    per_site = 52 + (19 + row / 7) * own.has_tours
    per_molecule = 100 + 2 * row + 9.2 * (own.kinds["width"] + len(own.formulas))
    return per_molecule + per_site * sites_each(program.alphabet)


def build_world(program: Program, mixture: Mixture, registers: Floats, counted: Ints) -> World:
    """Everything in it is stale or touched, so that the first run weighs it all."""
    own, n_pools, n_sources = program.tables, len(program.pools), len(program.tables.sources)
    blocks, n_weights = _blocks(program, mixture)
    molecules = _molecules(program, mixture, n_weights)
    prototype_states = np.array([*chain(*(states for _, states in program.pools))], np.int32)
    sites = np.zeros(len(mixture.states) + len(prototype_states), parts.SITE)
    n_all, n_reactions = len(molecules), len(own.reactions)
    n_blocks = -(-n_reactions // parts.BLOCK_OF_RATES)
    longest = (own.reactions["end_change"] - own.reactions["first_change"]).max(initial=0)
    most_deeds = (
        8
        + int(longest)
        + int((own.changes["kind"] == tables.DELETE).any())
        * int(longest * own.kinds["n_sites"].max())
    )
    status = new_record(parts.STATUS)
    status.n_stale_sources = n_sources
    status.n_stale_rates, status.has_values = n_reactions, (own.patterns["result"] != NULL).any()
    status.is_full = (mixture.in_use + own.kinds["most_taken"] > mixture.capacity).any()
    tours = _tours(program, len(molecules), len(sites))
    world = World(
        tables=own,
        clock=new_record(CLOCK),
        status=status,
        rng=np.zeros(4, np.uint64),
        molecules=molecules,
        sites=sites,
        blocks=blocks,
        spare=mixture.order.astype(np.int32),
        pool_counts=mixture.pool_counts.astype(float),
        first_prototype=n_all - n_pools,
        fixed_counts=np.zeros(len(own.fixed)),
        weights=np.zeros(n_weights + own.kinds["width"][own.pools["type"]].sum()),
        pool_weights=np.zeros(program.n_pool_weights),
        pooled=np.zeros(n_sources),
        tours=tours,
        anchors=np.full(len(tours.spare), NULL, np.int32),
        stamps=np.zeros(len(tours.spare), np.int64),
        clusters=new_sum_tree(n_all if len(own.formulas) else 0, len(own.formulas)),
        registers=registers,
        upper=np.full(len(registers), np.nan),
        rates=np.zeros(n_blocks * parts.BLOCK_OF_RATES),
        block_rates=np.zeros(n_blocks),
        fired=np.zeros(n_reactions, np.int64),
        wasted=np.zeros(n_reactions, np.int64),
        images=_ints(len(own.steps)),
        cursors=_ints(len(own.steps)),
        centres=_ints(
            _CENTRES if (own.patterns["first_centre"] < own.patterns["end_centre"]).any() else 0
        ),
        partners=_ints(len(own.reactants)),
        deeds=np.zeros(most_deeds, parts.DEED),
        touches=np.zeros(n_all + 6 * most_deeds, parts.TOUCH),
        branches=np.zeros(program.longest_walk + 1, parts.TOUCH),
        matched=np.zeros(parts.REMEMBERED, parts.MATCHED),
        orphans=_ints(len(own.reactants)),
        stale_sources=np.arange(n_sources + 1, dtype=np.int32),
        is_stale_source=np.full(n_sources, parts.IN_POOLS, np.uint8),
        stale_rates=np.arange(n_reactions + 1, dtype=np.int32),
        is_stale_rate=np.ones(n_reactions, np.uint8),
        reading_types=np.array(program.reading_types, np.int32),
        queue=np.zeros((2, n_all), np.int32),
        counted=counted.astype(np.int64),
        **_pool_sources(program, np.ones(program.n_pool_weights, bool)),
    )
    setting_up.lay_out(world, mixture.states, prototype_states, np.ascontiguousarray(mixture.ends))
    if own.column_registers.size:
        euler.give_rows(tours, molecules["first_site"])
    if own.has_tours:
        forest_first = mixture.ends[np.argsort(mixture.in_ring != 0, kind="stable")]
        anchors = np.flatnonzero(mixture.is_anchor)
        anchors = anchors[molecules["role"][anchors] == PRESENT]
        setting_up.build_tours(world, forest_first.astype(np.int32), anchors)
    return world


def pruned(world: World, program: Program) -> World:
    """Once it has been weighed: a pool need not disturb the sources that it has no weight in."""
    return world._replace(**_pool_sources(program, world.pool_weights != 0))


def _pool_sources(program: Program, matters: Ints) -> dict[str, Any]:
    sources = program.tables.sources
    lengths = sources["end_pool"] - sources["first_pool"]
    source = np.repeat(np.arange(len(sources), dtype=np.int32), lengths)
    pool = np.arange(len(source)) - sources["pool_weights"][source]
    kept = matters | np.isin(sources["type"][source], program.reading_types)
    order = np.argsort(pool[kept], kind="stable")
    starts = np.searchsorted(pool[kept][order], np.arange(len(program.pools) + 1))
    return {"pool_starts": starts.astype(np.int32), "pool_sources": source[kept][order]}


def _blocks(program: Program, mixture: Mixture) -> tuple[Record, int]:
    """Also returns how many weights they have."""
    blocks, kinds = np.zeros(len(mixture.capacity), parts.BLOCK), program.tables.kinds
    blocks["first"], blocks["capacity"] = mixture.first, mixture.capacity
    blocks["in_use"] = mixture.in_use
    blocks["first_site"] = 1 + _starts(mixture.capacity * kinds["n_sites"])
    blocks["first_leaf"] = np.maximum(1, -(-(mixture.capacity - 1) // (FAN_OUT - 1)))
    lengths = (FAN_OUT * blocks["first_leaf"] + 1) * kinds["width"]
    blocks["weights"] = _starts(lengths)
    return blocks, int(lengths.sum())


def _molecules(program: Program, mixture: Mixture, n_weights: int) -> Record:
    """Room for the mixture's, and after them the pools' prototypes."""
    types = program.tables.pools["type"]
    molecules, kinds = (
        np.zeros(len(mixture.order) + len(types), parts.MOLECULE),
        program.tables.kinds,
    )
    prototypes = molecules[len(mixture.order) :]
    prototypes["type"], prototypes["role"] = types, np.arange(len(types))
    prototypes["first_site"] = len(mixture.states) + _starts(kinds["n_sites"][types])
    prototypes["weights"] = n_weights + _starts(kinds["width"][types])
    return molecules


def _starts(lengths: Ints) -> Ints:
    return np.cumsum(lengths, dtype=np.int64) - lengths


def _tours(program: Program, n_molecules: int, n_sites: int) -> euler.Tours:
    """A molecule's weights are at its first site. All other sites have the first row, of zeros."""
    if not program.tables.has_tours:
        # With fewer roots, their totals would have another type, and the loop be compiled twice.
        return euler.new_tours(0, 2, np.zeros((0, 2), np.int32))
    columns = len(program.tables.column_registers)
    shape = 1 + n_molecules * (columns > 0), max(columns, 2)
    tours = euler.new_tours(n_sites, n_molecules, np.zeros(shape, np.int32))
    euler.set_rows(tours, np.zeros(1, np.int32))
    return tours


def mixture_of(world: World, program: Program) -> Mixture:
    n_own = world.first_prototype
    ends = np.empty((int(world.molecules["degree"].sum()) // 2, 2), np.int32)
    setting_up.oldest_first(world.sites, ends)
    in_ring = np.zeros(len(ends), np.int32)
    if program.tables.has_tours:
        in_ring[:] = euler.ring_partners(world.tours)[ends[:, 0]] != NULL
    is_anchor = np.zeros(len(world.molecules), np.int32)
    is_anchor[world.anchors[world.anchors != NULL]] = 1
    # The stack of spare molecules keeps no list of those in use.
    order, present = world.spare.copy(), np.flatnonzero(world.molecules["role"] == PRESENT)
    taken = (world.blocks["first"] + world.blocks["in_use"])[world.molecules["type"][:n_own]]
    order[np.arange(n_own) < taken] = present
    return Mixture(
        program.alphabet,
        world.pool_counts.astype(np.int64),
        world.blocks["capacity"].astype(np.int64),
        world.blocks["in_use"].astype(np.int64),
        order,
        world.sites["state"][
            : world.molecules["first_site"][n_own] if program.pools else None
        ].astype(np.int32),
        ends,
        in_ring,
        is_anchor[:n_own],
    )


def _ints(length: int) -> Ints:
    return np.zeros(length, np.int32)
