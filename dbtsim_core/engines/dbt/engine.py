"""The DBT engine, as Python sees it."""

from typing import Self

import numpy as np

from dbtsim_core.base.arrays import NULL, Floats, Ints
from dbtsim_core.base.checks import InputError
from dbtsim_core.engines.counts.bonds import add_all, oldest_first
from dbtsim_core.engines.counts.engine import CountingEngine
from dbtsim_core.engines.counts.population import SHORT
from dbtsim_core.engines.dbt import trees, verification
from dbtsim_core.engines.interface import Arrays
from dbtsim_core.model import Model
from dbtsim_core.snapshots import Forest, SiteGraph


def dbt_obstacle(model: Model) -> str | None:
    """Why a DBT cannot simulate `model`, or None if it can."""
    for rule, (first, second) in zip(model.rules, model.rule_sites, strict=True):
        one_molecule = model.site_owner[first] == model.site_owner[second]
        if rule.k_ring > 0 and one_molecule and (first != second or model.valence[first] > 1):
            return (
                f"the dbt engine cannot close rings with {rule.name}: one molecule carries both "
                "ends, and a DBT's counts cannot keep it from bonding to itself"
            )
    return None


def check_dbt(model: Model) -> None:
    if obstacle := dbt_obstacle(model):
        raise InputError(f"{obstacle}. Use the graph engine.")


class DbtEngine(CountingEngine):
    name = "dbt"

    def _allocate_structure(self) -> None:
        tally, n_types = self.population.tally, len(self.model.molecules)
        n_nodes = n_types + self.room.bonds
        padded = max(tally.shape[1], SHORT)
        self.trees = trees.Trees(
            parent=np.zeros(n_nodes, np.int32),
            children=np.zeros((n_nodes, 2), np.int32),
            tally=np.zeros((n_nodes, padded), np.int32),
            cluster=np.zeros(n_nodes, np.int32),
            root=np.zeros(len(tally), np.int32),
            depth=np.zeros(n_nodes, np.int32),
            loss=np.zeros(padded, np.int32),
            split_exponent=1.0,
        )
        self.node_tally[:n_types] = tally[:n_types]
        self.trees.root[:n_types] = np.arange(n_types)

    @property
    def node_tally(self) -> Ints:
        """A view without the padding."""
        return self.trees.tally[:, : self.population.tally.shape[1]]

    def _configure(self) -> None:
        super()._configure()
        exponent = self.model.steric_exponent if self.model.steric_split else 1.0
        self.trees = self.trees._replace(split_exponent=exponent)

    def update(self, model: Model) -> None:
        check_dbt(model)
        super().update(model)

    def _copy_clusters(self, source: Self) -> None:
        forest, population, own = source.forest(), self.population, self.trees
        n_types, inner = len(self.model.molecules), slice(forest.n_molecules, None)
        ids = add_all(population.bonds, forest.rule)
        node = np.concatenate([forest.molecule_type, ids, [NULL]])  # NULL is the last index
        own.children[ids], own.parent[ids] = node[forest.children], node[forest.parent[inner]]
        self.node_tally[ids] = np.hstack([forest.free_sites, forest.composition])[inner]
        roots, clusters = node[forest.roots], n_types + np.arange(len(forest.roots))
        own.root[clusters], own.cluster[roots] = roots, clusters
        population.tally[clusters] = self.node_tally[roots]
        population.size.clusters, population.size.ids_used = len(roots), n_types + len(roots)
        population.free_monomers[:] -= np.bincount(forest.molecule_type, minlength=n_types)

    def _run(self, times: Floats, rows: Floats, max_events: int) -> int:
        return trees.run(self.population, self.trees, times, rows, max_events)

    def state(self) -> Arrays:
        names = ("parent", "children", "cluster", "root")
        links = {f"trees.{name}": getattr(self.trees, name) for name in names}
        return super().state() | links | {"trees.tally": self.node_tally}

    def _verify_structure(self, order: Ints) -> Forest:
        verification.verify_links(self.trees, self.model, order)
        verification.verify_counts(self.trees, forest := self.forest(), order)
        return forest

    def forest(self) -> Forest:
        order = oldest_first(self.population.bonds)
        children = self.trees.children[order]
        leaves = (children != NULL) & (children < len(self.model.molecules))
        molecule_type = children[leaves]
        number = np.zeros_like(self.trees.parent)
        number[order] = len(molecule_type) + np.arange(len(order))
        children = np.where(children == NULL, NULL, number[children])
        children[leaves] = np.arange(len(molecule_type))
        roots = order[self.trees.parent[order] == NULL]
        rule = self.population.bonds.rule[order].astype(np.int32)
        return Forest(self.model, molecule_type, rule, children, self.trees.cluster[roots])

    def site_graph(self, rng: np.random.Generator) -> SiteGraph:
        return self.forest().sample_graph(rng)
