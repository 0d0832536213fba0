"""What a sweep runs. Everything that decides its rows is here."""

from __future__ import annotations

import hashlib
import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dbtsim_core.base.checks import (
    InputError,
    check_choice,
    check_flag,
    check_integer,
    check_number,
    prefixed,
)
from dbtsim_core.model import Model, check_model, columns
from dbtsim_core.model.capacity import memory_needed
from dbtsim_core.model.limits import MAX_SAMPLES, MAX_TIME
from dbtsim_core.running import ENGINES, SAMPLINGS, check_engine, check_seed
from dbtsim_core.running.runs import MAX_REPLICATES, MAX_VALUES, check_table_size, sample_times
from dbtsim_core.studies.sweeps.grid import MAX_POINTS, Values, axis_values

#: Columns that add up from time 0, so that an average of them would mean nothing.
CUMULATIVE = ("time", "events", "searched_per_break", "rejection_ratio")
_SAMPLES, _FEWEST_SAMPLES = 200, 20


@dataclass(frozen=True)
class Settings:
    """How each point is run. `samples` is the number that an equilibrium average is taken over."""

    t_end: float | None
    equilibrium: bool
    samples: int
    engine: str
    sampling: str


@dataclass(frozen=True)
class Point:
    """One model of the grid. It is small, and pickles."""

    base: Model
    values: Mapping[str, float]
    #: Replicate r is the run of `model` with this seed and stream (r,).
    seed: int

    @property
    def model(self) -> Model:
        return self.base.with_parameters(**self.values) if self.values else self.base

    def __str__(self) -> str:
        return ", ".join(f"{name} = {value:g}" for name, value in self.values.items())


class Plan:
    """A checked grid of points. The last parameter of `vary` changes fastest."""

    def __init__(
        self,
        model: Model,
        vary: Mapping[str, Values],
        *,
        t_end: float | None = None,
        equilibrium: bool = False,
        samples: int | None = None,
        replicates: int = 1,
        seed: int | None = None,
        engine: str = "auto",
        sampling: str = "rejection-free",
    ) -> None:
        check_model(model)
        self.model = model
        self.axes = _axes(model, vary)
        self.shape = tuple(map(len, self.axes.values()))
        self.points = check_integer("the number of points", math.prod(self.shape), 1, MAX_POINTS)
        self.replicates = check_integer("replicates", replicates, 1, MAX_REPLICATES)
        self.runs = self.points * self.replicates
        self.seed = check_seed(seed)
        equilibrium = check_flag("equilibrium", equilibrium)
        if not equilibrium:
            sample_times(model, t_end, samples)
        most = min(MAX_SAMPLES, MAX_VALUES // 50 // len(columns.columns(model)))
        self.settings = Settings(
            None if t_end is None else check_number("t_end", t_end, 0, MAX_TIME),
            equilibrium,
            check_integer("samples", samples, _FEWEST_SAMPLES, most)
            if equilibrium and samples is not None
            else _SAMPLES,
            check_choice("engine", engine, ENGINES),
            check_choice("sampling", sampling, SAMPLINGS),
        )
        name, times = Counter(self.columns).most_common(1)[0]
        if times > 1:
            raise InputError(f"two columns would be named {name}: rename it in the model")
        check_table_size(self.runs, len(self.columns))

    @cached_property
    def columns(self) -> tuple[str, ...]:
        observed = columns.columns(self.model)
        errors = [f"{name}_error" for name in observed if name not in CUMULATIVE]
        averaging = (*errors, "burn_in", "settled") if self.settings.equilibrium else ()
        return (*self.axes, "replicate", *observed, *averaging)

    def point(self, index: int) -> Point:
        place = np.unravel_index(index, self.shape) if self.shape else ()
        values = {name: axis[i] for (name, axis), i in zip(self.axes.items(), place, strict=True)}
        # From the values, not the place, so that a point keeps its rows in a finer or wider grid.
        key = repr((self.seed, sorted((name, float(value)) for name, value in values.items())))
        seed = int.from_bytes(hashlib.sha256(key.encode()).digest()[:6]) if values else self.seed
        return Point(self.model, values, seed)

    def check(self, each: Callable[[Model], object] = lambda model: None) -> float:
        """Refuse a point that cannot run before any does. Returns the most bytes that one needs.

        `each` sees every point's model, and may refuse it too.
        """
        most = 0.0
        for index in range(self.points):
            point = self.point(index)
            try:
                model = point.model
                check_engine(model, self.settings.engine)
                each(model)
            except InputError as error:
                raise prefixed(f"at {point}: " if point.values else "", error) from None
            most = max(most, memory_needed(model))
        return most


def _axes(model: Model, vary: Mapping[str, Values]) -> dict[str, tuple[float, ...]]:
    if not isinstance(vary, Mapping):
        raise InputError("vary must map parameters to their values, as in {'k_off': [0.1, 1]}")
    return {
        name: axis_values(model.check_template(f"vary {name}").parameter(name), vary[name])
        for name in vary
    }
