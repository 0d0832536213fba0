"""Background work that can be cancelled, reports its progress and shares the cores."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from dbtsim_app.server.cores import TURN, cores, lower_priority
from dbtsim_app.server.limits import limits

T = TypeVar("T")

_REPORT_PERIOD = 0.2


class Cancelled(Exception):
    """Raised by `checkpoint` in a job that has been cancelled."""


class _Turn:
    def __init__(self, job: "Job") -> None:
        self.job = job
        self.ticket = threading.Event()
        cores().acquire(self.ticket)
        self.ends = time.monotonic() + TURN


_thread = threading.local()


def checkpoint(*_: object) -> None:
    """Stop here if the job is cancelled, and give way to others. Does nothing outside a job."""
    turn: _Turn | None = getattr(_thread, "turn", None)
    if turn is None:
        return
    if time.monotonic() > turn.ends and turn.job.active:
        cores().release(turn.ticket)
        _thread.turn = _Turn(turn.job)
    if not turn.job.active:
        raise Cancelled


class Job:
    """Runs `work(job)` in a thread. `call_soon` carries each callback to the event loop."""

    def __init__(
        self,
        work: Callable[["Job"], T],
        call_soon: Callable[..., None],
        *,
        done: Callable[[T], object],
        failed: Callable[[Exception], object],
        progress: Callable[[list[Any]], object] | None = None,
    ) -> None:
        #: False once cancelled, or once `done` or `failed` has been called.
        self.active = True
        self._call_soon = call_soon
        self._progress = progress
        self._lock = threading.Lock()
        self._reports: list[Any] = []
        self._timer: threading.Timer | None = None
        threading.Thread(
            target=self._run, args=(work, done, failed), name="job", daemon=True
        ).start()

    def cancel(self) -> None:
        """No callback of this job is called after this."""
        self.active = False

    def report(self, item: object) -> None:
        """Hand `item` to `progress`, together with the others of its fifth of a second."""
        with self._lock:
            self._reports.append(item)
            if self._timer is None:
                self._timer = threading.Timer(_REPORT_PERIOD, self._call_soon, [self._flush])
                self._timer.start()

    def executor(self) -> Executor:
        """Threads whose tasks take turns with everybody's runs, and may call `checkpoint`."""
        # The job's own thread will only wait for them, and needs no core to do that.
        if turn := getattr(_thread, "turn", None):
            cores().release(turn.ticket)
            turn.ends = math.inf
        return _Pool(self)

    def _in_turn(self, function: Callable[..., T], /, *args: Any, **kwargs: Any) -> T:
        if not self.active:
            raise Cancelled
        _thread.turn = _Turn(self)
        try:
            return function(*args, **kwargs)
        finally:
            cores().release(_thread.turn.ticket)
            _thread.turn = None

    def _run(self, work: Callable[["Job"], T], done: Any, failed: Any) -> None:
        lower_priority()
        try:
            self._call_soon(self._finish, done, self._in_turn(work, self))
        except Exception as error:
            self._call_soon(self._finish, failed, error)

    def _flush(self) -> None:
        with self._lock:
            reports, self._reports = self._reports, []
            if self._timer:
                self._timer.cancel()
            self._timer = None
        if reports and self._progress and self.active:
            self._progress(reports)

    def _finish(self, callback: Callable[[Any], object], outcome: object) -> None:
        self._flush()
        if self.active:
            self.active = False
            callback(outcome)


class _Pool(Executor):
    """Unlike the standard pool's, its threads do not keep a stopped server alive."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._tasks: SimpleQueue[tuple[Future[Any], Callable[[], Any]] | None] = SimpleQueue()
        self._threads: list[threading.Thread] = []

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        if len(self._threads) < limits().cores:
            thread = threading.Thread(target=self._work, name="job-task", daemon=True)
            thread.start()
            self._threads.append(thread)
        future: Future[T] = Future()
        self._tasks.put((future, partial(self._job._in_turn, fn, *args, **kwargs)))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        with suppress(Empty):
            while cancel_futures:
                if task := self._tasks.get_nowait():
                    task[0].cancel()
        for _ in self._threads:
            self._tasks.put(None)
        for thread in self._threads if wait else ():
            thread.join()

    def _work(self) -> None:
        lower_priority()
        for future, task in iter(self._tasks.get, None):
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(task())
                except Exception as error:
                    future.set_exception(error)
