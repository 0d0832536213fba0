"""Recompute a population's every count and link from scratch.

A saved run passes through here before it may run, so nothing is trusted: each index is checked
before it is followed.
"""

import numpy as np

from dbtsim_core.base.arrays import Ints
from dbtsim_core.base.sum_tree import FAN_OUT, settle_now
from dbtsim_core.base.verifying import is_range, require, same_set, within
from dbtsim_core.engines.counts.bonds import ENDS, Bonds, oldest_first
from dbtsim_core.engines.counts.population import Population
from dbtsim_core.model import Model
from dbtsim_core.model.capacity import Capacity
from dbtsim_core.snapshots import Forest


def verify_lists(population: Population, model: Model, room: Capacity) -> Ints:
    """Check the clock, and the lists of bonds and clusters. Return the bonds, oldest first."""
    order = _verify_bonds(population.bonds, len(model.molecules), room)
    _verify_clock(population)
    _verify_cluster_ids(population, model)
    return order


def _verify_bonds(bonds: Bonds, first_id: int, room: Capacity) -> Ints:
    n, n_ids = bonds.size.bonds, len(bonds.rule)
    require(0 <= n <= len(bonds.spare), "the number of bonds")
    require(within(bonds.newer, 0, n_ids), "the bonds' order")
    order = oldest_first(bonds)
    require(is_range([order, bonds.spare[n:]], first_id, n_ids), "the bonds' ids")
    ring = np.append(order, ENDS)
    require(bonds.newer[ring] == np.roll(ring, -1), "the bonds' order")
    require(bonds.older[ring] == np.roll(ring, 1), "the bonds' order")
    require(bonds.n_by_rule <= room.bonds_by_rule, "the bonds of a rule")
    require(bonds.n_by_rule.sum() == n, "the bonds of a rule")
    for rule, (start, count) in enumerate(zip(bonds.start, bonds.n_by_rule, strict=True)):
        listed = bonds.by_rule[start : start + count]
        require(same_set(listed, order[bonds.rule[order] == rule]), "the bonds of a rule")
    return order


def _verify_clock(population: Population) -> None:
    clock = population.clock
    require(0 <= clock.time < np.inf and clock.time <= clock.next_time, "the time")
    counters = np.array([clock.events, clock.null_events, clock.searched])
    require(within(counters, 0, 2**62), "the counters")
    undone = clock.events - population.bonds.size.bonds
    require(undone >= 0 and undone % 2 == 0, "the number of events")


def _verify_cluster_ids(population: Population, model: Model) -> None:
    n_types, size = len(model.molecules), population.size
    require(n_types <= size.ids_used <= len(population.tally), "the clusters' ids")
    require(0 <= size.clusters <= size.ids_used - n_types, "the number of clusters")
    never_used = np.arange(size.ids_used, len(population.tally))
    require(population.spare[size.ids_used - n_types :] == never_used, "the clusters' ids")
    require(population.tally[size.ids_used :] == 0, "an unused cluster")
    monomers = np.hstack([model.monomer_sites, np.eye(n_types)])
    require(population.tally[:n_types] == monomers, "a monomer's counts")


def verify_clusters(population: Population, forest: Forest) -> None:
    model = forest.model
    ids, n_types = forest.cluster_ids, len(model.molecules)
    require(population.size.clusters == len(ids), "the number of clusters")
    spare = population.spare[len(ids) :]
    require(is_range([ids, spare], n_types, len(population.tally)), "the clusters' ids")
    counts = np.hstack([forest.free_sites, forest.composition])[forest.roots]
    require(population.tally[ids] == counts, "a cluster's counts")
    require(population.tally[spare] == 0, "an unused cluster")
    free = model.counts - np.bincount(forest.molecule_type, minlength=n_types)
    require((population.free_monomers == free) & (free >= 0), "the free monomers")


def verify_weights(population: Population, model: Model) -> None:
    n_types, n_sites = model.monomer_sites.shape
    settle_now(population.weights)
    sums, first_leaf = population.weights.sums, population.weights.first_leaf
    free = np.zeros((len(sums) - first_leaf, n_sites))
    free[n_types : len(population.tally)] = population.tally[n_types:, :n_sites]
    offered = np.where(free > 0, free**model.steric_exponent, 0)
    columns = list(offered.T)
    for first, second in model.rule_sites:
        columns.append(offered[:, first] * offered[:, second])
        if first == second:
            columns.append(columns[-1] * (1 - 1 / np.maximum(free[:, first], 1)))
    leaves = np.reshape(columns, (len(columns), len(free))).T
    require(np.isclose(sums[first_leaf:], leaves, rtol=1e-13, atol=0), "a cluster's weights")
    below = sums[1:].reshape(first_leaf, FAN_OUT, len(columns)).sum(axis=1)
    require(np.isclose(sums[:first_leaf], below, rtol=1e-14, atol=0), "the sum tree")
