"""The graph engine's molecules and sites. A molecule exists here only while it has a bond."""

from typing import NamedTuple

import numpy as np

from dbtsim_core.base.arrays import NULL, Ints, Record, new_record, ranks, record_type
from dbtsim_core.base.generator import below
from dbtsim_core.base.jit import kernel
from dbtsim_core.base.sum_tree import ROOT
from dbtsim_core.engines.counts.population import Population
from dbtsim_core.model import Model
from dbtsim_core.model.capacity import Capacity
from dbtsim_core.snapshots import SiteGraph

_MOLECULE = record_type(
    first_site=np.int32,
    end_site=np.int32,
    type=np.uint32,
    degree=np.int32,
    label=np.int32,  # the id of its cluster
)
_SITE = record_type(
    owner=np.uint32,
    type=np.uint32,
    neighbour=np.int32,  # the molecule it is bound to, or NULL
    place=np.uint32,  # in `free_sites`, while it is there
)
_STRETCH = record_type(start=np.int32, count=np.int32)
_METHOD = record_type(labelled=np.bool_, both_ends=np.bool_)


class Graph(NamedTuple):
    method: Record
    molecules: Record
    sites: Record
    ends: Ints  # (bond ids, 2): the sites of each bond
    site_offset: Ints  # (site types,): where each starts among its molecule's sites
    spare: Ints  # molecule ids by type; the first `count` of each stretch of `in_use` are taken
    in_use: Record  # (molecule types,)
    free_sites: Ints  # the clusters' free sites by type, in the stretches of `free`
    free: Record  # (site types,)
    anchor: Ints  # (partners,): any one molecule of each cluster
    scratch: Ints  # (2, molecules): for searches and counts


def new_graph(model: Model, room: Capacity) -> Graph:
    n_types, by_type = len(model.molecules), room.bound_molecules
    sites_each = model.monomer_sites.sum(axis=1)
    molecules = np.zeros(by_type.sum(), _MOLECULE)
    molecules["type"] = np.repeat(np.arange(n_types), by_type)
    n_sites = np.repeat(sites_each, by_type)
    molecules["end_site"] = np.cumsum(n_sites)
    molecules["first_site"] = molecules["end_site"] - n_sites

    sites = np.zeros(n_sites.sum(), _SITE)
    sites["owner"] = np.repeat(np.arange(len(molecules), dtype=np.int32), n_sites)
    site_types = np.arange(len(model.site_names), dtype=np.int32)
    sites["type"] = np.concatenate(
        [
            np.tile(np.repeat(site_types, valences), count)
            for valences, count in zip(model.monomer_sites, by_type, strict=True)
        ]
    )
    sites["neighbour"] = NULL
    before = np.cumsum(model.monomer_sites, axis=1) - model.monomer_sites
    return Graph(
        method=new_record(_METHOD),
        molecules=molecules,
        sites=sites,
        ends=np.zeros((n_types + room.bonds, 2), np.uint32),
        site_offset=before[model.site_owner, site_types].astype(np.int32),
        spare=np.arange(len(molecules), dtype=np.uint32),
        in_use=_stretches(by_type),
        free_sites=np.zeros(len(sites), np.uint32),
        free=_stretches(by_type[model.site_owner] * model.valence),
        anchor=np.zeros(n_types + room.clusters, np.uint32),
        scratch=np.zeros((2, len(molecules)), np.uint32),
    )


def wire_up(graph: Graph, given: SiteGraph, bond_ids: Ints) -> None:
    """Put the molecules and bonds of `given` into an empty graph. They have no labels yet."""
    molecules, sites, kind = graph.molecules, graph.sites, given.molecule_type
    graph.in_use["count"] = np.bincount(kind, minlength=len(graph.in_use))
    owner = (graph.in_use["start"][kind] + ranks(kind))[given.ends]
    first = molecules["first_site"][owner] + graph.site_offset[given.model.rule_sites[given.rule]]
    ends = graph.ends[bond_ids] = first + ranks(first.ravel()).reshape(-1, 2)
    sites["neighbour"][ends] = owner[:, ::-1]
    molecules["degree"] = np.bincount(owner.ravel(), minlength=len(molecules))
    free = np.flatnonzero((sites["neighbour"] == NULL) & (molecules["degree"][sites["owner"]] > 0))
    site_type = sites["type"][free].astype(np.int64)
    place = sites["place"][free] = graph.free["start"][site_type] + ranks(site_type)
    graph.free_sites[place] = free
    graph.free["count"] = np.bincount(site_type, minlength=len(graph.free))


def _stretches(lengths: Ints) -> Record:
    stretches = np.zeros(len(lengths), _STRETCH)
    stretches["start"] = np.cumsum(lengths) - lengths
    return stretches


@kernel
def take_monomer(population: Population, graph: Graph, molecule_type: int, site_type: int) -> int:
    """Make a molecule for a monomer that is about to bind. Return a site of it."""
    in_use = graph.in_use[molecule_type]
    molecule = graph.molecules[graph.spare[in_use.start + in_use.count]]
    in_use.count += 1
    molecule.label = molecule_type
    for site in range(molecule.first_site, molecule.end_site):
        _list(population, graph, site)
    return molecule.first_site + graph.site_offset[site_type]


@kernel
def release_monomer(population: Population, graph: Graph, index: int) -> None:
    """Turn a molecule that has lost its last bond back into a count."""
    molecule = graph.molecules[index]
    for site in range(molecule.first_site, molecule.end_site):
        _unlist(population, graph, site)
    in_use = graph.in_use[molecule.type]
    in_use.count -= 1
    graph.spare[in_use.start + in_use.count] = index
    population.free_monomers[molecule.type] += 1


@kernel
def bind_site(population: Population, graph: Graph, site: int, neighbour: int) -> None:
    graph.sites[site].neighbour = neighbour
    graph.molecules[graph.sites[site].owner].degree += 1
    _unlist(population, graph, site)


@kernel
def free_site(population: Population, graph: Graph, site: int) -> None:
    graph.sites[site].neighbour = NULL
    graph.molecules[graph.sites[site].owner].degree -= 1
    _list(population, graph, site)


@kernel
def any_free_site(population: Population, graph: Graph, site_type: int) -> int:
    """One of all the clusters' free sites of this type, uniformly. O(1)."""
    free = graph.free[site_type]
    return graph.free_sites[free.start + below(population.rng, free.count)]


@kernel
def label_of(graph: Graph, site: int) -> int:
    return graph.molecules[graph.sites[site].owner].label


@kernel
def _list(population: Population, graph: Graph, index: int) -> None:
    site = graph.sites[index]
    free = graph.free[site.type]
    site.place = free.start + free.count
    graph.free_sites[site.place] = index
    free.count += 1
    _publish(population, graph, site.type)


@kernel
def _unlist(population: Population, graph: Graph, index: int) -> None:
    site = graph.sites[index]
    free = graph.free[site.type]
    free.count -= 1
    last = graph.free_sites[free.start + free.count]
    graph.free_sites[site.place] = last
    graph.sites[last].place = site.place
    _publish(population, graph, site.type)


@kernel
def _publish(population: Population, graph: Graph, site_type: int) -> None:
    """Without labels the sum tree is only its root, which is all that the rates need."""
    if not graph.method.labelled:
        population.weights.sums[ROOT, site_type] = graph.free[site_type].count
