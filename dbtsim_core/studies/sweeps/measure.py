"""The rows of one point. This is what a worker runs."""

import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from dbtsim_core.base.arrays import Floats
from dbtsim_core.running import Simulation
from dbtsim_core.studies.sweeps import averages
from dbtsim_core.studies.sweeps.plan import CUMULATIVE, Point, Settings

#: The averaging window, in burn-ins.
_WINDOW = 5
#: A run that has not settled goes on, with a window twice as long, this many times.
_EXTENSIONS = 2
_WATCHED = ("bonds", "clusters", "mean_cluster_size")


class Measured(NamedTuple):
    rows: Floats
    seconds: float  # for each replicate
    cautions: list[str]


def measure(
    point: Point,
    settings: Settings,
    replicates: Sequence[int],
    checkpoint: Callable[[], object] = int,
) -> Measured:
    """The rows of `replicates`, in the order of `Plan.columns`."""
    began, course = time.perf_counter(), point.course(settings)
    known = course.cautions
    burn_in = averages.burn_in(course.model, checkpoint) if settings.equilibrium else None
    rows: list[list[float]] = []
    for replicate in replicates:
        ends = {}  # of the last phase at each of the scan's values, if there is a scan
        for phase in course.phases(replicate):
            values = (phase.point.value,) if phase.point else tuple(point.values.values())
            if burn_in:
                ends[values] = _average(phase.simulation, settings, burn_in, checkpoint)
            else:
                row = phase.last_row(lambda _: checkpoint())
                ends |= {values: row} if phase.point or not point.scan else {}
        rows += [[*values, replicate, *row.tolist()] for values, row in ends.items()]
    seconds = (time.perf_counter() - began) / len(replicates)
    news = [caution for caution in course.cautions if caution not in known]
    return Measured(np.array(rows, dtype=float) + 0.0, seconds, news)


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
    # With states and synthesis, the clusters may be settled while nothing else is.
    is_general = simulation.model.chemistry is not None
    watched = [
        i
        for i, name in enumerate(names)
        if name in _WATCHED or (is_general and name not in CUMULATIVE)
    ]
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
