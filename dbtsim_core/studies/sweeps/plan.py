"""What a sweep runs. Everything that decides its rows is here."""

from __future__ import annotations

import hashlib
import math
import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from dbtsim_core.base.checks import (
    InputError,
    check_choice,
    check_flag,
    check_integer,
    check_number,
    prefixed,
)
from dbtsim_core.lowering.template import FileTemplate
from dbtsim_core.model import Model, check_model, columns
from dbtsim_core.model.capacity import memory_needed
from dbtsim_core.model.experiment import NO_EXPERIMENT, Refusal
from dbtsim_core.model.limits import MAX_POINTS, MAX_SAMPLES, MAX_TIME
from dbtsim_core.model.source import BnglError
from dbtsim_core.running import ENGINES, SAMPLINGS, check_seed
from dbtsim_core.running.course import Course, FromSeeds, has_actions, sample_times
from dbtsim_core.running.experiment import ThroughActions, ThroughScan, scan_values
from dbtsim_core.running.runs import MAX_REPLICATES, MAX_VALUES, check_table_size
from dbtsim_core.studies.sweeps.grid import Values, axis_values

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
    #: Whether a row is the last sample of a file's own experiment.
    actions: bool = False
    #: Whether the sweep was begun in format 1, whose default end time it must keep.
    format_1: bool = False


@dataclass(frozen=True, eq=False)
class Point:
    """One model of the grid. It is small, and pickles."""

    base: Model
    values: Mapping[str, float]
    #: Replicate r is the run of `model` with this seed and stream (r,).
    seed: int
    #: For a file's own scan: the values that one run goes through, each with its number.
    scan: tuple[tuple[int, float], ...] = ()

    @property
    def model(self) -> Model:
        return self.base.with_parameters(**self.values) if self.values else self.base

    def course(
        self, settings: Settings, admit: Callable[[Model], object] = lambda model: None
    ) -> Course:
        """What is run. `admit` sees each model, and may refuse it."""
        options: Any = {"seed": self.seed, "engine": settings.engine, "sampling": settings.sampling}
        if self.scan:
            return ThroughScan(self.base, self.scan, **options, admit=admit, last_row_only=True)
        model, t_end = self.model, 0 if settings.equilibrium else settings.t_end  # it finds its own
        if settings.actions:
            return ThroughActions(model, **options, admit=admit, last_row_only=True)
        if t_end is None and settings.format_1 and isinstance(model.template, FileTemplate):
            t_end = model.template.first_duration(model.overrides)
        admit(model)
        return FromSeeds(model, sample_times(model, t_end, 1), **options)

    def __str__(self) -> str:
        return ", ".join(f"{name} = {value:g}" for name, value in self.values.items())


class Plan:
    """A checked grid of points. The last parameter of `vary` changes fastest.

    Without `vary`, the points are those of the file's first scan.
    """

    def __init__(
        self,
        model: Model,
        vary: Mapping[str, Values] | None,
        *,
        t_end: float | None = None,
        equilibrium: bool = False,
        samples: int | None = None,
        replicates: int = 1,
        seed: int | None = None,
        engine: str = "auto",
        sampling: str = "rejection-free",
        format_1: bool = False,
    ) -> None:
        check_model(model)
        self.model = model
        self.axes = _axes(model, _scanned(model) if vary is None else vary)
        self.shape = tuple(map(len, self.axes.values()))
        self.points = check_integer("the number of points", math.prod(self.shape), 1, MAX_POINTS)
        self.replicates = check_integer("replicates", replicates, 1, MAX_REPLICATES)
        self.runs = self.points * self.replicates
        equilibrium = check_flag("equilibrium", equilibrium)
        actions = t_end is None and has_actions(model) and not (equilibrium or format_1)
        experiment = model.template.experiment if model.template and actions else NO_EXPERIMENT
        self.seed = check_seed(experiment.seed if seed is None else seed)
        self._scan = experiment.scans[0] if actions and vary is None else None
        #: Whether each replicate must go through all points in turn.
        self.is_chained = bool(self._scan and self._scan.is_chained)
        #: Known once the plan has been checked.
        self.engine, self.cautions = engine, list[str]()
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
            actions,
            format_1,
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
        if self._scan is None:
            return Point(self.model, values, seed)
        axis = self.axes[self._scan.parameter]
        if self.is_chained:
            return Point(self.model, values, self.seed, tuple(enumerate(axis)))
        return Point(self.model, values, seed, ((index, axis[index]),))

    def check(self, each: Callable[[Model], object] = lambda model: None) -> float:
        """Refuse a point that cannot run before any does. Returns the most bytes that one needs.

        `each` sees every point's model, and may refuse it too.
        """
        most, engines, cautions = 0.0, set(), dict[str, str]()

        def admit(model: Model) -> None:
            nonlocal most
            each(model)
            most = max(most, memory_needed(model))

        for index in range(1 if self.is_chained else self.points):
            point = self.point(index)
            try:
                course = point.course(self.settings, admit)
            except InputError as error:
                where = f"at {point}: " if point.values and not self.is_chained else ""
                raise prefixed(where, error) from None
            engines.add(course.engine)
            for caution in course.cautions:  # of those that differ only in a number, one will do
                cautions.setdefault(re.sub(r"(?<!line )\b\d[\d.e+-]*", "", caution), caution)
        self.engine, self.cautions = "+".join(sorted(engines)), list(cautions.values())
        return most


def _scanned(model: Model) -> dict[str, list[float]]:
    scans = model.template.experiment.scans if model.template else []
    if not scans:
        for step in model.template.experiment.steps if model.template else ():
            if isinstance(step, Refusal) and step.place.text.startswith("parameter_scan"):
                raise BnglError(*step.error)
        raise InputError(
            "there is nothing to vary: name a parameter, as with --vary k_off=0.1,1, or use a "
            "BNGL file that has a parameter_scan"
        )
    if len(set(values := scan_values(model))) < len(values):
        raise InputError(
            f"the scan on line {scans[0].place.line} repeats a value, and a sweep has one point "
            "for each: carry it out with dbtsim run --outdir"
        )
    return {scans[0].parameter: values}


def _axes(model: Model, vary: Mapping[str, Values]) -> dict[str, tuple[float, ...]]:
    if not isinstance(vary, Mapping):
        raise InputError("vary must map parameters to their values, as in {'k_off': [0.1, 1]}")
    return {
        name: axis_values(model.check_template(f"vary {name}").parameter(name), vary[name])
        for name in vary
    }
