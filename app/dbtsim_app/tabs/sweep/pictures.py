"""A sweep's two pictures: a curve with error bars, and a phase diagram."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

import numpy as np
from bokeh.models import (
    ColorBar,
    ColumnDataSource,
    CustomJSTicker,
    HoverTool,
    LegendItem,
    LinearColorMapper,
    LogAxis,
    LogColorMapper,
    Range1d,
    Scatter,
    TapTool,
)
from bokeh.palettes import Viridis256
from numpy.typing import ArrayLike

from dbtsim_app import figures, scripts
from dbtsim_app.figures import axes, measured
from dbtsim_app.figures.measured import Measured
from dbtsim_app.tabs.sweep.grid import Grid, Span
from dbtsim_app.tabs.sweep.summary import Observable, Summary
from dbtsim_app.tabs.sweep.theory import Theory
from dbtsim_core.base.arrays import Floats

_PENDING = "rgba(135, 145, 161, 0.16)"
_LOG_TICKS = scripts.function_body(__file__, "log_ticks.js", "cb_data")
_KEYBOARD = scripts.script(__file__, "keyboard.js")
_UNSETTLED, _GEL_POINT, _GEL_LINE = "not settled", "gel point", "gel line (theory)"
_MOST_NAMED = 2
_DASH = [7, 5]
_DATA_COLOURS = (figures.GREEN, figures.PINK, figures.LARGEST, figures.GREY)
_DOTTED: dict[str, Any] = {"line_color": figures.GREY, "line_width": 2, "line_dash": [2, 3]}
# A click opens a point; it does not select it.
_UNSELECTED: dict[str, Any] = {"selection_glyph": None, "nonselection_glyph": None}


class Picture(ABC):
    """The points of `grid`, in a plan's order."""

    def __init__(
        self, grid: Grid, observable: Observable, log: bool, data: Sequence[Measured]
    ) -> None:
        self.data = data
        self._grid, self._observable, self._log = grid, observable, log
        at = np.array(list(product(*(axis.values() for axis in grid.axes))), dtype=float)
        self._at = dict(zip("xy", at.T.copy(), strict=False))
        unknown = np.full(len(at), math.nan)
        self._points = ColumnDataSource(
            self._at | {"value": unknown, "error": unknown.copy()}, name="sweep-points"
        )
        self._flags = ColumnDataSource(_keyed([], []), name="sweep-unsettled")
        self._line = ColumnDataSource(_keyed([], []), name="sweep-theory")
        self.figure, self._marks = self._draw()
        self._marks.update(**_UNSELECTED)
        for axis in self.figure.select(type=LogAxis):
            axis.ticker = CustomJSTicker(major_code=_LOG_TICKS)
        figures.legend(self.figure, click_policy="hide")
        self._keys = {item.label.value: item for item in self.figure.legend[0].items}
        for key in self._keys.values():  # until there is something that it stands for
            key.visible = False
        self._draw_data()
        tips = [(a.name, f"@{xy}{{%.7g}}") for xy, a in zip("xy", grid.axes, strict=False)]
        tips += [(observable.title, "@value{%.4g}")]
        if grid.equilibrium or grid.replicates > 1:
            tips += [("Standard error", "@error{%.2g}")]
        formats = dict.fromkeys(("@x", "@y", "@value", "@error"), "printf")
        self.figure.add_tools(
            HoverTool(renderers=[self._marks], tooltips=tips, formatters=formats, visible=False),
            TapTool(renderers=[self._marks], mode="replace", visible=False),
        )

    def _draw_data(self) -> None:
        x, ends = self._grid.x, self.figure.x_range
        for number, each in enumerate(self.data):
            colour = _DATA_COLOURS[number % len(_DATA_COLOURS)]
            points, _ = measured.draw(self.figure, each, colour, x.log, self._log)
            key = LegendItem(label={"value": each.data}, renderers=[points])
            self.figure.legend[0].items.append(key)
            if len(at := points.data_source.data["x"]):
                low, high = _with_margins(at.min(), at.max(), x.log)
                ends.update(start=min(ends.start, low), end=max(ends.end, high))

    def _follow_keys(self) -> None:
        """The arrow keys move a ring from point to point, and Enter clicks."""
        cursor = ColumnDataSource({"x": [], "y": []})
        ring = Scatter(size=18, fill_color=None, line_color=figures.RED, line_width=3)
        axes.draw(self.figure, ring, cursor)
        figures.when_drawn(
            self.figure,
            _KEYBOARD,
            points=self._points,
            cursor=cursor,
            names=[*(axis.name for axis in self._grid.axes), self._observable.title],
            rows=len(self._grid.y.values()) if self._grid.y else 1,
        )

    def fade(self, faded: bool) -> None:
        self.figure.styles = {"opacity": "0.4" if faded else "1"}

    def on_click(self, clicked: Callable[[int], object]) -> None:
        def selected(attr: str, old: list[int], new: list[int]) -> None:
            if new:
                self._points.selected.indices = []
                clicked(new[0])

        self._points.selected.on_change("indices", selected)
        self._follow_keys()

    def show_rows(self, summary: Summary) -> None:
        value = np.where(np.isfinite(summary.value), summary.value, math.nan)
        self._points.data.update(value=value, error=summary.error)
        flagged = summary.unsettled
        self._flags.data = _keyed(self._at["x"][flagged], self._at.get("y", value)[flagged])
        self._keys[_UNSETTLED].visible = bool(flagged.any())
        self._show_values(value, summary.error)

    def _flag(self, figure: Any, **style: Any) -> None:
        figure.scatter("x", "y", source=self._flags, legend_label=_UNSETTLED, **style)

    @abstractmethod
    def _draw(self) -> tuple[Any, Any]:
        """The figure, and the renderer of its points."""

    @abstractmethod
    def _show_values(self, value: Floats, error: Floats) -> None: ...

    @abstractmethod
    def show_theory(self, theory: Theory) -> None: ...


class Curve(Picture):
    def _draw(self) -> tuple[Any, Any]:
        x, observable = self._grid.x, self._observable
        figure = axes.figure(x.label, observable.label, "sweep", x.log, self._log)
        edges = _edges(x)
        figure.x_range = Range1d(edges[0], edges[-1])
        figure.left[0].ticker.desired_num_ticks = 6
        # An unseen point gives the axis a range before there are data.
        self._anchor = figure.scatter([x.low] * 2, [1, 10] if self._log else [0, 1], alpha=0)
        self._bars = ColumnDataSource({"x": [], "low": [], "high": []}, name="sweep-errors")
        self._gel = ColumnDataSource({"x": [], "text": []}, name="sweep-gel-points")
        figure.segment("x", "low", "x", "high", source=self._bars, color=figures.BLUE, line_width=2)
        if x.scanned:  # in the file's order, which matters if each value carries on from the last
            figure.line("x", "value", source=self._points, color=figures.BLUE, alpha=0.4)
        marks = figure.scatter("x", "value", source=self._points, size=9, color=figures.BLUE)
        marks.glyph.hit_dilation = 2.5
        theory = {"line_color": figures.ORANGE, "line_width": 2, "line_dash": _DASH}
        figure.line("x", "y", source=self._line, legend_label="theory", **theory)
        # Given with a source, Bokeh 3.9.0 takes the list of dashes for data, and refuses it.
        figure.vspan("x", source=self._gel, legend_label=_GEL_POINT).glyph.update(**_DOTTED)
        spans = figure.vspan(  # to point at
            "x", source=self._gel, legend_label=_GEL_POINT, line_width=12, line_alpha=0
        )
        figure.line([math.nan], [math.nan], legend_label=_GEL_POINT, **_DOTTED)
        tips = [("Gel point (theory)", ""), (x.name, "@text")]
        figure.add_tools(HoverTool(renderers=[spans], tooltips=tips, visible=False))
        self._flag(figure, marker="x", size=16, color=figures.RED, line_width=2)
        return figure, marks

    def _show_values(self, value: Floats, error: Floats) -> None:
        low = np.maximum(value - error, value / 100) if self._log else value - error
        self._bars.data = {"x": self._at["x"], "low": low, "high": value + error}
        self._anchor.visible &= not (value > 0).any()

    def show_theory(self, theory: Theory) -> None:
        y = theory.columns.get(self._observable.column, np.full(len(theory.x), math.nan))
        self._line.data = _keyed(theory.x, y)
        texts = [_rounded(x) for x in theory.gel_x]
        self._gel.data = {"x": theory.gel_x, "text": texts}
        self._keys["theory"].visible = bool((y > 0 if self._log else np.isfinite(y)).any())
        named = " and ".join(texts[:_MOST_NAMED]) + " …" * (len(texts) > _MOST_NAMED)
        label = f"gel point{'s' * (len(texts) > 1)}: {named}"
        self._keys[_GEL_POINT].update(label={"value": label}, visible=bool(texts))
        self._anchor.visible &= not (y > 0).any()


class Diagram(Picture):
    def _draw(self) -> tuple[Any, Any]:
        x, y = self._grid.axes
        figure = axes.figure(x.label, y.label, "phase diagram", x.log, y.log)
        across, up = _edges(x), _edges(y)
        figure.update(x_range=Range1d(across[0], across[-1]), y_range=Range1d(up[0], up[-1]))
        figure.grid.visible = False
        column, row = np.divmod(np.arange(len(self._at["x"])), len(up) - 1)
        sides = {"left": across[column], "right": across[column + 1]}
        sides |= {"bottom": up[row], "top": up[row + 1]}
        self._points.data.update(sides)
        mapper = LogColorMapper if self._log else LinearColorMapper
        low, high = (1, 10) if self._log else (0, 1)
        self._colours = mapper(palette=Viridis256, nan_color=_PENDING, low=low, high=high)
        fill = {"field": "value", "transform": self._colours}
        marks = figure.quad(
            **{side: side for side in sides},
            source=self._points,
            fill_color=fill,
            line_color=fill,
            hover_fill_color=fill,
            hover_line_color=figures.ORANGE,
            hover_line_width=3,
        )
        # White on a dark band shows on every colour of the map, and on either theme.
        key = {"source": self._line, "legend_label": _GEL_LINE}
        figure.line("x", "y", line_color="#1b2433", line_width=4.5, line_alpha=0.75, **key)
        line = figure.line("x", "y", line_color="white", line_width=2, line_dash=_DASH, **key)
        tips = [("Gel point (theory)", ""), (x.name, "@x{%.3g}"), (y.name, "@y{%.3g}")]
        hover = HoverTool(renderers=[line], tooltips=tips, visible=False, line_policy="nearest")
        hover.update(formatters={"@x": "printf", "@y": "printf"}, attachment="above", limit=1)
        figure.add_tools(hover)
        self._flag(figure, marker="triangle", size=10, fill_color="white", line_color="#1b2433")
        bar = ColorBar(color_mapper=self._colours, title=self._observable.label, width=14)
        bar.update(
            formatter=figure.below[0].formatter,
            background_fill_alpha=0,
            padding=4,
            title_standoff=6,
        )
        figure.add_layout(bar, "right")
        return figure, marks

    def _show_values(self, value: Floats, error: Floats) -> None:
        known = value[value > 0] if self._log else value[np.isfinite(value)]
        share = self._observable.column == "gel_fraction" and not self._log  # stays from 0 to 1
        if len(known) and not share:
            low, high = float(known.min()), float(known.max())
            self._colours.update(low=low, high=high if high > low else low + max(abs(low), 1))

    def show_theory(self, theory: Theory) -> None:
        self._line.data = _keyed(theory.gel_x, theory.gel_y)
        self._keys[_GEL_LINE].visible = bool(len(theory.gel_x))


def _rounded(value: float) -> str:
    """Three digits, which is about what interpolation between theory's points gives."""
    short = float(f"{value:.3g}")
    return f"{short:,.0f}" if 1000 <= short < 1e7 else f"{short:g}"


def _keyed(x: ArrayLike, y: ArrayLike) -> dict[str, Floats]:
    """With one unseen point more, since a legend draws no sample of a glyph without data."""
    return {"x": np.append(x, math.nan), "y": np.append(y, math.nan)}


def _with_margins(low: float, high: float, log: bool) -> tuple[float, float]:
    if log:
        return low / (margin := (high / low) ** 0.03), high * margin
    return low - (margin := 0.03 * (high - low)), high + margin


def _edges(axis: Span) -> Floats:
    """Half way between an axis's values, and as far beyond its ends."""
    centres = np.sort(np.log(axis.values()) if axis.log else np.array(axis.values(), dtype=float))
    padded = np.pad(centres, 1, "reflect", reflect_type="odd")
    if len(centres) == 1:
        padded += np.array([-1, 0, 1]) * (1 if axis.log else abs(centres[0]) or 1)
    edges = (padded[:-1] + padded[1:]) / 2
    return np.exp(edges) if axis.log else edges
