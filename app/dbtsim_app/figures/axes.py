"""Figures with linear or log axes, light enough to be redrawn a dozen times a second."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from bokeh import plotting
from bokeh.models import (
    ColumnDataSource,
    CustomJS,
    CustomJSTickFormatter,
    DataRange1d,
    GlyphRenderer,
    Legend,
    LegendItem,
    MultiLine,
    NoOverlap,
)

from dbtsim_app import scripts
from dbtsim_app.figures import plots
from dbtsim_core.model import Model

_TICK = scripts.function_body(__file__, "tick_label.js", "tick")
_HIDE = scripts.script(__file__, "legend_click.js")
_LONGEST_LABEL = 26


class Key(NamedTuple):
    """An entry of a legend. A click on it hides `renderer`."""

    label: str
    renderer: GlyphRenderer
    colour: str
    width: float = 2.5
    alpha: float = 1
    dash: Sequence[int] = ()


def size_unit(model: Model) -> str:
    return f"{model.size_by} molecules" if model.size_by else "molecules"


def figure(x_label: str, y_label: str, title: str, log_x: bool, log_y: bool) -> plotting.figure:
    # The server has no use for the ranges, which the browser would report at every frame.
    made = plots.figure(
        x_label,
        y_label,
        name=re.sub(r"\W+", "-", title.lower()),
        x_axis_type="log" if log_x else "linear",
        y_axis_type="log" if log_y else "linear",
        x_range=DataRange1d(range_padding=0.03, only_visible=True, syncable=False),
        y_range=DataRange1d(range_padding=0.08, only_visible=True, syncable=False),
        # Room for the widest ticks, so that the frame does not move as they grow.
        min_border_left=76,
    )
    formatter, policy = CustomJSTickFormatter(code=_TICK), NoOverlap(min_distance=6)
    for axis in made.axis:
        axis.update(formatter=formatter, major_label_policy=policy)
        axis.ticker.num_minor_ticks = 0
    made.left[0].ticker.desired_num_ticks = 4
    return made


def draw(plot: plotting.figure, glyph: Any, source: ColumnDataSource) -> GlyphRenderer:
    """Add a glyph. `plot.line` and its kin make two more each, for selections, which cost time."""
    renderer = GlyphRenderer(
        data_source=source, glyph=glyph, selection_glyph=None, nonselection_glyph=None
    )
    plot.renderers.append(renderer)
    return renderer


def legend(plot: plotting.figure, keys: Sequence[Key]) -> list[LegendItem]:
    """A legend above. It shows stand-ins, since Bokeh rebuilds one whose data change."""
    swatches = ColumnDataSource(
        {
            "none": [[] for _ in keys],
            **{field: [getattr(key, field) for key in keys] for field in Key._fields[2:]},
        }
    )
    style = {"line_color": "colour", "line_width": "width", "line_alpha": "alpha"}
    stand_in = draw(plot, MultiLine(xs="none", ys="none", line_dash="dash", **style), swatches)
    items = [
        LegendItem(label={"value": _short(key.label)}, renderers=[stand_in], index=index)
        for index, key in enumerate(keys)
    ]
    made = Legend(items=items)
    args = {"renderers": [k.renderer for k in keys], "alphas": [k.alpha for k in keys]}
    made.js_on_event("legend_item_click", CustomJS(args=args | {"swatches": swatches}, code=_HIDE))
    plot.add_layout(made)
    plots.legend(plot, click_policy="none")
    return items


def _short(label: str) -> str:
    half = _LONGEST_LABEL // 2
    return label if len(label) <= _LONGEST_LABEL else f"{label[:half]}…{label[1 - half :]}"
