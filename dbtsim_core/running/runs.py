"""Whole runs: the samples of one or more replicates."""

from collections.abc import Callable, Iterator

import numpy as np

from dbtsim_core.base.arrays import Floats
from dbtsim_core.base.checks import (
    InputError,
    OutOfMemoryError,
    check_integer,
    explaining_memory,
    warn,
)
from dbtsim_core.engines.interface import StoppedError
from dbtsim_core.model import Model, columns
from dbtsim_core.model.capacity import memory_limit
from dbtsim_core.running.course import Course, course_of
from dbtsim_core.running.phase import Phase
from dbtsim_core.running.result import Result
from dbtsim_core.running.simulation import Simulation

MAX_REPLICATES = 10**9
#: The most numbers that are held in memory at once: 4 GB of them.
MAX_VALUES = 5 * 10**8


@explaining_memory
def run(
    model: Model,
    t_end: float | None = None,
    *,
    samples: int | None = None,
    replicates: int = 1,
    seed: int | None = None,
    engine: str = "auto",
    sampling: str = "rejection-free",
) -> Result:
    """Simulate `model`, and return its observables as a `Result`: NumPy arrays by column name.

    - `t_end` is the end time, in seconds. With it, the run starts from the model's first molecules,
      and none of a file's actions is carried out. Without it, a preset runs for its usual time, and
      a file's actions are carried out.
    - `samples` is the number of equal steps of time, so a run has `samples` + 1 rows. By default
      the preset or the file decides, and otherwise it is 100.
    - `replicates` is the number of independent runs. Their rows follow one another, and the column
      `replicate` numbers them from 0.
    - `seed` makes the run repeatable. Without one, the seed of the file's actions is used if they
      are carried out, or else one is drawn. The result has it as `seed`.
    - `engine` and `sampling` are as in `Simulation`.

    If a run cannot go on, as when a rate turns negative, the `InputError` has the rows so far as
    its `result`.
    """
    course = course_of(model, t_end, samples=samples, seed=seed, engine=engine, sampling=sampling)
    replicates = check_integer("replicates", replicates, 1, MAX_REPLICATES)
    names = columns.columns(model, phase=course.has_phases)
    check_table_size(replicates * course.rows, len(names))
    warn(told := course.cautions)
    tables = [np.empty((0, len(names)))]
    try:
        for _, rows in replicate_rows(course, replicates):
            tables.append(rows)
    except StoppedError as error:
        error.result = _result(course, tables)
        raise
    warn(caution for caution in course.cautions if caution not in told)
    return _result(course, tables)


def _result(course: Course, tables: list[Floats]) -> Result:
    """The first table is empty, and the others are the replicates'."""
    numbers = {"replicate": np.repeat(np.arange(len(tables)) - 1, list(map(len, tables)))}
    typed = columns.typed_columns(course.model, np.concatenate(tables), phase=course.has_phases)
    return Result(numbers | typed, model=course.model, seed=course.seed, engine=course.engine)


def check_table_size(rows: int, columns: int) -> None:
    asked = f"samples and replicates ask for {rows:,} rows of {columns} columns"
    if rows * columns > MAX_VALUES:
        raise InputError(f"{asked}, and the limit is {MAX_VALUES:,} values")
    if (needed := 8 * rows * columns) > (allowed := memory_limit()):
        raise OutOfMemoryError(
            f"{asked}, which need {needed / 1e9:.3g} GB of memory, "
            f"and the limit is {allowed / 1e9:.3g} GB"
        )


def replicate_rows(
    course: Course, replicates: int, progress: Callable[[float], object] | None = None
) -> Iterator[tuple[Simulation, Floats]]:
    """Each replicate's table in turn, with the simulation as it is at its last row.

    `progress` is called with the number of replicates done, fractions included. A run that cannot
    go on gives its rows so far, and then its error.
    """
    place = len(columns.built_in(course.model))
    for replicate in range(replicates):
        tables = []
        try:
            for phase, rows in phase_rows(course, replicate, progress):
                tables.append(
                    np.insert(rows, place, phase.number or 0, 1) if course.has_phases else rows
                )
        except StoppedError:
            if tables:
                yield phase.simulation, np.concatenate(tables)
            raise
        yield phase.simulation, np.concatenate(tables)


def phase_rows(
    course: Course, replicate: int, progress: Callable[[float], object] | None = None
) -> Iterator[tuple[Phase, Floats]]:
    """The phases that are reported, each as it ends."""
    done = 0

    def report(time: float) -> None:
        assert progress is not None
        share = (time - start) / (phase.end - start) if phase.end > start else 1
        progress(replicate + min((done + share * len(phase.times)) / course.rows, 1))

    for phase in course.phases(replicate):
        start = phase.simulation.time
        try:
            rows = phase.rows(report if progress else None)
        except StoppedError as error:
            if phase.number is not None and error.rows is not None and len(error.rows):
                yield phase, error.rows
            raise
        done += len(phase.times)
        if phase.number is not None:
            yield phase, rows
