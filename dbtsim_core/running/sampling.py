"""Fill a table of observables while an engine runs through the sample times."""

from collections.abc import Callable

import numpy as np

from dbtsim_core.base.arrays import Floats
from dbtsim_core.base.checks import InputError, shown
from dbtsim_core.engines.interface import Engine, StoppedError
from dbtsim_core.matching.observer import FileObserver
from dbtsim_core.model import Model, columns
from dbtsim_core.model.limits import MAX_TIME
from dbtsim_core.snapshots import State

#: Events between returns to Python, where Ctrl-C and progress bars are served.
CHUNK = 20_000
_LARGEST = columns.LEADING.index("largest_cluster")


def check_times(given: object, now: float) -> Floats:
    try:
        times = np.array(given, dtype=float, ndmin=1)
    except (TypeError, ValueError, OverflowError):
        times = np.empty((0, 0))
    if times.ndim > 1:
        raise InputError(f"times must be a list of numbers, not {shown(given)}")
    if len(times) and not (
        now <= times[0] and times[-1] <= MAX_TIME and (times[1:] >= times[:-1]).all()
    ):
        raise InputError(f"times must ascend from {now:g} to at most {MAX_TIME:g}")
    return times


def sample_rows(
    engine: Engine,
    model: Model,
    state: State,
    times: Floats,
    inspect: Callable[[float], object] | None,
    progress: Callable[[float], object] | None,
) -> Floats:
    """(times, columns). `state` is the engine's, as the model's observer sees it.

    `inspect` gets the largest cluster's size at each sample that follows an event.
    """
    width, observer = columns.width(model), model.observer
    # The rule engine counts a file's observables itself. Any other stops for the observer.
    outside = None if engine.n_observables else observer
    rows = np.empty((len(times), width + engine.n_observables))
    own = np.empty((len(times), len(observer.names) if observer else 0))
    follows_clock = getattr(observer, "follows_clock", True)
    done, events = 0, -1

    def finished() -> Floats:
        if engine.n_observables and isinstance(observer, FileObserver):
            own[:done, : engine.n_observables] = rows[:done, width:]
            for row in range(done) if observer.functions else ():
                own[row] = observer.with_functions(rows[row, width:], float(times[row]))
        return columns.merge(model, rows[:done, :width], own[:done])

    try:
        while done < len(times):
            end = done + 1 if outside or inspect else len(times)
            done += engine.sample(times[done:end], rows[done:end], CHUNK)
            if done == end and (outside or inspect):
                before, events = events, engine.progress.events
                if outside:
                    is_stale = events != before or follows_clock
                    own[done - 1] = outside.measure(state) if is_stale else own[done - 2]
                if inspect and events != before:
                    inspect(rows[done - 1, _LARGEST])
            if progress:
                progress(state.time)
    except StoppedError as error:
        done += error.samples
        error.rows = finished()
        raise
    return finished()
