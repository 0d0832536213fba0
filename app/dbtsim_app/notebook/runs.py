"""A run's result in tab Live's plots."""

import math
from collections.abc import Sequence

import numpy as np

from dbtsim_app import figures
from dbtsim_app.notebook import pictures
from dbtsim_app.tabs.live import series
from dbtsim_app.tabs.live.timeplot import TimePlot
from dbtsim_app.tabs.sweep.summary import observables
from dbtsim_core.base.arrays import Ints
from dbtsim_core.base.checks import InputError, check_choice
from dbtsim_core.running.result import Result

#: More would only make the notebook large and the browser slow.
_MOST_REPLICATES, _MOST_ROWS = 50, 20_000


def picture(result: Result, columns: Sequence[str], log: bool | None) -> pictures.Picture:
    model = result.model
    if not ((np.diff(result["time"]) > 0) & (np.diff(result["replicate"]) == 0)).any():
        raise InputError("there is nothing to plot: neither time nor any parameter varies")
    first = next(iter(series.others(model).values()))
    groups = [_chosen(result, columns)] if columns else [series.sizes(model), first]
    lines, remarks = _lines(result)
    titled = []
    for group in groups:
        plot = TimePlot(group, log_time=False, log_values=bool(log), data=())
        data = {}
        for field, column in plot.fields.items():
            values = np.concatenate([np.append(result[column][rows], math.nan) for rows in lines])
            fits = np.isfinite(values) & ((values > 0) | (not log or field == "time"))
            data[field] = np.where(fits, values, math.nan)
        plot.source.data = data
        if result["replicate"].any():
            for line in plot.figure.renderers:
                if line.data_source is plot.source:
                    line.glyph.update(line_width=1.2, line_alpha=0.75)
        figures.Caption(group.title, [figures.model_in_words(model), remarks]).put_on(plot.figure)
        titled.append((group.title, plot.figure))
    return pictures.of_figures(titled, f"{figures.title_of(model)}. {remarks}")


def _chosen(result: Result, columns: Sequence[str]) -> series.Group:
    choices = [name for name in result if name not in ("replicate", "time")]
    names = [check_choice("column", name, choices) for name in columns]
    known = observables(result.model)
    units = {known[name].unit if name in known else "" for name in names}
    title = known[names[0]].title if len(names) == 1 and names[0] in known else ", ".join(names)
    label = title if len(names) == 1 else "Value"
    if len(units) == 1 and (unit := units.pop()):
        label += f" ({unit})"
    curves = tuple(series.Curve(name, name, figures.colour(i)) for i, name in enumerate(names))
    return series.Group(title, label, curves, 1)


def _lines(result: Result) -> tuple[list[Ints], str]:
    """The rows of each unbroken line, and what to say of them. A file's time may start again."""
    replicate, time = result["replicate"], result["time"]
    rows, total = np.flatnonzero(replicate < _MOST_REPLICATES), int(replicate.max()) + 1
    breaks = np.flatnonzero((np.diff(replicate[rows]) != 0) | (np.diff(time[rows]) < 0)) + 1
    stride = math.ceil(len(rows) / _MOST_ROWS)
    said = f"Seed {result.seed}, engine {result.engine}."
    if total > 1:
        which = f"the first {_MOST_REPLICATES} of " * (total > _MOST_REPLICATES)
        said += f" A line for each of {which}{total:,} replicates."
    if stride > 1:
        said += f" One sample in {stride:,} is shown."
    return [np.append(line[:-1:stride], line[-1]) for line in np.split(rows, breaks)], said
