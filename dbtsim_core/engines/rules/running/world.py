"""All that changes in a run: molecules, weights, rates, and the notes that one event leaves."""

from typing import Final, NamedTuple

import numpy as np

from dbtsim_core.base.arrays import Floats, Ints, Record, record_type
from dbtsim_core.base.generator import State
from dbtsim_core.base.sum_tree import SumTree
from dbtsim_core.base.tours import Tours
from dbtsim_core.engines.rules.tables import Tables

_I = np.int32

#: What a molecule is, if it is not the prototype of the pool with that number.
PRESENT, SPARE, DOOMED = -1, -2, -3
MOLECULE = record_type(
    signature=np.uint64,
    weights=np.int64,  # where its row starts
    first_site=_I,
    degree=_I,  # bound sites
    role=_I,
    type=np.int16,
    is_weighed=np.bool_,
)
#: The list of bonds by age runs through the lower site of each, and this one of no molecule.
ENDS: Final = 0
SITE = record_type(
    owner=_I,
    partner=_I,
    neighbour=_I,
    older=_I,
    newer=_I,
    state=np.int16,
    type=np.int16,
    contact=np.int16,
)
#: The molecules of one type. Their weights are a heap of rows: the root, branches, and theirs.
BLOCK = record_type(
    weights=np.int64,
    first_leaf=np.int64,
    first=_I,
    first_site=_I,
    capacity=_I,
    in_use=_I,
)
SET_STATE, MADE_BOND, BROKE_BOND, MADE, DELETED, DESTROYED = range(6)
DEED = record_type(kind=_I, a=_I, b=_I)
TOUCH = record_type(molecule=_I, walk=_I, came_by=_I)
MATCHED = record_type(stamp=np.int64, molecule=_I, pattern=_I)
REMEMBERED: Final = 256

#: Why a kernel has stopped for Python.
FINE, WASTEFUL, BAD_RATE, BAD_WEIGHT, TOO_MANY_MATCHES = range(5)
STATUS = record_type(
    # Rates that depend on the time are bounded from `opened` to `horizon`.
    opened=np.float64,
    horizon=np.float64,
    window=np.float64,
    total_rate=np.float64,
    bad_value=np.float64,
    breaks=np.int64,
    stamp=np.int64,
    trouble=_I,
    culprit=_I,
    n_deeds=_I,
    n_touches=_I,
    n_orphans=_I,
    n_stale_sources=_I,
    n_stale_rates=_I,
    is_full=np.bool_,  # a block may lack room for the next event
    ring_changed=np.bool_,  # in this event; always, if there are no tours to ask
    has_values=np.bool_,  # whether any pattern has a local function
)
#: Where a source's weights have changed.
IN_POOLS, ELSEWHERE = 1, 2
#: Rates are summed in blocks of so many.
BLOCK_OF_RATES: Final = 16


class World(NamedTuple):
    tables: Tables
    clock: Record
    status: Record
    rng: State
    molecules: Record
    sites: Record
    blocks: Record
    spare: Ints  # molecule ids by type; those from each block's `in_use` on are spare
    pool_counts: Floats
    #: The sources that each pool weighs in: a stretch of `pool_sources` from `pool_starts`.
    pool_starts: Ints
    pool_sources: Ints
    first_prototype: int
    fixed_counts: Floats

    weights: Floats
    pool_weights: Floats
    pooled: Floats  # (sources,): the part of each total that the pools have
    tours: Tours
    anchors: Ints  # (roots,): the molecule at whose leaf of `clusters` the formulas are
    stamps: Ints  # (roots,): for visiting each once
    clusters: SumTree  # a column for each formula
    registers: Floats
    upper: Floats  # with the registers as lower bounds, the upper ones
    rates: Floats
    block_rates: Floats
    fired: Ints  # (reactions,)
    wasted: Ints  # (reactions,): trials whose reactants were in one cluster

    # Within one event.
    images: Ints
    cursors: Ints
    centres: Ints
    partners: Ints
    deeds: Record
    touches: Record
    branches: Record
    matched: Record
    orphans: Ints
    stale_sources: Ints
    is_stale_source: Ints
    stale_rates: Ints
    is_stale_rate: Ints
    reading_types: Ints
    queue: Ints  # (2, molecules)
    counted: Ints  # (molecule types,): 1 for each that counts towards a cluster's size
