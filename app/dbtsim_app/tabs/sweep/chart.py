"""The card that shows a sweep: its picture, the theory in it, and the words around it."""

from collections.abc import Callable, Sequence
from typing import Any

import param

from dbtsim_app import ui
from dbtsim_app.figures.measured import Measured
from dbtsim_app.shell import LatestJob, Part, Visitor, family, guarded, listed
from dbtsim_app.tabs.sweep import words
from dbtsim_app.tabs.sweep.grid import Grid
from dbtsim_app.tabs.sweep.pictures import Curve, Diagram, Picture
from dbtsim_app.tabs.sweep.running import Sweep
from dbtsim_app.tabs.sweep.summary import observables, summarise, titled
from dbtsim_app.tabs.sweep.theory import Theory, theory_for
from dbtsim_core.model import Model
from dbtsim_core.running import cautions

_WORDS_HEIGHT = """
:host { height: 82px !important; }
@media (max-width: 1200px) { :host { height: 104px !important; } }
@media (max-width: 600px) { :host { height: 142px !important; } }
"""
_HEADLINE = {"font-weight": "700", "line-height": "1.25", "height": "2.5em", "overflow-y": "auto"}


class Chart(Part):
    """`clicked` is called with a point's index. `actions` stand beside the menus."""

    observable = param.Selector(label="Show", doc="What the picture shows of each run.")
    scale = param.Selector(objects={"Linear scale": "linear", "Log scale": "log"}, doc="Its scale.")

    def __init__(
        self, visitor: Visitor, clicked: Callable[[int], object], actions: Sequence[Any]
    ) -> None:
        super().__init__(visitor)
        self._clicked = clicked
        #: The model and grid in the picture.
        self.subject: tuple[Model, Grid] | None = None
        self.picture: Picture | None = None
        self.theory: Theory | None = None
        self.theory_job = LatestJob(visitor)
        self._sweep: Sweep | None = None
        self._made_for: str | None = None
        #: Of the models whose observables are in the menu.
        self._family: object = None

        menus = [
            ui.select(parameter, wide=True, width=width, sizing_mode=None, align="center")
            for parameter, width in ((self.param.observable, 204), (self.param.scale, 118))
        ]
        gap = ui.Text(width=0, styles={"flex": "1 1 0"})
        self.headline = ui.Text(styles=_HEADLINE)
        self._plot = ui.Plot()
        self._progress = ui.progress_bar()
        self.status = ui.Text()
        self.warnings = ui.Text(kind="warning", styles={"font-size": "13px"}, visible=False)
        self.note = ui.Text(kind="muted")
        # Of one height whatever they say, so that the plot never has to give way.
        below = ui.column(
            self.status,
            self.warnings,
            self.note,
            sizing_mode="stretch_width",
            styles={"gap": "4px", "overflow-y": "auto", "flex": "none"},
            stylesheets=[_WORDS_HEIGHT],
        )
        top = ui.row(*menus, gap, *actions, margin=(4, 0, 0, 0))
        self._layout = ui.card(
            "", top, self.headline, self._plot, self._progress, below, min_height=520
        )

    def clear(self, why: str) -> None:
        self.theory_job.cancel()
        self.subject = self.picture = self.theory = None
        self._plot.show(None)
        self.status.object, self.headline.object, self.note.object = why, "", ""
        self.warnings.visible, self._progress.value = False, 0

    def show(self, model: Model, grid: Grid, sweep: Sweep | None, made_for: str | None) -> None:
        """Without a `sweep`, only theory. One that is out of date says what it was `made_for`."""
        self._sweep, self._made_for = sweep, made_for
        if not (self.subject and self.subject[0] is model and self.subject[1] == grid):
            self._change_subject(model, grid)
        elif self.picture and self.picture.data != self._data(grid):
            self._redraw()
        else:
            self._fill()
        if self.theory is None and not self.theory_job.active:
            self.theory_job.start(lambda: theory_for(model, grid), self._theory_found)

    def _change_subject(self, model: Model, grid: Grid) -> None:
        self.theory_job.cancel()
        self.subject = self.picture = self.theory = None  # nothing is drawn meanwhile
        if family(model) != self._family:
            self._family, known = family(model), observables(model)
            chains = model.monomer_sites.sum(axis=1).max() <= 2  # they have no gel to show
            first = known["mean_cluster_size" if chains else "gel_fraction"]
            if grid.x.scanned and model.observer and model.observer.names:
                first = known[model.observer.names[0]]
            measured = [each.column for each in self.visitor.data if each.against != "time"]
            first = next((known[column] for column in measured if column in known), first)
            self.param.observable.objects = titled(known)
            self.param.update(observable=first.column, scale="log" if first.log else "linear")
        self.subject = model, grid
        self._redraw()

    @param.depends("observable", watch=True)
    @guarded
    def _choose_scale(self) -> None:
        if self.subject:
            log = observables(self.subject[0])[self.observable].log
            if log == (self.scale == "log"):
                self._redraw()
            self.scale = "log" if log else "linear"

    @param.depends("scale", watch=True)
    @guarded
    def _redraw(self) -> None:
        if self.subject is None:
            return
        model, grid = self.subject
        observable = observables(model)[self.observable]
        kind = Diagram if grid.y else Curve
        self.picture = kind(grid, observable, self.scale == "log", self._data(grid))
        self.picture.on_click(self._clicked)
        if self.theory:
            self.picture.show_theory(self.theory)
        self._fill()
        self._plot.show(self.picture.figure)

    def _data(self, grid: Grid) -> list[Measured]:
        """The measurements that belong on this grid's curve."""
        wanted = None if grid.y else (grid.x.name, self.observable)
        return [each for each in self.visitor.data if (each.against, each.column) == wanted]

    def _theory_found(self, theory: Theory) -> None:
        self.theory = theory
        if self.picture:
            self.picture.show_theory(theory)
        self._fill()

    def _fill(self) -> None:
        """Bring the points and all the words up to date."""
        if not (self.subject and self.picture):
            return
        (model, grid), picture, sweep = self.subject, self.picture, self._sweep
        if sweep:
            picture.show_rows(summarise(sweep.table, self.observable))
        title = words.title(observables(model)[self.observable], grid)
        words.caption(title, model, grid, sweep, picture.data).put_on(picture.figure)
        stale = self._made_for and f"Out of date: made for {self._made_for}. Press Start sweep."
        colour = {"color": "var(--warning)" if stale else "var(--ink)"}
        self.headline.param.update(object=stale or title, styles=self.headline.styles | colour)
        picture.fade(bool(stale))

        self._progress.value = 100 * sweep.table.count / sweep.plan.runs if sweep else 0
        self.status.object = words.status(grid, sweep)
        skipped = [] if grid.actions else cautions.skipped(model)
        warnings = listed(skipped + (sweep.cautions if sweep else []))
        self.warnings.param.update(object=warnings, visible=bool(warnings))
        about = "" if sweep else "A sweep runs the model at each point of this picture. "
        theory = self.theory.note if self.theory else "Working out the theory…"
        self.note.object = f"{about}Click a point to watch it in Live. {theory}"
