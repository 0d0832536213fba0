"""Tab Sweep: choose one or two parameters, and watch the points come in."""

from functools import partial

import param

from dbtsim_app import ui
from dbtsim_app.shell import BaseTab, LatestJob, Visitor, guarded, is_preset
from dbtsim_app.tabs.sweep.choices import Choices
from dbtsim_app.tabs.sweep.grid import Grid, family
from dbtsim_app.tabs.sweep.pictures import Curve, Diagram, Picture
from dbtsim_app.tabs.sweep.running import Sweep
from dbtsim_app.tabs.sweep.summary import Observable, observables, summarise
from dbtsim_app.tabs.sweep.theory import Theory, theory_for
from dbtsim_core.base.checks import InputError
from dbtsim_core.model import Model
from dbtsim_core.running import fastest_engine

_NO_PARAMETERS = "This model has no parameters to vary. Give it some in tab Model."
_SEARCHING = "Looking for parameters to vary…"
_NARROW = "@media (max-width: 1000px) { :host { grid-template-rows: max-content 640px; } }"


class Tab(BaseTab):
    """Until a sweep has rows, the picture follows the form and shows theory. Then it keeps them."""

    choices = param.ClassSelector(class_=Choices, doc="None while there is nothing to vary.")
    observable = param.Selector(label="Show", doc="What is shown.")
    scale = param.Selector(objects={"Linear scale": "linear", "Log scale": "log"}, doc="Its scale.")
    start = param.Event(label="Start sweep")
    cancel = param.Event()
    download = param.Event(label="Download CSV")

    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor)
        self.sweep: Sweep | None = None
        self._family: object = None
        self._picture: Picture | None = None
        #: The model and grid in the picture, and their theory once it is known.
        self._subject: tuple[Model, Grid] | None = None
        self._theory: Theory | None = None
        self._theory_job = LatestJob(visitor)
        # Building a model from a large file takes up to a second.
        self._choices_job, self._point_job = LatestJob(visitor), LatestJob(visitor)
        self._lay_out()

    def _lay_out(self) -> None:
        self._start_button = ui.event_button(self.param.start, variant="contained", width=126)
        self._cancel_button = ui.event_button(self.param.cancel, width=84)
        self._form = ui.column(sizing_mode="stretch_width", margin=(6, 0, 0, 0))
        views = [
            ui.select(parameter, wide=True, width=width, sizing_mode=None, align="center")
            for parameter, width in ((self.param.observable, 240), (self.param.scale, 130))
        ]
        download = ui.event_button(self.param.download, icon="download", variant="text")
        gap = ui.Text(width=0, styles={"flex": "1 1 0"})
        self._plot = ui.Plot()
        self._progress = ui.progress_bar()
        self._status = ui.Text()
        self._note = ui.Text(kind="muted")
        # Of one height whatever they say, so that the plot never has to give way.
        scrolls = {"gap": "4px", "overflow-y": "auto", "flex": "none"}
        words = ui.column(
            self._status, self._note, height=82, sizing_mode="stretch_width", styles=scrolls
        )
        self._layout = ui.grid(
            ui.card(
                "", ui.row(self._start_button, self._cancel_button, margin=(4, 0, 0, 0)), self._form
            ),
            ui.card(
                "",
                ui.row(*views, gap, download, margin=(4, 0, 0, 0)),
                self._plot,
                self._progress,
                words,
                min_height=520,
            ),
            columns="248px minmax(0, 1fr)",
            stylesheets=[_NARROW],
        )

    # What the visitor does.

    @param.depends("start", watch=True)
    @guarded
    def _start(self) -> None:
        visitor, sweep = self.visitor, self.sweep
        if self.choices is None:
            raise InputError(self._why_no_choices())
        for refusal in self.choices.refusals:
            raise InputError(refusal)
        grid = self.choices.grid
        if not (sweep and sweep.is_of(visitor.model, visitor.seed, grid)) or sweep.finished:
            fresh = Sweep(visitor, grid, self._refresh)
            self._cancel()
            sweep = self.sweep = fresh
        if not sweep.running:
            sweep.start()
        self._refresh()

    @param.depends("cancel", watch=True)
    @guarded
    def _cancel(self) -> None:
        if self.sweep:
            self.sweep.stop()

    @param.depends("download", watch=True)
    @guarded
    def _download(self) -> None:
        if not (self.sweep and self.sweep.table.count):
            raise InputError("There is nothing to download yet: press Start sweep.")
        table = self.sweep.copy_of_table()
        self.visitor.start_job(lambda _: table.csv(), partial(self.visitor.download, "sweep.csv"))

    @guarded
    def open_point(self, index: int) -> None:
        """Run a point's first replicate in Live: the same trajectory as in the sweep."""
        assert self._subject is not None
        model, grid = self._subject
        plan = self.sweep.plan if self.sweep else grid.plan(model, self.visitor.seed)
        point = plan.point(index)

        def load(model: Model) -> None:
            engine, sampling = fastest_engine(model), plan.settings.sampling
            self.visitor.load(model, seed=point.seed, engine=engine, sampling=sampling, run=True)
            self.visitor.open("live")

        self._point_job.start(lambda: point.model, load)

    @param.depends("observable", watch=True)
    @guarded
    def _choose_scale(self) -> None:
        if self._subject:
            log = observables(self._subject[0])[self.observable].log
            if log == (self.scale == "log"):
                self._redraw()
            self.scale = "log" if log else "linear"

    # What is shown.

    @param.depends("active", watch=True)
    def _come_or_go(self) -> None:
        if self.active:
            self._refresh()
        else:
            self._theory_job.cancel()

    @param.depends("visitor.model", watch=True)
    @guarded
    def _follow_sidebar(self) -> None:
        self._refresh()

    # Apart, since replacing `choices` makes param drop a method's watchers of other objects.
    @param.depends("choices.grid", watch=True)
    @guarded
    def _follow_form(self) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if not self.active:
            return
        if family(self.visitor.model) != self._family:
            self._family = family(self.visitor.model)
            self._choose_first(self.visitor.model)
        elif self.choices:
            self.choices.model = self.visitor.model
        if self.sweep and not (self.sweep.running or self.sweep.table.count):
            self.sweep = None
        model, grid = self.visitor.model, self.choices and self.choices.grid
        if self.sweep:
            model, grid = self.sweep.plan.model, self.sweep.grid
        if grid is None:
            self._subject = self._picture = None
            self._plot.show(None)
            self._status.object, self._note.object = self._why_no_choices(), ""
            return
        try:
            runs = (self.sweep.plan if self.sweep else grid.plan(model, 0)).runs
        except InputError as error:
            self._status.object = f"Cannot sweep: {error}."
            return
        if not (self._subject and self._subject[0] is model and self._subject[1] == grid):
            self._change_subject(model, grid)
        if self._theory is None and not self._theory_job.active:
            self._theory_job.start(lambda: theory_for(model, grid), self._theory_found)
        self._show_rows()
        self._show_status(grid, runs)

    @param.depends("choices", watch=True)
    def _show_form(self) -> None:
        self._form.objects = [self.choices] if self.choices else []

    def _choose_first(self, model: Model) -> None:
        def found(grid: Grid | None) -> None:
            self.choices = grid and Choices(model, grid)
            self._refresh()

        first = partial(Grid.first, model, self.visitor.limits)
        if is_preset(model.template):  # small, so spare it the wait
            self._choices_job.cancel()
            found(first())
        else:
            self._choices_job.start(first, found)
            self.choices = None

    def _why_no_choices(self) -> str:
        return _SEARCHING if self._choices_job.active else _NO_PARAMETERS

    def _change_subject(self, model: Model, grid: Grid) -> None:
        self._theory_job.cancel()
        before, known = self._subject, observables(model)
        self._subject = self._picture = self._theory = None  # nothing is drawn meanwhile
        if before is None or family(before[0]) != family(model):
            chains = model.monomer_sites.sum(axis=1).max() <= 2  # they have no gel to show
            first = known["mean_cluster_size" if chains else "gel_fraction"]
            self.param.observable.objects = _titled(known)
            self.param.update(observable=first.column, scale="log" if first.log else "linear")
        self._subject = model, grid
        self._redraw()

    @param.depends("scale", watch=True)
    @guarded
    def _redraw(self) -> None:
        if self._subject is None:
            return
        model, grid = self._subject
        observable = observables(model)[self.observable]
        self._picture = (Diagram if grid.y else Curve)(grid, observable, self.scale == "log")
        self._picture.on_click(self.open_point)
        if self._theory:
            self._picture.show_theory(self._theory)
        self._show_rows()
        self._plot.show(self._picture.figure)

    def _theory_found(self, theory: Theory) -> None:
        self._theory = theory
        if self._picture:
            self._picture.show_theory(theory)
        self._refresh()

    def _show_rows(self) -> None:
        if self._picture and self.sweep:
            self._picture.show_rows(summarise(self.sweep.table, self.observable))

    def _show_status(self, grid: Grid, runs: int) -> None:
        sweep = self.sweep
        when = "at equilibrium" if grid.equilibrium else f"at t = {grid.t_end:g} s"
        if sweep is None:
            status = f"Ready: {runs:,} runs, measured {when}."
        else:
            state = "Running" if sweep.running else "Finished" if sweep.finished else "Stopped"
            template = sweep.plan.model.template
            status = (
                f"{state}: {sweep.table.count:,} of {runs:,} runs in {sweep.seconds:.0f} s. "
                f"{template.title if template else ''}, {when}, seed {sweep.plan.seed}."
            )
        self._status.object = status
        self._progress.value = 100 * sweep.table.count / runs if sweep else 0
        theory = self._theory.note if self._theory else "Working out the theory…"
        self._note.object = f"Click a point to watch it in Live. {theory}"
        running = bool(sweep and sweep.running)
        self._start_button.variant = "outlined" if running else "contained"
        self._cancel_button.variant = "contained" if running else "outlined"


def _titled(known: dict[str, Observable]) -> dict[str, str]:
    """Columns by title. A file's observable may be called Bonds too, and then gains a space."""
    columns: dict[str, str] = {}
    for column, observable in known.items():
        columns[observable.title + " " * (observable.title in columns)] = column
    return columns
