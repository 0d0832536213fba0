"""One fit on the page: what was asked for, its job, and the best that it has found."""

import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from dbtsim_app.shell import Job, Limits, Visitor, checkpoint
from dbtsim_app.tabs.fit.choices import Choices
from dbtsim_app.tabs.fit.sheets import Matched, Sheet
from dbtsim_core.base.checks import InputError
from dbtsim_core.model import Model
from dbtsim_core.model.capacity import runs_that_fit
from dbtsim_core.running.cautions import TO_CARRY_OUT
from dbtsim_core.running.course import has_actions
from dbtsim_core.studies.fitting.data import TIME
from dbtsim_core.studies.fitting.outcome import Fit
from dbtsim_core.studies.fitting.predicting import Guard
from dbtsim_core.studies.fitting.problem import Problem

_TO_CARRY_OUT = 'To have them, leave the time empty and choose "Carry out" in the sidebar'


class Request(NamedTuple):
    model: Model
    choices: Choices
    seed: int
    #: Whether the sidebar has a file's actions carried out.
    actions: bool

    def problem(self, matched: Sequence[Matched]) -> Problem:
        for each in matched:
            if each.refusal:
                raise InputError(f"{each.sheet.table.name}: {each.refusal}")
        data, choices = [each.data for each in matched if each.data], self.choices
        t_end = choices.end_time() if any(each.against != TIME for each in data) else None
        if t_end is None and has_actions(self.model) and not self.actions:
            t_end = self.model.check_template("fit this model").t_end
        return Problem(
            self.model,
            data,
            choices.free,
            scale=choices.scale,
            offset=choices.offset,
            t_end=t_end,
            replicates=choices.replicates,  # type: ignore[arg-type]  # it reads text too
            seed=self.seed,
        )


class Result(NamedTuple):
    """A fit without its page."""

    request: Request
    matched: Sequence[Matched]
    problem: Problem
    fit: Fit
    #: The gravest first.
    cautions: list[str]
    seconds: float


class Fitting:
    """The last `result` stays until another fit has values, so one that is refused loses nothing.

    `changed` is called when there are better values, and when the work stops.
    """

    def __init__(self, visitor: Visitor, changed: Callable[[], object]) -> None:
        self.result: Result | None = None
        #: Whether the fit that is running has yet to give its first result.
        self.is_starting = False
        self._visitor, self._changed = visitor, changed
        self._job: Job | None = None
        #: The job leaves its latest here, since a cancelled job drops its last reports.
        self._found: list[Result] = []

    @property
    def running(self) -> bool:
        return self._job is not None

    def start(self, request: Request, sheets: Sequence[Sheet]) -> None:
        limits = self._visitor.limits
        self._found = found = list[Result]()
        self._job = self._visitor.start_job(
            lambda job: _work(job, request, sheets, limits, found),
            lambda _: self._done(),
            progress=lambda _: self._arrived(),
            failed=self._failed,
        )
        self.is_starting = True
        self._changed()

    def stop(self) -> None:
        if self._job:
            self._job.cancel()
            self._job, self.is_starting = None, False
            self._arrived()

    def _arrived(self) -> None:
        if self._found:
            self.result, self.is_starting = self._found[-1], False
        self._changed()

    def _done(self) -> None:
        self.stop()
        self._visitor.warn(self._found[-1].cautions)

    def _failed(self, error: Exception) -> None:
        self.stop()
        self._visitor.report(error)


def _work(
    job: Job, request: Request, sheets: Sequence[Sheet], limits: Limits, found: list[Result]
) -> None:
    # Here, since SciPy's statistics take seconds to import, which the event loop cannot spare.
    from dbtsim_core.studies.fitting.fitter import Fitter

    began = time.monotonic()
    deadline = began + 60 * limits.unwatched_minutes

    def in_time() -> None:
        checkpoint()
        if time.monotonic() > deadline:
            raise InputError(
                f"This server stops a fit after {limits.unwatched_minutes:g} minutes. "
                "Narrow the ranges around the best values so far, and start again."
            )

    matched = [Matched.of(sheet, request.model) for sheet in sheets]
    problem = request.problem(matched)
    fitter, guard = Fitter(problem), Guard(in_time, limits.check_model)
    runs = fitter.usual_runs * simulations(problem)
    if runs > limits.sweep_runs:
        raise InputError(
            f"This fit needs about {runs:,} runs, and this server's limit is "
            f"{limits.sweep_runs:,}. Use fewer parameters, doses or replicates."
        )
    in_flight = min(2 * limits.cores, runs_that_fit(problem.check(guard)))
    with job.executor() as pool:
        try:
            for fit in fitter.steps(pool, guard, in_flight):
                said = [*fitter.cautions, *fit.loose.values(), *problem.cautions]
                said = [caution.replace(TO_CARRY_OUT, _TO_CARRY_OUT) for caution in said]
                found[:] = [Result(request, matched, problem, fit, said, time.monotonic() - began)]
                job.report(None)
        finally:
            deadline = 0  # one run's failure ends the others


def simulations(problem: Problem) -> int:
    """In one run of the whole experiment. The page counts each as a run, as a sweep does."""
    return sum(
        1 if data.against == TIME else len(np.unique(np.hstack([c.x for c in data.curves])))
        for data in problem.predictor.data
    )
