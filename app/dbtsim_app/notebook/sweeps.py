"""A sweep's result in tab Sweep's pictures."""

from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from dbtsim_app import figures
from dbtsim_app.notebook import pictures
from dbtsim_app.tabs.sweep.grid import Grid, Span
from dbtsim_app.tabs.sweep.pictures import Curve, Diagram
from dbtsim_app.tabs.sweep.summary import Observable, observables, summarise
from dbtsim_app.tabs.sweep.theory import theory_for
from dbtsim_core.base.checks import InputError, check_choice
from dbtsim_core.model import Model
from dbtsim_core.model.columns import columns as observed
from dbtsim_core.running.course import has_actions
from dbtsim_core.running.result import Result
from dbtsim_core.studies.sweeps.plan import CUMULATIVE, Plan
from dbtsim_core.studies.sweeps.table import Table


def varied(result: Result) -> list[str]:
    """A sweep's parameters come before "replicate". A run has none."""
    return list(takewhile(lambda name: name != "replicate", result))


def picture(result: Result, columns: Sequence[str], log: bool | None) -> pictures.Picture:
    table = _table(result)
    plan = table.plan
    names = [name for name, axis in plan.axes.items() if len(axis) > 1] or [*plan.axes][:1]
    if len(names) > 2:
        raise InputError(f"a plot has room for two parameters, and {', '.join(names)} all vary")
    fixed = {name: axis[0] for name, axis in plan.axes.items() if name not in names}
    model = result.model.with_parameters(**fixed) if fixed else result.model
    x, y, *_ = [*(_span(model, name, plan.axes[name]) for name in names), None]
    assert x is not None
    equilibrium, time = plan.settings.equilibrium, result["time"]
    grid = Grid(x, y, equilibrium, float(time[0]), plan.replicates)
    at_one_time = equilibrium or time.min() == time.max()
    # A result does not say whether a file's actions were carried out, which theory cannot follow.
    from_seeds = equilibrium or not has_actions(model)
    theory = theory_for(model, grid) if at_one_time and from_seeds else None

    remarks = f"Seed {result.seed}. Runs at each point: {plan.replicates:,}."
    if y is None and (plan.replicates > 1 or equilibrium):
        remarks += " Bars are standard errors."
    titled = []
    for observable in _observables(model, columns, equilibrium):
        summary = summarise(table, observable.column)
        is_log = observable.log and bool((summary.value > 0).all()) if log is None else log
        drawn = (Diagram if y else Curve)(grid, observable, is_log, data=())
        drawn.show_rows(summary)
        if theory:
            drawn.show_theory(theory)
        when = grid.when if at_one_time else "at the end of each run"
        title = f"{observable.title} against {' and '.join(names)}, {when}"
        figures.Caption(title, [figures.model_in_words(model, names), remarks]).put_on(drawn.figure)
        titled.append((title, drawn.figure))
    return pictures.of_figures(titled, f"{figures.title_of(model)}. {remarks}")


def _table(result: Result) -> Table:
    """Its rows, with each parameter's values in rising order. The plan is never run."""
    equilibrium = "bonds_error" in result and "bonds_error" not in observed(result.model)
    plan = Plan(
        result.model,
        {name: np.unique(result[name]).tolist() for name in varied(result)},
        t_end=None if equilibrium else 0,
        equilibrium=equilibrium,
        replicates=int(result["replicate"].max()) + 1,
        seed=result.seed,
    )
    table = Table(plan)
    table.add(np.column_stack([result[name] for name in plan.columns]).astype(float))
    return table


def _span(model: Model, name: str, values: tuple[float, ...]) -> Span:
    """On the scale that spaces the values more evenly."""
    low, high = values[0], values[-1]
    log = 0 < 100 * low <= high
    if low > 0 and len(values) > 2:
        linear, logarithmic = np.diff(values), np.diff(np.log(values))
        log = bool(logarithmic.std() / logarithmic.mean() < linear.std() / linear.mean())
    return Span(model.check_template("plot").parameter(name), low, high, len(values), log, values)


def _observables(model: Model, columns: Sequence[str], equilibrium: bool) -> list[Observable]:
    known = observables(model)
    if not columns:
        own = model.observer.names if model.observer else ()
        chains = model.monomer_sites.sum(axis=1).max() <= 2  # they have no gel to show
        return [known[own[0] if own else "mean_cluster_size" if chains else "gel_fraction"]]
    choices = [name for name in observed(model) if not (equilibrium and name in CUMULATIVE)]
    names = [check_choice("column", name, choices) for name in columns]
    units = {"time": "s", "events": "number", "rejection_ratio": "share", "dbt_depth": "levels"}
    return [known.get(name) or Observable(name, name, units.get(name, "number")) for name in names]
