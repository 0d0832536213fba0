"""The paper's figures, for the tab and for the report alike."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from bokeh.models import ColumnDataSource, HoverTool, Label, Legend, LegendItem, Node

from dbtsim_app import figures
from dbtsim_app.figures import axes
from dbtsim_core.studies.paper import Study, system
from dbtsim_core.studies.paper.depth import SMALLEST_FITTED, fit
from dbtsim_core.studies.paper.system import ACYCLIC, CYCLIC, NEARLY_CYCLIC

HEIGHT = 340
_UNSETTLED = "not settled"

#: x, y, the standard error of y
Points = Sequence[tuple[float, float, float]]


class Series(NamedTuple):
    label: str
    points: Callable[[Study], Points]
    colour: str
    marker: str | None = "circle"
    dash: str | None = "solid"  # None: no line
    hollow: bool = False
    size: int = 7


class Axis(NamedTuple):
    label: str
    log: bool
    #: What the axis shows at the least, given the scale. It keeps still while points come in.
    span: Callable[[float], tuple[float, float]]


class Design(NamedTuple):
    x: Axis
    y: Axis
    series: Sequence[Series]


def _table(
    name: str, x: str, y: str, unit: float = 1, **where: object
) -> Callable[[Study], Points]:
    return lambda study: [
        (getattr(row, x), getattr(row, y) / unit, getattr(row, f"{y}_error", 0) / unit)
        for row in study.rows(name, **where)
    ]


def _depths(phi: int, x: str) -> list[Series]:
    def series(label: str, colour: str, marker: str) -> Series:
        every = _table("depth", x, f"{label}_depth", phi=phi)
        return Series(
            label, lambda s: [p for p in every(s) if p[1] >= 1], colour, marker, None, size=5
        )

    return [series("total", figures.BLUE, "circle"), series("searched", figures.ORANGE, "square")]


def _papers_slope(study: Study) -> Points:
    """The paper gives no factor, so its line is laid through the middle of our total depths."""
    ends = np.array([SMALLEST_FITTED / 2, 25_000 * study.scale])
    middle, law = np.sqrt(ends.prod()), fit(study.rows("depth", phi=ACYCLIC), "total_depth")
    height = law.factor * middle**law.exponent if law else middle**system.DEPTH_EXPONENT
    return [(x, height * (x / middle) ** system.DEPTH_EXPONENT, 0) for x in (1, 2 * ends[1])]


def _papers(points: Callable[[Study], Points], label: str = "paper") -> Series:
    return Series(label, points, figures.PINK, "star", None, size=16)


def _papers_line(label: str, points: Callable[[Study], Points]) -> Series:
    return Series(label, points, figures.PINK, None, "dashed")


def _equilibria(column: str) -> list[Series]:
    def points(**where: object) -> Callable[[Study], Points]:
        return _table("equilibrium", "k_off", column, 1, **where)

    return [
        series
        for phi, name, colour, marker in (
            (ACYCLIC, "no rings", figures.BLUE, "circle"),
            (CYCLIC, "rings", figures.ORANGE, "square"),
        )
        for series in (
            Series(f"{name}, DBT", points(phi=phi, engine="dbt"), colour, marker, size=5),
            Series(
                f"{name}, graph", points(phi=phi, engine="graph"), colour, marker, None, True, 11
            ),
        )
    ] + [Series(_UNSETTLED, points(settled=False), figures.RED, "x", None, size=15)]


_ENGINES = {
    "dbt": ("DBT", figures.BLUE, "circle"),
    "graph-standard": ("standard", figures.ORANGE, "square"),
    "graph": ("Euler tours", figures.GREEN, "triangle"),
}


def _of_engine(engine: str, points: Callable[[Study], Points]) -> Series:
    label, colour, marker = _ENGINES[engine]
    return Series(label, points, colour, marker)


def _times(phi: float, engine: str, sampling: str) -> Series:
    where = {"phi": phi, "engine": engine, "sampling": sampling}
    series = _of_engine(engine, _table("timing", "k_off", "seconds_per_event", 1e-6, **where))
    if phi == ACYCLIC and sampling == "rejection":
        return series._replace(label=f"{series.label}, rejection", dash="dashed", hollow=True)
    return series


def _rejected(engine: str) -> Series:
    where = {"phi": ACYCLIC, "engine": engine, "sampling": "rejection"}
    return _of_engine(engine, _table("timing", "k_off", "rejection_ratio", 1, **where))


def _papers_cyclic_times(study: Study) -> Points:
    """Where the paper would put the DBT, given our standard method."""
    standard = _times(CYCLIC, "graph-standard", "rejection").points(study)
    return [(x, y / system.CYCLIC_SPEED_UP, 0) for x, y, _ in standard if x < system.DENSE_K_OFF]


_K_OFFS = (min(system.K_OFFS), max(system.K_OFFS))
_K_OFF = Axis("k_off (1/s)", True, lambda _: _K_OFFS)
_TIME = Axis("CPU time per event (µs)", True, lambda scale: (0.1, 100 * scale + 1))
_BOTH = ("dbt", "graph-standard")

DESIGNS = {
    "acyclic-depth": Design(
        Axis("Bonds in the cluster", True, lambda scale: (1, 50_000 * scale)),
        Axis("Depth (levels)", True, lambda scale: (1, 400 * scale**0.5)),
        [*_depths(ACYCLIC, "bonds"), _papers_line("paper's slope", _papers_slope)],
    ),
    "cyclic-depth": Design(
        Axis("Cluster size (molecules + bonds)", False, lambda scale: (0, 55_000 * scale)),
        Axis("Depth (levels)", False, lambda scale: (0, 6_000 * scale)),
        [
            *_depths(CYCLIC, "size"),
            _papers(lambda s: [(system.LARGEST_SIZE * s.scale, system.LARGEST_DEPTH * s.scale, 0)]),
        ],
    ),
    "mean-size": Design(
        _K_OFF,
        Axis("Mean size (receptors)", True, lambda scale: (1, 15_000 * scale)),
        _equilibria("mean_cluster_size"),
    ),
    "clusters": Design(
        _K_OFF,
        Axis("Clusters", False, lambda scale: (0, 3_000 * scale)),
        [
            *_equilibria("clusters"),
            _papers(lambda s: [(system.PEAK_K_OFF, system.PEAK_CLUSTERS * s.scale, 0)]),
        ],
    ),
    "acyclic-time": Design(
        _K_OFF,
        _TIME,
        [
            *(_times(ACYCLIC, e, way) for e in _BOTH for way in ("rejection-free", "rejection")),
            _times(ACYCLIC, "graph", "rejection-free"),
        ],
    ),
    "rejection": Design(
        _K_OFF,
        Axis("Share of trials rejected", False, lambda _: (0, 1)),
        [
            _rejected("dbt"),
            _rejected("graph-standard")._replace(dash=None, hollow=True, size=12),
            _papers_line(
                "paper's threshold", lambda _: [(k, system.COSTLY_REJECTION, 0) for k in _K_OFFS]
            ),
        ],
    ),
    "cyclic-time": Design(
        _K_OFF,
        _TIME,
        [
            *(_times(CYCLIC, engine, "rejection") for engine in _BOTH),
            _times(NEARLY_CYCLIC, "graph", "rejection")._replace(
                label=f"Euler tours, phi = {NEARLY_CYCLIC}"
            ),
            _times(CYCLIC, "graph", "rejection")._replace(
                label="graph, no clusters", dash="dashed", hollow=True
            ),
            _papers(_papers_cyclic_times, f"paper: standard ÷ {system.CYCLIC_SPEED_UP}"),
        ],
    ),
    "memory": Design(
        Axis(f"Sites on a ligand (the paper has {system.LIGAND_VALENCE})", False, lambda _: (2, 8)),
        Axis("Engine's memory (MB)", False, lambda scale: (0, 3 * scale)),
        [
            _of_engine(e, _table("memory", "ligand_valence", "bytes", 1e6, engine=e))
            for e in _ENGINES
        ],
    ),
}


class Chart:
    """One of DESIGNS as a Bokeh figure. `show` changes only its data, so a zoom survives."""

    def __init__(self, name: str) -> None:
        self._design = x, y, series = DESIGNS[name]
        self.figure = axes.figure(x.label, y.label, name, x.log, y.log)
        self.figure.left[0].ticker.desired_num_ticks = 6
        self.figure.update(sizing_mode="stretch_width", height=HEIGHT, min_border_left=68)
        self._span = ColumnDataSource({"x": [], "y": []})
        self.figure.scatter("x", "y", source=self._span, alpha=0)
        self._hint = Label(
            x=Node.frame.left, y=Node.frame.top, x_offset=14, y_offset=-62, text_color=figures.GREY
        )
        self._hint.update(text_font="dbtsim, sans-serif", text_font_size="15px")
        self.figure.add_layout(self._hint)
        self._sources = [ColumnDataSource(_columns([]), name=f"{name}: {s.label}") for s in series]
        self._shown: list[Points] = [[] for _ in series]
        self._keys = [self._draw(*pair) for pair in zip(series, self._sources, strict=True)]
        self.figure.add_layout(Legend(items=self._keys))
        figures.legend(self.figure, click_policy="hide")

    def _draw(self, series: Series, source: ColumnDataSource) -> LegendItem:
        figure, style = self.figure, {"source": source, "color": series.colour}
        drawn = []
        if series.dash:
            drawn.append(figure.line("x", "y", line_dash=series.dash, line_width=2, **style))
        if series.marker:
            look = {"size": series.size, "fill_alpha": int(not series.hollow), "line_width": 1.5}
            drawn.append(figure.scatter("x", "y", marker=series.marker, **look, **style))
            tips = [("", series.label), (self._design.x.label, "@x{%.4g}")]
            tips += [(self._design.y.label, "@y{%.4g}")]
            formats = {"@x": "printf", "@y": "printf"}
            figure.add_tools(
                HoverTool(renderers=drawn[-1:], tooltips=tips, formatters=formats, visible=False)
            )
            bars = figure.segment("x", "low", "x", "high", line_width=1.5, **style)
            drawn[-1].js_link("visible", bars, "visible")
        return LegendItem(label={"value": series.label}, renderers=drawn)

    def show(self, study: Study, hint: str = "") -> None:
        x, y, series = self._design
        self._hint.text = hint
        span = {"x": list(x.span(study.scale)), "y": list(y.span(study.scale))}
        if span != self._span.data:
            self._span.data = span
        for place, one in enumerate(series):
            points = one.points(study)
            self._keys[place].visible = bool(points) or one.label != _UNSETTLED
            if points != self._shown[place]:
                self._shown[place], self._sources[place].data = points, _columns(points)


def _columns(points: Points) -> dict[str, Any]:
    # A legend draws no symbol for a source without rows.
    x, y, error = np.array(points or [(np.nan,) * 3], dtype=float).T.copy()
    return {"x": x, "y": y, "low": np.maximum(y - error, y / 10), "high": y + error}
