"""The model's values where data were measured. This is what a worker runs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dbtsim_core.base.arrays import Floats
from dbtsim_core.base.checks import InputError, prefixed
from dbtsim_core.model import Model
from dbtsim_core.model.columns import columns
from dbtsim_core.model.experiment import NO_EXPERIMENT
from dbtsim_core.running.course import Course, FromSeeds, has_actions, sample_times
from dbtsim_core.running.experiment import ThroughActions, ThroughScan
from dbtsim_core.running.phase import Phase
from dbtsim_core.studies.fitting.data import TIME, DataSet


class Guard(NamedTuple):
    """What a server asks of work in its own threads. Either may raise."""

    #: Called every few milliseconds.
    checkpoint: Callable[[], object] = int
    #: Sees each model before it runs.
    admit: Callable[[Model], object] = bool


class Predicted(NamedTuple):
    #: (replicates, measured values), in the order of the data sets' curves.
    rows: Floats
    cautions: list[str]


@dataclass(frozen=True, eq=False)
class Predictor:
    """It is small, and pickles."""

    model: Model
    data: tuple[DataSet, ...]
    #: With an end time, a file's actions are skipped.
    t_end: float | None
    engine: str

    def __call__(
        self, values: Mapping[str, float], seed: int, replicates: Sequence[int], guard: Guard
    ) -> Predicted:
        parts, cautions = [], []
        try:
            model = self.model.with_parameters(**values)
            for number, data in enumerate(self.data):
                xs = _distinct(data)
                courses = self._courses(model, data, [seed, number], guard)
                tables = [_rows(courses, data, xs, each, guard) for each in replicates]
                parts += _at_the_data(np.array(tables), columns(model), data, xs)
                cautions += [caution for course in courses for caution in course.cautions]
        except InputError as error:
            raise prefixed(_where(values), error) from None
        return Predicted(np.hstack(parts), list(dict.fromkeys(cautions)))

    def check(self, values: Mapping[str, float], guard: Guard) -> list[list[Course]]:
        """Refuse these values if they cannot run. Returns what would be run for each data set."""
        try:
            model = self.model.with_parameters(**values)
            return [self._courses(model, data, [0], guard) for data in self.data]
        except InputError as error:
            raise prefixed(_where(values), error) from None

    def _courses(self, model: Model, data: DataSet, key: list[int], guard: Guard) -> list[Course]:
        xs, acts = _distinct(data), self.t_end is None and has_actions(model)
        experiment = model.template.experiment if model.template else NO_EXPERIMENT

        def options(number: int) -> dict[str, Any]:
            seed = int(np.random.SeedSequence([*key, number]).generate_state(1, np.uint64)[0])
            return {"seed": seed, "engine": self.engine, "sampling": "rejection-free"}

        def course(model: Model, number: int, t_end: float | None) -> Course:
            guard.checkpoint()
            if acts:
                return ThroughActions(
                    model, **options(number), admit=guard.admit, last_row_only=data.against != TIME
                )
            guard.admit(model)
            return FromSeeds(model, sample_times(model, t_end, 1), **options(number))

        if data.against == TIME:
            if acts and any(getattr(step, "stop_if", None) for step in experiment.one_course()):
                raise InputError("an experiment with stop_if cannot be fitted to a time course")
            return [course(model, 0, float(xs.max()))]
        if acts and experiment.scans and experiment.scans[0].parameter == data.against:
            points = enumerate(xs.tolist())
            return [ThroughScan(model, points, **options(0), admit=guard.admit, last_row_only=True)]
        doses = (model.with_parameters(**{data.against: x}) for x in xs.tolist())
        return [course(dosed, number, self.t_end) for number, dosed in enumerate(doses)]


def _where(values: Mapping[str, float]) -> str:
    return f"at {', '.join(f'{name} = {value:g}' for name, value in values.items())}: "


def _distinct(data: DataSet) -> Floats:
    """In the table's order, which a scan that carries its state along goes through."""
    return np.array(list(dict.fromkeys(np.concatenate([curve.x for curve in data.curves]))))


def _at_the_data(tables: Floats, names: Sequence[str], data: DataSet, xs: Floats) -> list[Floats]:
    """`tables` is (replicates, xs, columns)."""
    row, parts = {x: i for i, x in enumerate(xs)}, []
    for curve in data.curves:
        parts.append(tables[:, [row[x] for x in curve.x], names.index(curve.column)])
        for x in curve.x[~np.isfinite(parts[-1]).all(axis=0)]:
            raise InputError(
                f"{curve.column} is not a finite number at {data.against} = {x:g}: leave that row "
                f"out of {data.name}, or narrow the ranges"
            )
    return parts


def _rows(courses: list[Course], data: DataSet, xs: Floats, replicate: int, guard: Guard) -> Floats:
    def progress(_: float) -> None:
        guard.checkpoint()

    if data.against == TIME:
        return _time_course(courses[0], data, xs, replicate, progress)
    ends = {}
    for number, course in enumerate(courses):
        for phase in course.phases(replicate):
            row = phase.last_row(progress)
            if not isinstance(course, ThroughScan):
                ends[number] = row
            elif phase.point:
                ends[phase.point.number] = row
    return np.array(list(ends.values()))


def _time_course(
    course: Course, data: DataSet, times: Floats, replicate: int, progress: Callable[[float], None]
) -> Floats:
    """Where an experiment passes a time twice, the later counts. Its last run may be lengthened."""
    # As in PyBioNetFit, a file that is named after one simulation's suffix is of that one alone.
    stem = data.name.rpartition(".")[0]
    last = next((i for i, run in enumerate(course.runs) if run.suffix == stem != ""), None)
    is_named, last = last is not None, max(len(course.runs) - 1, 0) if last is None else last
    rows = np.empty((len(times), len(columns(course.model))))
    seen, order = np.zeros(len(times), bool), np.argsort(times)
    for phase in course.phases(replicate):
        if phase.number is None or (is_named and phase.number != last):
            phase.last_row(progress)
            continue
        wanted = order[_covers(phase, times[order], without_end=phase.number == last)]
        if len(wanted):
            rows[wanted], seen[wanted] = replace(phase, times=times[wanted]).rows(progress), True
        if phase.number == last:
            break
        phase.last_row(progress)
    for time in times[~seen]:
        raise InputError(
            f"{data.name} has a value at t = {time:g}, and no simulation in the file's actions "
            "covers that time"
        )
    return rows


def _covers(phase: Phase, times: Floats, *, without_end: bool) -> NDArray[np.bool_]:
    start = phase.simulation.time
    # One that carries on from the last has no row of its own for the moment between them.
    begun = times >= start if phase.times[0] == start else times > start
    return begun & ((times <= phase.end) | without_end)
