"""Recompute the site graph's lists and clusters from scratch."""

import numpy as np

from dbtsim_core.base.arrays import Ints
from dbtsim_core.base.tours import rows_of
from dbtsim_core.base.tours_verification import verify_tours
from dbtsim_core.base.verifying import is_range, require, same_set, within
from dbtsim_core.engines.graph.clusters import Clusters, site_rows
from dbtsim_core.engines.graph.sites import Graph, is_listed
from dbtsim_core.model import Model
from dbtsim_core.model.capacity import Capacity


def verify_sites(graph: Graph, model: Model, room: Capacity, order: Ints, rule: Ints) -> None:
    """All that must hold before the graph can be walked, given the bonds and their rules."""
    molecules, sites, ends = graph.molecules, graph.sites, graph.ends[order]
    require(within(ends, 0, len(sites)) and len(np.unique(ends)) == ends.size, "a bond's sites")
    require(sites["type"][ends] == model.rule_sites[rule], "a bond's site types")
    owners = sites["owner"][ends].astype(np.int64)
    require(owners[:, 0] != owners[:, 1], "a molecule bound to itself")
    degree = np.bincount(owners.ravel(), minlength=len(molecules))
    require(molecules["degree"] == degree, "a molecule's degree")

    for (start, count), most in zip(graph.in_use, room.bound_molecules, strict=True):
        start, end = int(start), int(start) + most
        bound = start + np.flatnonzero(degree[start:end])
        require(count == len(bound), "the molecules in use")
        require(is_range([bound, graph.spare[start + count : end]], start, end), "spare molecules")
    is_free = is_listed(graph, ends)
    for site_type, (start, count) in enumerate(graph.free):
        free = np.flatnonzero(is_free & (sites["type"] == site_type))
        require(count == len(free), "the number of free sites")
        listed = graph.free_sites[start : start + count]
        require(same_set(listed, free), "the list of free sites")
        require(sites["place"][listed] == np.arange(start, start + count), "a free site's place")


def verify_anchors(graph: Graph, cluster_ids: Ints) -> None:
    anchors = graph.anchor[cluster_ids]
    require(within(anchors, 0, len(graph.molecules)), "a cluster's anchor")
    require(graph.molecules["degree"][anchors] > 0, "a cluster's anchor")


def verify_clusters(graph: Graph, own: Clusters, ends: Ints, labels: Ints) -> None:
    """Given every bond's sites, and every molecule's partner id."""
    require(rows_of(own.tours) == site_rows(graph, ends), "a site's weights")
    sites = np.flatnonzero(graph.molecules["degree"][graph.sites["owner"]] > 0)
    owners = graph.sites["owner"][sites]
    molecules = graph.molecules[owners]
    following = np.where(sites + 1 < molecules["end_site"], sites + 1, molecules["first_site"])
    roots = verify_tours(own.tours, sites, following, ends)
    require(own.cluster[roots] == labels[owners], "a root's cluster")
