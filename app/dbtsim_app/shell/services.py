"""What a visitor's page offers its tabs: a worker, jobs, messages and downloads."""

import logging
import threading
from collections import deque
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, Protocol, TypeVar
from weakref import WeakSet

import param

from dbtsim_app.server.feed import Feed
from dbtsim_app.server.jobs import Job
from dbtsim_app.server.limits import Limits
from dbtsim_app.server.run import Run
from dbtsim_app.server.worker import Worker
from dbtsim_app.shell.cautions import sentence
from dbtsim_core.base.checks import InputError, explained

T = TypeVar("T")

log = logging.getLogger("dbtsim")


class Host(Protocol):
    """What a visitor needs of the page."""

    def call(self, callback: Callable[[], object]) -> None: ...
    def call_soon(self, callback: Callable[[], object]) -> None: ...
    def send(self, message: dict[str, Any]) -> None: ...
    def open(self, name: str) -> Any: ...
    def set_banner(self, banner: Any) -> None: ...


class Services(param.Parameterized):
    """The part of a `Visitor` that knows nothing of what is run."""

    compiling = param.Boolean(doc="Whether the server is compiling a kernel, for anybody.")
    failure = param.String(doc="Why the page or its run could not be prepared, if it could not.")
    view = param.Dict({}, doc="What a link keeps of the tabs, as text. Each tab has its own keys.")
    kept = param.Dict({}, doc="What tabs left on the page that this one has come back to.")
    data = param.ClassSelector(
        class_=tuple, default=(), doc="Each `Measured` column of tab Fit's, for any plot to show."
    )

    def __init__(self, host: Host, limits: Limits) -> None:
        super().__init__()
        self.limits = limits
        #: For each tab that has something to keep for a reload, what gives it: a thing or None.
        self.keepers: dict[str, Callable[[], object]] = {"data": lambda: self.data or None}
        self._host = host
        self._jobs: WeakSet[Job] = WeakSet()
        self._jobs_lock = threading.Lock()  # `close` may come from any thread
        self._closed = False
        self._depth = 0  # of callbacks within one another
        #: What the visitor has asked for while a parameter is being set.
        self._backlog: deque[Callable[[], None]] | None = None
        self._warned: set[str] = set()
        self.feed = Feed(lambda frame: self.call_soon(host.send, {"frame": frame}))
        self._worker = Worker(
            self.feed.publish, partial(self.call_soon, self.report), 60 * limits.unwatched_minutes
        )
        self.feed.worker = self._worker

    @param.depends("kept", watch=True)
    def _take_back_data(self) -> None:
        """Here, since after a reload tab Fit may never be opened."""
        self.data = self.kept.get("data", ())

    def inspect(
        self,
        function: Callable[[Run], T],
        done: Callable[[T], object],
        failed: Callable[[Exception], object] | None = None,
    ) -> None:
        """Call `function(run)` in the worker between two chunks, then `done(result)` here."""

        def look(run: Run) -> T:
            run.record()
            return function(run)

        self._worker.call(
            look, partial(self.call_soon, done), partial(self.call_soon, failed or self.report)
        )

    def start_job(
        self,
        work: Callable[[Job], T],
        done: Callable[[T], object],
        *,
        progress: Callable[[list[Any]], object] | None = None,
        failed: Callable[[Exception], object] | None = None,
    ) -> Job:
        """Call `work(job)` in a thread of its own, then `done(result)` here."""
        job = Job(work, self.call_soon, done=done, failed=failed or self.report, progress=progress)
        with self._jobs_lock:
            self._jobs.add(job)
        if self._closed:
            job.cancel()
        return job

    def call_soon(self, function: Callable[..., object], *args: object) -> None:
        """From any thread: call `function` on the event loop, unless the visitor has left."""
        if not self._closed:
            self._host.call_soon(partial(self._call, function, *args))

    def guarded(self, function: Callable[..., object]) -> Callable[..., None]:
        """`function` as a callback for Panel or Bokeh, which may call it in any thread.

        It then runs on the event loop, may change Bokeh models, and its errors show on the page.
        """
        return lambda *args: self._host.call(partial(self._call_in_order, function, *args))

    def call_in_turn(self, function: Callable[..., object], *args: object) -> None:
        """As `call_soon`, but it waits for a parameter that is being set, as a click would."""
        self._host.call_soon(partial(self._call_in_order, function, *args))

    def _call_in_order(self, function: Callable[..., object], *args: object) -> None:
        if self._backlog is None or self._depth:
            self._call(function, *args)
        else:
            self._backlog.append(partial(self._call_in_order, function, *args))

    def _call(self, function: Callable[..., object], *args: object) -> None:
        self._depth += 1
        try:
            if not self._closed:
                function(*args)
        except Exception as error:
            self.report(error)
        finally:
            self._depth -= 1

    def note_view(self, **values: str | None) -> None:
        """Set these keys of `view`, or with None take them out."""
        self.view = {key: text for key, text in (self.view | values).items() if text is not None}

    def open(self, name: str) -> Any:
        """Bring a tab to the front, and return it."""
        return self._host.open(name)

    def set_banner(self, banner: Any) -> None:
        """Show a viewable above every tab, or with None take it away."""
        self._host.set_banner(banner)

    def say(self, text: str, level: str = "info") -> None:
        self._host.send({"say": text, "level": level})

    def warn(self, cautions: Iterable[str]) -> None:
        """Say each of the core's warnings, once for each model that is loaded."""
        for text in map(sentence, cautions):
            if text not in self._warned:
                self._warned.add(text)
                self.say(text, "warning")

    def report(self, error: Exception) -> None:
        self.say(_explain(error), "error")

    def fail(self, error: Exception) -> None:
        """As `report`, for an error that leaves nothing to look at. It shows until Reset."""
        self.failure = _explain(error)

    def download(self, filename: str, data: str | bytes) -> None:
        content = data.encode() if isinstance(data, str) else data
        self._host.send({"download": filename, "content": content})

    def download_results(self, filename: str, table: str, suffix: str, record: str) -> None:
        """A table, and after it the record of how to make it again."""
        self.download(filename, table)
        self._host.send({"download": filename + suffix, "content": record.encode(), "second": True})

    def set_compiling(self, compiling: bool) -> None:
        self.call_soon(setattr, self, "compiling", compiling)

    def close(self) -> None:
        """End the worker and every job. The visitor has left."""
        self._worker.close()
        self._end_jobs()

    def _end_jobs(self) -> None:
        self._closed = True
        with self._jobs_lock:
            for job in self._jobs:
                job.cancel()


def _explain(error: Exception) -> str:
    """What to tell the visitor. An error that is not theirs also goes to the log."""
    if isinstance(error := explained(error), InputError):
        return str(error)
    log.error("A visitor's page failed", exc_info=error)
    return f"Something failed: {type(error).__name__}: {error}"
