"""When each simulation of an experiment starts, is sampled and ends, as BioNetGen reports it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from dbtsim_core.base.arrays import Floats
from dbtsim_core.base.checks import InputError, check_number
from dbtsim_core.model import Template
from dbtsim_core.model.experiment import Simulate, Step
from dbtsim_core.model.expressions import Expression
from dbtsim_core.model.limits import MAX_SAMPLES, MAX_TIME
from dbtsim_core.running.phase import even_times
from dbtsim_core.running.simulation import Simulation


class Slot(NamedTuple):
    start: float
    end: float
    times: Floats
    #: What the file's own times have more than these: NFsim reports from 0, whatever t_start is.
    offset: float
    cautions: list[str]


class Timetable:
    def __init__(
        self, samples: int | None, usual_steps: int | None, *, unbroken: bool, rehearsal: bool
    ) -> None:
        """`samples` wins over every n_steps, and `usual_steps` stands in for a missing one.

        An `unbroken` clock is never set, and counts the time that has been simulated. A
        `rehearsal` only counts rows.
        """
        self._samples, self._usual_steps, self._unbroken = samples, usual_steps, unbroken
        self._rehearsal, self._reached = rehearsal, 0.0
        self._after_nfsim = False  # which leaves BioNetGen without a time
        self._ended = 0.0  # as `_reached`, but without the offset
        self.rows = 0
        #: Whether an unbroken clock has come to differ from BioNetGen's.
        self.drifts = False

    def clock(self, time: float, simulation: Simulation | None) -> float:
        """What the simulation's clock should read when BioNetGen's reads `time`."""
        if not self._unbroken:
            return time
        return simulation.time if simulation else 0.0

    def book(self, step: Simulate, value: Callable[[Expression], float], usual: Template) -> Slot:
        def time(name: str, expression: Expression) -> float:
            return check_number(name, value(expression), -MAX_TIME, MAX_TIME)

        listed = sorted(time("each of sample_times", each) for each in step.sample_times)
        given_end = time("t_end", step.t_end) if step.t_end else max(listed, default=None)
        start, cautions = self._start(step, given_end)
        if step.t_start:
            start, cautions = time("t_start", step.t_start), []
        end = start + usual.t_end if given_end is None else given_end
        if end < start:
            raise InputError(f"t_end is {end:g}, which is before the start at {start:g}")
        if end == start and step.t_end:
            cautions.append(
                f"line {step.place.line}: this simulation takes no time: it starts at t = "
                f"{start:g}, and t_end is the time at which it ends, not its length"
            )
        # The clock cannot be negative, so a run that starts before 0 is reported from 0 too.
        offset = start if (step.method == "nf" and not step.continues) or start < 0 else 0.0
        if start < 0:
            cautions.append(
                f"line {step.place.line}: t_start is below 0, so the times that are reported "
                "are counted from t_start"
            )
        goes_on = step.continues and self.rows and start == self._reached
        start, end = start - offset, check_number("the end time", end - offset, 0, MAX_TIME)
        self.drifts |= self._unbroken and (start != self._ended or bool(step.equilibrate))
        if listed and not (self._samples or step.n_steps):
            inner = [time - offset for time in listed if start < time - offset < end]
            times, steps = np.array([start, *inner, end]), len(inner) + 1
        else:
            steps = self._samples or self._usual_steps or usual.samples
            if step.n_steps and not self._samples:
                steps = round(check_number("n_steps", value(step.n_steps), 0, 1e18))
            steps = min(max(steps, 1), MAX_SAMPLES)
            times = even_times(start, end, 1 if self._rehearsal else steps)
        times = times[1:] if goes_on else times  # the last row so far shows that moment
        self.rows += steps + (not goes_on)
        return Slot(start, end, times, offset, cautions)

    def _start(self, step: Simulate, end: float | None) -> tuple[float, list[str]]:
        """The start of a simulation that names none."""
        if step.continues:
            return self._reached if step.method == "nf" or not self._after_nfsim else 0.0, []
        if step.method != "nf" or self._after_nfsim or not 0 < self._reached < (end or 0):
            return 0.0, []
        return self._reached, [
            f"line {step.place.line}: as in BioNetGen, this first nf run starts at t = "
            f"{self._reached:g}, where the run before it ended, and so is that much shorter. "
            "Give it t_start=>0 to have all of t_end"
        ]

    def close(self, step: Simulate, slot: Slot, reached: float) -> None:
        self._reached, self._after_nfsim = reached + slot.offset, step.method == "nf"
        self._ended = reached

    def pass_over(self, steps: Sequence[Step]) -> None:
        """As if a scan's earlier values had been run."""
        runs = [step for step in steps if isinstance(step, Simulate)]
        self._after_nfsim = bool(runs) and runs[-1].method == "nf"
