"""Recompute the site graph's lists and labels from scratch."""

import numpy as np

from dbtsim_core.base.arrays import NULL, Ints
from dbtsim_core.engines.counts.verification import is_range, require, same_set, within
from dbtsim_core.engines.graph.sites import Graph
from dbtsim_core.model import Model
from dbtsim_core.model.capacity import Capacity
from dbtsim_core.snapshots import Forest


def verify_sites(graph: Graph, model: Model, room: Capacity, order: Ints, rule: Ints) -> None:
    """All that must hold before the graph can be walked, given the bonds and their rules."""
    molecules, sites, ends = graph.molecules, graph.sites, graph.ends[order]
    require(within(ends, 0, len(sites)) and len(np.unique(ends)) == ends.size, "a bond's sites")
    require(sites["type"][ends] == model.rule_sites[rule], "a bond's site types")
    owners = sites["owner"][ends].astype(np.int64)
    require(owners[:, 0] != owners[:, 1], "a molecule bound to itself")
    neighbour = np.full(len(sites), NULL)
    neighbour[ends] = owners[:, ::-1]
    require(sites["neighbour"] == neighbour, "a site's neighbour")
    degree = np.bincount(owners.ravel(), minlength=len(molecules))
    require(molecules["degree"] == degree, "a molecule's degree")

    for (start, count), most in zip(graph.in_use, room.bound_molecules, strict=True):
        start, end = int(start), int(start) + most
        bound = start + np.flatnonzero(degree[start:end])
        require(count == len(bound), "the molecules in use")
        require(is_range([bound, graph.spare[start + count : end]], start, end), "spare molecules")
    is_free = (neighbour == NULL) & (degree[sites["owner"]] > 0)
    for site_type, (start, count) in enumerate(graph.free):
        free = np.flatnonzero(is_free & (sites["type"] == site_type))
        require(count == len(free), "the number of free sites")
        listed = graph.free_sites[start : start + count]
        require(same_set(listed, free), "the list of free sites")
        require(sites["place"][listed] == np.arange(start, start + count), "a free site's place")


def verify_labels(graph: Graph, forest: Forest) -> None:
    model, molecules, degree = forest.model, graph.molecules, graph.molecules["degree"]
    labels = forest.cluster_ids[np.searchsorted(forest.roots, forest.root[: forest.n_molecules])]
    require(molecules["label"][degree > 0] == labels, "a molecule's label")
    require(within(forest.cluster_ids, len(model.molecules), len(graph.anchor)), "a label")
    anchors = graph.anchor[forest.cluster_ids]
    require(within(anchors, 0, len(molecules)), "a cluster's anchor")
    require(degree[anchors] > 0, "a cluster's anchor")
    require(molecules["label"][anchors] == forest.cluster_ids, "a cluster's anchor")
