"""Tab Sweep: choose one or two parameters, and watch the points come in."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import param

from dbtsim_app import figures, ui
from dbtsim_app.figures.measured import Measured
from dbtsim_app.shell import BaseTab, LatestJob, Visitor, family, guarded, is_preset, listed
from dbtsim_app.tabs.sweep import words
from dbtsim_app.tabs.sweep.choices import Choices
from dbtsim_app.tabs.sweep.grid import Grid, Span, dose_axis, file_scan, has_scan
from dbtsim_app.tabs.sweep.opening import Opening
from dbtsim_app.tabs.sweep.pictures import Curve, Diagram, Picture
from dbtsim_app.tabs.sweep.running import Kept, Sweep
from dbtsim_app.tabs.sweep.summary import observables, summarise, titled
from dbtsim_app.tabs.sweep.theory import Theory, theory_for
from dbtsim_core.base.checks import InputError
from dbtsim_core.model import Model
from dbtsim_core.running import cautions
from dbtsim_core.studies.sweeps.plan import Plan
from dbtsim_core.studies.sweeps.record import describe

_NO_PARAMETERS = "This model has no parameters to vary. Give it some in tab Model."
_SEARCHING = "Looking for parameters to vary…"
_NO_DOSE = "No parameter of this model sets the amount of one molecule. Give it one in tab Model."
_NO_DIAGRAM = "A phase diagram needs two parameters that change the model."
# On a narrow screen the picture comes before the form, right under the buttons that fill it.
_NARROW = """
@media (max-width: 1000px) {
  :host { grid-template-rows: max-content 690px max-content; }
  :host > .sweep-form { order: 1; }
}
"""
_WORDS_HEIGHT = """
:host { height: 82px !important; }
@media (max-width: 1200px) { :host { height: 104px !important; } }
@media (max-width: 600px) { :host { height: 142px !important; } }
"""
_HEADLINE = {"font-weight": "700", "line-height": "1.25", "height": "2.5em", "overflow-y": "auto"}


class Tab(BaseTab):
    """Until a sweep has rows, the picture follows the form and shows theory. Then it keeps them."""

    choices = param.ClassSelector(class_=Choices, doc="None while there is nothing to vary.")
    observable = param.Selector(label="Show", doc="What is shown.")
    scale = param.Selector(objects={"Linear scale": "linear", "Log scale": "log"}, doc="Its scale.")
    start = param.Event(label="Start sweep")
    cancel = param.Event()
    dose_response = param.Event(label="Dose-response curve")
    phase_diagram = param.Event(label="Phase diagram")
    back = param.Event(label="Previous sweep")
    download = param.Event(label="Download CSV")

    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor)
        self.sweep: Sweep | None = None
        #: The last sweep with rows that another has replaced.
        self.previous: Sweep | None = None
        #: The seed that opening a point put in the sidebar, and the sweep's that it stands for.
        self._lent_seed: dict[int, int] = {}
        self._family: object = None
        self._picture: Picture | None = None
        #: The model and grid in the picture, and their theory once it is known.
        self._subject: tuple[Model, Grid] | None = None
        self._theory: Theory | None = None
        self._theory_job = LatestJob(visitor)
        # Building a model from a large file takes up to a second.
        self._choices_job, self._point_job = LatestJob(visitor), LatestJob(visitor)
        self._scan_job, self._plan_job = LatestJob(visitor), LatestJob(visitor)
        self._axes_job = LatestJob(visitor)
        self._lay_out()
        self._come_back()
        visitor.keepers["sweep"] = self._keep

    def _keep(self) -> list[Kept | None] | None:
        both = [s.kept() if s and s.table.count else None for s in (self.sweep, self.previous)]
        return both if any(both) else None

    @param.depends("visitor.kept", watch=True)
    def _come_back(self) -> None:
        """After a reload. A sweep that was running is stopped, and Start sweep carries on."""
        if left := self.visitor.kept.get("sweep"):
            self.sweep, self.previous = (
                kept and Sweep.again(self.visitor, kept, self._refresh) for kept in left
            )
            self._family = None  # so that the form is filled in again
            self._refresh()

    def _lay_out(self) -> None:
        self._start_button = ui.event_button(self.param.start, variant="contained", width=126)
        self._cancel_button = ui.event_button(self.param.cancel, width=84)
        self._form = ui.column(sizing_mode="stretch_width", margin=(6, 0, 0, 0))
        views = [
            ui.select(parameter, wide=True, width=width, sizing_mode=None, align="center")
            for parameter, width in ((self.param.observable, 204), (self.param.scale, 118))
        ]
        download = ui.event_button(self.param.download, icon="download", variant="text")
        self._back_button = ui.event_button(self.param.back, variant="text", disabled=True)
        gap = ui.Text(width=0, styles={"flex": "1 1 0"})
        self._headline = ui.Text(styles=_HEADLINE)
        self._plot = ui.Plot()
        self._progress = ui.progress_bar()
        self._status = ui.Text()
        self._note = ui.Text(kind="muted")
        self._warnings = ui.Text(kind="warning", styles={"font-size": "13px"}, visible=False)
        # Of one height whatever they say, so that the plot never has to give way.
        scrolls = {"gap": "4px", "overflow-y": "auto", "flex": "none"}
        below = ui.column(
            self._status,
            self._warnings,
            self._note,
            sizing_mode="stretch_width",
            styles=scrolls,
            stylesheets=[_WORDS_HEIGHT],
        )
        ready_made = [
            ui.event_button(self.param.dose_response, width=180),
            ui.event_button(self.param.phase_diagram, width=136),
        ]
        self._layout = ui.grid(
            ui.row(
                self._start_button,
                self._cancel_button,
                ui.row(*ready_made, sizing_mode=None, styles={"flex": "1 0 auto"}),
                styles={"grid-column": "1 / -1"},
            ),
            ui.card("", self._form, css_classes=["sweep-form"]),
            ui.card(
                "",
                ui.row(*views, gap, self._back_button, download, margin=(4, 0, 0, 0)),
                self._headline,
                self._plot,
                self._progress,
                below,
                min_height=520,
            ),
            columns="248px minmax(0, 1fr)",
            rows="max-content 1fr",
            styles={"min-width": "0"},  # Panel would add up the widths of what wraps
            stylesheets=[_NARROW],
        )

    # What the visitor does.

    @param.depends("start", watch=True)
    @guarded
    def _start(self) -> None:
        if self.choices is None:
            raise InputError(self._why_no_choices())
        for refusal in self.choices.refusals:
            raise InputError(refusal)
        grid = self.choices.grid
        plan = partial(grid.plan, self.visitor.model, self._seed)
        if grid.x.scanned:
            self._plan_job.start(plan, lambda p: self._begin(replace(grid, x=Span.of_scan(p)), p))
        else:
            self._plan_job.cancel()
            self._begin(grid, plan())

    @param.depends("dose_response", watch=True)
    @guarded
    def _start_dose_response(self) -> None:
        model, limits = self.visitor.model, self.visitor.limits

        def axes() -> tuple[Span, None]:
            if dose := dose_axis(model, limits):
                return dose, None
            raise InputError(_NO_DOSE)

        self._start_with(axes)

    @param.depends("phase_diagram", watch=True)
    @guarded
    def _start_phase_diagram(self) -> None:
        model, limits = self.visitor.model, self.visitor.limits

        def axes() -> tuple[Span, Span]:
            if (first := Grid.first(model, limits)) and first.y:
                return first.x, first.y
            raise InputError(_NO_DIAGRAM)

        self._start_with(axes)

    def _start_with(self, axes: Callable[[], tuple[Span, Span | None]]) -> None:
        """Fill in the form with what `axes` finds, in a job, and start."""
        if (choices := self.choices) is None:
            raise InputError(self._why_no_choices())

        def start(found: tuple[Span, Span | None]) -> None:
            if choices is self.choices:  # or else another model has been loaded meanwhile
                choices.vary(*found)
                self._start()

        self._axes_job.start(axes, start)

    @property
    def _seed(self) -> int:
        return self._lent_seed.get(self.visitor.seed, self.visitor.seed)

    def _begin(self, grid: Grid, plan: Plan) -> None:
        """Carry on with a sweep that has these very rows, or else set the one shown aside."""
        if self.previous and not self.previous.difference(grid, plan):
            self._go_back()
        sweep = self.sweep
        difference = sweep and sweep.difference(grid, plan)
        if sweep is None or difference:
            fresh = Sweep(self.visitor, grid, plan, self._refresh)
            self._cancel()
            if sweep and sweep.table.count:
                self._set_aside(sweep, f"This sweep differs from the last in {difference}.")
            sweep = self.sweep = fresh
        sweep.grid = grid
        if sweep.finished:
            self.visitor.say("This sweep is finished. Another seed gives other runs.")
        elif not sweep.running:
            sweep.start()
        self._refresh()

    def _set_aside(self, sweep: Sweep, why: str) -> None:
        older, self.previous = self.previous, sweep
        lost = f", in place of the {older.table.count:,} before them" if older else ""
        self.visitor.say(f"{why} Previous sweep keeps that one's {sweep.table.count:,} rows{lost}.")

    @param.depends("back", watch=True)
    @guarded
    def _go_back(self) -> None:
        if self.previous:
            self._cancel()
            shown = self.sweep if self.sweep and self.sweep.table.count else None
            self.sweep, self.previous = self.previous, shown
            self._refresh()

    @param.depends("cancel", watch=True)
    @guarded
    def _cancel(self) -> None:
        self._plan_job.cancel()
        self._axes_job.cancel()
        if self.sweep:
            self.sweep.stop()

    @param.depends("download", watch=True)
    @guarded
    def _download(self) -> None:
        if not (self.sweep and self.sweep.table.count):
            raise InputError("There is nothing to download yet: press Start sweep.")
        table = self.sweep.copy_of_table()
        self.visitor.start_job(
            lambda _: (table.csv(), describe(table.plan)),
            lambda made: self.visitor.download_results(
                "sweep.csv", made[0], ".sweep.json", made[1]
            ),
        )

    @guarded
    def open_point(self, index: int) -> None:
        """Run a point's first replicate in Live: the same trajectory as in the sweep."""
        assert self._subject is not None
        model, grid = self._subject
        plan = self.sweep.plan if self.sweep else None
        seed = plan.seed if plan else self._seed

        def show(opening: Opening) -> None:
            opening.show(self.visitor)
            self._lent_seed = {opening.seed: seed}

        self._point_job.start(lambda: Opening.of(plan or grid.plan(model, seed), index), show)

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

    @param.depends("visitor.model", "visitor.seed", "visitor.data", watch=True)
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
        elif self.choices and self.choices.model is not self.visitor.model:
            self.choices.model = self.visitor.model
            if self.choices.scan:  # its values may be formulas
                take = partial(setattr, self.choices, "scan")
                self._scan_job.start(partial(file_scan, self.visitor.model), take)
        if self.sweep and not (self.sweep.running or self.sweep.table.count):
            self.sweep = None
        self._back_button.disabled = self.previous is None
        model, grid = self.visitor.model, self.choices and self.choices.grid
        if self.sweep:
            model, grid = self.sweep.plan.model, self.sweep.grid
        if grid is None:
            self._subject = self._picture = None
            self._plot.show(None)
            self._status.object, self._note.object = self._why_no_choices(), ""
            self._headline.object = ""
            return
        try:
            runs = grid.runs if self.sweep or grid.x.scanned else grid.plan(model, 0).runs
        except InputError as error:
            self._status.object = f"Cannot sweep: {error}."
            return
        if not (self._subject and self._subject[0] is model and self._subject[1] == grid):
            self._change_subject(model, grid)
        elif self._picture and self._picture.data != self._data(grid):
            self._redraw()
        if self._theory is None and not self._theory_job.active:
            self._theory_job.start(lambda: theory_for(model, grid), self._theory_found)
        self._show_rows()
        self._show_status(model, grid, runs)
        self._label_picture()

    @param.depends("choices", watch=True)
    def _show_form(self) -> None:
        self._form.objects = [self.choices] if self.choices else []

    def _choose_first(self, model: Model) -> None:
        def found(grid: Grid | None) -> None:
            if self.sweep and family(self.sweep.plan.model) == family(model):
                grid = self.sweep.grid
            self.choices = grid and Choices(model, grid)
            self._refresh()

        def first() -> Grid | None:
            scan = None
            try:
                scan = file_scan(model) if has_scan(model) else None
            except InputError as error:
                refusal = f"the file's scan cannot be carried out: {error}"
                self.visitor.call_soon(self.visitor.warn, [refusal])
            return Grid.first(model, self.visitor.limits, scan)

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
            if grid.x.scanned and model.observer and model.observer.names:
                first = known[model.observer.names[0]]
            measured = [each.column for each in self.visitor.data if each.against != "time"]
            first = next((known[column] for column in measured if column in known), first)
            self.param.observable.objects = titled(known)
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
        kind = Diagram if grid.y else Curve
        self._picture = kind(grid, observable, self.scale == "log", self._data(grid))
        self._picture.on_click(self.open_point)
        if self._theory:
            self._picture.show_theory(self._theory)
        self._show_rows()
        self._label_picture()
        self._plot.show(self._picture.figure)

    def _data(self, grid: Grid) -> list[Measured]:
        """The measurements that belong on this grid's curve."""
        wanted = None if grid.y else (grid.x.name, self.observable)
        return [each for each in self.visitor.data if (each.against, each.column) == wanted]

    def _theory_found(self, theory: Theory) -> None:
        self._theory = theory
        if self._picture:
            self._picture.show_theory(theory)
        self._refresh()

    def _show_rows(self) -> None:
        if self._picture and self.sweep:
            self._picture.show_rows(summarise(self.sweep.table, self.observable))

    def _label_picture(self) -> None:
        """Say what it is of; and if the form or the sidebar has moved on from it, say that."""
        if not (self._picture and self._subject):
            return
        (model, grid), sweep = self._subject, self.sweep
        title = words.title(observables(model)[self.observable], grid)
        wanted = self.choices and self.choices.grid
        stale = sweep and words.out_of_date(sweep, self.visitor.model, wanted, self._seed)
        colour = {"color": "var(--warning)" if stale else "var(--ink)"}
        self._headline.param.update(object=stale or title, styles=self._headline.styles | colour)
        self._picture.fade(bool(stale))
        words.caption(title, model, grid, sweep, self._picture.data).put_on(self._picture.figure)

    def _show_status(self, model: Model, grid: Grid, runs: int) -> None:
        sweep, when = self.sweep, grid.when
        if sweep is None:
            status = f"Ready: {runs:,} runs, measured {when}."
        else:
            state = "Running" if sweep.running else "Finished" if sweep.finished else "Stopped"
            status = (
                f"{state}: {sweep.table.count:,} of {runs:,} runs in {sweep.seconds:.0f} s. "
                f"{figures.title_of(sweep.plan.model)}, {when}, seed {sweep.plan.seed}."
            )
        self._status.object = status
        skipped = [] if grid.actions else cautions.skipped(model)
        warnings = listed(skipped + (sweep.cautions if sweep else []))
        self._warnings.param.update(object=warnings, visible=bool(warnings))
        self._progress.value = 100 * sweep.table.count / runs if sweep else 0
        theory = self._theory.note if self._theory else "Working out the theory…"
        self._note.object = f"Click a point to watch it in Live. {theory}"
        running = bool(sweep and sweep.running)
        self._start_button.variant = "outlined" if running else "contained"
        self._cancel_button.variant = "contained" if running else "outlined"
