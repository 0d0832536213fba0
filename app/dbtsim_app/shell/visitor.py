"""One visitor's state, and everything that the sidebar and the tabs can do to it."""

import logging
import threading
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any, Protocol, TypeVar
from weakref import WeakSet

import param

from dbtsim_app.server.jobs import Job
from dbtsim_app.server.limits import Limits
from dbtsim_app.server.playback import has_experiment
from dbtsim_app.server.run import Run, Status
from dbtsim_app.server.worker import Worker
from dbtsim_app.shell.cautions import RESTORED, sentence
from dbtsim_app.shell.feed import Feed
from dbtsim_app.shell.launch import launch
from dbtsim_app.shell.setup import ENGINES, Setup, check_speed, usual_speed
from dbtsim_core.base.arrays import Floats
from dbtsim_core.base.checks import InputError, explained
from dbtsim_core.model import Model, Template
from dbtsim_core.model.limits import MAX_SEED
from dbtsim_core.running import SAMPLINGS, Simulation, can_carry_on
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
    actions = param.Boolean(True, doc="Whether a file's actions are carried out.")
    scan = param.ClassSelector(class_=tuple, default=(), doc="As in `Setup`.")
    speed = param.Number(None, bounds=(0, None), doc="Events a second; infinite for flat out.")

    # The run itself.
    run_setup = param.ClassSelector(class_=Setup, doc="What the run has taken from the sidebar.")
    status = param.ClassSelector(class_=Status, doc="What has become of it since.")
    run_number = param.Integer(doc="Goes up whenever the run is replaced.")
    changes = param.List(doc="What has been done to the run so far.")
    cautions = param.List(doc="The run's warnings.")
    running = param.Boolean()
    started = param.Boolean()
    preparing = param.Boolean(doc="Whether the run is still being set up.")
    compiling = param.Boolean(doc="Whether the server is compiling a kernel, for anybody.")
    failure = param.String(doc="Why the page or its run could not be prepared, if it could not.")

    view = param.Dict({}, doc="What a link keeps of the tabs, as text. Each tab has its own keys.")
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
        #: Whether the file's experiment has been found to need the engine that it is on.
        self._engine_is_needed = False
        self._warned: set[str] = set()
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
        return Setup(self.model, self.seed, self.engine, self.sampling, self.actions, self.scan)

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
        self._replace_run(setup, partial(launch, setup, self.limits), started=False)

    def set_speed(self, speed: object) -> None:
        self.speed = check_speed(speed)

    @param.depends("speed", watch=True)
    def _pace_worker(self) -> None:
        self._worker.set_speed(self.speed)

    def add_monomers(
        self, molecule: str, number: int, refused: Callable[[Exception], object] | None = None
    ) -> None:
        def add(run: Run) -> str:
            run.add_monomers(molecule, number, self.limits.check_model)
            return f"Added {number:,} {molecule}"

        self._dose(add, refused)

    def wash_out(self, molecule: str, refused: Callable[[Exception], object] | None = None) -> None:
        """Take away every free monomer of this type."""

        def wash(run: Run) -> str:
            if not (free := run.simulation.free_monomers(molecule)):
                raise InputError(f"there is no free {molecule} to wash out")
            run.add_monomers(molecule, -free, self.limits.check_model)
            return f"Washed out {free:,} free {molecule}"

        self._dose(wash, refused)

    def _dose(
        self, change: Callable[[Run], str], refused: Callable[[Exception], object] | None
    ) -> None:
        def failed(error: Exception) -> None:
            error = explained(error)
            (refused if refused and isinstance(error, InputError) else self.report)(error)

        self.started = True  # or else the next edit in the sidebar would undo it
        self.inspect(
            lambda run: f"{change(run)} at t = {run.simulation.time:.4g} s.",
            lambda text: self.say(text, "success"),
            failed,
        )

    def _replace_run(
        self, setup: Setup, make: Callable[[], tuple[Run, str | None]], started: bool
    ) -> None:
        """`make` gives what `launch` does."""
        number = self.run_number + 1

        def made() -> Run:
            run, obstacle = make()
            if obstacle:
                self.call_soon(self._switched, number, run.simulation.engine, obstacle)
            run.tell = partial(self.call_soon, self._take_status, number)
            run.tell(run.status)
            return run

        self._worker.load(made, partial(self.call_soon, self._loaded, number))
        self.param.update(
            run_setup=setup,
            status=Status(setup.model),
            changes=[],
            run_number=number,
            started=started,
            running=False,
            preparing=True,
            failure="",
        )

    def _switched(self, number: int, engine: str, obstacle: str) -> None:
        if number == self.run_number:
            self._engine_is_needed = True
            self.param.update(engine=engine, run_setup=self.run_setup._replace(engine=engine))
            self.say(f"Switched to the {engine} engine: {obstacle}.")

    def _take_status(self, number: int, status: Status) -> None:
        if number != self.run_number:
            return
        self.warn(status.cautions)
        news = {"status": status, "changes": [*status.changes], "cautions": [*status.cautions]}
        self.param.update(**{key: new for key, new in news.items() if new != getattr(self, key)})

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
        actions: bool = True,
        scan: tuple[tuple[int, float], ...] = (),
        run: bool = False,
    ) -> None:
        """Put `model` in the sidebar and reset. What is None keeps its value."""
        if speed is None:
            speed = usual_speed(model) if self.speed == self._usual_speed else self.speed
        speed = check_speed(speed)
        engine = engine or self._wanted_engine
        seed = self.seed if seed is None else seed
        setup = Setup(model, seed, engine, sampling or self.sampling, actions, scan)
        self._propose(setup, reset=True)
        self._engine_is_needed, self._warned = False, set()
        self._wanted_engine, self._usual_speed = engine, usual_speed(model)
        self.set_speed(speed)
        if run:
            self.play()

    def adopt(self, simulation: Simulation, rows: Floats | None = None) -> None:
        """Carry on with a restored simulation, whose history is `rows`."""
        self.limits.check_model(simulation.model.with_counts(simulation.counts))
        setup = Setup(simulation.model, simulation.seed, simulation.engine, simulation.sampling)
        self._wanted_engine = self._wanted_engine if setup.model.chemistry else setup.engine
        self._engine_is_needed, self._warned = False, set()
        cautions = setup.model.template.cautions if setup.model.template else ()
        cautions += (RESTORED,) if has_experiment(setup.model) else ()
        with param.parameterized.batch_call_watchers(self):
            self._show(setup)
            self._replace_run(
                setup,
                lambda: (Run(simulation, rows, cautions=cautions), None),
                started=simulation.time > 0 or bool(simulation.changes),
            )

    def set_parameter(self, name: str, value: float | str) -> None:
        """A rate takes effect at once; anything else waits for Reset, once the run has started."""
        self._take_models(name, *_with_parameter(self.model, self._live_setup, name, value))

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
                    self._take_models(name, *outcome)
            except InputError as error:
                refused(error)
            finally:
                self._host.call_soon(resume)

        def resume() -> None:
            self._backlog = None
            for callback in backlog:
                callback()

        work = partial(_with_parameter, self.model, self._live_setup, name, value)
        self.start_job(lambda _: work(), finish, failed=finish)
        self._backlog = backlog

    @property
    def _live_setup(self) -> Setup | None:
        return self.run_setup if self.started else None

    def _take_models(self, name: str, shown: Model, live: Model | None) -> None:
        stays = self._engine_is_needed or (live and self.engine == "rules")
        engine = self.engine if stays else self._wanted_engine
        self._propose(self.setup._replace(model=shown, engine=engine))
        if live and not (setup := self.run_setup._replace(model=live)).obstacle():
            self._update_rates(name, setup)

    def set_option(self, name: str, value: object) -> None:
        """Set the seed, the engine or the sampling scheme."""
        setup = self.setup._replace(**{name: value}).checked()  # type: ignore[arg-type]
        if name == "engine":
            if obstacle := setup.obstacle():
                raise InputError(obstacle)
            self._wanted_engine = setup.engine
        self._propose(setup)

    def set_actions(self, carry_out: bool) -> None:
        """Have a file's actions carried out, or skipped."""
        self._propose(self.setup._replace(actions=carry_out, scan=()))

    def waiting_for_reset(self) -> list[str]:
        """The names of the sidebar's values that the run does not have yet."""
        shown, running = self.setup.values(), self.run_setup.values()
        return [name for name, value in shown.items() if running.get(name) != value]

    def _propose(self, wanted: Setup, *, reset: bool = False) -> None:
        wanted = wanted.checked()
        self.limits.check_model(wanted.model)
        setup = wanted.on_able_engine()
        # A model that needs the rule engine leaves no choice, so there is nothing to report.
        if setup.engine not in (wanted.engine, self.engine) and not setup.model.chemistry:
            self.say(f"Switched to the {setup.engine} engine: {wanted.obstacle()}.")
        with param.parameterized.batch_call_watchers(self):
            self._show(setup)
            if reset or not self.started:
                self.reset()

    def _show(self, setup: Setup) -> None:
        self.param.update(**setup._asdict())
        if setup.model.template is not self.template:
            self.template = setup.model.template

    def _update_rates(self, name: str, setup: Setup) -> None:
        before, self.run_setup = self.run_setup, setup

        def refused(error: Exception) -> None:
            if self.run_setup is setup:  # so that the sidebar says that it waits for Reset
                self.run_setup = before
            self.report(error)

        self.inspect(
            lambda run: run.set_parameter(name, setup.model, self.limits.check_model),
            lambda _: None,
            refused,
        )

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
        self._closed = True
        self._worker.close()
        with self._jobs_lock:
            for job in self._jobs:
                job.cancel()


def _with_parameter(
    shown: Model, live: Setup | None, name: str, value: float | str
) -> tuple[Model, Model | None]:
    """Both models with this value. The running one is None if it cannot take it in mid-run."""
    changed = shown.with_parameters(**{name: value})
    with suppress(InputError):
        if live:
            new = live.model.with_parameters(**{name: value})
            return changed, new if can_carry_on(live.engine, live.model, new) else None
    return changed, None


def _explain(error: Exception) -> str:
    """What to tell the visitor. An error that is not theirs also goes to the log."""
    if isinstance(error := explained(error), InputError):
        return str(error)
    log.error("A visitor's page failed", exc_info=error)
    return f"Something failed: {type(error).__name__}: {error}"
