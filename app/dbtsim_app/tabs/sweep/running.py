"""One sweep on the page: its job, and the rows that have reached the event loop."""

import copy
import time
from collections.abc import Callable

from dbtsim_app.shell import Job, Visitor, checkpoint
from dbtsim_app.tabs.sweep.grid import Grid, family
from dbtsim_core.base.arrays import Floats
from dbtsim_core.base.checks import InputError
from dbtsim_core.model import Model
from dbtsim_core.model.capacity import runs_that_fit
from dbtsim_core.studies.sweeps.dispatch import fill
from dbtsim_core.studies.sweeps.table import Table


class Sweep:
    """`changed` is called when rows arrive, and when the sweep stops."""

    def __init__(self, visitor: Visitor, grid: Grid, changed: Callable[[], object]) -> None:
        self.grid = grid
        self.plan = grid.plan(visitor.model, visitor.seed)
        visitor.limits.check_sweep(self.plan.runs, len(self.plan.columns))
        self.table = Table(self.plan)
        self._visitor, self._changed = visitor, changed
        self._job: Job | None = None
        self._seconds, self._began = 0.0, 0.0

    @property
    def running(self) -> bool:
        return bool(self._job and self._job.active)

    @property
    def finished(self) -> bool:
        return self.table.count == self.plan.runs

    @property
    def seconds(self) -> float:
        return self._seconds + (time.monotonic() - self._began if self._job else 0)

    def is_of(self, model: Model, seed: int, grid: Grid) -> bool:
        """Whether these would give the same rows."""
        varied = dict.fromkeys(self.plan.axes)
        return (
            (seed, grid) == (self.plan.seed, self.grid)
            and family(model) == family(self.plan.model)
            and model.parameters | varied == self.plan.model.parameters | varied
        )

    def copy_of_table(self) -> Table:
        """For a job, which must not share one with the event loop."""
        return copy.deepcopy(self.table, {id(self.plan): self.plan})

    def start(self) -> None:
        """Run the rows that are missing."""
        table = self.copy_of_table()
        self._began = time.monotonic()
        self._job = self._visitor.start_job(
            lambda job: self._work(job, table),
            lambda _: self.stop(),
            progress=self._arrived,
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
                    "Start sweep carries on with it."
                )

        in_flight = min(2 * limits.cores, runs_that_fit(self.plan.check(allowed)))
        with job.executor() as pool:
            try:
                fill(table, pool, job.report, in_flight=in_flight, checkpoint=in_time)
            finally:
                deadline = 0  # one run's failure ends the others

    def _arrived(self, batches: list[Floats]) -> None:
        for rows in batches:
            self.table.add(rows)
        self._changed()

    def _failed(self, error: Exception) -> None:
        self.stop()
        self._visitor.report(error)
