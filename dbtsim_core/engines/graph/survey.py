"""The clusters, found afresh in one pass over the bonds."""

from dbtsim_core.base.jit import entry, kernel
from dbtsim_core.base.union_find import ALONE, find
from dbtsim_core.engines.counts.bonds import ENDS
from dbtsim_core.engines.counts.population import Population, new_cluster
from dbtsim_core.engines.graph.sites import Graph, type_of


@entry
def recount(population: Population, graph: Graph) -> None:
    unite(population, graph)
    count_afresh(population, graph)


@kernel
def unite(population: Population, graph: Graph) -> int:
    """Find the clusters by union-find, oldest bond first. Return the depth of the deepest DBT.

    Afterwards `scratch` leads each molecule to the lowest-numbered one of its cluster. That one's
    own entry is ALONE less the depth of the cluster's DBT.
    """
    leader = graph.scratch
    for molecule in range(len(leader)):
        leader[molecule] = ALONE
    deepest = 0
    bond = population.bonds.newer[ENDS]
    while bond != ENDS:
        first = find(leader, graph.sites[graph.ends[bond, 0]].owner)
        second = find(leader, graph.sites[graph.ends[bond, 1]].owner)
        depth = ALONE - min(leader[first], leader[second]) + 1
        leader[max(first, second)] = min(first, second)
        leader[min(first, second)] = ALONE - depth
        deepest = max(deepest, depth)
        bond = population.bonds.newer[bond]
    return deepest


@kernel
def count_afresh(population: Population, graph: Graph) -> None:
    """After `unite`: number and count every cluster, whatever was there before.

    Afterwards `scratch` has each molecule's partner id.
    """
    n_types, n_sites, size = len(population.free_monomers), len(graph.free), population.size
    label, tally = graph.scratch, population.tally
    for cluster in range(n_types, size.ids_used):
        population.spare[cluster - n_types] = cluster
        for column in range(tally.shape[1]):
            tally[cluster, column] = 0
    size.clusters, size.ids_used = 0, n_types
    for molecule in range(len(label)):
        if graph.molecules[molecule].degree == 0:
            label[molecule] = type_of(graph, molecule)
            continue
        if label[molecule] <= ALONE:
            label[molecule] = new_cluster(population)
            graph.anchor[label[molecule]] = molecule
        else:
            label[molecule] = label[label[molecule]]
        tally[label[molecule], n_sites + type_of(graph, molecule)] += 1
    for site_type, free in enumerate(graph.free):
        for place in range(free.start, free.start + free.count):
            tally[label[graph.sites[graph.free_sites[place]].owner], site_type] += 1
