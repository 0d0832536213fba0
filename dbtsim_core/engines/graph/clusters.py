"""The graph's clusters as Euler tours, whose sums are the clusters' tallies."""

from typing import Final, NamedTuple

import numpy as np

from dbtsim_core.base import tours as euler
from dbtsim_core.base.arrays import NULL, Ints
from dbtsim_core.base.generator import below
from dbtsim_core.base.jit import entry, kernel
from dbtsim_core.engines.counts.population import (
    Population,
    copy_tally,
    is_monomer,
    new_cluster,
    remove_cluster,
    reweigh,
)
from dbtsim_core.engines.graph.sites import Graph, any_free_site
from dbtsim_core.model import Model
from dbtsim_core.model.capacity import Capacity

#: A site's row of weights is 4 × its type, plus these. A molecule counts at its first site.
_BOUND, _FIRST = 1, 2
#: Blind trials are quicker than a descent through sums if one in so many succeeds.
FEW_TRIALS: Final = 8


class Clusters(NamedTuple):
    tours: euler.Tours
    cluster: Ints  # (roots,): the partner id of each root that is in use


def new_clusters(model: Model, room: Capacity, graph: Graph) -> Clusters:
    """Tours without molecules."""
    n_types, n_sites = model.monomer_sites.shape
    weights = np.zeros((n_sites, 4, n_sites + n_types), np.int32)
    for site_type, owner in enumerate(model.site_owner):
        weights[site_type, [0, _FIRST], site_type] = 1
        weights[site_type, [_FIRST, _FIRST + _BOUND], n_sites + owner] = 1
    n_roots = room.clusters + 2  # two monomers that are about to bind have roots of their own
    tours = euler.new_tours(len(graph.sites), n_roots, weights.reshape(-1, n_sites + n_types))
    euler.set_rows(tours, site_rows(graph, graph.ends[:0]))
    return Clusters(tours, np.zeros(n_roots, np.uint32))


def site_rows(graph: Graph, ends: Ints) -> Ints:
    """Each site's row of weights, given every bond's sites."""
    rows = 4 * graph.sites["type"]
    rows[graph.molecules["first_site"]] += _FIRST
    rows[ends] += _BOUND
    return rows


@entry
def build(graph: Graph, own: Clusters, ends: Ints, ids: Ints) -> None:
    """Put bonds with these sites, and clusters with these ids, into empty tours.

    The spanning forest takes the earliest bonds that it can.
    """
    tours, added = own.tours, graph.scratch
    for molecule in range(len(added)):
        added[molecule] = False
    for bond in range(len(ends)):
        for site in (ends[bond, 0], ends[bond, 1]):
            if not added[graph.sites[site].owner]:
                added[graph.sites[site].owner] = True
                _add_molecule(graph, own, site)
        first, second = ends[bond, 0], ends[bond, 1]
        if _weigh(graph, own, first, _BOUND) == _weigh(graph, own, second, _BOUND):
            euler.close_ring(tours, first, second)
        else:
            euler.link(tours, first, second)
    for cluster in ids:
        own.cluster[euler.find(tours, graph.molecules[graph.anchor[cluster]].first_site)] = cluster


@kernel
def cluster_of(own: Clusters, site: int) -> int:
    return own.cluster[euler.find(own.tours, site)]


@kernel
def free_site_in(
    population: Population, graph: Graph, own: Clusters, cluster: int, site_type: int, other: int
) -> int:
    """One of the cluster's free sites of this type, uniformly, but not the site `other`."""
    n_free = population.tally[cluster, site_type]
    blindly = FEW_TRIALS * n_free > graph.free[site_type].count
    while True:
        if blindly:
            site = any_free_site(population, graph, site_type)
            if cluster_of(own, site) != cluster:
                continue
        else:
            start = graph.molecules[graph.anchor[cluster]].first_site
            site = euler.select(own.tours, start, site_type, below(population.rng, n_free))
        if site != other:
            return site


@kernel
def connect(
    population: Population, graph: Graph, own: Clusters, first: int, second: int
) -> tuple[int, int]:
    """Just before two sites bind: join their partners, or close a ring. Return the partners."""
    one, other = _enter(population, graph, own, first), _enter(population, graph, own, second)
    kept, lost = one, other
    if one == other and not is_monomer(population, one):
        root = euler.close_ring(own.tours, first, second)
    else:
        if is_monomer(population, one):
            kept, lost = other, one
        else:
            first, second = second, first
        root = euler.link(own.tours, first, second)
        if is_monomer(population, kept):
            kept = new_cluster(population)
        elif not is_monomer(population, lost):
            remove_cluster(population, lost, True)
    _plant(population, graph, own, root, kept, first)
    return one, other


@kernel
def disconnect(
    population: Population, graph: Graph, own: Clusters, first: int, second: int
) -> tuple[int, int]:
    """Just after two sites unbind: split their cluster, or open a ring. Return the partners."""
    tours = own.tours
    cluster = own.cluster[_weigh(graph, own, first, 0)]
    _weigh(graph, own, second, 0)
    steps = tours.size.steps
    one, other = euler.cut(tours, first, second)
    population.clock.searched += tours.size.steps - steps
    if one == other:
        _plant(population, graph, own, one, cluster, first)
        return cluster, cluster
    # The cluster's id passes to the first fragment that is not a monomer.
    one = _leave(population, graph, own, one, cluster, first)
    left_over = cluster if is_monomer(population, one) else NULL
    other = _leave(population, graph, own, other, left_over, second)
    if is_monomer(population, one) and is_monomer(population, other):
        remove_cluster(population, cluster, True)
    return one, other


@kernel
def _enter(population: Population, graph: Graph, own: Clusters, site: int) -> int:
    """Count a site as bound, and its molecule as no longer free. Return its partner."""
    if graph.molecules[graph.sites[site].owner].degree == 0:
        own.cluster[_add_molecule(graph, own, site)] = graph.sites[site].owner_type
        population.free_monomers[graph.sites[site].owner_type] -= 1
    return own.cluster[_weigh(graph, own, site, _BOUND)]


@kernel
def _leave(
    population: Population, graph: Graph, own: Clusters, root: int, cluster: int, site: int
) -> int:
    """Make a fragment a partner again: a monomer, or the cluster of this id (NULL: a new one)."""
    if graph.molecules[graph.sites[site].owner].degree == 0:
        euler.remove_cluster(own.tours, root)
        return graph.sites[site].owner_type
    if cluster == NULL:
        cluster = new_cluster(population)
    _plant(population, graph, own, root, cluster, site)
    return cluster


@kernel
def _plant(
    population: Population, graph: Graph, own: Clusters, root: int, cluster: int, site: int
) -> None:
    """Give the cluster at this root, which has this site, its id and its tally."""
    own.cluster[root], graph.anchor[cluster] = cluster, graph.sites[site].owner
    copy_tally(own.tours.totals, root, population.tally, cluster)
    reweigh(population, cluster, True)


@kernel
def _add_molecule(graph: Graph, own: Clusters, site: int) -> int:
    molecule = graph.molecules[graph.sites[site].owner]
    return euler.add_molecule(own.tours, molecule.first_site, molecule.end_site)


@kernel
def _weigh(graph: Graph, own: Clusters, index: int, bound: int) -> int:
    """Count a site as bound or as free. Return its root."""
    row = euler.row_of(own.tours, index)
    return euler.set_row(own.tours, index, row - row % 2 + bound)
