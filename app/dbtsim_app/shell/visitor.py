"""One visitor's state, and everything that the sidebar and the tabs can do to it."""

import logging
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, Protocol, TypeVar
from weakref import WeakSet

import param

from dbtsim_app.server.jobs import Job
from dbtsim_app.server.limits import Limits
from dbtsim_app.server.run import Run
from dbtsim_app.server.worker import Worker
from dbtsim_app.shell.feed import Feed
from dbtsim_app.shell.setup import ENGINES, Setup, check_speed, usual_speed
from dbtsim_core.base.arrays import Floats
from dbtsim_core.base.checks import InputError, explained
from dbtsim_core.model import Model, Template
from dbtsim_core.model.limits import MAX_SEED
from dbtsim_core.running import SAMPLINGS, Simulation
from dbtsim_core.snapshots import Forest

T = TypeVar("T")

log = logging.getLogger("dbtsim")


class Host(Protocol):
    """What a visitor needs of the page."""

    def call(self, callback: Callable[[], object]) -> None: ...
    def call_soon(self, callback: Callable[[], object]) -> None: ...
    def send(self, message: dict[str, Any]) -> None: ...
    def open(self, name: str) -> Any: ...
    def set_banner(self, banner: Any) -> None: ...


class Visitor(param.Parameterized):
    """Use it on the event loop. Depend on its parameters, and change them by its methods."""

    # What the sidebar shows, and so what Reset would run.
    model = param.ClassSelector(class_=Model)
    template = param.ClassSelector(class_=Template, doc="The model's, if it has one.")
    seed = param.Integer(bounds=(0, MAX_SEED))
    engine = param.Selector(objects=list(ENGINES))
    sampling = param.Selector(objects=list(SAMPLINGS))
    speed = param.Number(None, bounds=(0, None), doc="Events a second; infinite for flat out.")

    # The run itself.
    run_setup = param.ClassSelector(class_=Setup, doc="What is being run, with today's rates.")
    run_number = param.Integer(doc="Goes up whenever the run is replaced.")
    changes = param.List(doc="The run's rate changes so far.")
    running = param.Boolean()
    started = param.Boolean()
    preparing = param.Boolean(doc="Whether the run is still being set up.")
    compiling = param.Boolean(doc="Whether the server is compiling a kernel, for anybody.")
    failure = param.String(doc="Why the page or its run could not be prepared, if it could not.")

    dark = param.Boolean(allow_refs=True, doc="Whether the page has the dark theme.")
    picked = param.ClassSelector(
        class_=Forest, doc="The tree of the cluster that was clicked in Live."
    )

    def __init__(self, host: Host, limits: Limits, setup: Setup, speed: float) -> None:
        super().__init__()
        self.limits = limits
        self._host = host
        self._jobs: WeakSet[Job] = WeakSet()
        self._jobs_lock = threading.Lock()  # `close` may come from any thread
        self._closed = False
        self._plays = 0
        self._depth = 0  # of callbacks within one another
        #: What the visitor has asked for while a parameter is being set.
        self._backlog: deque[Callable[[], None]] | None = None
        self._wanted_engine = setup.engine
        #: While the speed is this one, the visitor has chosen none, and each model brings its own.
        self._usual_speed = usual_speed(setup.model)
        self.feed = Feed(lambda frame: self.call_soon(host.send, {"frame": frame}))
        self._worker = Worker(
            self.feed.publish, partial(self.call_soon, self.report), 60 * limits.unwatched_minutes
        )
        self.feed.worker = self._worker
        self.set_speed(speed)
        self._propose(setup, reset=True)

    @property
    def setup(self) -> Setup:
        return Setup(self.model, self.seed, self.engine, self.sampling)

    # The run.

    def play(self) -> None:
        self._plays += 1
        self.param.update(running=True, started=True)
        self._worker.play(partial(self.call_soon, self._stopped, self._plays))

    def pause(self) -> None:
        self.running = False
        self._worker.pause()

    def step(self) -> None:
        self.pause()
        self.started = True
        self._worker.call(Run.step)

    def reset(self) -> None:
        setup = self.setup
        self._replace_run(setup, lambda: Run(setup.simulation()), started=False, changes=[])

    def set_speed(self, speed: object) -> None:
        self.speed = check_speed(speed)

    @param.depends("speed", watch=True)
    def _pace_worker(self) -> None:
        self._worker.set_speed(self.speed)

    def _replace_run(self, setup: Setup, make: Callable[[], Run], **state: object) -> None:
        number = self.run_number + 1
        self._worker.load(make, partial(self.call_soon, self._loaded, number))
        self.param.update(
            run_setup=setup, run_number=number, running=False, preparing=True, failure="", **state
        )

    def _loaded(self, number: int, error: Exception | None) -> None:
        if number == self.run_number:
            self.preparing = False
            if error:
                self.fail(error)

    def _stopped(self, play: int, reason: str | Exception) -> None:
        if play == self._plays:
            self.running = False
        if isinstance(reason, Exception):
            self.report(reason)
        else:
            self.say(reason)

    # What is run.

    def load(
        self,
        model: Model,
        *,
        seed: int | None = None,
        engine: str | None = None,
        sampling: str | None = None,
        speed: float | None = None,
        run: bool = False,
    ) -> None:
        """Put `model` in the sidebar and reset. What is None keeps its value."""
        if speed is None:
            speed = usual_speed(model) if self.speed == self._usual_speed else self.speed
        speed = check_speed(speed)
        engine = engine or self._wanted_engine
        seed = self.seed if seed is None else seed
        self._propose(Setup(model, seed, engine, sampling or self.sampling), reset=True)
        self._wanted_engine, self._usual_speed = engine, usual_speed(model)
        self.set_speed(speed)
        if run:
            self.play()

    def adopt(self, simulation: Simulation, rows: Floats | None = None) -> None:
        """Carry on with a restored simulation, whose history is `rows`."""
        self.limits.check_model(simulation.model)
        setup = Setup(simulation.model, simulation.seed, simulation.engine, simulation.sampling)
        self._wanted_engine = setup.engine
        with param.parameterized.batch_call_watchers(self):
            self._show(setup)
            self._replace_run(
                setup,
                lambda: Run(simulation, rows),
                started=simulation.time > 0,
                changes=list(simulation.changes),
            )

    def set_parameter(self, name: str, value: float | str) -> None:
        """A rate takes effect at once; anything else waits for Reset, once the run has started."""
        self._take_models(*_with_parameter(self.model, self._live_model, name, value))

    def set_parameter_soon(
        self, name: str, value: float | str, refused: Callable[[Exception], object]
    ) -> None:
        """As `set_parameter`, for a file's model, which may take a second to build.

        What the visitor asks for meanwhile waits its turn, so that Run starts with the new value.
        """
        number, backlog = self.run_number, deque[Callable[[], None]]()

        def finish(outcome: tuple[Model, Model | None] | Exception) -> None:
            try:
                if isinstance(outcome, Exception):
                    raise outcome
                if number == self.run_number:  # or else a file has been loaded meanwhile
                    self._take_models(*outcome)
            except InputError as error:
                refused(error)
            finally:
                self._host.call_soon(resume)

        def resume() -> None:
            self._backlog = None
            for callback in backlog:
                callback()

        work = partial(_with_parameter, self.model, self._live_model, name, value)
        self.start_job(lambda _: work(), finish, failed=finish)
        self._backlog = backlog

    @property
    def _live_model(self) -> Model | None:
        return self.run_setup.model if self.started else None

    def _take_models(self, shown: Model, live: Model | None) -> None:
        self._propose(self.setup._replace(model=shown, engine=self._wanted_engine))
        if live and not (setup := self.run_setup._replace(model=live)).obstacle():
            self.run_setup = setup
            self._update_rates(live)

    def set_option(self, name: str, value: object) -> None:
        """Set the seed, the engine or the sampling scheme."""
        setup = self.setup._replace(**{name: value}).checked()  # type: ignore[arg-type]
        if name == "engine":
            if obstacle := setup.obstacle():
                raise InputError(obstacle)
            self._wanted_engine = setup.engine
        self._propose(setup)

    def waiting_for_reset(self) -> list[str]:
        """The names of the sidebar's values that the run does not have yet."""
        shown, running = self.setup.values(), self.run_setup.values()
        return [name for name, value in shown.items() if running.get(name) != value]

    def _propose(self, wanted: Setup, *, reset: bool = False) -> None:
        wanted = wanted.checked()
        self.limits.check_model(wanted.model)
        setup = wanted.on_able_engine()
        if setup.engine not in (wanted.engine, self.engine):
            self.say(f"Switched to the {setup.engine} engine: {wanted.obstacle()}.")
        with param.parameterized.batch_call_watchers(self):
            self._show(setup)
            if reset or not self.started:
                self.reset()

    def _show(self, setup: Setup) -> None:
        if setup.model.template is not self.template:
            self.template = setup.model.template
        self.param.update(**setup._asdict())

    def _update_rates(self, model: Model) -> None:
        number = self.run_number

        def update(run: Run) -> list[Any]:
            run.update(model)
            return list(run.simulation.changes)

        def updated(changes: list[Any]) -> None:
            if number == self.run_number:
                self.changes = changes

        self.inspect(update, updated)

    # Services for tabs.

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

    def open(self, name: str) -> Any:
        """Bring a tab to the front, and return it."""
        return self._host.open(name)

    def set_banner(self, banner: Any) -> None:
        """Show a viewable above every tab, or with None take it away."""
        self._host.set_banner(banner)

    def say(self, text: str, level: str = "info") -> None:
        self._host.send({"say": text, "level": level})

    def report(self, error: Exception) -> None:
        self.say(_explain(error), "error")

    def fail(self, error: Exception) -> None:
        """As `report`, for an error that leaves nothing to look at. It shows until Reset."""
        self.failure = _explain(error)

    def download(self, filename: str, data: str | bytes) -> None:
        content = data.encode() if isinstance(data, str) else data
        self._host.send({"download": filename, "content": content})

    def set_compiling(self, compiling: bool) -> None:
        self.call_soon(setattr, self, "compiling", compiling)

    def close(self) -> None:
        """End the worker and every job. The visitor has left."""
        self._closed = True
        self._worker.close()
        with self._jobs_lock:
            for job in self._jobs:
                job.cancel()


def _with_parameter(
    shown: Model, live: Model | None, name: str, value: float | str
) -> tuple[Model, Model | None]:
    """Both models with this value. The running one is None if it cannot take it in mid-run."""
    changed = shown.with_parameters(**{name: value})
    with suppress(InputError):
        if live and live.differs_only_in_rates(new := live.with_parameters(**{name: value})):
            return changed, new
    return changed, None


def _explain(error: Exception) -> str:
    """What to tell the visitor. An error that is not theirs also goes to the log."""
    if isinstance(error := explained(error), InputError):
        return str(error)
    log.error("A visitor's page failed", exc_info=error)
    return f"Something failed: {type(error).__name__}: {error}"
