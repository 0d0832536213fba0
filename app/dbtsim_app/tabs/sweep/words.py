"""What is said of a sweep's picture: its title, its caption, and whether it is out of date."""

from collections.abc import Sequence

from dbtsim_app import figures
from dbtsim_app.figures import measured
from dbtsim_app.shell import family
from dbtsim_app.tabs.sweep.grid import Grid
from dbtsim_app.tabs.sweep.running import Sweep
from dbtsim_app.tabs.sweep.summary import Observable
from dbtsim_core.model import Model


def title(observable: Observable, grid: Grid) -> str:
    against = " and ".join(axis.name for axis in grid.axes)
    return f"{observable.title} against {against}, {grid.when}"


def caption(
    heading: str, model: Model, grid: Grid, sweep: Sweep | None, data: Sequence[measured.Measured]
) -> figures.Caption:
    runs = "Theory only: the sweep has not been started."
    if sweep:
        runs = f"Seed {sweep.plan.seed}. Runs at each point: {grid.replicates:,}."
        if not grid.y and (grid.replicates > 1 or grid.equilibrium):
            runs += " Bars are standard errors."
        if not sweep.finished:
            runs += f" Only {sweep.table.count:,} of {sweep.plan.runs:,} runs are done."
    varied = [axis.name for axis in grid.axes]
    return figures.Caption(
        heading, [figures.model_in_words(model, varied), runs, *measured.in_words(data)]
    )


def out_of_date(sweep: Sweep, model: Model, grid: Grid | None, seed: int) -> str | None:
    """Why this sweep is not the one that these would start, if it is not.

    Unlike `Sweep.difference` it needs no plan, which for a file's scan is a job's work.
    """
    made_for = _made_for(sweep, model, grid, seed)
    return made_for and f"Out of date: made for {made_for}. Press Start sweep."


def _made_for(sweep: Sweep, model: Model, grid: Grid | None, seed: int) -> str | None:
    own, old = sweep.grid, sweep.plan.model
    if grid is None or family(model) != family(old):
        return "another model"
    # The steps before a file's scan see the parameter's own value.
    varied = () if own.x.scanned and own.actions else sweep.plan.axes
    then, now = old.parameters, model.parameters
    for name, value in then.items():
        if name not in varied and name in now and now[name] != value:
            return f"{name} = {value:.12g}, not {now[name]:.12g}"
    if _points(grid) != _points(own):
        return "other axes"
    if grid.when != own.when:
        return f"values {own.when}"
    if grid.replicates != own.replicates:
        return f"replicates = {own.replicates:,}, not {grid.replicates:,}"
    return None if seed == sweep.plan.seed else f"seed {sweep.plan.seed}, not {seed}"


def _points(grid: Grid) -> list[tuple[str, tuple[float, ...]]]:
    return [(axis.name, axis.values()) for axis in grid.axes]
