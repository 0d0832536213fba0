"""Live's figures: their axes keep still and stay legible while the data grow."""

import re

from bokeh import plotting
from bokeh.models import CustomJSTickFormatter, DataRange1d

from dbtsim_app import ui

_TICK = """
const size = Math.abs(tick)
if (size !== 0 && (size < 1e-3 || size >= 1e7)) return Number(tick.toPrecision(6)).toExponential().replace("+", "")
return tick.toLocaleString("en-US", {maximumSignificantDigits: 7})
"""


def figure(x_label: str, y_label: str, title: str, log_x: bool, log_y: bool) -> plotting.figure:
    made = ui.figure(
        x_label,
        y_label,
        name=re.sub(r"\W+", "-", title.lower()),
        x_axis_type="log" if log_x else "linear",
        y_axis_type="log" if log_y else "linear",
        x_range=DataRange1d(range_padding=0.04),
        y_range=DataRange1d(range_padding=0.08),
        # Room for the widest ticks, so that the frame does not move as they grow.
        min_border_left=76,
        min_border_bottom=46,
    )
    made.axis.formatter = CustomJSTickFormatter(code=_TICK)
    made.yaxis.ticker.desired_num_ticks = 4
    # The server has no use for the ranges, and the browser would report them at every frame.
    for model in (made.x_range, made.y_range):
        model.syncable = False
    return made
