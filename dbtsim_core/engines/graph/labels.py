"""Which cluster each molecule is in: kept up by traversals, or found afresh in one pass."""

from typing import Final

from dbtsim_core.base.arrays import NULL
from dbtsim_core.base.generator import below
from dbtsim_core.base.jit import kernel
from dbtsim_core.base.union_find import find
from dbtsim_core.engines.counts.bonds import ENDS
from dbtsim_core.engines.counts.population import (
    Population,
    merge,
    n_molecules,
    new_cluster,
    remove_partner,
    reweigh,
    shift_sites,
)
from dbtsim_core.engines.graph.sites import Graph, any_free_site, label_of

#: The label of molecules that a traversal has reached; SEEN − 1 from the other end.
SEEN: Final = -2


@kernel
def join_labels(population: Population, graph: Graph, rule: int, first: int, second: int) -> None:
    """Before two molecules of different partners bond: relabel the smaller side."""
    kept, absorbed = graph.molecules[first].label, graph.molecules[second].label
    if n_molecules(population, kept) < n_molecules(population, absorbed):
        first, second, kept, absorbed = second, first, absorbed, kept
    cluster = merge(population, kept, absorbed, rule)
    _flood(graph, second, cluster)
    graph.molecules[first].label = cluster
    graph.anchor[cluster] = first


@kernel
def split_labels(population: Population, graph: Graph, rule: int, first: int, second: int) -> bool:
    """After two molecules lose a bond: relabel one side if they have parted, and say if so."""
    molecules, tally = graph.molecules, population.tally
    cluster = molecules[first].label
    shift_sites(tally, cluster, population.rules[rule], +1)
    if molecules[second].degree == 0:
        first, second = second, first
    side, n_parted = _search(population, graph, first, second)
    if side != NULL:
        parted, rest = graph.scratch[side, 0], graph.scratch[1 - side, 0]
        piece = molecules[parted].type if n_parted == 1 else new_cluster(population)
        for place in range(n_parted):
            molecules[graph.scratch[side, place]].label = piece
        if n_parted > 1:
            for place in range(n_parted):
                _count_into(population, graph, graph.scratch[side, place], piece)
            graph.anchor[piece] = parted
            reweigh(population, piece)
        if molecules[rest].degree == 0:
            molecules[rest].label = molecules[rest].type
            remove_partner(population, cluster)
            return True
        for column in range(tally.shape[1]):
            tally[cluster, column] -= tally[piece, column]
        graph.anchor[cluster] = rest
    reweigh(population, cluster)
    return side != NULL


@kernel
def _search(population: Population, graph: Graph, first: int, second: int) -> tuple[int, int]:
    """Search breadth first, from one end or from both in turn, until they meet or one runs out.

    Return the side that ran out (NULL if they met) and its size; `scratch[side]` lists it.
    """
    molecules, queues = graph.molecules, graph.scratch
    cluster = molecules[first].label
    queues[0, 0], queues[1, 0] = first, second
    molecules[first].label, molecules[second].label = SEEN, SEEN - 1
    side, head, tail, other_head, other_tail = 0, 0, 1, 0, 1
    met = False
    while head < tail and not met:
        molecule = molecules[queues[side, head]]
        head += 1
        for site in range(molecule.first_site, molecule.end_site):
            neighbour = graph.sites[site].neighbour
            if neighbour != NULL:
                label = molecules[neighbour].label
                if label == cluster:
                    molecules[neighbour].label = SEEN - side
                    queues[side, tail] = neighbour
                    tail += 1
                met |= label == SEEN - (1 - side)
        if graph.method.both_ends and head < tail:
            side, head, tail, other_head, other_tail = 1 - side, other_head, other_tail, head, tail
    population.clock.searched += head + other_head
    for place in range(other_tail):
        molecules[queues[1 - side, place]].label = cluster
    if not met:
        return side, tail
    for place in range(tail):
        molecules[queues[side, place]].label = cluster
    return NULL, 0


@kernel
def _flood(graph: Graph, start: int, label: int) -> int:
    """Give `start`'s cluster a new label. Return its size; `scratch[0]` lists it."""
    molecules, queue = graph.molecules, graph.scratch
    queue[0, 0] = start
    molecules[start].label = label
    head, tail = 0, 1
    while head < tail:
        molecule = molecules[queue[0, head]]
        head += 1
        for site in range(molecule.first_site, molecule.end_site):
            neighbour = graph.sites[site].neighbour
            if neighbour != NULL and molecules[neighbour].label != label:
                molecules[neighbour].label = label
                queue[0, tail] = neighbour
                tail += 1
    return tail


@kernel
def free_site_in(
    population: Population, graph: Graph, cluster: int, site_type: int, other: int
) -> int:
    """One of the cluster's free sites of this type, uniformly, but not the site `other`.

    A large cluster's are found by trying everyone's, a small one's by walking it: whichever is
    cheaper, so never more than about the root of the number of sites.
    """
    n_free = population.tally[cluster, site_type]
    if other != NULL and graph.sites[other].type == site_type:
        n_free -= 1
    if 4 * n_molecules(population, cluster) * n_free > graph.free[site_type].count:
        while True:
            site = any_free_site(population, graph, site_type)
            if site != other and label_of(graph, site) == cluster:
                return site
    chosen, to_skip = NULL, below(population.rng, n_free)
    for place in range(_flood(graph, graph.anchor[cluster], SEEN)):
        molecule = graph.molecules[graph.scratch[0, place]]
        molecule.label = cluster
        for site in range(molecule.first_site, molecule.end_site):
            seen = graph.sites[site]
            if seen.type == site_type and seen.neighbour == NULL and site != other:
                chosen = site if to_skip == 0 else chosen
                to_skip -= 1
    return chosen


@kernel
def unite(population: Population, graph: Graph) -> int:
    """Find the clusters by union-find, oldest bond first. Return the depth of the deepest DBT.

    Afterwards `scratch[0]` leads each molecule to the lowest-numbered one of its cluster.
    """
    leader, depth = graph.scratch[0], graph.scratch[1]
    for molecule in range(len(leader)):
        leader[molecule], depth[molecule] = molecule, 0
    deepest = 0
    bond = population.bonds.newer[ENDS]
    while bond != ENDS:
        first = find(leader, graph.sites[graph.ends[bond, 0]].owner)
        second = find(leader, graph.sites[graph.ends[bond, 1]].owner)
        first, second = min(first, second), max(first, second)
        leader[second] = first
        depth[first] = 1 + max(depth[first], depth[second])
        deepest = max(deepest, depth[first])
        bond = population.bonds.newer[bond]
    return deepest


@kernel
def label_afresh(population: Population, graph: Graph) -> None:
    """After `unite`: label every molecule and count every cluster, whatever was there before."""
    n_types, size, leader = len(population.free_monomers), population.size, graph.scratch[0]
    for cluster in range(n_types, size.ids_used):
        population.spare[cluster - n_types] = cluster
        for column in range(population.tally.shape[1]):
            population.tally[cluster, column] = 0
    size.clusters, size.ids_used = 0, n_types
    for index in range(len(graph.molecules)):
        molecule = graph.molecules[index]
        if molecule.degree == 0:
            molecule.label = molecule.type
            continue
        if leader[index] == index:
            molecule.label = new_cluster(population)
            graph.anchor[molecule.label] = index
        else:
            molecule.label = graph.molecules[leader[index]].label
        _count_into(population, graph, index, molecule.label)


@kernel
def _count_into(population: Population, graph: Graph, index: int, cluster: int) -> None:
    molecule, tally = graph.molecules[index], population.tally
    tally[cluster, len(graph.free) + molecule.type] += 1
    for site in range(molecule.first_site, molecule.end_site):
        tally[cluster, graph.sites[site].type] += graph.sites[site].neighbour == NULL
