"""Tab Live's layout and controls."""


import panel as pn

from dbtsim_app import ui
from dbtsim_app.shell import BaseTab, Visitor
from dbtsim_app.tabs.live import distribution, series
from dbtsim_app.tabs.live.components import Population, Readouts
from dbtsim_app.tabs.live.painter import Painter
from dbtsim_app.tabs.live.timeplot import TimePlot
from dbtsim_core.engines.observables import columns


class Tab(BaseTab):
    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor)
        self.readouts = Readouts(sizing_mode="stretch_width", margin=0)
        self.population = Population(sizing_mode="stretch_both", margin=0, min_height=150)
        model = visitor.model
        self.plots = [
            TimePlot(g, log_time=False, log_values=False)
            for g in (series.sizes(model), series.others(model)[0])
        ]
        for p in self.plots:
            p.open_axes(100, 10)
        self.dist = distribution.Distribution("Size distribution", model)
        self.readouts.heading = visitor.template.title
        self.readouts.description = visitor.template.description
        self.readouts.on_msg(lambda _: self.visible and self.show())
        self.view = pn.Column(
            self.readouts,
            ui.grid(
                ui.card("Population", self.population, styles={"grid-area": "1 / 1 / 3"}),
                ui.card(
                    "Cluster size", ui.plot(self.plots[0].figure), styles={"grid-area": "1 / 2"}
                ),
                ui.card(
                    "Size distribution", ui.plot(self.dist.figure), styles={"grid-area": "3 / 1"}
                ),
                ui.card("Counts", ui.plot(self.plots[1].figure), styles={"grid-area": "2 / 2 / 4"}),
                columns="5fr 7fr",
                rows="50fr 8fr 42fr",
            ),
            sizing_mode="stretch_both",
            styles={"gap": "10px"},
        )

    def show(self) -> None:
        self.visitor.feed.paint_with(
            Painter(
                {p.source.id: p.fields for p in self.plots},
                (self.dist.source.id, self.dist.measure),
                columns(self.visitor.model),
            )
        )

    def hide(self) -> None:
        self.visitor.feed.paint_with(None)
