"""The rows of one point. This is what a worker runs."""

import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from dbtsim_core.base.arrays import Floats
from dbtsim_core.running import Simulation
from dbtsim_core.running.runs import sample_times
from dbtsim_core.studies.sweeps import averages
from dbtsim_core.studies.sweeps.plan import CUMULATIVE, Point, Settings

#: The averaging window, in burn-ins.
_WINDOW = 5
#: A run that has not settled goes on, with a window twice as long, this many times.
_EXTENSIONS = 2
_WATCHED = ("bonds", "clusters", "mean_cluster_size")


class Measured(NamedTuple):
    rows: Floats
    seconds: float


def _carry_on() -> None:
    """The checkpoint of work that nobody can cancel."""


def measure(
    point: Point,
    settings: Settings,
    replicates: Sequence[int],
    checkpoint: Callable[[], object] | None = None,
) -> Measured:
    """A row for each of `replicates`, in the order of `Plan.columns`."""
    checkpoint = checkpoint or _carry_on
    began, model = time.perf_counter(), point.model
    simulation = Simulation(
        model,
        seed=point.seed,
        engine=settings.engine,
        sampling=settings.sampling,
        stream=replicates[:1],
    )
    burn_in = averages.burn_in(model, checkpoint) if settings.equilibrium else None
    end = sample_times(model, settings.t_end, 1)[1:] if burn_in is None else ()
    rows: list[list[float]] = []
    for replicate in replicates:
        if rows:
            simulation.restart([replicate])
        if burn_in is None:
            observed = simulation.sample(end, lambda _: checkpoint())[0]
        else:
            observed = _average(simulation, settings, burn_in, checkpoint)
        rows.append([*point.values.values(), replicate, *observed.tolist()])
    return Measured(np.array(rows, dtype=float) + 0.0, time.perf_counter() - began)


def _average(
    simulation: Simulation,
    settings: Settings,
    burn_in: averages.BurnIn,
    checkpoint: Callable[[], object],
) -> Floats:
    """Means, their errors, the burn-in, and whether the run settled."""
    start, enough = burn_in
    end = (1 + _WINDOW) * start
    if settings.t_end is not None:
        end = settings.t_end
        start, enough = min(start, end / 2), enough and start <= end / 2
    names = simulation.columns
    watched = [i for i, name in enumerate(names) if name in _WATCHED]
    for extension in range(_EXTENSIONS + 1):
        if extension:
            start, end = end, end + 2 * (end - start)
        times = np.linspace(start, end, settings.samples)
        series = simulation.sample(times, lambda _: checkpoint())
        if simulation.snapshot().absorbed:  # it will stay as it is for ever
            series[:] = series[-1]
            settled = True
        else:
            moved = series[-1, names.index("events")] > series[0, names.index("events")]
            settled = bool(enough and moved and averages.is_settled(series[:, watched]))
        if settled or not enough or settings.t_end is not None:
            break
    averaged = np.array([name not in CUMULATIVE for name in names])
    with np.errstate(all="ignore"):  # a file's functions may be infinite or undefined
        means = np.where(averaged, series[0] + (series - series[0]).mean(axis=0), series[-1])
        # Machines differ in the last bits of a Fourier transform, and three digits are plenty.
        errors = [float(f"{e:.3g}") for e in averages.standard_errors(series[:, averaged])]
    return np.array([*means, *errors, start, settled])
