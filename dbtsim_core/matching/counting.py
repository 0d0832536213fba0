"""Count a pattern in the population at one moment, from the census wherever that is enough."""

from __future__ import annotations

import math
from collections import Counter
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dbtsim_core.base.arrays import NULL, Floats, Ints
from dbtsim_core.matching import search
from dbtsim_core.matching.queries import Group, Node, Query
from dbtsim_core.matching.search import Matches, Wiring
from dbtsim_core.snapshots import Census, State

#: The search for one pattern may try this many steps, and so many more for each molecule.
MAX_TRIALS = 300_000_000
TRIALS_PER_MOLECULE = 1000
#: The matches of a pattern's last part are listed if that takes at most so many numbers.
_MAX_LISTED = 2_000_000
_LISTED_PER_MOLECULE = 20
_MAX_STATES = 256


class TooManyMatchesError(Exception):
    """The search for a pattern was given up."""


class Counts:
    """The census and the site graph are each taken at most once, and only if needed."""

    def __init__(self, state: State) -> None:
        self._state = state

    @cached_property
    def census(self) -> Census:
        return self._state.census()

    @cached_property
    def _graph(self) -> Wiring:
        return search.wiring(self._state.site_graph())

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
            present = search.count_unlinked(graph, self._ways([Node(kind, ())]), np.ones(1, int))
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
                search.fits(self._graph, node.molecule_type, need, only_whether)
                for node, need in zip(nodes, needs, strict=True)
            ]
        )

    def _search(self, group: Group, only_whether: bool) -> Floats:
        graph, times = self._graph, Counter(group.nodes)
        ways = self._ways(list(times), only_whether)
        starts = [place for place, step in enumerate(group.steps) if step.source == NULL]
        unlinked = len(starts) == len(group.steps)
        if unlinked and math.prod(n + 1 for n in times.values()) <= _MAX_STATES:
            return search.count_unlinked(graph, ways, np.array([*times.values()], np.int64))
        row = np.array([list(times).index(node) for node in group.nodes], np.int64)
        whole = _Search(graph, ways, row, np.array(group.steps, np.int64))
        if starts[-1]:
            rest, last = whole.parted(starts[-1])
            if last_part := last.listed():
                return rest.by_cluster(last_part, only_whether)
        return whole.by_cluster(search.nothing_more(graph), only_whether)


class _Search(NamedTuple):
    """The first arguments of `search.count_linked`."""

    graph: Wiring
    ways: Floats
    row: Ints
    steps: Ints

    def parted(self, cut: int) -> tuple[_Search, _Search]:
        """The searches before and from step `cut`, which starts a part."""
        node, steps = self.steps[cut, 0], self.steps[cut:].copy()
        steps[:, 0] -= node
        steps[1:, 1] -= node
        return (
            self._replace(row=self.row[:node], steps=self.steps[:cut]),
            self._replace(row=self.row[node:], steps=steps),
        )

    def by_cluster(self, last_part: Matches, only_whether: bool) -> Floats:
        budget = MAX_TRIALS + TRIALS_PER_MOLECULE * self.ways.shape[1]
        counts, found = search.count_linked(*self, last_part, only_whether, budget, *self._room(0))
        if found == NULL:
            raise TooManyMatchesError
        return counts

    def listed(self) -> Matches | None:
        """Every match, unless there are too many. One search counts them, another fills them in."""
        most = _MAX_LISTED + _LISTED_PER_MOLECULE * self.ways.shape[1]
        arguments = (*self, search.nothing_more(self.graph), False, 10 * most)
        _, found = search.count_linked(*arguments, *self._room(0))
        if not 0 <= found * len(self.row) <= most:
            return None
        images, weights = self._room(found)
        total, _ = search.count_linked(*arguments, images, weights)
        return search.listed(self.graph, total, images, weights)

    def _room(self, matches: int) -> tuple[Ints, Floats]:
        return np.empty((matches, len(self.row)), np.int64), np.empty(matches)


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
