"""Bokeh figures that look and behave alike. The page gives them the theme's colours."""

from typing import Any

from bokeh import plotting
from bokeh.models import BoxZoomTool, CustomJS, PanTool, ResetTool

from dbtsim_app import scripts

_TYPE_SIZE = """
:host { --bokeh-font-size: 13px; font-size: var(--bokeh-font-size); }
@media (min-width: 1600px) { :host { --bokeh-font-size: 15px; } }
"""
# A legend's entries take as many lines as they need.
_WRAPPING = """
:host { max-width: 100%; padding-bottom: 5px !important; }
.bk-grid {
  display: flex !important; flex-wrap: wrap; width: auto !important; gap: 0 11px !important;
}
.bk-item { gap: 5px !important; min-height: 20px; cursor: pointer; }
.bk-label { font-size: inherit !important; }
@media (pointer: coarse) { .bk-item { min-height: 26px; } }
@media (max-width: 1200px) {
  :host { margin-left: -56px; max-width: calc(100% + 90px) !important; }
}
"""
# Buttons that do not fit go into a menu, and Save picture is the last.
_TOOLBAR = """
.bk-divider { display: none; }
@media (min-width: 1001px) and (max-height: 800px) { :host > * { height: 26px !important; } }
"""
_LEGEND: dict[str, Any] = {
    "orientation": "horizontal",
    "location": "top_left",
    "click_policy": "mute",
    "syncable": False,
    "margin": 0,
    "padding": 0,
    "label_height": 0,
    "glyph_height": 16,
    "stylesheets": [_WRAPPING],
}
_REACH = scripts.script(__file__, "reach.js")
_RESIZING = scripts.script(__file__, "resizing.js")


def figure(x_label: str, y_label: str, *, name: str = "plot", **options: Any) -> plotting.figure:
    """A figure that fills its pane, and whose saved picture is called `name`."""
    zoom = BoxZoomTool()
    tools = [zoom, PanTool(), ResetTool(description="Whole view")]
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
    made.toolbar.update(logo=None, stylesheets=[_TOOLBAR])
    for axis in made.axis:
        axis.update(major_tick_out=2, minor_tick_out=0, major_label_standoff=3)
    # The browser themes these, and would report each change to the server.
    for part in (made.title, *made.axis, *made.grid):
        part.syncable = False
    if "tools" not in options:
        made.toolbar.active_drag = zoom
    when_drawn(made, _REACH)
    when_drawn(made, _RESIZING)
    return made


def when_drawn(plot: plotting.figure, module: str, **args: Any) -> None:
    """Have the browser call this module when the plot is first laid out, and at each new width."""
    plot.js_on_change("inner_width", CustomJS(code=module, module=True, args=args))


def legend(plot: plotting.figure, **options: Any) -> None:
    """Move the legend above the plot, where it hides no data; a click on an entry hides that."""
    for made in list(plot.legend):
        made.update(**_LEGEND | options)
        if made in plot.center:
            plot.center.remove(made)
            plot.add_layout(made, "above")
