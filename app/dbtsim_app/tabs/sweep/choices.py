"""What the visitor has chosen to sweep, and the form that shows it."""

from dataclasses import replace
from typing import Any

import panel as pn
import param
from panel.viewable import Viewer

from dbtsim_app import ui
from dbtsim_app.tabs.sweep.grid import Grid, Span
from dbtsim_core.base.checks import check_number
from dbtsim_core.model import Model, Parameter
from dbtsim_core.model.limits import MAX_TIME

_AXIS = ("low", "high", "points", "spacing")
_STACK = {"sizing_mode": "stretch_width", "styles": {"gap": "0"}}


class Axis(Viewer):
    """Its `name`, x or y, leads its labels."""

    varied = param.Selector(label="parameter", doc="The other parameters are the sidebar's.")
    low = param.Number(label="from", doc="The first value.")
    high = param.Number(label="to", doc="The last value.")
    points = param.Integer(2, bounds=(2, 100), label="points", doc="How many values.")
    spacing = param.Selector(
        objects={"Logarithmic": "log", "Linear": "linear"},
        label="spacing",
        doc="Equal ratios or steps.",
    )

    parameter = param.ClassSelector(class_=Parameter, doc="The one that the range is of.")
    refusal = param.String(doc="Why the last choice of a parameter was undone.")

    def __init__(self, name: str, options: dict[str, str | None]) -> None:
        super().__init__(name=name)
        self.param.varied.objects = options
        for field in ("varied", *_AXIS):
            self.param[field].label = f"{name} {self.param[field].label}"
        end: dict[str, Any] = {
            "read": lambda text: self.parameter.check(text),
            "unit": pn.bind(lambda p: p.unit if p else "", self.param.parameter),
        }
        self.entries = [
            ui.NumberEntry.from_param(self.param.low, **end),
            ui.NumberEntry.from_param(self.param.high, **end),
            ui.NumberEntry.from_param(
                self.param.points, read=ui.within(self.param.points, "points")
            ),
        ]

    def __panel__(self) -> pn.Column:
        menu, spacing = ui.select(self.param.varied, wide=True), ui.select(self.param.spacing)

        def lines(parameter: Parameter | None, refusal: str) -> list[Any]:
            if parameter:
                return [menu, *self.entries, spacing]
            return [menu, ui.refusal(refusal)] if refusal else [menu]

        return ui.column(objects=pn.bind(lines, self.param.parameter, self.param.refusal), **_STACK)

    @property
    def span(self) -> Span | None:
        log = self.spacing == "log"
        return self.parameter and Span(self.parameter, self.low, self.high, self.points, log)

    def take(self, span: Span | None) -> None:
        if span is None:
            self.param.update(varied=None, parameter=None, refusal="")
            return
        self.param.update(
            varied=span.name,
            parameter=span.parameter,
            low=span.low,
            high=span.high,
            points=span.points,
            spacing="log" if span.log else "linear",
            refusal="",
        )

    @param.depends("low", "high", watch=True)
    def _leave_log_scale(self) -> None:
        if min(self.low, self.high) <= 0:
            self.spacing = "linear"


class Choices(Viewer):
    """The form for one `family` of models."""

    model = param.ClassSelector(class_=Model, doc="A new axis is laid around its values.")
    x = param.ClassSelector(class_=Axis, constant=True)
    y = param.ClassSelector(class_=Axis, constant=True)
    measure = param.Selector(
        objects={"At the end time": "end", "At equilibrium": "equilibrium"},
        doc="Each run's values at the end time, or their averages once it has settled. "
        "Averages take several times as long.",
    )
    t_end = param.Number(bounds=(0, None), label="End time", doc="How long each run lasts.")
    replicates = param.Integer(1, bounds=(1, 10**6), doc="Independent runs, for an error bar.")

    grid = param.ClassSelector(class_=Grid, doc="All of the above, frozen. It follows them.")

    def __init__(self, model: Model, first: Grid) -> None:
        names: dict[str, str | None] = {name: name for name in model.parameters}
        x, y = Axis("x", names), Axis("y", {"None: draw a curve": None} | names)
        x.take(first.x)
        y.take(first.y)
        super().__init__(
            model=model,
            x=x,
            y=y,
            measure="equilibrium" if first.equilibrium else "end",
            t_end=first.t_end,
            replicates=first.replicates,
            grid=first,
        )
        self._taking = False
        self._end_time = ui.NumberEntry.from_param(
            self.param.t_end,
            read=lambda text: check_number("the end time", text, 0, MAX_TIME),
            unit="s",
            visible=pn.bind(lambda measure: measure == "end", self.param.measure),
        )
        self._replicates = ui.NumberEntry.from_param(
            self.param.replicates, read=ui.within(self.param.replicates, "replicates")
        )
        self._entries = [*x.entries, *y.entries, self._end_time, self._replicates]

    def __panel__(self) -> pn.Column:
        return ui.column(
            ui.subheading("Horizontal axis"),
            self.x,
            ui.subheading("Vertical axis"),
            self.y,
            ui.subheading("Each point"),
            ui.select(self.param.measure),
            self._end_time,
            self._replicates,
            **_STACK,
        )

    @property
    def refusals(self) -> list[str]:
        """What is wrong with the form as it stands."""
        return list(filter(None, [self.y.refusal, *(entry.refusal for entry in self._entries)]))

    @param.depends(
        "measure", "t_end", "replicates", *(f"{a}.{p}" for a in "xy" for p in _AXIS), watch=True
    )
    def _freeze(self) -> None:
        if not self._taking:
            equilibrium = self.measure == "equilibrium"
            self.grid = Grid(self.x.span, self.y.span, equilibrium, self.t_end, self.replicates)

    @param.depends("x.varied", "y.varied", watch=True)
    def _change_axes(self) -> None:
        if self._taking:
            return
        old, x, y = self.grid, self.x.varied, self.y.varied
        if x == y and old.y:
            self._take(replace(old, x=old.y, y=old.x))
        elif x == y:
            self._take(old)
            self.y.refusal = f"{x} is on the horizontal axis already"
        elif x != old.x.name:
            self._take(replace(old, x=Span.around(self.model, x, old.x.points)))
        else:
            self._take(old.with_y(y and Span.around(self.model, y, (old.y or old.x).points)))

    def _take(self, grid: Grid) -> None:
        """Fill in the form. On the way it holds a mixture, which nobody must see as `grid`."""
        self._taking = True
        try:
            self.x.take(grid.x)
            self.y.take(grid.y)
            self.replicates = grid.replicates
        finally:
            self._taking = False
        self._drop_refused_text()
        self.grid = grid

    @param.depends("measure", watch=True)
    def _drop_refused_text(self) -> None:
        """It may be in a field that has gone, or that is now of another parameter."""
        for entry in self._entries:
            entry.revert()
