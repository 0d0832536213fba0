"""One observable at each point of a sweep, over the replicates that are done."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dbtsim_app.figures.axes import size_unit
from dbtsim_core.base.arrays import Floats
from dbtsim_core.formats.design_text import lab_columns
from dbtsim_core.model import Model
from dbtsim_core.studies.sweeps.table import Table

#: Replicates that scatter this many times as much as their own errors allow have not met.
_DISAGREEMENT = 3


class Observable(NamedTuple):
    column: str
    title: str
    unit: str
    #: Whether it spans decades across a gel point.
    log: bool = False

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit})"


class Summary(NamedTuple):
    """(points,) each. NaN for a value that is not known yet, or an error that cannot be."""

    value: Floats
    error: Floats
    unsettled: NDArray[np.bool_]


def observables(model: Model) -> dict[str, Observable]:
    """What a sweep can show, by column."""
    size, own = size_unit(model), model.observer.names if model.observer else ()
    listed = [
        Observable("gel_fraction", "Gel fraction", "largest cluster's share"),
        Observable("mean_cluster_size", "Mean cluster size", size, log=True),
        Observable("largest_cluster", "Largest cluster", size, log=True),
        Observable("average_cluster_occupancy", "Average cluster occupancy", "molecules", log=True),
        Observable("clusters", "Clusters", "number"),
        Observable("bonds", "Bonds", "number"),
        Observable("rings", "Ring bonds", "number"),
        *(Observable(f"free_{name}", f"Free {name}", "molecules") for name in model.molecule_names),
        *(Observable(name, name, "the file's units") for name in own),
        *(Observable(name, name, column.unit) for name, column in lab_columns(model).items()),
    ]
    return {observable.column: observable for observable in listed}


def titled(known: dict[str, Observable]) -> dict[str, str]:
    """Columns by title. A file's observable may be called Bonds too, and then gains a space."""
    columns: dict[str, str] = {}
    for column, observable in known.items():
        columns[observable.title + " " * (observable.title in columns)] = column
    return columns


def summarise(table: Table, column: str) -> Summary:
    plan = table.plan
    done = table.done.reshape(plan.points, -1)
    runs = done.sum(axis=1)

    def by_point(name: str) -> Floats:
        return table.rows[:, plan.columns.index(name)].reshape(done.shape)

    with np.errstate(all="ignore"):  # 0 / 0 is the NaN that is wanted
        value = by_point(column).sum(axis=1, where=done) / runs
        squares = ((by_point(column) - value[:, None]) ** 2).sum(axis=1, where=done)
        between = np.sqrt(squares / (runs - 1) / runs)
        if not plan.settings.equilibrium:
            return Summary(value, between, np.zeros(plan.points, bool))
        within = np.sqrt((by_point(f"{column}_error") ** 2).sum(axis=1, where=done)) / runs
        # A lone run that has frozen says nothing of where another would have.
        error = np.fmax(between, np.where(within > 0, within, np.nan))
        disagree = between > _DISAGREEMENT * within + 1e-9 * np.abs(value)
    return Summary(value, error, disagree | (done & (by_point("settled") == 0)).any(axis=1))
