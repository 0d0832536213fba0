"""One sweep on the page: its job, and the rows that have reached the event loop."""

import copy
import time
from collections.abc import Callable
from typing import NamedTuple, Self

from dbtsim_app.shell import Job, Visitor, checkpoint, differing, family
from dbtsim_app.tabs.sweep.grid import Grid
from dbtsim_core.base.arrays import Floats
from dbtsim_core.base.checks import InputError
from dbtsim_core.model import Model
from dbtsim_core.model.capacity import runs_that_fit
from dbtsim_core.studies.sweeps.dispatch import fill
from dbtsim_core.studies.sweeps.plan import Plan
from dbtsim_core.studies.sweeps.table import Table


class Kept(NamedTuple):
    """A sweep without its page."""

    grid: Grid
    plan: Plan
    table: Table
    seconds: float


class Sweep:
    """`changed` is called when rows arrive, and when the sweep stops."""

    def __init__(
        self, visitor: Visitor, grid: Grid, plan: Plan, changed: Callable[[], object]
    ) -> None:
        self.grid, self.plan = grid, plan
        visitor.limits.check_sweep(self.plan.runs, len(self.plan.columns))
        self.table = Table(self.plan)
        self._visitor, self._changed = visitor, changed
        self._job: Job | None = None
        self._seconds, self._began = 0.0, 0.0

    def kept(self) -> Kept:
        return Kept(self.grid, self.plan, self.table, self.seconds)

    @classmethod
    def again(cls, visitor: Visitor, kept: Kept, changed: Callable[[], object]) -> Self:
        sweep = cls(visitor, kept.grid, kept.plan, changed)
        sweep.table, sweep._seconds = kept.table, kept.seconds
        return sweep

    @property
    def running(self) -> bool:
        return bool(self._job and self._job.active)

    @property
    def finished(self) -> bool:
        return self.table.count == self.plan.runs

    @property
    def seconds(self) -> float:
        return self._seconds + (time.monotonic() - self._began if self._job else 0)

    @property
    def cautions(self) -> list[str]:
        return self.plan.cautions + self.table.cautions

    def made_for(self, model: Model, grid: Grid | None, seed: int) -> str | None:
        """What it was made for, as in "seed 1, not 2", if these would give other rows."""
        own = self.grid
        if grid is None or family(model) != family(self.plan.model):
            return "another model"
        # The steps before a file's scan see the parameter's own value.
        varied = () if own.x.scanned and own.actions else self.plan.axes
        then, now = self.plan.model.parameters, model.parameters
        for name in differing(then, now) | differing(now, then):
            if name in varied:
                continue
            if name in then and name in now:
                return f"{name} = {then[name]:.12g}, not {now[name]:.12g}"
            return f"another value of {name}"  # only one has a value in place of its formula
        if _points(grid) != _points(own):
            return "other axes"
        if _measure(grid) != _measure(own):
            return f"values {own.when}"
        if grid.replicates != own.replicates:
            return f"replicates = {own.replicates:,}, not {grid.replicates:,}"
        return None if seed == self.plan.seed else f"seed {self.plan.seed}, not {seed}"

    def copy_of_table(self) -> Table:
        """For a job, which must not share one with the event loop."""
        return copy.deepcopy(self.table, {id(self.plan): self.plan})

    def start(self) -> None:
        """Run the rows that are missing."""
        table = self.copy_of_table()
        self._began = time.monotonic()
        self._job = self._visitor.start_job(
            lambda job: self._work(job, table),
            lambda _: self._done(table),
            progress=lambda batches: self._arrived(batches, table),
            failed=self._failed,
        )

    def stop(self) -> None:
        if self._job:
            self._job.cancel()
            self._seconds, self._job = self.seconds, None
            self._changed()

    def _work(self, job: Job, table: Table) -> None:
        limits = self._visitor.limits
        deadline = time.monotonic() + 60 * limits.unwatched_minutes

        def allowed(model: Model) -> None:
            checkpoint()
            limits.check_model(model)

        def in_time() -> None:
            checkpoint()
            if time.monotonic() > deadline:
                raise InputError(
                    f"This server stops a sweep after {limits.unwatched_minutes:g} minutes. "
                    "Press Start sweep to carry on."
                )

        in_flight = min(2 * limits.cores, runs_that_fit(self.plan.check(allowed)))
        job.report(table.rows[:0])  # so that the plan's warnings show before the first row
        with job.executor() as pool:
            try:
                fill(table, pool, job.report, in_flight=in_flight, checkpoint=in_time)
            finally:
                deadline = 0  # one run's failure ends the others

    def _arrived(self, batches: list[Floats], working: Table) -> None:
        for rows in batches:
            self.table.add(rows)
        self.table.cautions = list(working.cautions)
        self._visitor.warn(self.cautions)
        self._changed()

    def _done(self, working: Table) -> None:
        self._arrived([], working)
        self.stop()

    def _failed(self, error: Exception) -> None:
        self.stop()
        self._visitor.report(error)


def _points(grid: Grid) -> object:
    try:
        return [(axis.name, axis.values(), bool(axis.scanned)) for axis in grid.axes]
    except InputError:  # the form may hold a range that has no values, such as one with equal ends
        return None


def _measure(grid: Grid) -> object:
    return grid.when if grid.actions or grid.equilibrium else grid.t_end
