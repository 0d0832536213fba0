"""The reactions' rates, the time of the next trial, and which reaction it is.

A rate that depends on the time is replaced by a bound on it over a window, and its trials are
thinned to the true rate. That is exact whatever the window is, so it may adapt.
"""

import math

from dbtsim_core.base.arrays import NULL, Record, unsigned
from dbtsim_core.base.generator import exponential, uniform
from dbtsim_core.base.jit import kernel
from dbtsim_core.engines.rules.running.arithmetic import bound, evaluate
from dbtsim_core.engines.rules.running.weights import make_rate_stale
from dbtsim_core.engines.rules.running.world import BAD_RATE, BLOCK_OF_RATES, World
from dbtsim_core.engines.rules.tables import TIME
from dbtsim_core.model.limits import MAX_TIME

#: A total rate below this counts as zero: its waiting time would overflow.
_NEVER = 1e-300
#: A rate is refused from here on, and a bound that is higher is cut to this.
_HUGE = 1e200


@kernel
def combinations(world: World, reaction: Record) -> float:
    """The product of the reactants' total weights."""
    tables, registers = world.tables, world.registers
    product = registers[unsigned(reaction.first_total)] * registers[unsigned(reaction.second_total)]
    for reactant in range(reaction.first_reactant + 2, reaction.end_reactant):
        source = tables.sources[unsigned(tables.reactants[unsigned(reactant)].source)]
        product *= world.registers[unsigned(source.total)]
    if reaction.overlap != NULL:
        product = max(product - world.registers[tables.sources[reaction.overlap].total], 0.0)
    return product


@kernel
def update_rates(world: World) -> None:
    status, tables, rates = world.status, world.tables, world.rates
    for place in range(status.n_stale_rates):
        index = unsigned(world.stale_rates[unsigned(place)])
        reaction = tables.reactions[index]
        world.is_stale_rate[index] = False
        rate = combinations(world, reaction)
        if rate and reaction.is_timed:
            world.registers[TIME], world.upper[TIME] = status.opened, status.horizon
            bound(tables.code, world.registers, world.upper, reaction.first_code, reaction.end_code)
            # A rate below 0 is tried too, so that it is found out.
            reach = max(world.upper[reaction.result], -world.registers[reaction.result])
            rate = min(rate * reach, _HUGE)
        elif rate:
            rate = _checked(world, index, rate * evaluate(tables.code, world.registers, reaction))
        rates[index] = rate
        world.block_rates[index // BLOCK_OF_RATES] = math.nan
    status.n_stale_rates, total = 0, 0.0
    for block in range(len(world.block_rates)):
        if math.isnan(world.block_rates[block]):
            world.block_rates[block] = _block_sum(world, block)
        total += world.block_rates[block]
    status.total_rate = total


@kernel
def _block_sum(world: World, block: int) -> float:
    rates, first = world.rates, unsigned(block * BLOCK_OF_RATES)
    total = 0.0
    for four in range(0, BLOCK_OF_RATES, 4):  # which spares waiting for each addition in turn
        at = unsigned(first + four)
        total += (rates[at] + rates[at + 1]) + (rates[at + 2] + rates[at + 3])
    return total


@kernel
def _checked(world: World, reaction: int, rate: float) -> float:
    if 0 <= rate < _HUGE:
        return rate
    world.status.trouble, world.status.culprit, world.status.bad_value = BAD_RATE, reaction, rate
    return 0.0


@kernel
def due_before(world: World, time: float) -> bool:
    """Whether the next trial comes before `time`. If not, the clock moves on to `time`."""
    clock, status = world.clock, world.status
    if math.isnan(clock.next_time):
        wait = (
            exponential(world.rng) / status.total_rate if status.total_rate > _NEVER else math.inf
        )
        clock.next_time = min(clock.time + wait, status.horizon)
        if len(world.tables.timed) and clock.next_time > MAX_TIME:
            clock.next_time = math.inf
    if clock.next_time < time:
        return True
    if time < math.inf:
        clock.time = time
    return False


@kernel
def draw_reaction(world: World) -> int:
    """The reaction whose trial is due; NULL at the end of a window, or if it is thinned out."""
    status, now = world.status, world.clock.next_time
    if now == status.horizon:
        _open_window(world, now, 2 * status.window)
        return NULL
    index = _by_rate(world)
    reaction = world.tables.reactions[unsigned(index)]
    if reaction.is_timed:
        world.registers[TIME] = now
        rate = combinations(world, reaction) * evaluate(
            world.tables.code, world.registers, reaction
        )
        if uniform(world.rng) * world.rates[index] >= _checked(world, index, rate):
            if world.rates[index] == _HUGE and status.window <= _shortest_window(now):
                _checked(world, index, math.inf)
            _open_window(world, now, status.window / 2)
            return NULL
    return index


@kernel
def _by_rate(world: World) -> int:
    while True:
        target, block = uniform(world.rng) * world.status.total_rate, 0
        while block < len(world.block_rates) - 1 and target >= world.block_rates[block]:
            target -= world.block_rates[block]
            block += 1
        index = first = unsigned(block * BLOCK_OF_RATES)
        total = 0.0
        for place in range(min(BLOCK_OF_RATES, len(world.tables.reactions) - first) - 1):
            total += world.rates[unsigned(first + place)]
            index += total <= target
        if world.rates[index] > 0:  # only rounding can make it 0
            return index


@kernel
def _shortest_window(now: float) -> float:
    return max(1e-15 * now, 1e-290)


@kernel
def _open_window(world: World, now: float, length: float) -> None:
    status = world.status
    status.window = max(length, _shortest_window(now))
    status.opened, status.horizon = now, now + status.window
    for reaction in world.tables.timed:
        make_rate_stale(world, reaction)
