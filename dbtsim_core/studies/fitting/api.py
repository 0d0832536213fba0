"""`fit`, for Python users."""

import os
from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from typing import Any, TypeAlias

from dbtsim_core.base.checks import (
    InputError,
    check_callback,
    check_choice,
    explaining_memory,
    shown,
    warn,
)
from dbtsim_core.formats.loading import Source, load_template
from dbtsim_core.formats.measurements import load_table, table_of
from dbtsim_core.model import Model
from dbtsim_core.model.measurements import DataTable
from dbtsim_core.studies.fitting.data import DataSet, match
from dbtsim_core.studies.fitting.fitter import Fitter
from dbtsim_core.studies.fitting.outcome import Fit
from dbtsim_core.studies.fitting.predicting import Guard
from dbtsim_core.studies.fitting.problem import Problem
from dbtsim_core.studies.fitting.ranges import Bounds, free_parameters, middle
from dbtsim_core.studies.sweeps.dispatch import check_executor, local_pool, local_workers

Data: TypeAlias = Source | Mapping[str, Any]


@explaining_memory
def fit(
    model: Model | Source,
    data: Data | Sequence[Data],
    free: Mapping[str, Bounds],
    *,
    columns: Mapping[str, str | None] | None = None,
    scale: bool = False,
    offset: bool = False,
    t_end: float | None = None,
    replicates: int = 1,
    seed: int | None = None,
    engine: str = "auto",
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Callable[[Fit], object] | None = None,
) -> Fit:
    """Find the values of the `free` parameters that bring `model` nearest to `data`.

    Args:
        model: A model, a preset's name or a BNGL file's path. Give the path if the file leaves
            the free parameters without values.
        data: A file's path, a mapping of columns such as a data frame, or a list of those. The
            first column is time or a parameter, and the others are what was measured.
        free: For each parameter to fit, its range: `(low, high)` or `(low, high, "log")`.
        columns: For a header in the data, the model's name for it, or None to leave it out.
        scale: Whether to fit a factor that multiplies each output, for data in arbitrary units.
        offset: Whether to fit a constant that is added to each output, for a background.
        t_end: The time at which each dose is measured, in seconds. With it, a BNGL file's actions
            are skipped.
        replicates: Multiplies the number of runs. More are slower, but less noisy.
        seed: The same seed gives the same answer, on any workers. By default, a random one.
        engine: As for `run`.
        workers: How many runs go on at once. By default, one for each core.
        executor: Where to do the runs, in place of `workers`: for example, a Dask client's
            `get_executor()`.
        progress: Called with the best fit so far. If it returns True, the fit stops there.

    Returns:
        A `Fit`, with the best `values`, their 95% `intervals`, the fitted `model` and its `score`.
        An `InputWarning` says if the curve misses the data, or they do not pin a value down.
    """
    check_executor(executor, workers)
    check_callback("progress", progress)
    if not isinstance(model, Model):
        template = load_template(model)
        model = template.build(middle(free_parameters(template, free)))
    sources: Any = data if isinstance(data, list | tuple) else [data]
    problem = Problem(
        model,
        matched([_table(source, i) for i, source in enumerate(sources)], model, columns),
        free,
        scale=scale,
        offset=offset,
        t_end=t_end,
        replicates=replicates,
        seed=seed,
        engine=engine,
    )
    threads, fitter = local_workers(workers, problem.check(Guard())), Fitter(problem)
    warn(problem.cautions)
    with closing(steps(fitter, executor, threads)) as found:
        for best in found:
            if progress and progress(best) is True:
                break
    warn([*fitter.cautions, *best.loose.values()])
    return best


def steps(fitter: Fitter, executor: Executor | None, threads: int) -> Generator[Fit, None, None]:
    """On `executor`, or else on so many threads."""
    if executor:
        yield from fitter.steps(executor)
    else:
        with local_pool(threads) as (pool, checkpoint):
            yield from fitter.steps(pool, Guard(checkpoint), 2 * threads)


def matched(
    tables: Sequence[DataTable], model: Model, names: Mapping[str, str | None] | None
) -> list[DataSet]:
    if not isinstance(names or {}, Mapping):
        raise InputError(f"columns must map headers to the model's names, not {shown(names)}")
    headers = [column.name for table in tables for column in (table.x, *table.columns)]
    for header in names or {}:
        check_choice("header", header, dict.fromkeys(headers))
    return [match(table, model, names) for table in tables]


def _table(source: Data, number: int) -> DataTable:
    if isinstance(source, str | os.PathLike):
        return load_table(source)
    if not hasattr(source, "keys"):
        raise InputError(f"data must be a file's path or a mapping of columns, not {shown(source)}")
    return table_of(dict(source), f"data set {number + 1}")
