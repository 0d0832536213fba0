"""The graph engines, as Python sees them."""

from abc import abstractmethod
from dataclasses import replace
from typing import Self

import numpy as np

from dbtsim_core.base.arrays import NULL, Floats, Ints
from dbtsim_core.base.checks import InputError
from dbtsim_core.base.sum_tree import ROOT
from dbtsim_core.base.tours import ring_partners
from dbtsim_core.base.verifying import require
from dbtsim_core.engines.counts.bonds import add_all, oldest_first
from dbtsim_core.engines.counts.clock import CLOSED_RING, JOINED, OPENED_RING, SPLIT
from dbtsim_core.engines.counts.engine import CountingEngine
from dbtsim_core.engines.graph import clusters, events, standard, survey, verification
from dbtsim_core.engines.graph.sites import molecule_types, neighbours, new_graph, wire_up
from dbtsim_core.engines.interface import Arrays
from dbtsim_core.model import Model
from dbtsim_core.snapshots import Forest, SiteGraph, Wiring


def needs_clusters(model: Model) -> bool:
    """Whether any rate depends on which cluster a site is in."""
    # A bound molecule with only one site has none free, so its rules never see two clusters.
    can_crosslink = model.monomer_sites.sum(axis=1)[model.site_owner[model.rule_sites]] > 1
    return model.steric_exponent != 1 or any(
        rule.k_ring != rule.k_on and both.all()
        for rule, both in zip(model.rules, can_crosslink, strict=True)
    )


def check_graph(model: Model) -> None:
    if model.steric_split and model.steric_exponent != 1:
        raise InputError("steric_split changes how a DBT splits, so it needs the dbt engine")


class _SiteGraphEngine(CountingEngine):
    """A subclass adds an index of which cluster each site is in, which follows from the graph."""

    def _allocate_structure(self) -> None:
        self.graph = new_graph(self.model, self.room)
        self._allocate_index()

    def update(self, model: Model) -> None:
        check_graph(model)
        super().update(model)

    def _copy_clusters(self, source: Self) -> None:
        copied = source.site_graph()
        wire_up(self.graph, copied, add_all(self.population.bonds, copied.rule))
        self.population.free_monomers[:] -= self.graph.in_use["count"]
        survey.recount(self.population, self.graph)
        self._build_index({})

    def _ends(self) -> Ints:
        """The sites of every bond, oldest first."""
        return self.graph.ends[oldest_first(self.population.bonds)]

    def _labels(self) -> Ints:
        """The partner id of every molecule."""
        forest, labels = self.forest(), molecule_types(self.graph)
        place = np.searchsorted(forest.roots, forest.root[: forest.n_molecules])
        labels[self.graph.molecules["degree"] > 0] = forest.cluster_ids[place]
        return labels

    def state(self) -> Arrays:
        own = self.graph
        # The format has two arrays that follow from the rest, and that loading has no use for.
        implied = {"graph.label": self._labels(), "graph.neighbour": neighbours(own, self._ends())}
        return {
            **super().state(),
            **implied,
            "graph.degree": own.molecules["degree"],
            "graph.place": own.sites["place"],
            "graph.ends": own.ends,
            "graph.spare": own.spare,
            "graph.in_use": own.in_use["count"],
            "graph.free_sites": own.free_sites,
            "graph.n_free": own.free["count"],
            "graph.anchor": own.anchor,
        }

    def verify(self) -> None:
        super().verify()
        self._verify_index()

    def _verify_structure(self, order: Ints) -> Forest:
        rule = self.population.bonds.rule[order]
        verification.verify_sites(self.graph, self.model, self.room, order, rule)
        self._refresh_clusters()
        verification.verify_anchors(self.graph, self._cluster_ids())
        return self.forest()

    def _refresh_clusters(self) -> None:
        """Count the clusters, if events do not keep track of them."""

    def _molecules_by_partner(self) -> Ints:
        self._refresh_clusters()
        return super()._molecules_by_partner()

    def _cluster_ids(self) -> Ints:
        return np.flatnonzero(super()._molecules_by_partner() > 1)

    def site_graph(self, rng: np.random.Generator | None = None) -> SiteGraph:
        order = oldest_first(self.population.bonds)
        bound = self.graph.molecules["degree"] > 0
        number = np.cumsum(bound, dtype=np.int32) - 1
        return SiteGraph(
            self.model,
            molecule_types(self.graph)[bound],
            self.population.bonds.rule[order].astype(np.int32),
            number[self.graph.sites["owner"][self.graph.ends[order]]],
        )

    def wiring(self) -> Wiring:
        molecules, ends = self.graph.molecules, self._ends()
        sites = ends - molecules["first_site"][self.graph.sites["owner"][ends]]
        return Wiring(self.site_graph(), np.flatnonzero(molecules["degree"]), sites)

    def forest(self) -> Forest:
        self._refresh_clusters()
        forest, ids = self.site_graph().forest(), self._cluster_ids()
        number = np.cumsum(self.graph.molecules["degree"] > 0) - 1
        label = np.zeros(len(forest.parent), np.int32)
        label[forest.root[number[self.graph.anchor[ids]]]] = ids
        return replace(forest, root_ids=label[forest.roots])

    @abstractmethod
    def _allocate_index(self) -> None: ...

    @abstractmethod
    def _verify_index(self) -> None: ...


class StandardEngine(_SiteGraphEngine):
    """The method that the paper compares with."""

    name = "graph-standard"

    def _allocate_index(self) -> None:
        graph = self.graph
        self.labelled = standard.Labelled(
            graph,
            label=molecule_types(graph),
            neighbour=neighbours(graph, self._ends()),
            queue=np.zeros(len(graph.molecules), np.uint32),
        )

    def _build_index(self, state: Arrays) -> None:
        self.labelled.label[:] = self._labels()
        self.labelled.neighbour[:] = neighbours(self.graph, self._ends())

    def _verify_index(self) -> None:
        require(self.labelled.label == self._labels(), "a molecule's label")
        require(self.labelled.neighbour == neighbours(self.graph, self._ends()), "a neighbour")

    def _run(self, times: Floats, rows: Floats, max_events: int) -> int:
        return standard.run(self.population, self.labelled, times, rows, max_events)


class GraphEngine(_SiteGraphEngine):
    """Clusters as Euler tours, or no clusters at all if no rate asks for them."""

    name = "graph"

    def _allocate_index(self) -> None:
        self.clusters = clusters.new_clusters(self.model, self.room, self.graph)

    def _configure(self) -> None:
        super()._configure()
        self._tracked = needs_clusters(self.model)
        # Any two free sites may bond, which is rejection sampling with nothing to reject.
        self.population.settings.rejection |= not self._tracked

    def update(self, model: Model) -> None:
        self._refresh_clusters()
        was_tracked = self._tracked
        super().update(model)
        if self._tracked and not was_tracked:
            self._allocate_index()
            self._build_index({})

    def _build_index(self, state: Arrays) -> None:
        if self._tracked:
            order = oldest_first(self.population.bonds)
            if "graph.in_ring" in state:
                order = order[np.argsort(state["graph.in_ring"][order] != 0, kind="stable")]
            clusters.build(self.graph, self.clusters, self.graph.ends[order], self._cluster_ids())

    def state(self) -> Arrays:
        in_ring = np.zeros(len(self.graph.ends), np.int32)
        if self._tracked:
            order = oldest_first(self.population.bonds)
            in_ring[order] = ring_partners(self.clusters.tours)[self.graph.ends[order, 0]] != NULL
        return super().state() | {"graph.in_ring": in_ring}

    def _reweigh(self) -> None:
        if self._tracked:
            super()._reweigh()
        else:
            sums = self.population.weights.sums
            sums[:] = 0
            sums[ROOT, : len(self.graph.free)] = self.graph.free["count"]

    def _refresh_clusters(self) -> None:
        if not self._tracked:
            survey.recount(self.population, self.graph)

    def _run(self, times: Floats, rows: Floats, max_events: int) -> int:
        own = self.graph, self.clusters, self._tracked
        return events.run(self.population, *own, times, rows, max_events)

    def _complete_record(self) -> None:
        clock = self.clock
        if self._tracked or clock.kind not in (JOINED, SPLIT):
            return
        if clock.kind == SPLIT:  # for a join, the survey from just before it is the one to ask
            self._refresh_clusters()
        clock.first, clock.second = self.graph.scratch[[clock.first, clock.second]]
        if clock.first == clock.second >= len(self.model.molecules):
            clock.kind = OPENED_RING if clock.kind == SPLIT else CLOSED_RING

    def _verify_weights(self) -> None:
        if self._tracked:
            super()._verify_weights()
        else:
            totals = self.population.weights.sums[ROOT, : len(self.graph.free)]
            require(totals == self.graph.free["count"], "the totals of free sites")

    def _verify_index(self) -> None:
        if self._tracked:
            verification.verify_clusters(self.graph, self.clusters, self._ends(), self._labels())
