"""Measured values, and the model's curves through them."""

from collections.abc import Sequence

import numpy as np
from bokeh.models import ColumnDataSource, HoverTool, Legend, LegendItem, Line

from dbtsim_app import figures
from dbtsim_app.figures import axes, measured
from dbtsim_app.figures.measured import Measured
from dbtsim_core.base.arrays import Floats
from dbtsim_core.model import Model
from dbtsim_core.studies.fitting.data import FREE, TIME
from dbtsim_core.studies.fitting.outcome import Fit

_MOST_NAMED = 2


class FitPlot:
    """Those of `data` that were measured against one thing: time, or a parameter."""

    def __init__(self, model: Model, data: Sequence[Measured], against: str) -> None:
        self.data, self.against = data, against
        self.shown = [each for each in data if each.against == against]
        x = np.concatenate([each.x for each in self.shown])
        self._log = _spans_decades(x)
        columns = list(dict.fromkeys(each.column for each in self.shown))
        y_label = " and ".join(columns) if len(columns) <= _MOST_NAMED else "Value"
        x_label = _label(model, against) + "; 0 is off this scale" * (self._log and 0 in x)
        self.title = f"{y_label} against {against}"
        self.figure = plot = axes.figure(x_label, y_label, "fit", self._log, False)
        plot.x_range.range_padding = 0.06
        plot.left[0].ticker.desired_num_ticks = 6
        self._lines, keys, squares = [], [], []
        has_several = len({each.data for each in self.shown}) > 1
        for number, each in enumerate(self.shown):
            colour = figures.colour(number)
            source = ColumnDataSource({"x": [], "y": []}, name="fitted")
            line = axes.draw(plot, Line(line_color=colour, line_width=2), source)
            points, _ = measured.draw(plot, each, colour, self._log, False)
            label = f"{each.column}, {each.data}" if has_several else each.column
            keys.append(LegendItem(label={"value": label}, renderers=[line, points]))
            self._lines.append(line)
            squares.append(points)
        plot.add_layout(Legend(items=keys))
        figures.legend(plot, click_policy="hide")
        tips = [(against, "@x{%.6g}"), ("measured", "@y{%.6g}")]
        formats = dict.fromkeys(("@x", "@y"), "printf")
        plot.add_tools(
            HoverTool(renderers=squares, tooltips=tips, formatters=formats, visible=False)
        )
        self._fit: Fit | None = None

    def show_fit(self, fit: Fit | None, faded: bool = False) -> None:
        """`fit` must be of these very data."""
        for line in self._lines:
            line.glyph.line_alpha = 0.3 if faded else 1
        if fit is self._fit:
            return
        self._fit = fit
        if fit is None:
            for line in self._lines:
                line.data_source.data = {"x": [], "y": []}
            return
        curves = measured.pooled(
            Measured(c.data, c.column, c.against, c.x, c.fitted, None)
            for c in fit.curves
            if c.against == self.against
        )
        for line, curve in zip(self._lines, curves, strict=True):
            x, first = np.unique(curve.x, return_index=True)
            shown = (x > 0) | (not self._log)
            line.data_source.data = {"x": x[shown], "y": curve.y[first][shown]}

    def caption(self, *more: str) -> figures.Caption:
        notes = measured.in_words(self.shown)
        if self._fit is None:
            return figures.Caption(self.title, notes)
        return figures.Caption(f"Fit of {self.title}", [*notes, *_in_words(self._fit), *more])


def fit_plots(fit: Fit) -> list[FitPlot]:
    """One for each thing that its data were measured against."""
    data = measured.pooled(
        Measured(c.data, c.column, c.against, c.x, c.measured, c.sd) for c in fit.curves
    )
    made = []
    for against in dict.fromkeys(each.against for each in data):
        plot = FitPlot(fit.model, data, against)
        plot.show_fit(fit)
        plot.caption().put_on(plot.figure)
        made.append(plot)
    return made


def _in_words(fit: Fit) -> list[str]:
    values = ", ".join(
        f"{name} = {value:.6g}" + (f" ({low:.3g} to {high:.3g})" if low <= high else "")
        for name, value, low, high in fit.rows
    )
    found = f"The fit is unfinished. Best values so far: {values}."
    if fit.finished:
        found = f"Fitted values, with 95% intervals: {values}. Score {fit.score:.3g}."
    doubts = "".join(f" {words[0].upper()}{words[1:]}." for words in fit.loose.values())
    # A dose's parameter has the sidebar's value only where other data need one.
    doses = {curve.against for curve in fit.curves}
    varied = {
        *fit.values,
        *(name + FREE for name in fit.values),
        *(doses if len(doses) < 2 else ()),
    }
    return [
        f"Lines join the model's values. {found}{doubts}",
        f"{figures.model_in_words(fit.model, varied)} Seed {fit.seed}.",
    ]


def _label(model: Model, against: str) -> str:
    if against == TIME:
        return "Time (s)"
    unit = model.check_template("plot a fit").parameter(against).unit
    return f"{against} ({unit})" if unit else against


def _spans_decades(x: Floats) -> bool:
    """As a series of dilutions does, whose points would crowd at one end of a linear axis."""
    above = np.unique(x[x > 0])
    if x.min() < 0 or len(above) < 3:
        return False
    return bool(above[-1] >= 20 * above[0] and np.median(above) < 0.2 * above[-1])
