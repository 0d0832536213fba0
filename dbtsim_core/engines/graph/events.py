"""Events on the site graph: the paper's standard method, and its best form.

The standard method labels each molecule with its cluster, and traverses one side of a broken bond.
The best form searches from both ends and stops early. Where no rate depends on cluster membership
it keeps no labels at all, and an event is O(1).
"""

from dbtsim_core.base.arrays import NULL, Floats, Record
from dbtsim_core.base.jit import entry, kernel
from dbtsim_core.engines.counts.bonds import add_bond, take_random_bond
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
from dbtsim_core.engines.counts.population import Population, is_monomer, reweigh, shift_sites
from dbtsim_core.engines.counts.sampling import (
    accepts_trial,
    draw_channel,
    draw_partners,
    due_before,
    first_is_free,
    second_is_free,
)
from dbtsim_core.engines.graph.labels import (
    free_site_in,
    join_labels,
    label_afresh,
    split_labels,
    unite,
)
from dbtsim_core.engines.graph.sites import (
    Graph,
    any_free_site,
    bind_site,
    free_site,
    label_of,
    release_monomer,
    take_monomer,
)

#: A partner that may be any cluster, in proportion to its free sites.
_ANY = -2


@entry
def run(population: Population, graph: Graph, times: Floats, rows: Floats, max_events: int) -> int:
    """Run through `times`, observing into `rows` if there are any. Return the times reached."""
    for sample in range(len(times)):
        while due_before(population, times[sample]):
            if max_events == 0:
                return sample
            max_events -= 1
            rule, channel = draw_channel(population)
            if channel == BREAK:
                _break_bond(population, graph, rule)
            else:
                _form_bond(population, graph, rule, channel)
        if len(rows):
            deepest = unite(population, graph)
            if not graph.method.labelled:
                label_afresh(population, graph)
            observe(population, deepest, rows[sample])
    return len(times)


@entry
def relabel(population: Population, graph: Graph) -> None:
    unite(population, graph)
    label_afresh(population, graph)


@kernel
def _form_bond(population: Population, graph: Graph, rule: int, channel: int) -> None:
    first_site, second_site = _draw_sites(population, graph, population.rules[rule], channel)
    if first_site == NULL:
        record_event(population.clock, REJECTED, rule, NULL, NULL)
        return
    first, second = graph.sites[first_site].owner, graph.sites[second_site].owner
    one, other = graph.molecules[first].label, graph.molecules[second].label
    ring = one == other and not is_monomer(population, one)
    record_event(population.clock, CLOSED_RING if ring else JOINED, rule, one, other)
    if not graph.method.labelled:
        population.free_monomers[graph.molecules[first].type] -= first_is_free(channel)
        population.free_monomers[graph.molecules[second].type] -= second_is_free(channel)
    elif ring:
        shift_sites(population.tally, one, population.rules[rule], -1)
        reweigh(population, one)
    else:
        join_labels(population, graph, rule, first, second)
    bond = add_bond(population.bonds, rule)
    graph.ends[bond, 0], graph.ends[bond, 1] = first_site, second_site
    bind_site(population, graph, first_site, second)
    bind_site(population, graph, second_site, first)


@kernel
def _draw_sites(
    population: Population, graph: Graph, rule: Record, channel: int
) -> tuple[int, int]:
    """The two sites of a new bond, or NULL for a rejected trial."""
    settings = population.settings
    constrained = channel == RING or (channel == NEITHER_FREE and not settings.rejection)
    by_cluster = constrained or settings.steric_exponent != 1.0
    if by_cluster:
        one, other = draw_partners(population, rule, channel)
        if one == NULL:
            return NULL, NULL
    else:
        one, other = _ANY, _ANY
    # Sites in clusters come first: a monomer's sites join the lists as soon as it is taken.
    first = second = NULL
    if not first_is_free(channel):
        first = _site_in(population, graph, one, rule.sites[0], NULL)
    if not second_is_free(channel):
        taken = first if one == other else NULL
        second = _site_in(population, graph, other, rule.sites[1], taken)
    if first == NULL:
        first = take_monomer(population, graph, rule.first_type, rule.sites[0])
    if second == NULL:
        second = take_monomer(population, graph, rule.second_type, rule.sites[1])

    if graph.sites[first].owner == graph.sites[second].owner:
        return NULL, NULL
    if channel == NEITHER_FREE and not by_cluster and graph.method.labelled:
        same_cluster = label_of(graph, first) == label_of(graph, second)
        if not accepts_trial(population, rule, same_cluster, 1.0):
            return NULL, NULL
    return first, second


@kernel
def _site_in(population: Population, graph: Graph, cluster: int, site_type: int, other: int) -> int:
    if cluster == _ANY:
        return any_free_site(population, graph, site_type)
    return free_site_in(population, graph, cluster, site_type, other)


@kernel
def _break_bond(population: Population, graph: Graph, rule: int) -> None:
    bond = take_random_bond(population.bonds, rule, population.rng)
    first_site, second_site = graph.ends[bond, 0], graph.ends[bond, 1]
    free_site(population, graph, first_site)
    free_site(population, graph, second_site)
    first, second = graph.sites[first_site].owner, graph.sites[second_site].owner
    if graph.method.labelled:
        parted = split_labels(population, graph, rule, first, second)
        one, other = graph.molecules[first].label, graph.molecules[second].label
        record_event(population.clock, SPLIT if parted else OPENED_RING, rule, one, other)
    else:
        # Whether they parted is not known: the record has the molecules, for whoever asks.
        record_event(population.clock, SPLIT, rule, first, second)
    for molecule in (first, second):
        if graph.molecules[molecule].degree == 0:
            release_monomer(population, graph, molecule)
