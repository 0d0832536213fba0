"""Statistics of the clusters by size, at this moment."""

from bokeh.models import ColumnDataSource

from dbtsim_app import ui
from dbtsim_app.tabs.live import axes, series
from dbtsim_core.model import Model
from dbtsim_core.snapshots import Census

VIEWS = ("Size distribution",)


class Distribution:
    def __init__(self, view: str, model: Model) -> None:
        self.figure = plot = axes.figure(
            f"Size ({series.size_unit(model)})", "Clusters (number)", view, True, True
        )
        self.source = ColumnDataSource({"size": [], "y0": []})
        plot.scatter([1, 100], [1, 100], alpha=0)
        plot.scatter("size", "y0", source=self.source, color=ui.BLUE, size=5, line_color=None)

    def measure(self, census: Census) -> dict:
        sizes, counts = census.size_distribution()
        return {"size": sizes, "y0": counts}
