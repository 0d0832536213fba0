"""From a setup to its run. A file's experiment is rehearsed here, so it is the worker's work."""

from contextlib import suppress
from functools import partial
from typing import Any

from dbtsim_app.server.limits import Limits
from dbtsim_app.server.playback import Playback, has_experiment
from dbtsim_app.server.run import Run
from dbtsim_app.shell.setup import Setup
from dbtsim_core.base.checks import InputError
from dbtsim_core.model.experiment import Save
from dbtsim_core.running import cautions
from dbtsim_core.running.course import has_actions
from dbtsim_core.running.experiment import ThroughActions, ThroughScan


def launch(setup: Setup, limits: Limits) -> tuple[Run, str | None]:
    """The run; and why it is on another engine than was asked for, if it is."""
    model = setup.model
    plays = bool(setup.scan) or has_experiment(model)
    if not has_actions(model) or (plays and not setup.actions):
        return _from_seeds(setup, 'Choose "Carry out" under Actions to have them'), None
    try:
        course, obstacle = _on_able_engine(setup, limits)
        playback = Playback(course) if plays else None
    except InputError as error:
        refusal = f"the file's actions cannot be carried out: {error}"
        return _from_seeds(setup, "Run goes on without them", refusal), None
    if playback is None:
        return Run(setup.simulation(), cautions=course.cautions), None
    return Run(playback.simulation, playback=playback), obstacle


def _from_seeds(setup: Setup, advice: str, *more: str) -> Run:
    found = [c.replace(cautions.TO_CARRY_OUT, advice) for c in cautions.from_seeds(setup.model)]
    return Run(setup.simulation(), cautions=[*more, *found])


def _on_able_engine(setup: Setup, limits: Limits) -> tuple[ThroughActions, str | None]:
    on_graph = setup._replace(engine="graph")
    try:
        course = _course(setup, limits)
    except InputError as error:  # if the engine is not to blame, the others are refused too
        with suppress(InputError):
            return _course(on_graph, limits), str(error)
        return _course(setup._replace(engine="rules"), limits), str(error)
    if setup.engine != "dbt":
        return course, None
    assert setup.model.template
    steps = setup.model.template.experiment.all_steps if setup.scan else course.steps
    if any(getattr(step, "stop_if", None) for step in steps):
        return _course(on_graph, limits), "the file's stop_if may look at how clusters are wired"
    return course, None


def _course(setup: Setup, limits: Limits) -> ThroughActions:
    steps = setup.model.check_template("play").experiment.all_steps
    saved = {s.label for s in steps if isinstance(s, Save) and s.what == "concentrations"}
    options: dict[str, Any] = {
        "seed": setup.seed,
        "engine": setup.engine,
        "sampling": setup.sampling,
        "unbroken": True,
        "admit": partial(limits.check_model, copies=1 + len(saved)),
    }
    if setup.scan:
        return ThroughScan(setup.model, setup.scan, **options)
    return ThroughActions(setup.model, **options)
