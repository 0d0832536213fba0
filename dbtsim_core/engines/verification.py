"""Recompute an engine's every count and link from scratch.

A saved run passes through here before it may run, so nothing is trusted: each index is checked
before it is followed.
"""

import numpy as np

from dbtsim_core.arrays import NULL, Ints
from dbtsim_core.engines.bonds import ENDS, oldest_first
from dbtsim_core.engines.dbt_engine import DbtEngine
from dbtsim_core.engines.engine import Engine
from dbtsim_core.engines.graph_engine import GraphEngine
from dbtsim_core.engines.sum_tree import FAN_OUT, ROOT
from dbtsim_core.snapshots import Forest


def verify(engine: Engine) -> None:
    """Raise AssertionError, naming the first thing that is wrong."""
    verify_state(engine)
    _verify_weights(engine)


def verify_state(engine: Engine) -> None:
    """Check all of `engine.state()`."""
    order = _verify_bonds(engine)
    _verify_clock(engine)
    _verify_cluster_ids(engine)
    if isinstance(engine, DbtEngine):
        forest = _verify_trees(engine, order)
    else:
        assert isinstance(engine, GraphEngine)
        forest = _verify_graph(engine, order)
    _verify_clusters(engine, forest)


def _verify_bonds(engine: Engine) -> Ints:
    bonds, first_id = engine.population.bonds, len(engine.model.molecules)
    n, n_ids = bonds.size.bonds, len(bonds.rule)
    _require(0 <= n <= len(bonds.spare), "the number of bonds")
    _require(_within(bonds.newer, 0, n_ids), "the bonds' order")
    order = oldest_first(bonds)
    _require(_is_range([order, bonds.spare[n:]], first_id, n_ids), "the bonds' ids")
    ring = np.append(order, ENDS)
    _require(bonds.newer[ring] == np.roll(ring, -1), "the bonds' order")
    _require(bonds.older[ring] == np.roll(ring, 1), "the bonds' order")
    _require(bonds.n_by_rule <= engine.room.bonds_by_rule, "the bonds of a rule")
    _require(bonds.n_by_rule.sum() == n, "the bonds of a rule")
    for rule, (start, count) in enumerate(zip(bonds.start, bonds.n_by_rule, strict=True)):
        listed = bonds.by_rule[start : start + count]
        _require(_same_set(listed, order[bonds.rule[order] == rule]), "the bonds of a rule")
    return order


def _verify_clock(engine: Engine) -> None:
    clock = engine.clock
    _require(0 <= clock.time < np.inf and clock.time <= clock.next_time, "the time")
    counters = np.array([clock.events, clock.null_events, clock.searched])
    _require(_within(counters, 0, 2**62), "the counters")
    undone = clock.events - engine.population.bonds.size.bonds
    _require(undone >= 0 and undone % 2 == 0, "the number of events")


def _verify_cluster_ids(engine: Engine) -> None:
    population, model = engine.population, engine.model
    n_types, size = len(model.molecules), population.size
    _require(n_types <= size.ids_used <= len(population.tally), "the clusters' ids")
    _require(0 <= size.clusters <= size.ids_used - n_types, "the number of clusters")
    never_used = np.arange(size.ids_used, len(population.tally))
    _require(population.spare[size.ids_used - n_types :] == never_used, "the clusters' ids")
    _require(population.tally[size.ids_used :] == 0, "an unused cluster")
    monomers = np.hstack([model.monomer_sites, np.eye(n_types)])
    _require(population.tally[:n_types] == monomers, "a monomer's counts")


def _verify_trees(engine: DbtEngine, order: Ints) -> Forest:
    trees, n_types = engine.trees, len(engine.model.molecules)
    _require(engine.node_tally[:n_types] == engine.population.tally[:n_types], "a leaf's counts")
    _require(trees.root[:n_types] == np.arange(n_types), "a monomer's leaf")
    children = trees.children[order]
    _require(_within(children, NULL, len(trees.parent)), "a node's children")
    _require(children[:, 0] != NULL, "a node's children")
    _require(children[children[:, 1] == NULL, 0] >= n_types, "a ring on one molecule")
    age = np.full(len(trees.parent), len(order))
    age[order] = np.arange(len(order))
    above, side = np.nonzero(children >= n_types)
    inner = children[above, side]
    _require(age[inner] < above, "a child newer than its parent")
    _require(len(np.unique(inner)) == len(inner), "a node with two parents")
    parent = np.full(len(order), NULL)
    parent[age[inner]] = order[above]
    _require(trees.parent[order] == parent, "a node's parent")

    forest = engine.forest()
    counts = np.hstack([forest.free_sites, forest.composition])
    _require(engine.node_tally[order] == counts[forest.n_molecules :], "a node's counts")
    _require(counts >= 0, "a bond without a site")
    joins = forest.children[:, 1] != NULL
    sites = engine.model.rule_sites[forest.rule[joins]]
    _require(forest.free_sites[forest.children[joins], sites] > 0, "a bond without a site")
    _require(_within(forest.cluster_ids, n_types, len(trees.root)), "a root's cluster")
    _require(trees.root[forest.cluster_ids] == order[parent == NULL], "a cluster's root")
    return forest


def _verify_graph(engine: GraphEngine, order: Ints) -> Forest:
    graph, model = engine.graph, engine.model
    molecules, sites, ends = graph.molecules, graph.sites, graph.ends[order]
    _require(_within(ends, 0, len(sites)) and len(np.unique(ends)) == ends.size, "a bond's sites")
    rule = engine.population.bonds.rule[order]
    _require(sites["type"][ends] == model.rule_sites[rule], "a bond's site types")
    owners = sites["owner"][ends].astype(np.int64)
    _require(owners[:, 0] != owners[:, 1], "a molecule bound to itself")
    neighbour = np.full(len(sites), NULL)
    neighbour[ends] = owners[:, ::-1]
    _require(sites["neighbour"] == neighbour, "a site's neighbour")
    degree = np.bincount(owners.ravel(), minlength=len(molecules))
    _require(molecules["degree"] == degree, "a molecule's degree")

    for (start, count), room in zip(graph.in_use, engine.room.bound_molecules, strict=True):
        start, end = int(start), int(start) + room
        bound = start + np.flatnonzero(degree[start:end])
        _require(count == len(bound), "the molecules in use")
        _require(
            _is_range([bound, graph.spare[start + count : end]], start, end), "spare molecules"
        )
    is_free = (neighbour == NULL) & (degree[sites["owner"]] > 0)
    for site_type, (start, count) in enumerate(graph.free):
        free = np.flatnonzero(is_free & (sites["type"] == site_type))
        _require(count == len(free), "the number of free sites")
        listed = graph.free_sites[start : start + count]
        _require(_same_set(listed, free), "the list of free sites")
        _require(sites["place"][listed] == np.arange(start, start + count), "a free site's place")

    forest = engine.forest()
    labels = forest.cluster_ids[np.searchsorted(forest.roots, forest.root[: forest.n_molecules])]
    _require(molecules["label"][degree > 0] == labels, "a molecule's label")
    _require(_within(forest.cluster_ids, len(model.molecules), len(graph.anchor)), "a label")
    anchors = graph.anchor[forest.cluster_ids]
    _require(_within(anchors, 0, len(molecules)), "a cluster's anchor")
    _require(degree[anchors] > 0, "a cluster's anchor")
    _require(molecules["label"][anchors] == forest.cluster_ids, "a cluster's anchor")
    return forest


def _verify_clusters(engine: Engine, forest: Forest) -> None:
    population, model = engine.population, engine.model
    ids, n_types = forest.cluster_ids, len(model.molecules)
    _require(population.size.clusters == len(ids), "the number of clusters")
    spare = population.spare[len(ids) :]
    _require(_is_range([ids, spare], n_types, len(population.tally)), "the clusters' ids")
    counts = np.hstack([forest.free_sites, forest.composition])[forest.roots]
    _require(population.tally[ids] == counts, "a cluster's counts")
    _require(population.tally[spare] == 0, "an unused cluster")
    free = model.counts - np.bincount(forest.molecule_type, minlength=n_types)
    _require((population.free_monomers == free) & (free >= 0), "the free monomers")


def _verify_weights(engine: Engine) -> None:
    population, model = engine.population, engine.model
    n_types, n_sites = model.monomer_sites.shape
    sums, first_leaf = population.weights
    free = np.zeros((len(sums) - first_leaf, n_sites))
    free[n_types : len(population.tally)] = population.tally[n_types:, :n_sites]
    if isinstance(engine, GraphEngine) and not engine.graph.method.labelled:
        _require(sums[ROOT, :n_sites] == free.sum(axis=0), "the totals of free sites")
        return
    offered = np.where(free > 0, free**model.steric_exponent, 0)
    columns = list(offered.T)
    for first, second in model.rule_sites:
        columns.append(offered[:, first] * offered[:, second])
        if first == second:
            columns.append(columns[-1] * (1 - 1 / np.maximum(free[:, first], 1)))
    leaves = np.reshape(columns, (len(columns), len(free))).T
    _require(np.isclose(sums[first_leaf:], leaves, rtol=1e-13, atol=0), "a cluster's weights")
    below = sums[1:].reshape(first_leaf, FAN_OUT, len(columns)).sum(axis=1)
    _require(np.isclose(sums[:first_leaf], below, rtol=1e-14, atol=0), "the sum tree")


def _require(holds: object, what: str) -> None:
    if not np.all(np.asarray(holds)):
        raise AssertionError(f"the simulation's state is wrong: {what}")


def _within(values: Ints, low: int, end: int) -> bool:
    return values.size == 0 or bool(low <= int(values.min()) and int(values.max()) < end)


def _same_set(values: Ints, expected: Ints) -> bool:
    return np.array_equal(np.sort(values), np.sort(expected))


def _is_range(parts: list[Ints], low: int, end: int) -> bool:
    """Whether the parts hold each number from `low` to `end` − 1 once between them."""
    return _same_set(np.concatenate(parts), np.arange(low, end))
