"""Count a pattern in the population at one moment, from the census wherever that is enough."""

from __future__ import annotations

import math
from collections import Counter
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from dbtsim_core.arrays import NULL, Floats
from dbtsim_core.formats.bngl import matching
from dbtsim_core.formats.bngl.queries import Group, Node, Query
from dbtsim_core.snapshots import Census

if TYPE_CHECKING:
    from dbtsim_core.simulation import Simulation

#: The search for one pattern may try this many steps, and so many more for each molecule.
MAX_TRIALS = 300_000_000
TRIALS_PER_MOLECULE = 1000
_MAX_STATES = 256


class TooManyMatchesError(Exception):
    """The search for a pattern was given up."""


class Counts:
    """The census and the site graph are each taken at most once, and only if needed."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation

    @cached_property
    def census(self) -> Census:
        return self._simulation.census()

    @cached_property
    def _graph(self) -> matching.Wiring:
        return matching.wiring(self._simulation.site_graph())

    def on_monomers(self, query: Query) -> tuple[int, float]:
        """The number of free monomers that the pattern matches, and its matches on each."""
        if query.single is None or not (matches := query.single.monomer_matches):
            return 0, 0.0
        return int(self.census.free_monomers[query.single.molecule_type]), matches

    def total(self, query: Query) -> float:
        """The matches everywhere."""
        monomers, matches = self.on_monomers(query)
        if sites := _bond(query):
            return self._bonds(sites)
        return float(self.by_cluster(query).sum()) + (monomers * matches if monomers else 0)

    def _bonds(self, sites: tuple[int, int]) -> float:
        """Like sites count twice, since the pattern fits their bond both ways round."""
        rule_sites = self.census.model.rule_sites
        ways = sum((rule_sites == order).all(axis=1) for order in (sites, sites[::-1]))
        return float(self.census.bonds_by_rule @ ways)

    def by_cluster(self, query: Query, only_whether: bool = False) -> Floats:
        """The matches in each cluster, in no fixed order; with `only_whether`, just 0 or more."""
        counts = self._from_census(query)
        if counts is not None:
            return counts
        graph = self._graph
        counts = np.ones(len(graph.first_member) - 1)
        for group in query.groups:
            counts *= self._search(group, only_whether)
        for kind, number, taken in query.bare:
            present = matching.count_unlinked(graph, self._ways([Node(kind, ())]), np.ones(1, int))
            counts *= _choices(present - taken, number)
        return counts

    def _from_census(self, query: Query) -> Floats | None:
        census = self.census
        counts = np.ones(len(census.composition))
        for (node, *others), _ in query.groups:
            if others or any(need.linked for need in node.needs):
                return None
            sites = census.model.molecules[node.molecule_type].sites
            if sum(need.free for need in node.needs) == sum(sites.values()):
                return np.zeros_like(counts)  # only a free monomer has all its sites free
            need, *more = node.needs
            if more or need.free + need.bound + need.either > 1:
                return None
            free = census.free_sites[:, need.site]
            every = census.composition[:, node.molecule_type] * float(need.valence)
            counts *= free if need.free else every - free if need.bound else every
        for kind, number, taken in query.bare:
            counts *= _choices(census.composition[:, kind].astype(float) - taken, number)
        return counts

    def _ways(self, nodes: list[Node], only_whether: bool = False) -> Floats:
        needs = [np.array(node.needs, np.int64).reshape(-1, 6) for node in nodes]
        return np.array(
            [
                matching.fits(self._graph, node.molecule_type, need, only_whether)
                for node, need in zip(nodes, needs, strict=True)
            ]
        )

    def _search(self, group: Group, only_whether: bool) -> Floats:
        times = Counter(group.nodes)
        ways = self._ways(list(times), only_whether)
        unlinked = all(step.source == NULL for step in group.steps)
        if unlinked and math.prod(n + 1 for n in times.values()) <= _MAX_STATES:
            return matching.count_unlinked(self._graph, ways, np.array([*times.values()], np.int64))
        counts, finished = matching.count_linked(
            self._graph,
            ways,
            np.array([list(times).index(node) for node in group.nodes], np.int64),
            np.array(group.steps, np.int64),
            only_whether,
            MAX_TRIALS + TRIALS_PER_MOLECULE * ways.shape[1],
        )
        if not finished:
            raise TooManyMatchesError
        return counts


def _bond(query: Query) -> tuple[int, int] | None:
    """The two site types, if the pattern is one bond and nothing else."""
    if query.bare or len(query.groups) != 1:
        return None
    nodes, steps = query.groups[0]
    listed = sum(n.free + n.bound + n.either + n.linked for node in nodes for n in node.needs)
    if len(nodes) == listed == len(steps) == 2 and steps[1].source != NULL:
        return steps[1].source_site, steps[1].site
    return None


def _choices(present: Floats, number: int) -> Floats:
    """The ordered choices of `number` molecules from those present."""
    return math.prod((np.maximum(present - i, 0) for i in range(1, number)), start=present.clip(0))
