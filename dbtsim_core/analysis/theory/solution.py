"""A model's mean-field time course, and how far along it theory holds."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dbtsim_core.analysis.theory import validity
from dbtsim_core.analysis.theory.branching import Population
from dbtsim_core.analysis.theory.kinetics import Checkpoint, TimeCourse
from dbtsim_core.analysis.theory.occupancy import NoTheory, Occupancy
from dbtsim_core.base.arrays import Floats
from dbtsim_core.model import Model

#: Numbers in the largest array of one batch of moments.
_BATCH = 200_000


class Solution:
    """From time 0 to `end`, with each of `models` taking over at its time in `starts`.

    Raises NoTheory if mean field holds at no time.
    """

    def __init__(
        self, models: Sequence[Model], starts: Sequence[float], end: float, checkpoint: Checkpoint
    ) -> None:
        self.occupancy = Occupancy(models)
        self._checkpoint = checkpoint
        #: Why branching theory does not hold, if it does not.
        self.correlation = validity.correlation(self.occupancy, at_equilibrium=end == math.inf)
        #: The equations are solved up to this time.
        self.end = end
        #: Why theory stops before the time that was asked for, if it does.
        self.limit = ""
        for start, model, rates in zip(starts, models, self.occupancy.rates, strict=True):
            if start <= end and (reason := validity.obstacle(model, self.occupancy, rates)):
                if start == 0:
                    raise NoTheory(reason)
                self.end, self.limit = start, reason
                break
        self._course = TimeCourse(self.occupancy, starts, self.end, checkpoint)
        gel = self._first_restricted_gel(starts)
        if gel is not None:
            self.limit = validity.NEAR_GEL if self.correlation else validity.GEL
        #: Theory holds up to this time.
        self.holds_until = self.end if gel is None else gel

    def population(self, times: Floats) -> Population:
        counts = np.tile(self.occupancy.model.counts.astype(float), (len(times), 1))
        return Population(self.occupancy, counts, self._course(times))

    def batches(self, values: NDArray[Any]) -> Iterator[NDArray[Any]]:
        """`values`, as many at a time as a `Population` should have moments."""
        size = min(max(_BATCH // max(self.occupancy.held.size, 1), 1), 100)
        for start in range(0, len(values), size):
            self._checkpoint()
            yield values[start : start + size]

    def first_gel(self, start: float, end: float) -> float | None:
        """The first time from `start` to `end` at which there is a gel."""
        from scipy.optimize import brentq

        if start > end or not validity.can_branch(self.occupancy):
            return None
        steps = np.array([*self._course.times[::3], self._course.times[-1]])
        last = max(start, min(end, steps[-1]))
        looks = np.array([start, *steps[(steps > start) & (steps < last)], last])
        for batch in self.batches(np.arange(len(looks))):
            for first in batch[self._past_critical(looks[batch]) > 0]:
                if first == 0:
                    return start
                low, high = looks[first - 1 : first + 1]
                return brentq(
                    lambda time: self._past_critical(np.array([time]))[0],
                    low,
                    high,
                    xtol=1e-9 * high,
                    disp=False,
                )
        return None

    def _past_critical(self, times: Floats) -> Floats:
        critical = validity.CAUTIOUS_RATIO if self.correlation else 1
        return self.population(times).branching_ratio - critical

    def _first_restricted_gel(self, starts: Sequence[float]) -> float | None:
        """When there first is a gel in which rings do not close freely."""
        phases = list(zip(starts, [*starts[1:], math.inf], self.occupancy.rates, strict=True))
        last_rates = self.occupancy.rates[-1]
        if self.end == math.inf and last_rates.off.all():
            # If all bonds break, equilibrium has forgotten a gel that came and went.
            phases = [(self._course.times[-1], math.inf, last_rates)]
        for start, end, rates in phases:
            if not validity.rings_close_freely(self.occupancy, rates):
                gel = self.first_gel(start, min(end, self.end))
                if gel is not None:
                    return gel
        return None
