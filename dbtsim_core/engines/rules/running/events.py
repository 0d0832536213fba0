"""The rule engine's loop.

A trial draws a reaction, its reactants and a match, and makes the changes. If the products are not
what the rule says, it takes them back: that is a null event. Then only what the changes can have
reached is weighed again.
"""

import math

from dbtsim_core.base.arrays import NULL, Floats, Record
from dbtsim_core.base.jit import entry, kernel
from dbtsim_core.engines.rules.running.arithmetic import evaluate
from dbtsim_core.engines.rules.running.deeds import carry_out, settle_deeds, take_back
from dbtsim_core.engines.rules.running.drawing import draw_matches, draw_partners
from dbtsim_core.engines.rules.running.rates import draw_reaction, due_before, update_rates
from dbtsim_core.engines.rules.running.survey import observe
from dbtsim_core.engines.rules.running.weights import (
    load_sums,
    retotal,
    reweigh_clusters,
    reweigh_molecules,
    root_of,
    touch_readers,
)
from dbtsim_core.engines.rules.running.world import FINE, WASTEFUL, World

#: Trials within one cluster are wasteful once they pass this number, and a quarter of the events.
_FEW_WASTED = 1000


@entry
def run(world: World, times: Floats, rows: Floats, max_trials: int) -> int:
    """Run through `times`, observing into `rows` if there are any. Return the times reached.

    It also stops if the world `is_full` or in `trouble`, with no next time drawn.
    """
    status, tables, sample = world.status, world.tables, 0
    index, stands, is_due, on_trial = NULL, True, False, False
    while True:
        if not on_trial:
            if not stands:
                take_back(world)
            settle_deeds(world)
            if is_due:
                _record(world, index, stands)
            stands, is_due = True, False
        reweigh_molecules(world)
        if on_trial:  # filters on the products can only be asked now
            stands, on_trial = _passes_filters(world, tables.reactions[index]), False
            continue
        if len(tables.formulas):
            reweigh_clusters(world)
        status.n_touches, status.ring_changed = 0, not tables.has_tours
        if retotal(world):
            touch_readers(world)
            continue
        if status.trouble != FINE or status.is_full:
            return sample

        index = _upkeep(world)
        if index == NULL:
            update_rates(world)
            if status.trouble != FINE:
                return sample
            while sample < len(times) and not due_before(world, times[sample]):
                if len(rows):
                    observe(world, rows[sample])
                sample += 1
            if sample == len(times) or max_trials == 0:
                return sample
            index, is_due, max_trials = draw_reaction(world), True, max_trials - 1
        stands = index != NULL and _try(world, index)
        on_trial = (
            stands and tables.reactions[index].first_filter < tables.reactions[index].end_filter
        )


@kernel
def _try(world: World, index: int) -> bool:
    reaction = world.tables.reactions[index]
    if draw_partners(world, reaction):
        return draw_matches(world, reaction) and carry_out(world, reaction)
    world.wasted[index] += 1
    if reaction.may_be_refined and world.wasted[index] > _FEW_WASTED + world.clock.events // 4:
        world.status.trouble, world.status.culprit = WASTEFUL, index
    return False


@kernel
def _passes_filters(world: World, reaction: Record) -> bool:
    for own in world.tables.filters[reaction.first_filter : reaction.end_filter]:
        load_sums(world, root_of(world, world.images[own.image]))
        if not evaluate(world.tables.code, world.registers, own):
            return False
    return True


@kernel
def _upkeep(world: World) -> int:
    """The reaction that brings a fixed complex back towards its number, or NULL."""
    for place, fixed in enumerate(world.tables.fixed):
        excess = (
            world.registers[world.tables.sources[fixed.source].total] - world.fixed_counts[place]
        )
        if excess:
            return fixed.remove if excess > 0 else fixed.make
    return NULL


@kernel
def _record(world: World, index: int, stands: bool) -> None:
    clock = world.clock
    clock.time, clock.next_time = clock.next_time, math.nan
    clock.events += stands
    clock.null_events += not stands
    clock.rule, clock.kind = index, stands
    if stands:
        world.fired[index] += 1
