"""Bokeh figures that look and behave alike. The page gives them the theme's colours."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import panel as pn
from bokeh import plotting
from bokeh.models import BoxZoomTool, PanTool, ResetTool, SaveTool

_TYPE_SIZE = """
:host { --bokeh-font-size: 13px; font-size: var(--bokeh-font-size); }
@media (min-width: 1600px) { :host { --bokeh-font-size: 15px; } }
"""


def figure(x_label: str, y_label: str, *, name: str = "plot", **options: Any) -> plotting.figure:
    """A figure that fills its pane, and is saved as `name`.png."""
    zoom = BoxZoomTool()
    tools = [zoom, PanTool(), ResetTool(description="Whole view"), SaveTool(filename=name)]
    defaults = {
        "tools": tools,
        "toolbar_location": "right",
        "sizing_mode": "stretch_both",
        "outline_line_color": None,
        "min_border_top": 6,
        "min_border_right": 12,
        "context_menu": None,
        "stylesheets": [_TYPE_SIZE],
        "name": name,
    }
    made = plotting.figure(x_axis_label=x_label, y_axis_label=y_label, **defaults | options)
    made.toolbar.update(logo=None, stylesheets=[".bk-divider { display: none; }"])
    for axis in made.axis:
        axis.update(major_tick_out=2, minor_tick_out=0, major_label_standoff=3)
    if "tools" not in options:
        made.toolbar.active_drag = zoom
    return made


def legend(plot: plotting.figure, **options: Any) -> None:
    """Move the legend above the plot, where it hides no data; a click on an entry hides that."""
    for made in list(plot.legend):
        defaults = {"orientation": "horizontal", "location": "top_left", "click_policy": "mute"}
        made.update(**{"margin": 0, "padding": 2, **defaults, **options})
        if made in plot.center:
            plot.center.remove(made)
            plot.add_layout(made, "above")


class Plot(pn.pane.Bokeh):
    """A figure's pane: this high, or as high as there is room for."""

    priority = False  # Panel must not choose this pane for other figures

    def __init__(self, figure: plotting.figure | None = None, height: int | None = None) -> None:
        size = (
            {"sizing_mode": "stretch_width", "height": height}
            if height
            else {"sizing_mode": "stretch_both", "min_height": 150}
        )
        super().__init__(figure, margin=0, **size)

    def show(self, figure: plotting.figure | None) -> None:
        """Use this, and not `object`, so that `figures_last` can do its work."""
        if (waiting := _waiting.get()) is None:
            self.object = figure
        else:
            waiting[self] = figure


_waiting: ContextVar[dict[Plot, plotting.figure | None] | None] = ContextVar("plots", default=None)


@contextmanager
def figures_last() -> Iterator[None]:
    """Each plot takes only the last figure that it is given in here, and takes it at the end.

    A figure that is shown, changed and replaced within one message never reaches the browser,
    which then rejects the whole message for the change to it.
    """
    waiting: dict[Plot, plotting.figure | None] = {}
    token = _waiting.set(waiting)
    try:
        yield
    finally:
        _waiting.reset(token)
        for plot, figure in waiting.items():
            plot.object = figure
