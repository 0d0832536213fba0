"""Tab Sweep: choose one or two parameters, and watch the points come in."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import param

from dbtsim_app import ui
from dbtsim_app.shell import BaseTab, LatestJob, Visitor, family, guarded, is_preset
from dbtsim_app.tabs.sweep.chart import Chart
from dbtsim_app.tabs.sweep.choices import Choices
from dbtsim_app.tabs.sweep.grid import Grid, Span, dose_axis, file_scan, has_scan
from dbtsim_app.tabs.sweep.opening import Opening
from dbtsim_app.tabs.sweep.running import Kept, Sweep
from dbtsim_core.base.checks import InputError
from dbtsim_core.model import Model
from dbtsim_core.studies.sweeps.plan import Plan
from dbtsim_core.studies.sweeps.record import describe

_NO_PARAMETERS = "This model has no parameters to vary. Give it some in tab Model."
_SEARCHING = "Looking for parameters to vary…"
_NO_DOSE = (
    "Found no parameter that sets the amount of one molecule type. "
    "Choose the x parameter yourself, or add one in tab Model."
)
_NO_DIAGRAM = (
    "A phase diagram needs two parameters that change the model, and no such pair was found. "
    "Choose the x and y parameters yourself, or add one in tab Model."
)
# On a narrow screen the picture comes before the form, right under the buttons that fill it.
_NARROW = """
@media (max-width: 1000px) {
  :host { grid-template-rows: max-content 690px max-content; }
  :host > .sweep-form { order: 1; }
}
"""


class Tab(BaseTab):
    """Until a sweep has rows, the picture follows the form and shows theory. Then it keeps them."""

    choices = param.ClassSelector(class_=Choices, doc="None while there is nothing to vary.")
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
        download = ui.event_button(self.param.download, icon="download", variant="text")
        self._back_button = ui.event_button(self.param.back, variant="text", disabled=True)
        self.chart = Chart(self.visitor, self.open_point, [self._back_button, download])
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
            self.chart,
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
        wanted = plan.model, grid, plan.seed
        if self.previous and not self.previous.made_for(*wanted):
            self._go_back()
        sweep = self.sweep
        made_for = sweep and sweep.made_for(*wanted)
        if sweep is None or made_for:
            fresh = Sweep(self.visitor, grid, plan, self._refresh)
            self._cancel()
            if sweep and sweep.table.count:
                self._set_aside(sweep, f"The last sweep was made for {made_for}.")
            sweep = self.sweep = fresh
        sweep.grid = grid
        if sweep.finished:
            self.visitor.say("This sweep is finished. For new runs, change the seed or a setting.")
        elif not sweep.running:
            sweep.start()
        self._refresh()

    def _set_aside(self, sweep: Sweep, why: str) -> None:
        older, self.previous = self.previous, sweep
        lost = " The sweep before it is no longer kept." if older else ""
        self.visitor.say(f"{why} Press Previous sweep to see it again.{lost}")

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
        if self.chart.subject is None:  # it has gone since the click
            return
        model, grid = self.chart.subject
        plan = self.sweep.plan if self.sweep else None
        seed = plan.seed if plan else self._seed

        def show(opening: Opening) -> None:
            opening.show(self.visitor)
            self._lent_seed = {opening.seed: seed}

        self._point_job.start(lambda: Opening.of(plan or grid.plan(model, seed), index), show)

    # What is shown.

    @param.depends("active", watch=True)
    def _come_or_go(self) -> None:
        if self.active:
            self._refresh()
        else:
            self.chart.theory_job.cancel()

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
        running = bool(self.sweep and self.sweep.running)
        self._start_button.variant = "outlined" if running else "contained"
        self._cancel_button.variant = "contained" if running else "outlined"
        self._show_chart()

    def _show_chart(self) -> None:
        model, grid, sweep = self.visitor.model, self.choices and self.choices.grid, self.sweep
        if sweep:
            made_for = sweep.made_for(model, grid, self._seed)
            self.chart.show(sweep.plan.model, sweep.grid, sweep, made_for)
        elif grid is None:
            self.chart.clear(self._why_no_choices())
        elif obstacle := grid.obstacle(model):
            self.chart.clear(f"Cannot sweep: {obstacle}.")
        else:
            self.chart.show(model, grid, None, None)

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
