"""The graph engine, as Python sees it."""

from dataclasses import replace
from typing import Self

import numpy as np

from dbtsim_core.base.arrays import Floats, Ints
from dbtsim_core.base.checks import InputError
from dbtsim_core.base.sum_tree import ROOT
from dbtsim_core.engines.counts.bonds import add_all, oldest_first
from dbtsim_core.engines.counts.clock import OPENED_RING, SPLIT
from dbtsim_core.engines.counts.engine import CountingEngine
from dbtsim_core.engines.counts.verification import require
from dbtsim_core.engines.graph import events, verification
from dbtsim_core.engines.graph.sites import new_graph, wire_up
from dbtsim_core.engines.interface import Arrays
from dbtsim_core.model import Model
from dbtsim_core.snapshots import Forest, SiteGraph


def needs_labels(model: Model) -> bool:
    """Whether any rate depends on which cluster a site is in."""
    # A bound molecule with only one site has none free, so its rules never see two clusters.
    can_crosslink = model.monomer_sites.sum(axis=1)[model.site_owner[model.rule_sites]] > 1
    return model.steric_exponent != 1 or any(
        rule.k_ring != rule.k_on and both.all()
        for rule, both in zip(model.rules, can_crosslink, strict=True)
    )


def check_graph(model: Model) -> None:
    if model.steric_split and model.steric_exponent != 1:
        raise InputError("steric_split is a rule for splitting a DBT: it needs the dbt engine")


class GraphEngine(CountingEngine):
    """The graph's best form, or with `standard` the method that the paper compares with."""

    def __init__(self, model: Model, sampling: str, *, standard: bool) -> None:
        self.name = "graph-standard" if standard else "graph"
        self._standard = standard
        super().__init__(model, sampling)

    def _allocate_structure(self) -> None:
        self.graph = new_graph(self.model, self.room)

    def _configure(self) -> None:
        super()._configure()
        labelled = self._standard or needs_labels(self.model)
        self.graph.method.labelled = labelled
        self.graph.method.both_ends = not self._standard
        # Any two free sites may bond, which is rejection sampling with nothing to reject.
        self.population.settings.rejection |= not labelled

    def update(self, model: Model) -> None:
        check_graph(model)
        self._refresh_labels()
        super().update(model)

    def _reweigh(self) -> None:
        if self.graph.method.labelled:
            super()._reweigh()
        else:
            sums = self.population.weights.sums
            sums[:] = 0
            sums[ROOT, : len(self.graph.free)] = self.graph.free["count"]

    def _refresh_labels(self) -> None:
        """Find the clusters, if events do not keep track of them."""
        if not self.graph.method.labelled:
            events.relabel(self.population, self.graph)

    def _copy_clusters(self, source: Self) -> None:
        copied = source.site_graph()
        wire_up(self.graph, copied, add_all(self.population.bonds, copied.rule))
        self.population.free_monomers[:] -= self.graph.in_use["count"]
        events.relabel(self.population, self.graph)

    def _run(self, times: Floats, rows: Floats, max_events: int) -> int:
        return events.run(self.population, self.graph, times, rows, max_events)

    def _molecules_by_partner(self) -> Ints:
        self._refresh_labels()
        return super()._molecules_by_partner()

    def _complete_record(self) -> None:
        clock = self.clock
        if not self.graph.method.labelled and clock.kind == SPLIT:
            self._refresh_labels()
            clock.first, clock.second = self.graph.molecules["label"][[clock.first, clock.second]]
            if clock.first == clock.second >= len(self.model.molecules):
                clock.kind = OPENED_RING

    def state(self) -> Arrays:
        own = self.graph
        return super().state() | {
            "graph.degree": own.molecules["degree"],
            "graph.label": own.molecules["label"],
            "graph.neighbour": own.sites["neighbour"],
            "graph.place": own.sites["place"],
            "graph.ends": own.ends,
            "graph.spare": own.spare,
            "graph.in_use": own.in_use["count"],
            "graph.free_sites": own.free_sites,
            "graph.n_free": own.free["count"],
            "graph.anchor": own.anchor,
        }

    def _verify_structure(self, order: Ints) -> Forest:
        rule = self.population.bonds.rule[order]
        verification.verify_sites(self.graph, self.model, self.room, order, rule)
        verification.verify_labels(self.graph, forest := self.forest())
        return forest

    def _verify_weights(self) -> None:
        if self.graph.method.labelled:
            super()._verify_weights()
        else:
            totals = self.population.weights.sums[ROOT, : len(self.graph.free)]
            require(totals == self.graph.free["count"], "the totals of free sites")

    def site_graph(self, rng: np.random.Generator | None = None) -> SiteGraph:
        order = oldest_first(self.population.bonds)
        bound = self.graph.molecules["degree"] > 0
        number = np.cumsum(bound, dtype=np.int32) - 1
        return SiteGraph(
            self.model,
            self.graph.molecules["type"][bound].astype(np.int32),
            self.population.bonds.rule[order].astype(np.int32),
            number[self.graph.sites["owner"][self.graph.ends[order]]],
        )

    def forest(self) -> Forest:
        self._refresh_labels()
        forest, molecules = self.site_graph().forest(), self.graph.molecules
        label = np.zeros(len(forest.parent), np.int32)
        label[forest.root[: forest.n_molecules]] = molecules["label"][molecules["degree"] > 0]
        return replace(forest, root_ids=label[forest.roots])
