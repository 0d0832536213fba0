"""A sweep's rows, as far as they are known."""

import numpy as np

from dbtsim_core.base.arrays import Floats, Ints
from dbtsim_core.formats.gdat import Layout
from dbtsim_core.formats.table import csv_header, csv_rows
from dbtsim_core.model.columns import typed_columns
from dbtsim_core.model.experiment import Simulate
from dbtsim_core.running.result import Result
from dbtsim_core.studies.sweeps.plan import Plan


class Table:
    """Row `point * replicates + replicate` is that run's, once it is `done`."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.rows = np.zeros((plan.runs, len(plan.columns)))
        self.done = np.zeros(plan.runs, dtype=bool)
        self.count = 0
        #: Warnings that the runs themselves have given rise to.
        self.cautions: list[str] = []
        self._places = [{value: i for i, value in enumerate(axis)} for axis in plan.axes.values()]

    def add(self, rows: Floats) -> None:
        """Raises KeyError or ValueError for rows that are not the plan's, or are known already."""
        index = self._index(rows)
        if self.done[index].any() or len(np.unique(index)) < len(index):
            raise ValueError("a row is repeated")
        self.rows[index], self.done[index] = rows, True
        self.count += len(rows)

    def missing(self, rows: Floats) -> Floats:
        """Those of `rows` that are not known yet."""
        return rows[~self.done[self._index(rows)]]

    def _index(self, rows: Floats) -> Ints:
        point = np.zeros(len(rows), dtype=np.int64)
        for places, values in zip(self._places, rows.T, strict=False):
            point = point * len(places) + np.array([places[v] for v in values.tolist()], int)
        replicate = rows[:, len(self._places)]
        if not ((replicate == replicate.round()) & (replicate >= 0)).all():
            raise ValueError("a replicate is no whole number")
        if (replicate >= self.plan.replicates).any():
            raise ValueError("a replicate is not the plan's")
        return point * self.plan.replicates + replicate.astype(np.int64)

    def csv(self, separator: str = ",") -> str:
        """The rows that are done, in order."""
        return csv_header(self.plan.columns, separator) + csv_rows(
            self.rows[self.done].T, separator
        )

    def scan(self) -> str:
        """BioNetGen's table, for one parameter and one replicate."""
        plan, rows = self.plan, self.rows[self.done]
        steps = plan.model.template.experiment.all_steps if plan.model.template else []
        runs = [step for step in steps if isinstance(step, Simulate) and plan.settings.actions]
        last = runs[-1] if runs else None
        layout = Layout.of(plan.model, last, as_nfsim=bool(last and last.method == "nf"))
        return layout.scan(next(iter(plan.axes)), rows[:, 0].tolist(), rows[:, 2:])

    def result(self) -> Result:
        """Arrays by name: int64 for counts that are not averaged, bool for `settled`."""
        plan, rows = self.plan, self.rows[self.done]
        columns = dict(zip(plan.columns, rows.T.copy(), strict=True))
        template = plan.model.template
        whole = [name for name in plan.axes if template and template.parameter(name).integer]
        for name in (*whole, "replicate"):
            columns[name] = columns[name].astype(np.int64)
        if plan.settings.equilibrium:
            columns["settled"] = columns["settled"].astype(bool)
        else:
            columns |= typed_columns(plan.model, rows[:, len(plan.axes) + 1 :])
        return Result(columns, model=plan.model, seed=plan.seed, engine=plan.engine)
