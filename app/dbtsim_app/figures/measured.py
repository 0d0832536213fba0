"""Measured values with their error bars, as every plot draws them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from bokeh import plotting
from bokeh.models import ColumnDataSource, GlyphRenderer, Scatter, Segment

from dbtsim_app.figures import axes
from dbtsim_core.base.arrays import Floats


@dataclass(frozen=True, eq=False)
class Measured:
    """One column of a data set, under the model's names and in its units."""

    data: str
    column: str
    #: "time", or a parameter's name.
    against: str
    x: Floats
    y: Floats
    sd: Floats | None


def draw(
    plot: plotting.figure, measured: Measured, colour: str, log_x: bool, log_y: bool
) -> tuple[GlyphRenderer, GlyphRenderer]:
    """The points, and their bars, which are hidden with them."""
    shown = ((measured.x > 0) | (not log_x)) & ((measured.y > 0) | (not log_y))
    x, y = measured.x[shown], measured.y[shown]
    sd = np.zeros(len(y)) if measured.sd is None else np.nan_to_num(measured.sd[shown])
    low = np.maximum(y - sd, y / 100) if log_y else y - sd
    source = ColumnDataSource({"x": x, "y": y, "low": low, "high": y + sd}, name="measured")
    bar = Segment(x0="x", y0="low", x1="x", y1="high", line_color=colour, line_width=1.5)
    square = Scatter(marker="square", size=7, fill_color=colour, line_color=colour, fill_alpha=0.6)
    bars, points = axes.draw(plot, bar, source), axes.draw(plot, square, source)
    points.js_link("visible", bars, "visible")
    return points, bars


def in_words(shown: Iterable[Measured]) -> list[str]:
    """For a caption: one sentence, or none without data."""
    shown = list(shown)
    names = ", ".join(dict.fromkeys(measured.data for measured in shown))
    bars = ", with standard deviations" * any(measured.sd is not None for measured in shown)
    return [f"Squares are the data of {names}{bars}."] if shown else []
