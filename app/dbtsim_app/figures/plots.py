"""Bokeh figures that look and behave alike. The page gives them the theme's colours."""

from typing import Any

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
