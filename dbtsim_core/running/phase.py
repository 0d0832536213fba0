"""One stretch of a run, with the times at which it is sampled."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dbtsim_core.base.arrays import Floats
from dbtsim_core.engines.interface import Stop, StoppedError
from dbtsim_core.model.experiment import Scan, Simulate
from dbtsim_core.running.simulation import Simulation
from dbtsim_core.snapshots import Event

if TYPE_CHECKING:
    from dbtsim_core.running.stopping import Watch


class ScanPoint(NamedTuple):
    scan: Scan
    number: int  # from 0
    value: float


@dataclass
class Phase:
    """Take its `rows`, or `advance` it until it `is_over`, before asking for the next."""

    simulation: Simulation
    step: Simulate
    #: Its place among the run's simulations; None for one that equilibrates, and has no rows.
    number: int | None
    times: Floats
    end: float
    watch: Watch | None = None
    point: ScanPoint | None = None

    @property
    def is_over(self) -> bool:
        return self.simulation.time >= self.end or bool(self.watch and self.watch.met)

    def advance(self, until: float = math.inf, *, max_events: int | None = None) -> Stop:
        """As `Simulation.advance`, but not past the phase's end."""
        until = min(until, self.end)
        if self.watch is None:
            return self.simulation.advance(until, max_events=max_events)
        if self.step.method != "ode":
            return self.watch.advance(until, math.inf if max_events is None else max_events)
        # BioNetGen's integrator looks at the condition only when it takes a sample.
        sample = self._next_sample()
        stop = self.simulation.advance(min(until, sample), max_events=max_events)
        if self.simulation.time == sample:
            self.watch.look()
        return stop

    def step_once(self, until: float = math.inf) -> Event | None:
        """As `Simulation.step`, but not past the phase's end. None if that came first."""
        at_samples = self.watch and self.step.method == "ode"
        event = None
        while not (event or self.is_over or self.simulation.time >= until):
            stop = self._next_sample() if at_samples else self.end
            event = self.simulation.step(min(stop, until))
            if self.watch and (not at_samples or self.simulation.time == stop):
                self.watch.look()
        return event

    def _next_sample(self) -> float:
        later = self.times[np.searchsorted(self.times, self.simulation.time, "right") :]
        return float(later[0]) if len(later) else self.end

    def rows(self, progress: Callable[[float], object] | None = None) -> Floats:
        """Run to the end. `progress` is called with the time reached."""
        simulation = self.simulation
        if self.watch is None:
            if len(self.times):
                return simulation.sample(self.times, progress)
            return simulation.sample([self.end], progress)[:0]
        rows = [simulation.sample([])]
        try:
            for time in self.times:
                while simulation.time < time and not self.watch.met:
                    self.advance(time, max_events=1000)
                    if progress:
                        progress(simulation.time)
                rows.append(simulation.sample([simulation.time]))
                if self.watch.met:
                    break
        except StoppedError as error:
            error.rows = np.concatenate(rows)
            raise
        return np.concatenate(rows)

    def last_row(self, progress: Callable[[float], object] | None = None) -> Floats:
        """Run to the end, and sample only that."""
        if self.watch:
            self.rows(progress)
        return self.simulation.sample([self.simulation.time if self.watch else self.end], progress)[
            0
        ]


def even_times(start: float, end: float, steps: int) -> Floats:
    # Multiplying first makes 3 tenths of 1 print as 0.3.
    times = np.minimum(start + np.arange(steps + 1) * (end - start) / steps, end)
    times[-1] = end
    return times
