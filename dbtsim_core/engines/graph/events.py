"""The events of engine `graph`.

Clusters are Euler tours, so that an event takes about as many steps in a gel as in a sol. Where no
rate depends on cluster membership there are no clusters at all between samples.
"""

from dbtsim_core.base.arrays import NULL, Floats, Record
from dbtsim_core.base.jit import entry, kernel
from dbtsim_core.base.sum_tree import ROOT, settle
from dbtsim_core.engines.counts.channels import BREAK, NEITHER_FREE, RING
from dbtsim_core.engines.counts.clock import (
    CLOSED_RING,
    JOINED,
    OPENED_RING,
    REJECTED,
    SPLIT,
    record_event,
)
from dbtsim_core.engines.counts.observing import observe
from dbtsim_core.engines.counts.population import Population, is_monomer
from dbtsim_core.engines.counts.sampling import (
    accepts_trial,
    draw_channel,
    draw_partners,
    due_before,
    first_is_free,
    second_is_free,
)
from dbtsim_core.engines.graph.clusters import (
    FEW_TRIALS,
    Clusters,
    cluster_of,
    connect,
    disconnect,
    free_site_in,
)
from dbtsim_core.engines.graph.sites import (
    Graph,
    any_free_site,
    bind,
    release_monomer,
    take_monomer,
    unbind,
)
from dbtsim_core.engines.graph.survey import count_afresh, unite


@entry
def run(
    population: Population,
    graph: Graph,
    own: Clusters,
    tracked: bool,
    times: Floats,
    rows: Floats,
    max_events: int,
) -> int:
    """Run through `times`, observing into `rows` if there are any. Return the times reached.

    Unless clusters are `tracked`, every event is recorded as a join or a split of two molecules.
    """
    for sample in range(len(times)):
        while due_before(population, times[sample]):
            if max_events == 0:
                return sample
            max_events -= 1
            rule, channel = draw_channel(population)
            if channel == BREAK:
                kind, first, second = _break_bond(population, graph, own, tracked, rule)
            else:
                kind, first, second = _form_bond(population, graph, own, tracked, rule, channel)
            record_event(population.clock, kind, rule, first, second)
            if not tracked:  # the root of the sum tree is all that the rates need
                for site_type, free in enumerate(graph.free):
                    population.weights.sums[ROOT, site_type] = free.count
        if len(rows):
            deepest = unite(population, graph)
            if not tracked:
                count_afresh(population, graph)
            observe(population, deepest, rows[sample])
    return len(times)


@kernel
def _break_bond(
    population: Population, graph: Graph, own: Clusters, tracked: bool, rule: int
) -> tuple[int, int, int]:
    """Return the kind of event and the partners that remain."""
    first, second = unbind(population, graph, rule)
    kind, one, other = SPLIT, graph.sites[first].owner, graph.sites[second].owner
    if tracked:
        one, other = disconnect(population, graph, own, first, second)
        if one == other and not is_monomer(population, one):
            kind = OPENED_RING
    for site in (first, second):
        if graph.molecules[graph.sites[site].owner].degree == 0:
            release_monomer(population, graph, graph.sites[site].owner)
    return kind, one, other


@kernel
def _form_bond(
    population: Population, graph: Graph, own: Clusters, tracked: bool, index: int, channel: int
) -> tuple[int, int, int]:
    """Return the kind of event and the partners that met."""
    rule = population.rules[index]
    # Sites in clusters come first: a monomer's sites join the lists as soon as it is taken.
    accepted, first, second = _draw_sites(population, graph, own, tracked, rule, channel)
    if not accepted:
        return REJECTED, NULL, NULL
    if first == NULL:
        first = take_monomer(graph, rule.first_type, rule.sites[0])
    if second == NULL:
        second = take_monomer(graph, rule.second_type, rule.sites[1])
    kind, one, other = JOINED, graph.sites[first].owner, graph.sites[second].owner
    if one == other:
        return REJECTED, NULL, NULL
    if tracked:
        one, other = connect(population, graph, own, first, second)
        if one == other and not is_monomer(population, one):
            kind = CLOSED_RING
    else:
        population.free_monomers[rule.first_type] -= first_is_free(channel)
        population.free_monomers[rule.second_type] -= second_is_free(channel)
    bind(population, graph, index, first, second)
    return kind, one, other


@kernel
def _draw_sites(
    population: Population, graph: Graph, own: Clusters, tracked: bool, rule: Record, channel: int
) -> tuple[bool, int, int]:
    """Whether the trial is accepted, and its two sites: NULL for that of a monomer."""
    settings, in_clusters = population.settings, tracked and channel in (NEITHER_FREE, RING)
    if settings.steric_exponent != 1.0 or (in_clusters and _is_rare(population, rule, channel)):
        return _draw_by_cluster(population, graph, own, rule, channel)
    while True:
        first = second = NULL
        if not first_is_free(channel):
            first = any_free_site(population, graph, rule.sites[0])
        if not second_is_free(channel):
            second = any_free_site(population, graph, rule.sites[1])
        if not in_clusters:
            return True, first, second
        same_cluster = cluster_of(own, first) == cluster_of(own, second)
        if settings.rejection:
            return accepts_trial(population, rule, same_cluster, 1.0), first, second
        # Trying again is no null event: the channel's rate counts only the pairs that will do.
        if same_cluster == (channel == RING) and first != second:
            return True, first, second


@kernel
def _is_rare(population: Population, rule: Record, channel: int) -> bool:
    """Whether few of all pairs of free sites are of the kind that the channel needs."""
    if population.settings.rejection:
        return False
    totals = population.weights.sums
    pairs = totals[ROOT, rule.sites[0]] * totals[ROOT, rule.sites[1]]
    if channel == RING:
        return FEW_TRIALS * totals[ROOT, rule.ring_column] < pairs
    return FEW_TRIALS * (pairs - totals[ROOT, rule.product_column]) < pairs


@kernel
def _draw_by_cluster(
    population: Population, graph: Graph, own: Clusters, rule: Record, channel: int
) -> tuple[bool, int, int]:
    settle(population.weights)
    one, other = draw_partners(population, rule, channel)
    first = second = NULL
    if one != NULL and not first_is_free(channel):
        first = free_site_in(population, graph, own, one, rule.sites[0], NULL)
    if one != NULL and not second_is_free(channel):
        second = free_site_in(population, graph, own, other, rule.sites[1], first)
    return one != NULL, first, second
