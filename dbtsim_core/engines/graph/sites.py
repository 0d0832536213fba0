"""The graph engines' molecules, sites and bonds. A molecule exists only while it has a bond."""

from typing import NamedTuple

import numpy as np

from dbtsim_core.base.arrays import NULL, Ints, Record, ranks, record_type, unsigned
from dbtsim_core.base.generator import below
from dbtsim_core.base.jit import kernel
from dbtsim_core.engines.counts.bonds import add_bond, take_random_bond
from dbtsim_core.engines.counts.population import Population
from dbtsim_core.model import Model
from dbtsim_core.model.capacity import Capacity
from dbtsim_core.snapshots import SiteGraph

_MOLECULE = record_type(first_site=np.int32, end_site=np.int32, degree=np.int32)
_SITE = record_type(
    owner=np.uint32,
    place=np.uint32,  # in `free_sites`, while it is there
    type=np.uint16,
    owner_type=np.uint16,
)
_STRETCH = record_type(start=np.int32, count=np.int32)


class Graph(NamedTuple):
    molecules: Record
    sites: Record
    ends: Ints  # (bond ids, 2): the sites of each bond
    site_offset: Ints  # (site types,): where each starts among its molecule's sites
    spare: Ints  # molecule ids by type; the first `count` of each stretch of `in_use` are taken
    in_use: Record  # (molecule types,)
    free_sites: Ints  # the clusters' free sites by type, in the stretches of `free`
    free: Record  # (site types,)
    anchor: Ints  # (partners,): any one molecule of each cluster
    scratch: Ints  # (molecules,): for `survey`


def new_graph(model: Model, room: Capacity) -> Graph:
    n_types, by_type = len(model.molecules), room.bound_molecules
    sites_each = model.monomer_sites.sum(axis=1)
    molecules = np.zeros(by_type.sum(), _MOLECULE)
    n_sites = np.repeat(sites_each, by_type)
    molecules["end_site"] = np.cumsum(n_sites)
    molecules["first_site"] = molecules["end_site"] - n_sites

    sites = np.zeros(n_sites.sum(), _SITE)
    sites["owner"] = np.repeat(np.arange(len(molecules), dtype=np.int32), n_sites)
    site_types = np.arange(len(model.site_names), dtype=np.uint16)
    sites["type"] = np.concatenate(
        [
            np.tile(np.repeat(site_types, valences), count)
            for valences, count in zip(model.monomer_sites, by_type, strict=True)
        ]
    )
    sites["owner_type"] = np.repeat(np.arange(n_types, dtype=np.uint16), sites_each * by_type)
    before = np.cumsum(model.monomer_sites, axis=1) - model.monomer_sites
    return Graph(
        molecules=molecules,
        sites=sites,
        ends=np.zeros((n_types + room.bonds, 2), np.uint32),
        site_offset=before[model.site_owner, site_types].astype(np.int32),
        spare=np.arange(len(molecules), dtype=np.uint32),
        in_use=_stretches(by_type),
        free_sites=np.zeros(len(sites), np.uint32),
        free=_stretches(by_type[model.site_owner] * model.valence),
        anchor=np.zeros(n_types + room.clusters, np.uint32),
        scratch=np.zeros(len(molecules), np.int32),
    )


def wire_up(graph: Graph, given: SiteGraph, bond_ids: Ints) -> None:
    """Put the molecules and bonds of `given` into an empty graph."""
    molecules, sites, kind = graph.molecules, graph.sites, given.molecule_type
    graph.in_use["count"] = np.bincount(kind, minlength=len(graph.in_use))
    owner = (graph.in_use["start"][kind] + ranks(kind))[given.ends]
    first = molecules["first_site"][owner] + graph.site_offset[given.model.rule_sites[given.rule]]
    ends = graph.ends[bond_ids] = first + ranks(first.ravel()).reshape(-1, 2)
    molecules["degree"] = np.bincount(owner.ravel(), minlength=len(molecules))
    free = np.flatnonzero(is_listed(graph, ends))
    site_type = sites["type"][free].astype(np.int64)
    place = sites["place"][free] = graph.free["start"][site_type] + ranks(site_type)
    graph.free_sites[place] = free
    graph.free["count"] = np.bincount(site_type, minlength=len(graph.free))


def is_listed(graph: Graph, ends: Ints) -> Ints:
    """(sites,): whether each is a free site of a cluster, given every bond's sites."""
    listed = graph.molecules["degree"][graph.sites["owner"]] > 0
    listed[ends] = False
    return listed


def neighbours(graph: Graph, ends: Ints) -> Ints:
    """(sites,): the molecule that each is bound to, or NULL, given every bond's sites."""
    neighbour = np.full(len(graph.sites), NULL, np.int32)
    neighbour[ends] = graph.sites["owner"][ends[:, ::-1]]
    return neighbour


def molecule_types(graph: Graph) -> Ints:
    return graph.sites["owner_type"][graph.molecules["first_site"]].astype(np.int32)


def _stretches(lengths: Ints) -> Record:
    stretches = np.zeros(len(lengths), _STRETCH)
    stretches["start"] = np.cumsum(lengths) - lengths
    return stretches


@kernel
def type_of(graph: Graph, molecule: int) -> int:
    return graph.sites[graph.molecules[molecule].first_site].owner_type


@kernel
def take_monomer(graph: Graph, molecule_type: int, site_type: int) -> int:
    """Make a molecule for a monomer that is about to bind. Return a site of it."""
    in_use = graph.in_use[molecule_type]
    molecule = graph.molecules[graph.spare[unsigned(in_use.start + in_use.count)]]
    in_use.count += 1
    for site in range(molecule.first_site, molecule.end_site):
        _list(graph, site)
    return molecule.first_site + graph.site_offset[site_type]


@kernel
def release_monomer(population: Population, graph: Graph, index: int) -> None:
    """Turn a molecule that has lost its last bond back into a count."""
    molecule, molecule_type = graph.molecules[index], type_of(graph, index)
    for site in range(molecule.first_site, molecule.end_site):
        _unlist(graph, site)
    in_use = graph.in_use[molecule_type]
    in_use.count -= 1
    graph.spare[unsigned(in_use.start + in_use.count)] = index
    population.free_monomers[molecule_type] += 1


@kernel
def bind(population: Population, graph: Graph, rule: int, first: int, second: int) -> None:
    """Add a bond between two listed sites."""
    bond = add_bond(population.bonds, rule)
    graph.ends[bond, 0], graph.ends[bond, 1] = first, second
    for site in (unsigned(first), unsigned(second)):
        graph.molecules[graph.sites[site].owner].degree += 1
        _unlist(graph, site)


@kernel
def unbind(population: Population, graph: Graph, rule: int) -> tuple[int, int]:
    """Remove one of the rule's bonds, at random. Return its sites, which are listed again."""
    bond = take_random_bond(population.bonds, rule, population.rng)
    first, second = graph.ends[bond, 0], graph.ends[bond, 1]
    for site in (first, second):
        graph.molecules[graph.sites[site].owner].degree -= 1
        _list(graph, site)
    return first, second


@kernel
def any_free_site(population: Population, graph: Graph, site_type: int) -> int:
    """One of all the clusters' free sites of this type, uniformly. O(1)."""
    free = graph.free[site_type]
    return graph.free_sites[unsigned(free.start + below(population.rng, free.count))]


@kernel
def _list(graph: Graph, index: int) -> None:
    site = graph.sites[index]
    free = graph.free[site.type]
    site.place = free.start + free.count
    graph.free_sites[site.place] = index
    free.count += 1


@kernel
def _unlist(graph: Graph, index: int) -> None:
    site = graph.sites[index]
    free = graph.free[site.type]
    free.count -= 1
    last = graph.free_sites[unsigned(free.start + free.count)]
    graph.free_sites[site.place] = last
    graph.sites[last].place = site.place
