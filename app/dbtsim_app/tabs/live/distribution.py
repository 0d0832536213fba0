"""Statistics of the clusters by size, at this moment."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from bokeh.models import ColumnDataSource, HoverTool, Line, PanTool, Scatter, Text

from dbtsim_app import figures
from dbtsim_app.figures import axes
from dbtsim_core.analysis.statistics import cluster_statistics
from dbtsim_core.base.arrays import Floats, Ints
from dbtsim_core.model import Model
from dbtsim_core.snapshots import Census

_MARKERS = ("circle", "square", "triangle", "diamond", "hex", "inverted_triangle", "plus", "star")


class View(NamedTuple):
    y_label: str
    #: The sizes that occur, and for each a row of values.
    measure: Callable[[Census], tuple[Ints, Floats | Ints]]


def _statistic(name: str) -> Callable[[Census], tuple[Ints, Floats]]:
    def measure(census: Census) -> tuple[Ints, Floats]:
        statistics = cluster_statistics(census)
        return statistics.sizes, getattr(statistics, name)

    return measure


COUNTS, COMPOSITION = "Size distribution", "Composition by size"
VIEWS = {
    COUNTS: View("Clusters (number)", Census.size_distribution),
    "Fraction of molecules by size": View("Molecules (share)", _statistic("molecule_fraction")),
    COMPOSITION: View("Molecules (share)", _statistic("composition")),
    "Bound sites by size": View("Bound sites (share)", _statistic("bound_fraction")),
}


class Distribution:
    """The browser fills `source` and `theory_source` from frames."""

    def __init__(self, title: str, model: Model) -> None:
        self.key = key(title, model)
        self.has_theory = counts = title == COUNTS
        self._view = VIEWS[title]
        names = model.molecule_names[: len(_MARKERS)] if title == COMPOSITION else ("value",)
        self._fields = [f"y{i}" for i in range(len(names))]
        unit = axes.size_unit(model) if counts else "molecules"
        self.figure = plot = axes.figure(f"Size ({unit})", self._view.y_label, title, True, counts)
        plot.min_border_left = 62
        # The card is too low for four buttons, and panning is the least missed.
        plot.tools = [tool for tool in plot.tools if not isinstance(tool, PanTool)]
        self.source = ColumnDataSource(
            {name: [] for name in ("size", *self._fields)}, name=title, tags=["size"]
        )
        self.theory_source = ColumnDataSource({"x": [], "y": []})

        corners = {
            "x": [1, 100],
            "y": [1, 1000] if counts else [0, 1 if names != ("value",) else 0.1],
        }
        axes.draw(plot, Line(line_color=None), ColumnDataSource(corners))
        dots = [
            axes.draw(
                plot,
                Scatter(
                    x="size",
                    y=field,
                    marker=_MARKERS[i],
                    size=6,
                    fill_color=figures.colour(i) if title == COMPOSITION else figures.CLUSTERS,
                    fill_alpha=0.8,
                    line_color=None,
                ),
                self.source,
            )
            for i, field in enumerate(self._fields)
        ]
        axes.draw(
            plot,
            Line(line_color=figures.CLUSTERS, line_width=1.5, line_dash=[6, 4]),
            self.theory_source,
        )
        self.empty_source = ColumnDataSource({"x": [], "y": []})
        words = {"text_color": figures.GREY, "text_align": "center", "text_font_size": "1em"}
        axes.draw(plot, Text(text={"value": "No clusters yet"}, **words), self.empty_source)
        if title == COMPOSITION:
            axes.legend(
                plot,
                [
                    axes.Key(name, dots[i], figures.colour(i), width=5)
                    for i, name in enumerate(names)
                ],
            )
        tips = [
            ("size", "@size{0,0}"),
            *((name, f"@y{i}{{0,0.[0000]}}") for i, name in enumerate(names)),
        ]
        plot.add_tools(HoverTool(renderers=dots, tooltips=tips, limit=1, visible=False))

    def measure(self, census: Census) -> dict[str, Floats | Ints]:
        """The columns of `source`. This is called in the worker's thread."""
        sizes, values = self._view.measure(census)
        columns = values.T if np.ndim(values) == 2 else [values]
        return {"size": sizes, **dict(zip(self._fields, columns, strict=False))}


def key(title: str, model: Model) -> object:
    """All that a `Distribution` depends on."""
    return title, model.molecule_names, model.size_by
