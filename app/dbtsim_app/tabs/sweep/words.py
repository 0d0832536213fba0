"""What is said of a sweep's picture: its title, its caption, and how far the sweep has got."""

from collections.abc import Sequence

from dbtsim_app import figures
from dbtsim_app.figures import measured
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


def status(grid: Grid, sweep: Sweep | None) -> str:
    if sweep is None:
        return f"Ready: {grid.runs:,} runs, measured {grid.when}."
    state = "Running" if sweep.running else "Finished" if sweep.finished else "Stopped"
    return (
        f"{state}: {sweep.table.count:,} of {sweep.plan.runs:,} runs in {sweep.seconds:.0f} s. "
        f"{figures.title_of(sweep.plan.model)}, {grid.when}, seed {sweep.plan.seed}."
    )
