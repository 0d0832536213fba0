"""A simulation as the page sees it: with its history, and advanced a short piece at a time."""

import math
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from time import monotonic
from typing import NamedTuple

from dbtsim_app.server.history import History
from dbtsim_app.server.playback import Boundary, Playback
from dbtsim_core.base.arrays import Floats
from dbtsim_core.model import Model
from dbtsim_core.model.limits import MAX_TIME
from dbtsim_core.running import Intervention, Simulation, Stop
from dbtsim_core.running.cautions import unheard, unused
from dbtsim_core.running.course import has_actions
from dbtsim_core.running.phase import Phase
from dbtsim_core.snapshots import Event

#: The most seconds of wall time between samples, when they are cheap.
_SAMPLE_PERIOD = 0.12
#: Sampling a run may take this share of its time.
_OVERHEAD = 0.04
#: Samples at these times in each decade show the start of even the fastest run, also on a log axis.
_FINE = (*range(100, 200, 5), *range(200, 500, 10), *range(500, 1000, 20))
_COARSE = (100, 150, 200, 300, 500, 700)


class Status(NamedTuple):
    """What the page shows of a run beside its frames. It changes rarely."""

    #: The rates in force, with the molecules of the start.
    model: Model
    changes: Sequence[Intervention] = ()
    boundaries: Sequence[Boundary] = ()
    #: The parameters that a file's experiment has set, and the visitor has not set since.
    scripted: Mapping[str, float] = {}
    #: When the experiment's next step is due, at the latest.
    next_step: float = math.inf
    cautions: Sequence[str] = ()


class Run:
    """Only its worker's thread may touch it."""

    def __init__(
        self,
        simulation: Simulation,
        rows: Floats | None = None,
        *,
        playback: Playback | None = None,
        cautions: Sequence[str] = (),
    ) -> None:
        self.simulation, self.playback, self._cautions = simulation, playback, list(cautions)
        simulation.quiet = True  # its warnings are for the visitor, not for the server's log
        #: Called whenever the status may have changed.
        self.tell: Callable[[Status], object] = lambda status: None
        if rows is None or not len(rows):
            rows = simulation.sample([simulation.time])
        self.history = History(rows)
        #: What Step did, until the run moves on.
        self.last_event: Event | None = None
        #: Why the run cannot go on, if it cannot.
        self.ending: str | None = None
        #: Samples are closest just after this time: the start, or the latest step or addition.
        self._origin = 0.0
        self._sampled_at = self._sample_cost = 0.0
        self._progress: deque[tuple[float, int]] = deque(maxlen=12)
        self.record()

    @property
    def phase(self) -> Phase | None:
        """The part of a file's experiment that is being played."""
        return self.playback.phase if self.playback else None

    @property
    def status(self) -> Status:
        simulation, playback = self.simulation, self.playback
        model, changes = simulation.model, tuple(simulation.changes)
        found = playback.course.cautions if playback else simulation.cautions
        cautions = tuple(dict.fromkeys([*self._cautions, *found]))
        if playback is None:
            return Status(model, changes, cautions=cautions)
        end = self.phase.end if self.phase else math.inf
        boundaries, scripted = tuple(playback.boundaries), dict(playback.values)
        return Status(model, changes, boundaries, scripted, end, cautions)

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
        advance = (self.phase or self.simulation).advance
        time, origin = self.simulation.time, self._origin
        if time > origin:
            since = time - origin + (4 * math.ulp(time) if origin else 0)  # against rounding
            hundredths = _FINE if self._sample_cost < 0.001 else _COARSE
            until = origin + _round_time_after(since, hundredths)
            stop = advance(min(until, MAX_TIME), max_events=max_trials)
        else:
            stop = advance(max_events=1)
        period = max(_SAMPLE_PERIOD, self._sample_cost / _OVERHEAD)
        if stop != Stop.EVENTS or time == origin or monotonic() - self._sampled_at > period:
            self.record()
        self._note_ending(stop == Stop.ABSORBED)

    def note_progress(self, now: float) -> None:
        if not self._progress or now - self._progress[-1][0] > 0.1:
            self._progress.append((now, self.simulation.events))

    def step(self) -> None:
        self.resume()
        self.last_event = self.phase.step_once() if self.phase else self.simulation.step()
        self._note_ending(self.last_event is None)
        self.record()

    def resume(self) -> None:
        """The end of an experiment holds a run up only once."""
        if self.playback and self.ending == self.playback.ending:
            self.ending = None

    def rest(self) -> None:
        """Bring the history up to date as the run pauses."""
        self._progress.clear()
        self.record()

    def update(self, model: Model) -> None:
        self.record()
        self.simulation.update(model)
        self.ending = None

    def set_parameter(self, name: str, model: Model, admit: Callable[[Model], object]) -> None:
        """Take `model`'s value of this parameter. What an experiment has set otherwise stays."""
        if self.playback:
            model = self.simulation.model.with_parameters(**{name: model.parameters[name]})
        admit(model.with_counts(self.simulation.counts))
        self.update(model)
        if self.playback:
            self.playback.values.pop(name, None)
        awaited = self.playback and self.playback.may_use(name)
        warned = {unused(name), unheard(name)}.intersection(self.status.cautions)
        if not (awaited or warned) and model.check_template(f"set {name}").unused([name]):
            # In the words that Reset will find, so that it is said only once.
            self._cautions.append(unheard(name) if has_actions(model) else unused(name))
        self.tell(self.status)

    def add_monomers(self, molecule: str, number: int, admit: Callable[[Model], object]) -> None:
        """Or with a negative `number`, take free ones away. `admit` may refuse the new totals."""
        simulation = self.simulation
        more = [number * (name == molecule) for name in simulation.model.molecule_names]
        admit(simulation.model.with_counts(simulation.counts + more))
        self.record()
        simulation.add_monomers(molecule, number)
        self.last_event, self.ending, self._origin = None, None, simulation.time
        self._sample()
        self.tell(self.status)

    def record(self) -> None:
        """Add the present moment to the history."""
        if self.history.last_time < self.simulation.time:
            self._sample()

    def _sample(self) -> None:
        """Two rows at one time are the two sides of a step."""
        simulation, start = self.simulation, monotonic()
        if simulation.time > MAX_TIME:
            return
        known = len(simulation.cautions)
        row = simulation.sample([simulation.time])[0]
        self.history.append(row, [change.time for change in simulation.changes])
        self._sampled_at = monotonic()
        # A hiccup in one sample must not thin out the next ones.
        self._sample_cost = min(self._sampled_at - start, 2 * self._sample_cost + 1e-4)
        if len(simulation.cautions) > known:
            self.tell(self.status)

    def _pass_boundary(self, playback: Playback) -> None:
        self.record()
        playback.move_on()
        if playback.phase:
            self._origin = self.simulation.time
            self._sample()
        self.ending = playback.ending
        self.tell(self.status)

    def _note_ending(self, absorbed: bool) -> None:
        if self.playback and self.phase:  # where nothing can happen, a later step may change that
            if self.phase.is_over:
                self._pass_boundary(self.playback)
        elif absorbed:
            self.ending = (
                "At these rates, no rule can fire any more."
                if self.simulation.model.chemistry
                else "At these rates, no bond can form or break any more."
            )
        elif self.simulation.time >= MAX_TIME:
            self.ending = f"The clock has reached its limit of {MAX_TIME:g} s."


def _round_time_after(time: float, hundredths: Sequence[int]) -> float:
    power = math.floor(math.log10(time)) - 2
    # From text, since 0.3 is not 300 times 0.001.
    ahead = (n for n in hundredths if n > 0.999 * time / 10.0**power)
    times = (float(f"{n}e{power}") for n in (*ahead, 1000, 10 * hundredths[1]))
    return next(later for later in times if later > time)
