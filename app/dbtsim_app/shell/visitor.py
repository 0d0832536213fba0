"""One visitor's state, and everything that the sidebar and the tabs can do to it."""

import secrets
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import Literal, NamedTuple

import param

from dbtsim_app.server.limits import Limits
from dbtsim_app.server.playback import has_experiment
from dbtsim_app.server.run import Run
from dbtsim_app.server.status import Status
from dbtsim_app.server.timeline import Deed, Moment
from dbtsim_app.server.values import differing
from dbtsim_app.shell.cautions import RESTORED
from dbtsim_app.shell.launch import launch
from dbtsim_app.shell.services import Host, Services
from dbtsim_app.shell.setup import ENGINES, Setup, check_speed, is_preset, usual_speed
from dbtsim_core.base.arrays import Floats
from dbtsim_core.base.checks import InputError, explained
from dbtsim_core.model import Model, Template
from dbtsim_core.model.limits import MAX_SEED
from dbtsim_core.running import SAMPLINGS, Simulation, can_carry_on
from dbtsim_core.snapshots import Forest


class Visitor(Services):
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
    first_setup = param.ClassSelector(
        class_=Setup, doc="What it began with, unless it was restored."
    )
    status = param.ClassSelector(class_=Status, doc="What has become of it since.")
    run_number = param.Integer(
        doc="Goes up whenever the run is replaced, or taken to another moment."
    )
    changes = param.List(doc="What has been done to the run so far.")
    cautions = param.List(doc="The run's warnings.")
    running = param.Boolean()
    started = param.Boolean()
    preparing = param.Boolean(doc="Whether the run is still being set up.")

    dark = param.Boolean(allow_refs=True, doc="Whether the page has the dark theme.")
    picked = param.ClassSelector(
        class_=Forest, doc="The tree of the cluster that was clicked in Live."
    )

    def __init__(
        self,
        host: Host,
        limits: Limits,
        setup: Setup,
        speed: float,
        deeds: Sequence[Deed] = (),
        moment: Moment | None = None,
    ) -> None:
        """With a `moment`, the run goes there at once, through these `deeds`."""
        super().__init__(host, limits)
        #: The secret with which its browser can come back to this run.
        self.claim = secrets.token_urlsafe(24)
        self._plays = self._loads = self._rate_changes = 0
        self._wanted_engine = setup.engine
        #: Whether the file's experiment has been found to need the engine that it is on.
        self._engine_is_needed = False
        #: While the speed is this one, the visitor has chosen none, and each model brings its own.
        self._usual_speed = usual_speed(setup.model)
        self.set_speed(speed)
        self._show(self._able(setup))
        self._start_run(deeds, moment)

    @property
    def setup(self) -> Setup:
        return Setup(self.model, self.seed, self.engine, self.sampling, self.actions, self.scan)

    # The run.

    def play(self, until: float | Literal["gel"] | None = None) -> None:
        """A time that has passed is gone back to."""
        self._plays += 1
        self.param.update(running=True, started=True)
        stopped = partial(self.call_soon, self._stopped, self._plays)

        def play(has_passed: bool) -> None:
            if has_passed and isinstance(until, float):
                self.go_to(until)
            elif self.running:
                self._worker.play(stopped, until)

        if isinstance(until, float):
            self.inspect(lambda run: until <= run.simulation.time, play)
        else:
            play(False)

    def go_to(self, time: float) -> None:
        """Pause, at this time of the run so far."""
        self.running = False
        self._worker.go_to(time)

    def pause(self) -> None:
        self.running = False
        self._worker.pause()

    def step(self) -> None:
        self.pause()
        self.started = True
        self._worker.call(Run.step)

    def reset(self) -> None:
        self._start_run((), None)

    def _start_run(self, deeds: Sequence[Deed], moment: Moment | None) -> None:
        make = partial(launch, setup := self.setup, self.limits)

        def make_and_send() -> tuple[Run, str | None]:
            run, obstacle = make()
            run.again = lambda: make()[0]
            if moment:
                run.follow(deeds, moment)
            return run, obstacle

        self.first_setup = setup
        self._replace_run(setup, make_and_send, started=moment is not None)

    def set_speed(self, speed: object) -> None:
        self.speed = check_speed(speed)

    @param.depends("speed", watch=True)
    def _pace_worker(self) -> None:
        self._worker.set_speed(self.speed)

    def add_monomers(
        self, molecule: str, number: int, refused: Callable[[Exception], object] | None = None
    ) -> None:
        def add(run: Run) -> str:
            run.add_monomers(molecule, number)
            return f"Added {number:,} {molecule}"

        self._dose(add, refused)

    def wash_out(self, molecule: str, refused: Callable[[Exception], object] | None = None) -> None:
        """Take away every free monomer of this type."""

        def wash(run: Run) -> str:
            if not (free := run.simulation.free_monomers(molecule)):
                raise InputError(f"there is no free {molecule} to wash out")
            run.add_monomers(molecule, -free)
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
        number = self._loads = self._loads + 1

        def made() -> Run:
            run, obstacle = make()
            if obstacle:
                self.call_soon(self._switched, number, run.simulation.engine, obstacle)
            run.admit = self.limits.check_model
            run.tell = partial(self.call_soon, self._take_status, number)
            run.tell(run.status)
            return run

        self._worker.load(made, partial(self.call_soon, self._loaded, number))
        self.param.update(
            run_setup=setup,
            status=Status(setup.model),
            changes=[],
            run_number=self.run_number + 1,
            started=started,
            running=False,
            preparing=True,
            failure="",
        )

    def _switched(self, number: int, engine: str, obstacle: str) -> None:
        if number == self._loads:
            self._engine_is_needed = True
            self.param.update(engine=engine, run_setup=self.run_setup._replace(engine=engine))
            self.say(f"Switched to the {engine} engine: {obstacle}.")

    def _take_status(self, number: int, status: Status) -> None:
        if number != self._loads:
            return
        self.warn(status.cautions)
        before = self.status
        news = {"status": status, "changes": [*status.changes], "cautions": [*status.cautions]}
        with param.parameterized.batch_call_watchers(self):
            self.param.update(**{k: new for k, new in news.items() if new != getattr(self, k)})
            if before.chosen and (status.jumps, status.replays) != (before.jumps, before.replays):
                self._show_moment(status.chosen)
                self.run_number += status.jumps != before.jumps

    def _show_moment(self, chosen: Model | None) -> None:
        """Give the sidebar the rates of another moment. What waits for Reset goes on waiting."""
        if chosen and chosen.parameters != self.run_setup.model.parameters:
            shown = self.model.parameters
            waiting = {name: shown[name] for name in self.waiting_for_reset() if name in shown}
            self.run_setup = self.run_setup._replace(model=chosen)
            self.model = chosen.with_parameters(**waiting) if waiting else chosen

    def _loaded(self, number: int, error: Exception | None) -> None:
        if number == self._loads:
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
        borrowed: bool = False,
    ) -> None:
        """Put `model` in the sidebar and reset. What is None keeps its value.

        A `borrowed` engine and speed are for this model alone, and not the visitor's choice.
        """
        if speed is None:
            speed = usual_speed(model) if self.speed == self._usual_speed else self.speed
        speed = check_speed(speed)
        engine = engine or self._wanted_engine
        seed = self.seed if seed is None else seed
        setup = Setup(model, seed, engine, sampling or self.sampling, actions, scan)
        self._propose(setup, reset=True)
        self._engine_is_needed, self._warned = borrowed, set()
        if borrowed:
            self._usual_speed = speed
        else:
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
            self.first_setup = None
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
        number, backlog = self._loads, deque[Callable[[], None]]()

        def finish(outcome: tuple[Model, Model | None] | Exception) -> None:
            try:
                if isinstance(outcome, Exception):
                    raise outcome
                if number == self._loads:  # or else a file has been loaded meanwhile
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
        return list(differing(self.setup.values(), self.run_setup.values()))

    def _propose(self, wanted: Setup, *, reset: bool = False) -> None:
        setup = self._able(wanted)
        with param.parameterized.batch_call_watchers(self):
            self._show(setup)
            if reset or not self.started:
                self.reset()

    def _able(self, wanted: Setup) -> Setup:
        wanted = wanted.checked()
        self.limits.check_model(wanted.model)
        setup = wanted.on_able_engine()
        # A model that needs the rule engine leaves no choice, so there is nothing to report.
        if setup.engine not in (wanted.engine, self.engine) and not setup.model.chemistry:
            self.say(f"Switched to the {setup.engine} engine: {wanted.obstacle()}.")
        return setup

    def _show(self, setup: Setup) -> None:
        self.param.update(**setup._asdict())
        if setup.model.template is not self.template:
            self.template = setup.model.template

    def _update_rates(self, name: str, setup: Setup) -> None:
        before, self.run_setup = self.run_setup, setup
        number = self._rate_changes = self._rate_changes + 1

        def done(_: None) -> None:
            # A jump that ended meanwhile gave the sidebar the rates of before this change.
            if number == self._rate_changes:
                self._show_moment(self.status.chosen)

        def refused(error: Exception) -> None:
            if self.run_setup is setup:  # so that the sidebar says that it waits for Reset
                self.run_setup = before
            self.report(error)

        self.inspect(lambda run: run.set_parameter(name, setup.model), done, refused)

    # Leaving, and coming back.

    def leave(self) -> "Belongings | None":
        """As `close`, but keep what the address does not hold. It may come from any thread."""
        kept = self.kept | {name: keep() for name, keep in self.keepers.items()}
        kept = {name: thing for name, thing in kept.items() if thing is not None}
        worth_keeping = self.started or kept or not is_preset(self.template)
        if self._closed or self.failure or not (worth_keeping and self.limits.waiting_minutes):
            self.close()
            return None
        self._end_jobs()
        return Belongings(
            self._worker.hand_over(),
            self.setup,
            self.run_setup,
            self.first_setup,
            self.started,
            self.speed,
            self._usual_speed,
            self._wanted_engine,
            self._engine_is_needed,
            self.view,
            kept,
        )

    def come_back(self, left: "Belongings") -> None:
        def found() -> tuple[Run, None]:
            if (run := left.run.result()) is None:
                raise InputError("There is no run, since it could not be set up")
            return run, None

        self._wanted_engine, self._engine_is_needed = left.wanted_engine, left.engine_is_needed
        self._usual_speed = left.usual_speed
        with param.parameterized.batch_call_watchers(self):
            self._show(left.setup)
            self._replace_run(left.run_setup, found, left.started)
            self.param.update(
                first_setup=left.first_setup, speed=left.speed, view=left.view, kept=left.kept
            )


class Belongings(NamedTuple):
    run: Future[Run | None]
    setup: Setup
    run_setup: Setup
    first_setup: Setup | None
    started: bool
    speed: float
    usual_speed: float
    wanted_engine: str
    engine_is_needed: bool
    view: dict[str, str]
    kept: dict[str, object]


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
