"""A world from a mixture, and the mixture back from a world."""

from typing import Any

import numpy as np

from dbtsim_core.base import tours as euler
from dbtsim_core.base.arrays import NULL, Floats, Ints, Record, new_record
from dbtsim_core.base.sum_tree import FAN_OUT, new_sum_tree
from dbtsim_core.engines.counts.clock import CLOCK
from dbtsim_core.engines.rules import tables
from dbtsim_core.engines.rules.compiling.program import Program
from dbtsim_core.engines.rules.mixture import Mixture, sites_each
from dbtsim_core.engines.rules.running import survey
from dbtsim_core.engines.rules.running import world as parts
from dbtsim_core.engines.rules.running.world import ENDS, PRESENT, SPARE, World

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
    molecules, sites = _molecules_and_sites(program, mixture)
    blocks, n_weights = _blocks(program, mixture, molecules)
    n_all, n_reactions = len(molecules), len(own.reactions)
    n_blocks = -(-n_reactions // parts.BLOCK_OF_RATES)
    longest = (own.reactions["end_change"] - own.reactions["first_change"]).max(initial=0)
    most_deeds = (
        8
        + int(longest)
        + int((own.changes["kind"] == tables.DELETE).any())
        * int(longest * own.kinds["n_sites"].max())
    )
    used = np.flatnonzero(molecules["role"] != SPARE)
    touches = np.zeros(n_all + 6 * most_deeds, parts.TOUCH)
    touches["molecule"][: len(used)] = used
    touches["walk"][: len(used)] = own.kinds["walk"][molecules["type"][used]]
    status = new_record(parts.STATUS)
    status.n_touches, status.n_stale_sources = len(used), n_sources
    status.n_stale_rates, status.has_values = n_reactions, (own.patterns["result"] != NULL).any()
    status.is_full = (mixture.in_use + own.kinds["most_taken"] > mixture.capacity).any()
    tours = _tours(program, molecules, sites)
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
        weights=np.zeros(n_weights),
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
        touches=touches,
        branches=np.zeros(program.longest_walk + 1, parts.TOUCH),
        matched=np.zeros(parts.REMEMBERED, parts.MATCHED),
        orphans=_ints(len(own.reactants)),
        stale_sources=np.arange(n_sources + 1, dtype=np.int32),
        is_stale_source=np.ones(n_sources, np.uint8),
        stale_rates=np.arange(n_reactions + 1, dtype=np.int32),
        is_stale_rate=np.ones(n_reactions, np.uint8),
        reading_types=np.array(program.reading_types, np.int32),
        queue=np.zeros((2, n_all), np.int32),
        counted=counted.astype(np.int64),
        **_pool_sources(program, np.ones(program.n_pool_weights, bool)),
    )
    if own.has_tours:
        forest_first = mixture.ends[np.argsort(mixture.in_ring != 0, kind="stable")]
        anchors = np.flatnonzero((mixture.is_anchor != 0) & mixture.is_present)
        survey.build_tours(world, forest_first.astype(np.int32), anchors)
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


def _molecules_and_sites(program: Program, mixture: Mixture) -> tuple[Record, Record]:
    """The mixture's, and after them the pools' prototypes."""
    own, alphabet = program.tables, program.alphabet
    kinds = np.append(mixture.type, own.pools["type"])
    molecules, n_sites = np.zeros(len(kinds), parts.MOLECULE), own.kinds["n_sites"][kinds]
    molecules["type"], molecules["first_site"] = kinds, 1 + np.cumsum(n_sites) - n_sites
    molecules["role"] = np.append(
        np.where(mixture.is_present, PRESENT, SPARE), np.arange(len(own.pools))
    )

    sites, ends = np.zeros(1 + n_sites.sum(), parts.SITE), mixture.ends
    sites["owner"][1:] = np.repeat(np.arange(len(kinds), dtype=np.int32), n_sites)
    sites["type"] = np.concatenate(
        [mixture.site_type, *(alphabet.site_types[k] for k, _ in program.pools)]
    )
    sites["state"] = np.concatenate([mixture.states, *(states for _, states in program.pools)])
    sites["partner"] = NULL
    sites["partner"][ends] = ends[:, ::-1]
    sites["neighbour"][ends] = sites["owner"][ends[:, ::-1]]
    by_age = np.append(ends.min(axis=1), ENDS)
    sites["newer"][by_age], sites["older"][by_age] = np.roll(by_age, -1), np.roll(by_age, 1)
    molecules["degree"] = np.bincount(sites["owner"][ends].ravel(), minlength=len(kinds))
    sites["contact"][ends] = own.contacts[sites["type"][ends], sites["type"][ends[:, ::-1]]]
    state = own.site_types["first_state"][sites["type"]] + sites["state"]
    shares = own.shares[own.states["shares"][state] + sites["contact"]]
    molecules["signature"] = np.add.reduceat(shares, molecules["first_site"])
    return molecules, sites


def _blocks(program: Program, mixture: Mixture, molecules: Record) -> tuple[Record, int]:
    """Also gives each molecule its row of weights. Returns how many weights there are."""
    blocks, width = np.zeros(len(mixture.capacity), parts.BLOCK), program.tables.kinds["width"]
    blocks["first"], blocks["capacity"], blocks["in_use"] = (
        mixture.first,
        mixture.capacity,
        mixture.in_use,
    )
    blocks["first_site"] = molecules["first_site"][mixture.first]
    blocks["first_leaf"] = np.maximum(1, -(-(mixture.capacity - 1) // (FAN_OUT - 1)))
    lengths = (FAN_OUT * blocks["first_leaf"] + 1) * width
    blocks["weights"] = np.cumsum(lengths) - lengths
    kind, n_own = mixture.type, len(mixture.type)
    row = np.arange(n_own) + (blocks["first_leaf"] - mixture.first)[kind]
    molecules["weights"][:n_own] = blocks["weights"][kind] + row * width[kind]
    prototypes = width[program.tables.pools["type"]].astype(np.int64)
    molecules["weights"][n_own:] = lengths.sum() + np.cumsum(prototypes) - prototypes
    return blocks, int(lengths.sum() + prototypes.sum())


def _tours(program: Program, molecules: Record, sites: Record) -> euler.Tours:
    """A molecule's weights are at its first site. All other sites have the first row, of zeros."""
    if not program.tables.has_tours:
        # With fewer roots, their totals would have another type, and the loop be compiled twice.
        return euler.new_tours(0, 2, np.zeros((0, 2), np.int32))
    columns = len(program.tables.column_registers)
    shape = 1 + len(molecules) * (columns > 0), max(columns, 2)
    tours = euler.new_tours(len(sites), len(molecules), np.zeros(shape, np.int32))
    rows = np.zeros(len(sites), np.int32)
    rows[molecules["first_site"][: shape[0] - 1]] = np.arange(1, shape[0])
    euler.set_rows(tours, rows)
    return tours


def mixture_of(world: World, program: Program) -> Mixture:
    n_own = world.first_prototype
    ends = np.empty((int(world.molecules["degree"].sum()) // 2, 2), np.int32)
    survey.oldest_first(world.sites, ends)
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
