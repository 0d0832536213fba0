"""Theory for the run that is going on."""

import math
import time
from functools import lru_cache, partial

import numpy as np

from dbtsim_app.shell import Status, checkpoint, is_preset, pace
from dbtsim_core.analysis.theory import predict
from dbtsim_core.base.arrays import Floats
from dbtsim_core.base.checks import InputError
from dbtsim_core.model import Model
from dbtsim_core.model.limits import MAX_TIME

#: Theory's size distribution is drawn up to this size.
SIZES = np.arange(1, 61)
#: It is worked out at times this ratio apart, and interpolated between them.
_RATIO = 1.2
#: Seconds that one distribution may take, since it holds up a frame.
_AFFORDABLE = 0.06
#: The work grows with the square of their number, and a saved run may bring thousands.
_MOST_CHANGES = 1000
_MOST_SHARED = 16


class Theory:
    """Curves up to time `end`, but not past an experiment's next step. It is a job's work."""

    def __init__(self, status: Status, end: float) -> None:
        model, changes = status.model, status.changes
        if len(changes) > _MOST_CHANGES:
            raise InputError(f"Theory follows at most {_MOST_CHANGES:,} changes")
        self.end = end = min(end, status.next_step, MAX_TIME)
        self.is_whole = end in (status.next_step, MAX_TIME)
        self._starts = [0.0, *(change.time for change in changes)]
        # Closely spaced after the start and after each change, where the curves bend.
        grids = [start + np.geomspace(1e-6, 1, 120) * end for start in self._starts[-4:]]
        times = np.unique(np.concatenate([np.linspace(0, end, 300), *grids]).clip(0, end))
        self.curves = predict(model, times, changes=changes, checkpoint=checkpoint, quiet=True)
        self._exact = lru_cache(256)(partial(self.curves.size_distribution, largest=len(SIZES)))
        start = time.thread_time()
        self.curves.size_distribution(times[:2][-1], len(SIZES))
        self.is_affordable = time.thread_time() - start < _AFFORDABLE

    def clusters_by_size(self, now: float) -> Floats:
        """The expected number of clusters of each of `SIZES`, or NaN."""
        if not (self.is_affordable and 0 < now <= self.end) or pace.crowded:
            return np.full(len(SIZES), math.nan)
        start = max(start for start in self._starts if start < now)
        steps = math.log(now - start, _RATIO)
        before, after = (
            self._exact(min(start + _RATIO ** (math.floor(steps) + i), self.end)) for i in (0, 1)
        )
        # The numbers grow as powers of time at first, so their logarithms are nearly straight.
        part = steps % 1
        return np.maximum(before, 0) ** (1 - part) * np.maximum(after, 0) ** part


#: For the whole server, oldest first: a class watches the same few presets.
_shared: dict[object, Theory] = {}


def _key(status: Status, end: float) -> object:
    """None for a run that has been changed, or a visitor's own model."""
    template = status.model.template
    if status.changes or template is None or not is_preset(template):
        return None
    return template.name, template.source, repr(status.model), end, status.next_step


def known(status: Status, end: float) -> Theory | None:
    return _shared.get(_key(status, end))


def share(status: Status, end: float, theory: Theory) -> None:
    # One that was slow may only have met a busy moment.
    if theory.is_affordable and (key := _key(status, end)):
        _shared[key] = theory
        for old in list(_shared)[:-_MOST_SHARED]:
            _shared.pop(old, None)


def horizon(model: Model) -> float:
    """How much time to show at first: the model's own, unless its rates make that far too long."""
    t_end = model.template.t_end if model.template and model.template.t_end > 0 else 100
    sites = model.counts[model.site_owner] * model.valence.astype(float)
    ends = sites[model.rule_sites]
    rates = np.array([rule.on_rate(True, True) for rule in model.rules])
    # How quickly the scarcer of each rule's two sites would be used up at the first moment's rate.
    speeds = (rates * ends.max(axis=1, initial=0))[rates * ends.min(axis=1, initial=np.inf) > 0]
    return min(t_end, 10 / speeds.min()) if len(speeds) else t_end
