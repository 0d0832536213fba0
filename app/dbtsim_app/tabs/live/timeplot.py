"""A plot of observables against time, with theory, a pinned run and marks for what was done."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from bokeh.core.properties import field, value
from bokeh.models import ColumnDataSource, HoverTool, LabelSet, Line, MultiLine, PanTool, VSpan

from dbtsim_app import figures, scripts
from dbtsim_app.figures import axes, measured
from dbtsim_app.figures.measured import Measured
from dbtsim_app.tabs.live.series import Group
from dbtsim_app.ui import theme
from dbtsim_core.base.arrays import Floats

#: Columns by name, "time" among them.
Table = Mapping[str, Floats]

#: Theory's values of these diverge at the gel point, and must not take the axis with them.
_DIVERGENT = ("mean_cluster_size", "average_cluster_occupancy")
#: Marks may crowd together, so only the latest say what changed.
_LABELLED_MARKS = 8
#: The dashes that leave one square of a line in the legend.
_SQUARE = (0, 7, 7, 100)
_SPREAD_MARKS = scripts.script(__file__, "marks.js")


class TimePlot:
    """The browser fills `source` from frames. All else here changes rarely."""

    def __init__(
        self, group: Group, log_time: bool, log_values: bool, data: Sequence[Measured]
    ) -> None:
        self.data = data
        self.group, self.log_time, self.log_values = group, log_time, log_values
        self.figure = plot = axes.figure(
            "Time (s)", group.y_label, group.title, log_time, log_values
        )
        # The card may be too low for four buttons, and panning is the least missed.
        plot.tools = [tool for tool in plot.tools if not isinstance(tool, PanTool)]
        #: The observable behind each column of `source`.
        self.fields = {"time": "time"} | {f"y{i}": c.column for i, c in enumerate(group.curves)}
        # Its tags name the columns that are on a log axis, where the browser leaves out zeros.
        logarithmic = [name for name in self.fields if (log_time if name == "time" else log_values)]
        self.source = ColumnDataSource(
            {name: [] for name in self.fields}, name=group.title, tags=logarithmic
        )

        # An unseen line keeps the axes open before there are data.
        self._extent = axes.draw(plot, Line(line_color=None), ColumnDataSource({"x": [], "y": []}))
        self._pinned = self._overlay(line_width=3, line_alpha=0.3)
        lines = [
            axes.draw(
                plot,
                Line(x="time", y=f"y{i}", line_color=curve.colour, line_width=2, line_join="bevel"),
                self.source,
            )
            for i, curve in enumerate(group.curves)
        ]
        self._theory = self._overlay(line_width=1.5, line_dash=[6, 4])
        data_keys, data_marks = self._draw_data()
        ranged = [self._extent, self._pinned, *lines, *data_marks]
        plot.x_range.renderers = ranged
        if group.curves[0].column in _DIVERGENT:
            plot.y_range.renderers = ranged

        keys = [
            axes.Key(c.label, line, c.colour) for c, line in zip(group.curves, lines, strict=True)
        ]
        keys += data_keys
        keys.append(axes.Key("theory", self._theory, figures.GREY, width=1.5, dash=(5, 3)))
        keys.append(axes.Key("pinned", self._pinned, figures.GREY, width=4, alpha=0.4))
        *_, self._theory_key, self._pinned_key = axes.legend(plot, keys)
        self._theory_key.visible = self._pinned_key.visible = False

        tips = [("time", "@time{%.4g} s")]
        tips += [(curve.label, f"@y{i}{{0,0.[000]}}") for i, curve in enumerate(group.curves)]
        hover = HoverTool(
            renderers=lines, tooltips=tips, formatters={"@time": "printf"}, visible=False
        )
        plot.add_tools(hover)
        figures.when_drawn(plot, _SPREAD_MARKS)
        self._shown: dict[object, tuple[Table | None, str | None]] = {}
        self._marks: object = [], False
        self._mark_lines, self._mark_labels = self._draw_marks()

    def _draw_data(self) -> tuple[list[axes.Key], list[Any]]:
        curves, keys, marks = {c.column: c for c in self.group.curves}, [], list[Any]()
        for each in self.data:
            _, label, colour = curves[each.column]
            points, bars = measured.draw(self.figure, each, colour, self.log_time, self.log_values)
            keys.append(axes.Key(f"{label}, measured", points, colour, width=7, dash=_SQUARE))
            marks += points, bars
        return keys, marks

    def _draw_marks(self) -> tuple[ColumnDataSource, LabelSet]:
        """Marks are rows of data: a new model for each may lack its view when the plot is drawn."""
        lines = ColumnDataSource({"x": []})
        dotted = VSpan(x="x", line_color=figures.GREY, line_dash=[2, 3], line_width=1.5)
        axes.draw(self.figure, dotted, lines)
        labels = LabelSet(
            source=ColumnDataSource(_label_columns([])),
            x="x",
            y=4,
            y_units="screen",
            x_offset="offset",
            angle=np.pi / 2,
            text="text",
            text_font=value(f"{theme.TYPEFACE}, sans-serif"),
            text_font_size=field("size"),
            background_fill_alpha=0.75,
        )
        self.figure.add_layout(labels)
        return lines, labels

    def _overlay(self, **style: Any) -> Any:
        source = ColumnDataSource({"xs": [], "ys": [], "colour": []})
        return axes.draw(
            self.figure, MultiLine(xs="xs", ys="ys", line_color="colour", **style), source
        )

    def open_axes(self, horizon: float) -> None:
        """Show at least the times up to `horizon`, and the group's least range of values."""
        top = self.group.least_top
        extent = {
            "x": [horizon / 100 if self.log_time else 0, horizon],
            "y": [top / 10 if self.log_values else 0, top],
        }
        if self._extent.data_source.data != extent:
            self._extent.data_source.data = extent

    def show_theory(self, table: Table | None, dark: bool) -> None:
        # A shade nearer the text's colour, or it would vanish just where the run agrees with it.
        self._fill(self._theory, self._theory_key, table, figures.ink(dark))

    def show_pinned(self, table: Table | None, name: str) -> None:
        self._pinned_key.label = value(name)
        self._fill(self._pinned, self._pinned_key, table, None)

    def _fill(self, overlay: Any, key: Any, table: Table | None, tint: str | None) -> None:
        shown, shown_tint = self._shown.get(overlay, (None, tint))
        if shown is table and shown_tint == tint:
            return
        self._shown[overlay] = table, tint
        columns = table or {}
        known = [c for c in self.group.curves if c.column in columns]
        ys = {c.column: _plottable(columns[c.column], self.log_values) for c in known}
        curves = [c for c in known if np.isfinite(ys[c.column]).any()]
        key.visible = bool(curves)
        overlay.data_source.data = {
            "xs": [_plottable(columns["time"], self.log_time) for _ in curves],
            "ys": [ys[curve.column] for curve in curves],
            "colour": [figures.mix(curve.colour, tint or curve.colour, 0.5) for curve in curves],
        }

    def show_marks(self, marks: Sequence[tuple[float, str]], dark: bool) -> None:
        """A dotted line at each time, with its text along it."""
        if (marks, dark) == self._marks:
            return
        self._marks = marks, dark
        self._mark_lines.data = {"x": [time for time, _ in marks]}
        labels = self._mark_labels
        labels.update(text_color=figures.ink(dark), background_fill_color=figures.paper(dark))
        labels.source.data = _label_columns(_gathered(marks)[-_LABELLED_MARKS:])


def _label_columns(labels: Sequence[tuple[float, str]]) -> dict[str, Any]:
    """A label shows once marks.js has given it an offset."""
    return {
        "x": [time for time, _ in labels],
        "text": [text for _, text in labels],
        "offset": np.full(len(labels), np.nan),
        "size": ["12px"] * len(labels),
    }


def _gathered(marks: Sequence[tuple[float, str]]) -> list[tuple[float, str]]:
    """A mark that would cover the one before it takes that one's text too."""
    labels: list[tuple[float, str]] = []
    previous = ""
    for time, text in marks:
        if labels and time - labels[-1][0] < 0.01 * time:
            labels[-1] = time, f"{previous}, {text}"
        else:
            labels.append((time, text))
        previous = text
    return labels


def _plottable(values: Floats, log: bool) -> Floats:
    return np.where(np.isfinite(values) & ((values > 0) | (not log)), values, np.nan)
