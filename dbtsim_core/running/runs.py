"""Whole runs: evenly spaced samples of one or more replicates."""

from collections.abc import Callable, Iterator

import numpy as np

from dbtsim_core.base.arrays import Floats
from dbtsim_core.base.checks import (
    InputError,
    OutOfMemoryError,
    check_integer,
    check_number,
    explaining_memory,
)
from dbtsim_core.model import Model
from dbtsim_core.model.capacity import memory_limit
from dbtsim_core.model.columns import typed_columns
from dbtsim_core.model.limits import MAX_SAMPLES, MAX_TIME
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
    """Simulate `model` from free monomers, with `samples` + 1 rows for each replicate.

    `t_end` and `samples` default to those of the preset or file. Without a seed one is drawn, and
    the result reports it.
    """
    simulation = Simulation(model, seed=seed, engine=engine, sampling=sampling)
    times = sample_times(model, t_end, samples)
    replicates = check_integer("replicates", replicates, 1, MAX_REPLICATES)
    check_table_size(replicates * len(times), len(simulation.columns))
    rows = np.concatenate(list(replicate_rows(simulation, times, replicates)))
    columns = {"replicate": np.repeat(np.arange(replicates), len(times))}
    return Result(
        columns | typed_columns(model, rows),
        model=model,
        seed=simulation.seed,
        engine=simulation.engine,
    )


def sample_times(
    model: Model, t_end: float | None, samples: int | None, start: float = 0
) -> Floats:
    """Evenly spaced times from `start` to `t_end`; None takes the template's default."""
    origin = model.origin
    if t_end is None:
        if origin is None:
            raise InputError("t_end is needed: only presets and files have a default")
        t_end = origin.template.t_end
    if samples is None:
        samples = origin.template.samples if origin else 100
    t_end = check_number("t_end", t_end, start, MAX_TIME)
    samples = check_integer("samples", samples, 1, MAX_SAMPLES)
    # Multiplying first makes 3 tenths of 1 print as 0.3.
    times = np.minimum(start + np.arange(samples + 1) * (t_end - start) / samples, t_end)
    times[-1] = t_end
    return times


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
    simulation: Simulation,
    times: Floats,
    replicates: int,
    progress: Callable[[float], object] | None = None,
) -> Iterator[Floats]:
    """Each replicate's samples in turn, from a simulation that has not run yet.

    `progress` is called with the number of replicates done, fractions included.
    """
    replicate = 0

    def report(time: float) -> None:
        if progress:
            progress(replicate + (time / times[-1] if times[-1] else 1))

    for replicate in range(replicates):
        if replicate:
            simulation.restart((replicate,))
        yield simulation.sample(times, report)
