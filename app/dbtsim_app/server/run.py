"""A simulation as the page sees it: with its history, and advanced a short piece at a time."""

import math
from collections import deque
from collections.abc import Sequence
from time import monotonic

from dbtsim_app.server.history import History
from dbtsim_core.base.arrays import Floats
from dbtsim_core.model import Model
from dbtsim_core.model.limits import MAX_TIME
from dbtsim_core.running import Simulation, Stop
from dbtsim_core.snapshots import Event

#: The most seconds of wall time between samples, when they are cheap.
_SAMPLE_PERIOD = 0.12
#: Sampling a run may take this share of its time.
_OVERHEAD = 0.04
#: Samples at these times in each decade show the start of even the fastest run, also on a log axis.
_FINE = (*range(100, 200, 5), *range(200, 500, 10), *range(500, 1000, 20))
_COARSE = (100, 150, 200, 300, 500, 700)


class Run:
    """Only its worker's thread may touch it."""

    def __init__(self, simulation: Simulation, rows: Floats | None = None) -> None:
        self.simulation = simulation
        if rows is None or not len(rows):
            rows = simulation.sample([simulation.time])
        self.history = History(rows)
        #: What Step did, until the run moves on.
        self.last_event: Event | None = None
        #: Why the run cannot go on, if it cannot.
        self.ending: str | None = None
        self._sampled_at = self._sample_cost = 0.0
        self._progress: deque[tuple[float, int]] = deque(maxlen=12)
        self.record()

    @property
    def trials(self) -> int:
        return self.simulation.events + self.simulation.null_events

    @property
    def event_rate(self) -> float:
        """Events in each second of wall time, lately."""
        if len(self._progress) < 2:
            return 0.0
        (start, before), (end, after) = self._progress[0], self._progress[-1]
        return (after - before) / (end - start)

    def advance(self, max_trials: int) -> None:
        """Go on for this many events, null ones included, or to the next sample if sooner."""
        self.last_event = None
        if (time := self.simulation.time) > 0:
            until = _round_time_after(time, _FINE if self._sample_cost < 0.001 else _COARSE)
            stop = self.simulation.advance(min(until, MAX_TIME), max_events=max_trials)
        else:
            stop = self.simulation.advance(max_events=1)
        period = max(_SAMPLE_PERIOD, self._sample_cost / _OVERHEAD)
        if stop != Stop.EVENTS or time == 0 or monotonic() - self._sampled_at > period:
            self.record()
        self._note_ending(stop == Stop.ABSORBED)

    def note_progress(self, now: float) -> None:
        if not self._progress or now - self._progress[-1][0] > 0.1:
            self._progress.append((now, self.simulation.events))

    def step(self) -> None:
        self.last_event = self.simulation.step()
        self._note_ending(self.last_event is None)
        if self.simulation.time <= MAX_TIME:
            self.record()

    def rest(self) -> None:
        """Bring the history up to date as the run pauses."""
        self._progress.clear()
        self.record()

    def update(self, model: Model) -> None:
        self.record()
        self.simulation.update(model)
        self.ending = None

    def record(self) -> None:
        """Add the present moment to the history."""
        simulation = self.simulation
        if self.history.last_time < simulation.time <= MAX_TIME:
            start = monotonic()
            row = simulation.sample([simulation.time])[0]
            self.history.append(row, [change.time for change in simulation.changes])
            self._sampled_at = monotonic()
            # A hiccup in one sample must not thin out the next ones.
            self._sample_cost = min(self._sampled_at - start, 2 * self._sample_cost + 1e-4)

    def _note_ending(self, absorbed: bool) -> None:
        if absorbed:
            self.ending = "At these rates, no bond can form or break any more."
        elif self.simulation.time >= MAX_TIME:
            self.ending = f"The clock has reached its limit of {MAX_TIME:g} s."


def _round_time_after(time: float, hundredths: Sequence[int]) -> float:
    power = math.floor(math.log10(time)) - 2
    # From text, since 0.3 is not 300 times 0.001.
    ahead = (n for n in hundredths if n > 0.999 * time / 10.0**power)
    times = (float(f"{n}e{power}") for n in (*ahead, 1000, 10 * hundredths[1]))
    return next(later for later in times if later > time)
