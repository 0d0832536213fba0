"""A plot of observables against time, with theory, a pinned run and marks for rate changes."""

from collections.abc import Mapping, Sequence

import numpy as np
from bokeh.models import ColumnDataSource, HoverTool, Label, Legend, LegendItem, Span

from dbtsim_app import ui
from dbtsim_app.tabs.live import axes
from dbtsim_app.tabs.live.series import Group
from dbtsim_core.arrays import Floats

#: Columns by name, "time" among them.
Table = Mapping[str, Floats]

MOST_MARKS = 12


class TimePlot:
    """The browser fills `source` from frames. All else here changes rarely."""

    def __init__(self, group: Group, *, log_time: bool, log_values: bool) -> None:
        self.group = group
        self._log_time, self._log_values = log_time, log_values
        self.figure = plot = axes.figure(
            "Time (s)", group.y_label, group.title, log_time, log_values
        )
        self.source = ColumnDataSource({name: [] for name in self.fields}, name=group.title)
        # An unseen point or two keep the axes open before there are data.
        self._extent = ColumnDataSource({"x": [], "y": []})
        extent = plot.scatter("x", "y", source=self._extent, alpha=0)
        self._pinned = self._overlay(line_width=4, line_alpha=0.28)
        lines = [
            plot.line(
                "time",
                f"y{i}",
                source=self.source,
                color=curve.colour,
                line_width=2,
                line_join="round",
                muted_alpha=0.15,
            )
            for i, curve in enumerate(group.curves)
        ]
        self._theory = self._overlay(line_width=1.5, line_dash=[6, 4])
        # Theory diverges at the gel point, and must not take the axes with it.
        plot.x_range.renderers = plot.y_range.renderers = [extent, self._pinned, *lines]
        self._items = [
            LegendItem(label={"value": curve.label}, renderers=[line])
            for curve, line in zip(group.curves, lines, strict=True)
        ]
        self._theory_item = LegendItem(
            label="theory", renderers=[self._theory], index=0, visible=False
        )
        self._pinned_item = LegendItem(
            label="pinned", renderers=[self._pinned], index=0, visible=False
        )
        items = [*self._items, self._theory_item, self._pinned_item]
        plot.add_layout(Legend(items=items), "above")
        ui.legend(plot, ncols=5 if len(items) > 7 else "auto")
        tips = [("time", "@time{%.4g} s")] + [
            (c.label, f"@y{i}{{0,0.[000]}}") for i, c in enumerate(group.curves)
        ]
        plot.add_tools(
            HoverTool(
                renderers=lines,
                tooltips=tips,
                formatters={"@time": "printf"},
                line_policy="nearest",
                limit=1,
                visible=False,
            )
        )
        self._marks: list[Span | Label] = []

    @property
    def fields(self) -> dict[str, str]:
        """The observable behind each column of `source`."""
        return {"time": "time"} | {f"y{i}": c.column for i, c in enumerate(self.group.curves)}

    def _overlay(self, **style: object) -> object:
        source = ColumnDataSource({"xs": [], "ys": [], "colour": []})
        return self.figure.multi_line(
            "xs", "ys", line_color="colour", source=source, muted_alpha=0.08, **style
        )

    def open_axes(self, horizon: float, top: float) -> None:
        """Show at least the times up to `horizon`, and the values up to `top`."""
        x = [horizon / 100 if self._log_time else 0, horizon]
        self._extent.data = {"x": x, "y": [top / 10 if self._log_values else 0, top]}

    def show_theory(self, table: Table) -> None:
        self._theory_item.visible = self._fill(self._theory.data_source, table)

    def show_pinned(self, table: Table) -> None:
        self._pinned_item.visible = self._fill(self._pinned.data_source, table)

    def _fill(self, source: ColumnDataSource, table: Table) -> bool:
        curves = [curve for curve in self.group.curves if curve.column in table]
        source.data = {
            "xs": [_plottable(table["time"], self._log_time) for _ in curves],
            "ys": [_plottable(table[curve.column], self._log_values) for curve in curves],
            "colour": [curve.colour for curve in curves],
        }
        return bool(curves)

    def show_marks(self, marks: Sequence[tuple[float, str]]) -> None:
        made: list[Span | Label] = []
        for time, text in marks[-MOST_MARKS:]:
            made.append(
                Span(
                    location=time,
                    dimension="height",
                    line_color=ui.GREY,
                    line_dash=[2, 3],
                    line_width=1.5,
                )
            )
            made.append(
                Label(
                    x=time,
                    y=5,
                    y_units="screen",
                    x_offset=-4,
                    angle=np.pi / 2,
                    text=text,
                    text_color=ui.GREY,
                    text_font="Roboto, sans-serif",
                    text_font_size="12px",
                )
            )
        self.figure.center = [old for old in self.figure.center if old not in self._marks] + made
        self._marks = made


def _plottable(values: Floats, log: bool) -> Floats:
    return np.where(values > 0, values, np.nan) if log else values
