"""Stop a run at the very event that makes a condition true, without a look after every event.

An event changes each observable by a bounded amount. Arithmetic on intervals then gives a number of
events within which the condition stays false, and nobody need look until they are over.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from dbtsim_core.base.arrays import NULL, Floats
from dbtsim_core.engines.interface import Stop
from dbtsim_core.matching.observer import FileObserver
from dbtsim_core.matching.queries import Query
from dbtsim_core.model.expressions import TIME, Call, Expression, apply
from dbtsim_core.model.source import Place, invalid
from dbtsim_core.running.simulation import Simulation
from dbtsim_core.snapshots import Census, SiteGraph

Interval = tuple[float, float]

_ANYTHING = (-math.inf, math.inf)
_LONGEST_LEAP = 16_384
#: These have their extremes at the corners of their arguments' intervals.
_MONOTONE = {
    *("+", "-", "*", "<", ">", "<=", ">=", "min", "max", "sum", "avg", "exp", "ln", "log10"),
    *("log2", "sqrt", "floor", "ceil", "rint"),
}


class Watch:
    """`met` once the condition has held."""

    def __init__(
        self,
        simulation: Simulation,
        place: Place,
        condition: Expression,
        names: set[str],
        constants: Mapping[str, float],
    ) -> None:
        """`names` are all that the condition uses, directly or not."""
        self._simulation, self._place, self._condition = simulation, place, condition
        self._observer = _only(simulation.model.observer, names, constants)
        self._steps = _largest_steps(self._observer)
        if simulation.engine == "rules":  # where one event can take a whole complex away
            self._steps = [math.inf] * len(self._steps)
        self._leap = 1
        self.met = False
        self.look()

    def look(self) -> None:
        state = _Trustworthy(self._simulation, self._place)
        self._values = self._observer.values(state)
        self.met = abs(self._condition.evaluate(self._values)) > 0

    def advance(self, until: float, max_events: float) -> Stop:
        """As `Simulation.advance`, but not past the event that meets the condition."""
        stop = Stop.EVENTS
        while stop == Stop.EVENTS and max_events > 0 and not self.met:
            self._leap = min(2 * self._leap, _LONGEST_LEAP)
            while self._leap > 1 and not self._stays_false(self._leap - 1, until):
                self._leap //= 2
            events = int(min(self._leap, max_events))
            max_events -= events
            stop = self._simulation.advance(until, max_events=events - 1)
            if stop == Stop.EVENTS:
                # Only the last event can meet the condition. With `until`, the clock would go on
                # from there if the next event comes later still.
                self._simulation.advance(max_events=1)
            self.look()
        return stop

    def _stays_false(self, events: int, until: float) -> bool:
        spans = {name: (value, value) for name, value in self._values.items()}
        spans[TIME] = self._simulation.time, until
        for name, step in zip(self._observer.observables, self._steps, strict=True):
            spans[name] = max(spans[name][0] - events * step, 0), spans[name][1] + events * step
        for definition in self._observer.varying:
            spans[definition.name] = _span(definition.value, spans)
        return _span(self._condition, spans) == (0, 0)


class _Trustworthy(NamedTuple):
    """A DBT's graph is drawn afresh at each look, so looking often would meet any condition."""

    simulation: Simulation
    place: Place

    @property
    def time(self) -> float:
        return self.simulation.time

    def own_observables(self) -> Floats | None:
        return self.simulation.own_observables()

    def census(self) -> Census:
        return self.simulation.census()

    def site_graph(self) -> SiteGraph:
        if self.simulation.engine == "dbt":
            reason = "this stop_if depends on how clusters are wired, so it needs the graph engine"
            raise invalid(self.place, reason)
        return self.simulation.site_graph()


def _only(observer: object, names: set[str], constants: Mapping[str, float]) -> FileObserver:
    """An observer that works out these names, and little else."""
    constants = {name: value for name, value in constants.items() if name in names}
    if not isinstance(observer, FileObserver):
        return FileObserver((), (), False, (), (), constants)
    wanted = np.array([name in names for name in observer.observables], bool)
    return replace(
        observer,
        tallies=[t for t in observer.tallies if wanted[[*t.total_columns, *t.range_columns]].any()],
        varying=[definition for definition in observer.varying if definition.name in names],
        constants=constants,
    )


def _largest_steps(observer: FileObserver) -> list[float]:
    """For each observable, a bound on what one event can add to it or take from it."""
    steps = np.zeros(len(observer.observables))
    for tally in observer.tallies:
        np.add.at(steps, tally.range_columns, 2)  # two complexes come or go
        if tally.query:
            np.add.at(steps, tally.total_columns, 2 * _most_matches(tally.query))
    return steps.tolist()


def _most_matches(query: Query) -> float:
    """A bound on the matches that include any one molecule. With a dot there is none."""
    parts = sum(step.source == NULL for group in query.groups for step in group.steps)
    if parts + sum(number for _, number, _ in query.bare) > 1:
        return math.inf
    nodes = [node for group in query.groups for node in group.nodes]
    listed = [(n.valence, n.free + n.bound + n.either + n.linked) for m in nodes for n in m.needs]
    return len(nodes) * math.prod(float(min(math.perm(*each), 10**99)) for each in listed)


def _span(expression: Expression, spans: Mapping[str, Interval]) -> Interval:
    stack: list[Interval] = []
    for step in expression.steps:
        if isinstance(step, Call):
            cut = len(stack) - step.arity
            stack[cut:] = [_apply(step, stack[cut:])]
        else:
            stack.append(spans[step] if isinstance(step, str) else (step, step))
    return stack[0]


def _apply(call: Call, spans: list[Interval]) -> Interval:
    corners = [sorted({*span}) for span in spans]
    varying = sum(len(ends) > 1 for ends in corners)
    if call.name in ("&&", "||", "!"):  # these only ask whether a value is 0
        corners = [[*span, 0] if span[0] < 0 < span[1] else [*span] for span in spans]
    elif varying and call.name in ("==", "!="):
        (a, b), (c, d) = spans
        if a <= d and c <= b:
            return 0, 1
    elif varying and not (
        varying <= 4 and (call.name in _MONOTONE or _divides_safely(call, spans))
    ):
        return _ANYTHING
    values = [apply(call, list(corner)) for corner in product(*corners)]
    return _ANYTHING if any(map(math.isnan, values)) else (min(values), max(values))


def _divides_safely(call: Call, spans: list[Interval]) -> bool:
    return call.name == "/" and not spans[1][0] <= 0 <= spans[1][1]
