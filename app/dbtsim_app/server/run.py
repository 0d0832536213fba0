"""A simulation as the page sees it: with its history, and advanced a short piece at a time."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from time import monotonic, thread_time
from typing import Literal

from dbtsim_app.server.history import History
from dbtsim_app.server.playback import Playback
from dbtsim_app.server.schedule import Schedule
from dbtsim_app.server.status import Status
from dbtsim_app.server.timeline import Checkpoint, Curves, Deed, Moment, Timeline
from dbtsim_core.base.arrays import Floats
from dbtsim_core.base.checks import InputError, check_integer
from dbtsim_core.model import Model
from dbtsim_core.model.limits import MAX_TIME
from dbtsim_core.running import Simulation, Stop
from dbtsim_core.running.cautions import unheard, unused
from dbtsim_core.running.course import has_actions
from dbtsim_core.running.phase import Phase
from dbtsim_core.snapshots import Event

#: A gel has formed, for a visitor who waits for one, once it has this share of the molecules.
GEL_SHARE = 0.1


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
        self._schedule = Schedule()
        self._progress: deque[tuple[float, int]] = deque(maxlen=12)
        self.timeline = Timeline()
        self.timeline.end = self.moment
        #: Makes the run afresh. A restored one has no way back to before it was saved.
        self.again: Callable[[], Run] | None = None
        #: May refuse the molecules and rates that a deed leads to.
        self.admit: Callable[[Model], object] = lambda model: None
        #: The moment that it is on its way to, flat out, if it has been sent to one.
        self.target: Moment | None = None
        #: Where it is to pause.
        self.goal: float | Literal["gel"] | None = None
        self._chosen = playback.course.model if playback else simulation.model
        self._jumps = self._replays = 0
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
        status = Status(model, changes, cautions=cautions)._replace(
            chosen=self._chosen,
            deeds=tuple(self.timeline.deeds),
            jumps=self._jumps,
            replays=self._replays,
            faded=self.timeline.faded,
        )
        if playback is None:
            return status
        end = self.phase.end if self.phase else math.inf
        boundaries, scripted = tuple(playback.boundaries), dict(playback.values)
        return status._replace(boundaries=boundaries, scripted=scripted, next_step=end)

    @property
    def trials(self) -> int:
        return self.simulation.events + self.simulation.null_events

    @property
    def moment(self) -> Moment:
        return Moment(self.simulation.time, self.trials)

    @property
    def span(self) -> tuple[float, float]:
        """The times that it can be sent to."""
        first, end = self.timeline.first_time, self.timeline.end.time
        return 0.0 if self.again else end if first is None else first, end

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
        self._keep_start()
        advance = (self.phase or self.simulation).advance
        time, origin, halt = self.simulation.time, self._schedule.origin, self._next_halt()
        began = thread_time()
        if time > origin:
            until = self._schedule.next_time(time, self._end_of_curves)
            stop = advance(min(until, halt.time, MAX_TIME), max_events=max_trials)
        else:
            stop = advance(halt.time, max_events=1)
        worked = thread_time() - began  # without the samples, which a jump does not take again
        self._complete(halt)
        if stop != Stop.EVENTS or time == origin or self._schedule.is_overdue:
            self.record()
        self._note_ending(stop == Stop.ABSORBED)
        self._catch_up()
        if not self.phase and self.timeline.is_due(self.simulation, worked):
            self._keep_checkpoint()

    def note_progress(self, now: float) -> None:
        if not self._progress or now - self._progress[-1][0] > 0.1:
            self._progress.append((now, self.simulation.events))

    def step(self) -> None:
        self.resume()
        self._keep_start()
        while True:
            halt = self._next_halt()
            event = (
                self.phase.step_once(halt.time) if self.phase else self.simulation.step(halt.time)
            )
            event = self._complete(halt) or event
            is_held = self.simulation.time == halt.time
            self._note_ending(event is None and not is_held)
            self.record()
            self._catch_up()
            if event or not is_held:
                self.last_event = event
                return

    def resume(self, goal: float | Literal["gel"] | None = None) -> None:
        """The end of an experiment holds a run up only once, as does a goal."""
        if self.goal is not None or (self.playback and self.ending == self.playback.ending):
            self.ending = None
        self.goal = goal

    def rest(self) -> None:
        """Bring the history up to date as the run pauses."""
        self._progress.clear()
        self.record()

    # The visitor's deeds.

    def set_parameter(self, name: str, model: Model) -> None:
        """Take `model`'s value of this parameter. What an experiment has set otherwise stays."""
        deed = Deed(self.moment, "set", name, model.parameters[name])
        if {**model.overrides, name: 0} != {**self._chosen.overrides, name: 0}:
            # It was made at another moment, whose other rates are no part of this deed.
            model = self._chosen.with_parameters(**{name: deed.value})
        self._keep_start()
        self._set(name, model)
        self.timeline.branch(deed)
        self.tell(self.status)

    def add_monomers(self, molecule: str, number: int) -> None:
        """Or with a negative `number`, take free ones away."""
        self._keep_start()
        self._add(molecule, number)
        self.timeline.branch(Deed(self.moment, "add", molecule, number))
        self.tell(self.status)

    def _set(self, name: str, chosen: Model) -> None:
        model = chosen
        if self.playback:
            model = self.simulation.model.with_parameters(**{name: chosen.parameters[name]})
        self.admit(model.with_counts(self.simulation.counts))
        self.record()
        self.simulation.update(model)
        self.ending, self._chosen = None, chosen
        if self.playback:
            self.playback.values.pop(name, None)
        awaited = self.playback and self.playback.may_use(name)
        warned = {unused(name), unheard(name)}.intersection(self.status.cautions)
        if not (awaited or warned) and model.check_template(f"set {name}").unused([name]):
            # In the words that Reset will find, so that it is said only once.
            self._cautions.append(unheard(name) if has_actions(model) else unused(name))

    def _add(self, molecule: str, number: int) -> None:
        simulation = self.simulation
        more = [number * (name == molecule) for name in simulation.model.molecule_names]
        self.admit(simulation.model.with_counts(simulation.counts + more))
        self.record()
        simulation.add_monomers(molecule, number)
        self.last_event, self.ending, self._schedule.origin = None, None, simulation.time
        self._sample()

    # Going to another moment.

    def follow(self, deeds: Sequence[Deed], moment: Moment) -> None:
        """Send a fresh run through another's deeds, to one of its moments."""
        self.timeline.deeds, self.target = list(deeds), moment

    def go_to(self, time: float) -> None:
        """Set out for this time, or the nearest in its `span`. `advance` covers the way."""
        timeline, (first, last) = self.timeline, self.span
        target = timeline.end if time >= last else Moment(max(time, first))
        if timeline.rows is None:
            self.record()
            timeline.rows = self.history.rows
            if target < timeline.end:
                timeline.faded = Curves(timeline.rows, self.simulation.model)
        checkpoint, now = timeline.before(target.time), self.simulation.time
        if target.time < now or (checkpoint and checkpoint.simulation.time > now):
            self._start_from(checkpoint)
        self.history = History.until(timeline.rows, target.time)
        self.target, self.goal, self.ending, self.last_event = target, None, None, None

    def stay(self) -> None:
        """Make this the moment that it was sent to."""
        if self.target:
            if self.history.last_time > self.simulation.time:
                self.history = History.until(self.history.rows, self.simulation.time)
            self.target, self._jumps = None, self._jumps + 1
            self._progress.clear()
            self.record()
            self.timeline.reach(self.moment)
            self.tell(self.status)

    def _start_from(self, checkpoint: Checkpoint | None) -> None:
        if checkpoint is None:
            assert self.again
            fresh = self.again()
            checkpoint = Checkpoint(fresh.simulation, fresh.playback, fresh._chosen, 0, 0.0)
        else:
            checkpoint = checkpoint.copied()
        self.simulation, self.playback, self._chosen, done, origin = checkpoint
        self.timeline.done, self._schedule.origin = done, origin

    def _keep_checkpoint(self) -> None:
        done, origin = self.timeline.done, self._schedule.origin
        now = Checkpoint(self.simulation, self.playback, self._chosen, done, origin)
        self.timeline.keep(now.copied())

    def _keep_start(self) -> None:
        """Before a restored run first changes."""
        is_first = self.again is None and self.timeline.first_time is None
        if is_first and not self.phase and self.timeline.has_room(self.simulation):
            self._keep_checkpoint()

    def _next_halt(self) -> Moment:
        deed, halts = self.timeline.next_deed, [self.target or Moment(math.inf)]
        halts += [deed.moment] if deed else []
        halts += [Moment(self.goal)] if isinstance(self.goal, float) else []
        return max(min(halts), Moment(self.simulation.time))

    def _complete(self, moment: Moment) -> Event | None:
        """Running to a time stops short of an event at that very time."""
        event, just_after = None, math.nextafter(moment.time, math.inf)
        while self.simulation.time == moment.time < MAX_TIME and self.trials < moment.trials:
            step = self.phase.step_once if self.phase else self.simulation.step
            if not (next_one := step(just_after)):
                break
            event = next_one
        return event

    def _catch_up(self) -> None:
        """Do again what was done at this moment, and pause if this is where to."""
        timeline, time = self.timeline, self.simulation.time
        while (deed := timeline.next_deed) and deed.moment.time <= time:
            self._complete(deed.moment)
            self._replay(deed)
        if not self._is_retracing:
            faded = timeline.faded
            timeline.reach(self.moment)
            if faded is not timeline.faded:
                self.tell(self.status)
        if self.target or timeline.next_deed:  # what ended it once did not end it for good
            self.ending = None
        if self.target and time >= self.target.time:
            self._complete(self.target)
            self.stay()
        elif self.goal == "gel":
            column = self.simulation.columns.index("gel_fraction")
            if self.history.since(len(self.history) - 1)[0, column] >= GEL_SHARE:
                self.ending = (
                    f"The largest cluster holds {GEL_SHARE:.0%} of the molecules, or more."
                )
        elif self.goal is not None and time >= self.goal:
            self.ending = f"The run has reached t = {self.goal:g} s."

    def _replay(self, deed: Deed) -> None:
        try:
            if deed.kind == "set":
                self._set(deed.name, self._chosen.with_parameters(**{deed.name: deed.value}))
            else:
                self._add(deed.name, check_integer("the number to add", deed.value, -1e18, 1e18))
        except InputError:  # a link may ask for anything
            del self.timeline.deeds[self.timeline.done :]
            raise
        self.timeline.done, self._replays = self.timeline.done + 1, self._replays + 1
        if not self.target:
            self.tell(self.status)

    # The history.

    def record(self) -> None:
        """Add the present moment to the history."""
        if self.history.last_time < self.simulation.time:
            self._sample()

    @property
    def _is_retracing(self) -> bool:
        """Whether it is on its way to a moment that the history has already."""
        return self.target is not None and self.timeline.rows is not None

    @property
    def _end_of_curves(self) -> float:
        """The time up to which it has been told to draw new ones."""
        if self.target and not self._is_retracing:
            return self.target.time
        return self.goal if isinstance(self.goal, float) else math.inf

    def _sample(self) -> None:
        """Two rows at one time are the two sides of a step."""
        simulation, start = self.simulation, monotonic()
        if simulation.time > MAX_TIME or self._is_retracing:
            return
        known = len(simulation.cautions)
        row = simulation.sample([simulation.time])[0]
        self.history.append(row, [change.time for change in simulation.changes])
        self._schedule.note_sample(start)
        if len(simulation.cautions) > known:
            self.tell(self.status)

    def _pass_boundary(self, playback: Playback) -> None:
        self.record()
        playback.move_on()
        if playback.phase:
            self._schedule.origin = self.simulation.time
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
