"""The rates, and the drawing of each event: its time, its rule and its partners."""

import math

from dbtsim_core.base.arrays import NULL, Record
from dbtsim_core.base.generator import exponential, uniform
from dbtsim_core.base.jit import kernel
from dbtsim_core.base.sum_tree import AFRESH, BY_DIFFERENCE, ROOT, draw, draw_pair
from dbtsim_core.engines.counts.channels import (
    BOTH_FREE,
    BREAK,
    FIRST_FREE,
    N_CHANNELS,
    NEITHER_FREE,
    RING,
    SECOND_FREE,
)
from dbtsim_core.engines.counts.population import Population

#: A total rate below this counts as zero: its waiting time would overflow.
_NEVER = 1e-300


@kernel
def due_before(population: Population, time: float) -> bool:
    """Whether the next event comes before `time`. If not, the clock moves on to `time`."""
    clock = population.clock
    total = _compute_rates(population)
    if total < _NEVER:
        clock.next_time = math.inf
    elif math.isnan(clock.next_time):
        clock.next_time = clock.time + exponential(population.rng) / total
    if clock.next_time < time:
        return True
    if time < math.inf:
        clock.time = time
    return False


@kernel
def _compute_rates(population: Population) -> float:
    totals, monomers, rates = population.weights.sums, population.free_monomers, population.rates
    total = 0.0
    for index in range(len(population.rules)):
        rule = population.rules[index]
        first, second = totals[ROOT, rule.sites[0]], totals[ROOT, rule.sites[1]]
        free_first, free_second = (
            float(monomers[rule.first_type]),
            float(monomers[rule.second_type]),
        )
        other_free = max(free_second - (rule.first_type == rule.second_type), 0.0)
        if population.settings.rejection:
            joins, rings = max(rule.k_neither_free, rule.k_ring) * first * second, 0.0
        else:
            apart = max(first * second - totals[ROOT, rule.product_column], 0.0)
            joins, rings = rule.k_neither_free * apart, rule.k_ring * totals[ROOT, rule.ring_column]
        rate = rates[index, NEITHER_FREE] = joins
        rate = rates[index, FIRST_FREE] = rate + rule.k_first_free * free_first * second
        rate = rates[index, SECOND_FREE] = rate + rule.k_second_free * first * free_second
        rate = rates[index, BOTH_FREE] = rate + rule.k_both_free * free_first * other_free
        rate = rates[index, RING] = rate + rings
        rate = rates[index, BREAK] = rate + rule.k_off * population.bonds.n_by_rule[index]
        total = rates[index, N_CHANNELS] = total + rate
    return total


@kernel
def draw_channel(population: Population) -> tuple[int, int]:
    """The rule that fires and how, by the rates that `due_before` left."""
    rates, last = population.rates, len(population.rules) - 1
    rule = 0
    if last > 0:
        target = uniform(population.rng) * rates[last, N_CHANNELS]
        for earlier in range(last):
            rule += rates[earlier, N_CHANNELS] <= target
    target = uniform(population.rng) * rates[rule, BREAK]
    channel = 0
    for earlier in range(N_CHANNELS - 1):
        channel += rates[rule, earlier] <= target
    return rule, channel


@kernel
def first_is_free(channel: int) -> bool:
    return channel in (FIRST_FREE, BOTH_FREE)


@kernel
def second_is_free(channel: int) -> bool:
    return channel in (SECOND_FREE, BOTH_FREE)


@kernel
def draw_partners(population: Population, rule: Record, channel: int) -> tuple[int, int]:
    """The partners of a new bond: one cluster twice for a ring, and NULL for a rejected trial."""
    weights, rng, settings = population.weights, population.rng, population.settings
    if channel == RING:
        cluster = draw(weights, rule.ring_column, rng)
        return cluster, cluster
    if channel == NEITHER_FREE and not settings.rejection:
        how = BY_DIFFERENCE if settings.steric_exponent == 1.0 else AFRESH
        return draw_pair(weights, rule.sites[0], rule.sites[1], rule.product_column, how, rng)
    first = rule.first_type if first_is_free(channel) else draw(weights, rule.sites[0], rng)
    second = rule.second_type if second_is_free(channel) else draw(weights, rule.sites[1], rng)
    if channel == NEITHER_FREE:
        # One trial in s of like sites in one cluster would have drawn the same site twice.
        distinct = 1.0
        if first == second and rule.sites[0] == rule.sites[1]:
            distinct -= 1 / population.tally[first, rule.sites[0]]
        if not accepts_trial(population, rule, first == second, distinct):
            return NULL, NULL
    return first, second


@kernel
def accepts_trial(population: Population, rule: Record, same_cluster: bool, chance: float) -> bool:
    """Rejection sampling tries every pair at the higher of the two rates, and thins the lower."""
    rate = chance * (rule.k_ring if same_cluster else rule.k_neither_free)
    tried = max(rule.k_neither_free, rule.k_ring)
    return rate == tried or (rate > 0 and uniform(population.rng) * tried < rate)
