"""The standard method, which the paper compares the DBT with.

Each molecule is labelled with its cluster. A join relabels the smaller side, and a break traverses
one side to see whether it has parted from the other.
"""

from typing import Final, NamedTuple

from dbtsim_core.base.arrays import NULL, Floats, Ints, Record
from dbtsim_core.base.generator import below
from dbtsim_core.base.jit import entry, kernel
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
from dbtsim_core.engines.counts.population import (
    Population,
    is_monomer,
    merge,
    n_molecules,
    new_cluster,
    remove_partner,
    reweigh,
    shift_sites,
)
from dbtsim_core.engines.counts.sampling import (
    accepts_trial,
    draw_channel,
    draw_partners,
    due_before,
    first_is_free,
    second_is_free,
)
from dbtsim_core.engines.graph.sites import (
    Graph,
    any_free_site,
    bind,
    release_monomer,
    take_monomer,
    type_of,
    unbind,
)
from dbtsim_core.engines.graph.survey import unite

#: A partner that may be any cluster, in proportion to its free sites.
_ANY: Final = -2
#: The labels of the molecules that a traversal has reached, and of the one that it looks for.
_SEEN, _SOUGHT = -2, -3


class Labelled(NamedTuple):
    graph: Graph
    label: Ints  # (molecules,): its partner id
    neighbour: Ints  # (sites,): the molecule that it is bound to, or NULL
    queue: Ints  # (molecules,): those that the latest traversal reached


@entry
def run(population: Population, own: Labelled, times: Floats, rows: Floats, max_events: int) -> int:
    """Run through `times`, observing into `rows` if there are any. Return the times reached."""
    for sample in range(len(times)):
        while due_before(population, times[sample]):
            if max_events == 0:
                return sample
            max_events -= 1
            rule, channel = draw_channel(population)
            if channel == BREAK:
                _break_bond(population, own, rule)
            else:
                _form_bond(population, own, rule, channel)
        if len(rows):
            observe(population, unite(population, own.graph), rows[sample])
    return len(times)


@kernel
def _form_bond(population: Population, own: Labelled, rule: int, channel: int) -> None:
    first_site, second_site = _draw_sites(population, own, population.rules[rule], channel)
    if first_site == NULL:
        record_event(population.clock, REJECTED, rule, NULL, NULL)
        return
    first, second = own.graph.sites[first_site].owner, own.graph.sites[second_site].owner
    one, other = own.label[first], own.label[second]
    ring = one == other and not is_monomer(population, one)
    record_event(population.clock, CLOSED_RING if ring else JOINED, rule, one, other)
    if ring:
        shift_sites(population.tally, one, population.rules[rule], -1)
        reweigh(population, one)
    else:
        _join_labels(population, own, rule, first, second)
    bind(population, own.graph, rule, first_site, second_site)
    own.neighbour[first_site], own.neighbour[second_site] = second, first


@kernel
def _draw_sites(
    population: Population, own: Labelled, rule: Record, channel: int
) -> tuple[int, int]:
    """The two sites of a new bond, or NULL for a rejected trial."""
    settings, graph = population.settings, own.graph
    constrained = channel == RING or (channel == NEITHER_FREE and not settings.rejection)
    by_cluster = constrained or settings.steric_exponent != 1.0
    one, other = draw_partners(population, rule, channel) if by_cluster else (_ANY, _ANY)
    if one == NULL:
        return NULL, NULL
    # Sites in clusters come first: a monomer's sites join the lists as soon as it is taken.
    first = second = NULL
    if not first_is_free(channel):
        first = _site_in(population, own, one, rule.sites[0], NULL)
    if not second_is_free(channel):
        second = _site_in(population, own, other, rule.sites[1], first if one == other else NULL)
    if first == NULL:
        first = take_monomer(graph, rule.first_type, rule.sites[0])
    if second == NULL:
        second = take_monomer(graph, rule.second_type, rule.sites[1])

    one, other = graph.sites[first].owner, graph.sites[second].owner
    if one == other:
        return NULL, NULL
    on_trial = channel == NEITHER_FREE and not by_cluster
    if on_trial and not accepts_trial(population, rule, own.label[one] == own.label[other], 1.0):
        return NULL, NULL
    return first, second


@kernel
def _site_in(
    population: Population, own: Labelled, cluster: int, site_type: int, other: int
) -> int:
    """One of the cluster's free sites of this type, uniformly, but not the site `other`.

    A large cluster's are found by trying everyone's, a small one's by walking it: whichever is
    cheaper, so never more than about the root of the number of sites.
    """
    graph = own.graph
    if cluster == _ANY:
        return any_free_site(population, graph, site_type)
    n_free = population.tally[cluster, site_type]
    if other != NULL and graph.sites[other].type == site_type:
        n_free -= 1
    if 4 * n_molecules(population, cluster) * n_free > graph.free[site_type].count:
        while True:
            site = any_free_site(population, graph, site_type)
            if site != other and own.label[graph.sites[site].owner] == cluster:
                return site
    chosen, to_skip = NULL, below(population.rng, n_free)
    for place in range(_flood(own, graph.anchor[cluster], _SEEN)):
        own.label[own.queue[place]] = cluster
        molecule = graph.molecules[own.queue[place]]
        for site in range(molecule.first_site, molecule.end_site):
            is_free = graph.sites[site].type == site_type and own.neighbour[site] == NULL
            if is_free and site != other:
                chosen = site if to_skip == 0 else chosen
                to_skip -= 1
    return chosen


@kernel
def _join_labels(population: Population, own: Labelled, rule: int, first: int, second: int) -> None:
    """Before two molecules of different partners bond: relabel the smaller side."""
    kept, absorbed = own.label[first], own.label[second]
    if n_molecules(population, kept) < n_molecules(population, absorbed):
        first, second, kept, absorbed = second, first, absorbed, kept
    cluster = merge(population, kept, absorbed, rule)
    _flood(own, second, cluster)
    own.label[first] = cluster
    own.graph.anchor[cluster] = first


@kernel
def _break_bond(population: Population, own: Labelled, rule: int) -> None:
    graph = own.graph
    first_site, second_site = unbind(population, graph, rule)
    own.neighbour[first_site] = own.neighbour[second_site] = NULL
    first, second = graph.sites[first_site].owner, graph.sites[second_site].owner
    kind = SPLIT if _split_labels(population, own, rule, first, second) else OPENED_RING
    record_event(population.clock, kind, rule, own.label[first], own.label[second])
    for molecule in (first, second):
        if graph.molecules[molecule].degree == 0:
            release_monomer(population, graph, molecule)


@kernel
def _split_labels(population: Population, own: Labelled, rule: int, parted: int, rest: int) -> bool:
    """After two molecules lose a bond: relabel one side if they have parted, and say if so."""
    graph, tally, cluster = own.graph, population.tally, own.label[parted]
    shift_sites(tally, cluster, population.rules[rule], +1)
    if graph.molecules[rest].degree == 0:
        parted, rest = rest, parted
    n_parted = _search(population, own, parted, rest)
    if n_parted:
        piece = type_of(graph, parted) if n_parted == 1 else new_cluster(population)
        for place in range(n_parted):
            own.label[own.queue[place]] = piece
        if n_parted > 1:
            for place in range(n_parted):
                _count_into(population, own, own.queue[place], piece)
            graph.anchor[piece] = parted
            reweigh(population, piece)
        if graph.molecules[rest].degree == 0:
            own.label[rest] = type_of(graph, rest)
            remove_partner(population, cluster)
            return True
        for column in range(tally.shape[1]):
            tally[cluster, column] -= tally[piece, column]
        graph.anchor[cluster] = rest
    reweigh(population, cluster)
    return n_parted > 0


@kernel
def _search(population: Population, own: Labelled, start: int, sought: int) -> int:
    """Search breadth first. Return 0 if `sought` is met, else how many molecules were reached."""
    label, queue, cluster = own.label, own.queue, own.label[start]
    queue[0], label[start], label[sought] = start, _SEEN, _SOUGHT
    head, tail, met = 0, 1, False
    while head < tail and not met:
        molecule = own.graph.molecules[queue[head]]
        head += 1
        for site in range(molecule.first_site, molecule.end_site):
            neighbour = own.neighbour[site]
            if neighbour != NULL:
                met |= label[neighbour] == _SOUGHT
                if label[neighbour] == cluster:
                    queue[tail], label[neighbour] = neighbour, _SEEN
                    tail += 1
    population.clock.searched += head
    label[sought] = cluster
    if not met:
        return tail
    for place in range(tail):
        label[queue[place]] = cluster
    return 0


@kernel
def _flood(own: Labelled, start: int, new: int) -> int:
    """Give `start`'s cluster a new label. Return its size; `queue` lists it."""
    label, queue = own.label, own.queue
    queue[0], label[start] = start, new
    head, tail = 0, 1
    while head < tail:
        molecule = own.graph.molecules[queue[head]]
        head += 1
        for site in range(molecule.first_site, molecule.end_site):
            neighbour = own.neighbour[site]
            if neighbour != NULL and label[neighbour] != new:
                queue[tail], label[neighbour] = neighbour, new
                tail += 1
    return tail


@kernel
def _count_into(population: Population, own: Labelled, index: int, cluster: int) -> None:
    graph, tally = own.graph, population.tally
    molecule = graph.molecules[index]
    tally[cluster, len(graph.free) + type_of(graph, index)] += 1
    for site in range(molecule.first_site, molecule.end_site):
        tally[cluster, graph.sites[site].type] += own.neighbour[site] == NULL
