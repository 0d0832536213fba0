"""One thread for each visitor: it takes commands and publishes frames between short chunks."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from queue import Empty, SimpleQueue
from time import monotonic, thread_time
from typing import Literal, TypeVar

from dbtsim_app.server import heap
from dbtsim_app.server.cores import TURN, cores
from dbtsim_app.server.pace import pace
from dbtsim_app.server.run import Run
from dbtsim_core.base.checks import InputError

T = TypeVar("T")

#: The share of a run's time that its frames may take: flat out, and with time to spare.
_OVERHEAD, _PACED_OVERHEAD = 0.06, 0.25
#: Seconds between a paced run's turns, at most: it makes up for no more than one second's events.
_LONGEST_REST = 0.6
#: Seconds for which the way to another moment is not shown.
_QUIET_JUMP = 0.5


class Worker:
    """Its methods return at once, and take effect in order. Its callbacks come from its thread.

    `publish(run)` is called when the run has changed, but only once for each `want_frame()`: a
    slow or hidden browser asks less often, and no frames pile up for it.
    """

    def __init__(
        self,
        publish: Callable[[Run, bool], object],
        failed: Callable[[Exception], object],
        unwatched_seconds: float,
    ) -> None:
        self._publish = publish
        self._failed = failed
        self._unwatched_seconds = unwatched_seconds
        self._commands: SimpleQueue[Callable[[], object]] = SimpleQueue()
        self._closed = self._ordered = False
        self._ticket = threading.Event()
        self._run: Run | None = None
        #: While the run goes on: whom to tell, with the reason, if it stops by itself.
        self._stopped: Callable[[str | Exception], object] | None = None
        #: Calls that wait for the run to reach the moment that it has been sent to.
        self._waiting: list[Callable[[], object]] = []
        #: As `_stopped`, but set already while the run is on its way there.
        self._next_stopped: Callable[[str | Exception], object] | None = None
        self._jumped_at = 0.0
        self._speed = math.inf
        self._chunk = 100  # events that fit in a turn
        self._owed = self._owed_at = 0.0  # events that a paced run is behind, and when it was
        self._frame_wanted = self._changed = False
        self._frame_due = self._frame_cost = self._watched_at = 0.0
        self._thread = threading.Thread(target=self._work, name="worker", daemon=True)
        self._thread.start()

    def load(self, make: Callable[[], Run], loaded: Callable[[Exception | None], object]) -> None:
        """Replace the run with `make()`, paused. `loaded` gets its error, if it has one."""

        def load() -> None:
            if self._run:  # it is not to arrive, and tell of it
                self._run.target = None
            self._halt()
            if self._run:
                self._drop_run()  # before the new one needs memory of its own
            try:
                self._run = make()
                self._jumped_at = self._watched_at = monotonic()
            except Exception as error:
                loaded(error)
            else:
                loaded(None)

        self._order(load)

    def play(
        self,
        stopped: Callable[[str | Exception], object],
        goal: float | Literal["gel"] | None = None,
    ) -> None:
        def play() -> None:
            if self._next_stopped is not stopped:  # it has been paused meanwhile
                return
            if self._stopped is None:
                self._owed, self._owed_at = 1, monotonic()
            self._stopped, self._watched_at = stopped, monotonic()
            pace.running.add(self)
            if self._run:
                self._run.resume(goal)

        def play_on_arrival() -> None:
            self._next_stopped = stopped
            self._on_arrival(play)

        self._order(play_on_arrival)

    def go_to(self, time: float) -> None:
        """Pause, at this time of the run so far."""

        def go_to() -> None:
            self._stop_playing()
            self._loaded().go_to(time)
            self._jumped_at = self._watched_at = monotonic()

        self._order(go_to)

    def pause(self) -> None:
        self._order(self._halt)

    def set_speed(self, events_per_second: float) -> None:
        def set_speed() -> None:
            self._speed, self._owed, self._owed_at = events_per_second, 0, monotonic()

        self._order(set_speed)

    def call(
        self,
        function: Callable[[Run], T],
        done: Callable[[T], object] = lambda result: None,
        failed: Callable[[Exception], object] | None = None,
    ) -> None:
        """Call `function(run)` between two chunks, once it is at the moment it was sent to."""

        def call() -> None:
            try:
                done(function(self._loaded()))
            except Exception as error:
                (failed or self._failed)(error)

        self._order(lambda: self._on_arrival(call))

    def want_frame(self) -> None:
        def want_frame() -> None:
            self._frame_wanted, self._watched_at = True, monotonic()

        self._commands.put(want_frame)

    def refresh(self) -> None:
        """Publish again, although the run has not changed."""
        self._order(lambda: None)

    def close(self) -> None:
        self._closed = True
        self.refresh()

    def hand_over(self) -> Future[Run | None]:
        """Close, once all that was ordered is done, and give up the run as it then is."""
        given: Future[Run | None] = Future()

        def hand_over() -> None:
            try:
                self._stop_playing()
            finally:
                run, self._run, self._closed = self._run, None, True
                if run:
                    run.tell = _tell_nobody
                given.set_result(run)

        self._order(hand_over)
        return given

    def _order(self, command: Callable[[], object]) -> None:
        def carry_out() -> None:
            self._changed, self._frame_due = True, 0.0  # so that its effect shows at once
            command()

        self._commands.put(carry_out)
        self._ordered = True
        self._ticket.set()  # Pause must not wait for everybody else's turns

    # All that follows runs in the worker's thread.

    def _work(self) -> None:
        while not self._closed:
            try:
                self._take_commands()
                self._publish_if_due()
                if self._time_to_next_chunk() <= 0:
                    self._advance()
            except Exception as error:
                self._stop(error)
        pace.running.discard(self)
        self._drop_run()  # this also returns the memory of a waiting run that gave way to this one

    @property
    def _is_jumping(self) -> bool:
        return bool(self._run and self._run.target)

    def _on_arrival(self, command: Callable[[], object]) -> None:
        if self._is_jumping:
            self._waiting.append(command)
        else:
            command()

    def _serve_waiting(self) -> None:
        while self._waiting and not self._is_jumping:
            self._waiting.pop(0)()

    def _drop_run(self) -> None:
        self._run = None
        heap.give_back()

    def _take_commands(self) -> None:
        self._ordered = False
        wait = self._time_to_next_chunk()
        if self._frame_wanted and self._changed and self._run:
            wait = min(wait, self._frame_due - monotonic())
        with suppress(Empty):
            self._commands.get(timeout=None if wait == math.inf else max(wait, 0))()
            while not self._closed:
                self._commands.get_nowait()()

    def _time_to_next_chunk(self) -> float:
        if self._is_jumping:
            return 0
        if self._stopped is None:
            return math.inf
        if self._owed >= 1 or self._speed == math.inf:
            return 0
        rest = max(min(pace.frame_period, _LONGEST_REST), (1 - self._owed) / self._speed)
        return self._owed_at + rest - monotonic()

    def _advance(self) -> None:
        run = self._loaded()
        self._ticket = threading.Event()
        try:
            if not self._ordered:
                cores().acquire(self._ticket)
            if self._ordered:
                return
            (self._jump if run.target else self._use_turn)(run)
        finally:
            cores().release(self._ticket)
        self._serve_waiting()
        if run.ending and self._stopped:
            self._stop(run.ending)
        elif monotonic() - self._watched_at > self._unwatched_seconds:
            minutes = self._unwatched_seconds / 60
            self._stop(f"The run was paused: nobody had looked at it for {minutes:g} minutes.")

    def _jump(self, run: Run) -> None:
        now = monotonic()
        while run.target and monotonic() < now + TURN:
            self._advance_chunk(run, self._chunk)
        self._changed, self._frame_due = True, self._frame_due if run.target else 0.0

    def _use_turn(self, run: Run) -> None:
        now = monotonic()
        earned = (now - self._owed_at + 1e-9) * self._speed
        # A run that cannot keep up does not save its debts for later.
        self._owed, self._owed_at = min(self._owed + earned, 1 + self._speed), now
        while self._owed >= 1 and not run.ending and monotonic() < now + _turn():
            self._owed -= self._advance_chunk(run, int(min(self._owed, self._chunk)))
        run.note_progress(now)
        self._changed = True

    def _advance_chunk(self, run: Run, max_trials: int) -> int:
        before, start = run.trials, monotonic()
        run.advance(max_trials)
        trials, seconds = run.trials - before, monotonic() - start
        if trials == self._chunk or seconds > 2 * _turn():
            # An event costs from 50 ns to 1 ms, depending on the model and on the moment.
            fits = 1.1 * _turn() * trials / max(seconds, 1e-6)
            self._chunk = int(min(max(fits, self._chunk / 2, 1), 4 * self._chunk))
        return trials

    def _publish_if_due(self) -> None:
        start = monotonic()
        if self._is_jumping and start < self._jumped_at + _QUIET_JUMP:
            return
        if self._run and self._frame_wanted and self._changed and start >= self._frame_due:
            self._changed, worked = False, thread_time()
            self._publish(self._run, self._stopped is not None)
            self._frame_wanted = False
            self._frame_cost = min(thread_time() - worked, 2 * self._frame_cost + 1e-4)
            share = _OVERHEAD if self._speed == math.inf or pace.crowded else _PACED_OVERHEAD
            self._frame_due = start + max(0.95 * pace.frame_period, self._frame_cost / share)

    def _loaded(self) -> Run:
        if self._run is None:
            raise InputError("There is no run, since it could not be set up. Change it, or Reset")
        return self._run

    def _halt(self) -> None:
        self._stop_playing()
        try:
            if self._run:
                self._run.stay()
        finally:
            self._serve_waiting()

    def _stop_playing(self) -> None:
        was_running, self._stopped, self._next_stopped = self._stopped, None, None
        pace.running.discard(self)
        if self._run and was_running:
            self._run.rest()

    def _stop(self, reason: str | Exception) -> None:
        tell = self._next_stopped
        # After a failure the run may fail again, and the first error is the one to report.
        with suppress(Exception):
            self._halt()
        if tell:
            self._changed = True
            tell(reason)
        elif isinstance(reason, Exception):
            self._failed(reason)


def _turn() -> float:
    """A run gets at most one frame for each turn, so in a crowd turns must come round sooner."""
    return 0.55 * TURN if pace.crowded else TURN


def _tell_nobody(_: object) -> None:
    """A run that waits must not keep its last visitor in memory."""
