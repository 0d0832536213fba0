"""A file's observables and functions, as a model's `Observer`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dbtsim_core.base.arrays import Floats, Ints
from dbtsim_core.matching.counting import Counts, TooManyMatchesError
from dbtsim_core.matching.queries import Query
from dbtsim_core.model.expressions import TIME
from dbtsim_core.model.rule_model import Definition
from dbtsim_core.model.source import BnglError, Place
from dbtsim_core.snapshots import State

#: The columns that say which sample a row is. No observable may take their place.
_RESERVED = ("time", "replicate")


class Tally(NamedTuple):
    """Everything that is asked about one pattern, so that it is counted once for all of it."""

    place: Place
    query: Query | None  # None if its states are not those of the seeds
    total_columns: Ints  # these get every match
    #: These get the complexes whose number of matches is from `low` to `high`.
    range_columns: Ints
    low: Floats
    high: Floats
    only_whether: bool  # every range is "at least once"


def column_names(names: Sequence[str]) -> dict[str, str]:
    """The column of each observable and function: its own name, unless that is reserved."""
    columns = {name: name for name in names}
    for name in (name for name in _RESERVED if name in columns):
        columns[name] = f"{name}_observable"
        while columns[name] in columns:
            columns[name] += "_"
    return columns


@dataclass(frozen=True, eq=False)
class FileObserver:
    """The observables in the file's order, then its functions."""

    observables: tuple[str, ...]
    functions: tuple[str, ...]
    #: Whether the file's action asks for the functions in a .gdat file too.
    prints_functions: bool
    tallies: Sequence[Tally]
    #: What changes during a run, in the order of evaluation, and what does not.
    varying: Sequence[Definition]
    constants: Mapping[str, float]

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(column_names(self.observables + self.functions).values())

    @cached_property
    def follows_clock(self) -> bool:
        """Whether a value can change without an event."""
        return any(TIME in definition.value.names for definition in self.varying)

    def measure(self, state: State) -> Floats:
        return self.with_functions(self._count(state), state.time)

    def with_functions(self, row: Floats, time: float) -> Floats:
        """The observables, and after them the functions."""
        if not self.functions:
            return row
        values = self._values(row, time)
        return np.append(row, [values[name] for name in self.functions])

    def values(self, state: State) -> dict[str, float]:
        """Of every name that an expression may use."""
        return self._values(self._count(state), state.time)

    def _count(self, state: State) -> Floats:
        if (counted := state.own_observables()) is not None:
            return counted
        row = np.zeros(len(self.observables))
        counts = Counts(state)
        for tally in self.tallies:
            try:
                with np.errstate(over="ignore", invalid="ignore"):
                    _add(tally, counts, row)
            except TooManyMatchesError:
                raise BnglError(
                    f"`{tally.place}` has too many partial matches to count at time "
                    f"{state.time:g}: use a smaller pattern, or join its parts with bonds",
                    tally.place.line,
                ) from None
        return row

    def _values(self, row: Floats, time: float) -> dict[str, float]:
        values = {**self.constants, TIME: time}
        values.update(zip(self.observables, row.tolist(), strict=True))
        for definition in self.varying:
            values[definition.name] = definition.value.evaluate(values)
        return values


def _add(tally: Tally, counts: Counts, row: Floats) -> None:
    pattern, low, high = tally.query, tally.low, tally.high
    if pattern and len(tally.total_columns):
        np.add.at(row, tally.total_columns, counts.total(pattern))
    if not len(low):
        return
    if pattern:
        matches = counts.by_cluster(pattern, tally.only_whether)
        monomers, on_each = counts.on_monomers(pattern)
    else:
        matches, monomers, on_each = np.zeros(len(counts.census.composition)), 0, 0.0
    if tally.only_whether:
        np.add.at(row, tally.range_columns, np.count_nonzero(matches > 0) + monomers)
        return
    matches.sort()
    within = np.searchsorted(matches, high, "right") - np.searchsorted(matches, low, "left")
    unmatched = int(counts.census.free_monomers.sum()) - monomers
    within += monomers * ((low <= on_each) & (on_each <= high))
    within += unmatched * ((low == 0) & (high >= 0))
    np.add.at(row, tally.range_columns, within)
