"""What the visitor has chosen to sweep, and the form that shows it."""

from dataclasses import replace
from typing import Any

import panel as pn
import param
from panel.viewable import Viewer

from dbtsim_app import ui
from dbtsim_app.tabs.sweep.grid import POINTS, Grid, Span
from dbtsim_app.tabs.sweep.invalid import InvalidMarks
from dbtsim_core.base.checks import check_number
from dbtsim_core.model import Model, Parameter
from dbtsim_core.model.limits import MAX_TIME
from dbtsim_core.running.course import has_actions

_AXIS = ("low", "high", "points", "spacing")
#: In the place of a parameter's name, which has no space.
_SCAN = " scan"
_MEASURES = {"At the end time": "end", "At equilibrium": "equilibrium"}
_STACK = {"sizing_mode": "stretch_width", "styles": {"gap": "0"}}


class Axis(Viewer):
    """Its `name`, x or y, leads its labels."""

    varied = param.Selector(label="parameter", doc="All others keep their values in the sidebar.")
    low = param.Number(label="from")
    high = param.Number(label="to")
    points = param.Integer(2, bounds=(2, 100), label="points")
    spacing = param.Selector(
        objects={"Logarithmic": "log", "Linear": "linear"},
        label="spacing",
    )

    parameter = param.ClassSelector(class_=Parameter, doc="The one that the range is of.")
    scan = param.ClassSelector(class_=Span, doc="The file's, while it is chosen.")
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

        def lines(parameter: Parameter | None, refusal: str, scan: Span | None) -> list[Any]:
            if scan:
                return [menu, ui.Text(_scanned(scan), "muted", margin=(0, 0, 6, 0))]
            if parameter:
                return [menu, *self.entries, spacing]
            return [menu, ui.refusal(refusal)] if refusal else [menu]

        shown = pn.bind(lines, self.param.parameter, self.param.refusal, self.param.scan)
        return ui.column(objects=shown, **_STACK)

    @property
    def span(self) -> Span | None:
        if self.scan:
            return self.scan
        log = self.spacing == "log"
        return self.parameter and Span(self.parameter, self.low, self.high, self.points, log)

    def take(self, span: Span | None) -> None:
        if span is None or span.scanned:
            self.param.update(varied=span and _SCAN, parameter=None, scan=span, refusal="")
            return
        self.param.update(
            varied=span.name,
            parameter=span.parameter,
            scan=None,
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
    scan = param.ClassSelector(class_=Span, doc="The file's, if it has one.")
    measure = param.Selector(
        objects=_MEASURES,
        doc="Each run's values at the end time, or their averages once it has settled. "
        "Averages take several times as long. Both skip a file's actions.",
    )
    t_end = param.Number(bounds=(0, None), label="End time")
    replicates = param.Integer(1, bounds=(1, 10**6), doc="Independent runs, for an error bar.")

    grid = param.ClassSelector(class_=Grid, doc="All of the above, frozen. It follows them.")

    def __init__(self, model: Model, first: Grid) -> None:
        names: dict[str, str | None] = {name: name for name in model.parameters}
        scan = first.x if first.x.scanned else None
        scans: dict[str, str | None] = {f"The file's scan of {scan.name}": _SCAN} if scan else {}
        x, y = Axis("x", scans | names), Axis("y", {"None: draw a curve": None} | names)
        x.take(first.x)
        y.take(first.y)
        super().__init__(
            model=model,
            x=x,
            y=y,
            scan=scan,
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
        if has_actions(model):
            self.param.measure.objects = {"After the actions": "actions"} | _MEASURES
        self.measure = "actions" if first.actions else "equilibrium" if first.equilibrium else "end"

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
            InvalidMarks.of(self._entries),
            **_STACK,
        )

    def vary(self, x: Span, y: Span | None) -> None:
        """Take these axes, and keep what is measured."""
        self._take(replace(self.grid, x=x).with_y(y))

    @property
    def refusals(self) -> list[str]:
        """What is wrong with the form as it stands. A refused choice in a menu has been undone."""
        return [entry.refusal for entry in self._entries if entry.refusal]

    @param.depends(
        "measure", "t_end", "replicates", *(f"{a}.{p}" for a in "xy" for p in _AXIS), watch=True
    )
    def _freeze(self) -> None:
        if not self._taking:
            equilibrium, actions = self.measure == "equilibrium", self.measure == "actions"
            x, y = self.x.span, self.y.span
            self.grid = Grid(x, y, equilibrium, self.t_end, self.replicates, actions)

    @param.depends("scan", watch=True)
    def _follow_scan(self) -> None:
        if self.x.scan and self.x.scan != self.scan:
            self._take(replace(self.grid, x=self.scan))

    @param.depends("x.varied", "y.varied", watch=True)
    def _change_axes(self) -> None:
        if self._taking:
            return
        old, x, y = self.grid, self.x.varied, self.y.varied
        if x == _SCAN and not old.x.scanned:
            self._take(replace(old, x=self.scan).with_y(None))
        elif x == _SCAN:
            self._take(old)
            self.y.refusal = "the file's scan has only one axis: choose another x parameter first"
        elif old.x.scanned:
            self._take(replace(old, x=Span.around(self.model, x, POINTS)))
        elif x == y and old.y:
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


def _scanned(scan: Span) -> str:
    if scan.points == 1:
        return f"One value: {scan.low:g}"
    return f"{scan.points:,} values, from {scan.low:g} to {scan.high:g}"
