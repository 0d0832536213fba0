"""Tab Sweep: choose one or two parameters, and watch the points come in."""

from functools import partial

from dbtsim_app import ui
from dbtsim_app.shell import BaseTab, LatestJob, Visitor, form, links
from dbtsim_app.tabs.sweep.choices import Choices, family
from dbtsim_app.tabs.sweep.pictures import Curve, Diagram, Picture
from dbtsim_app.tabs.sweep.running import Sweep
from dbtsim_app.tabs.sweep.summary import observables, summarise
from dbtsim_app.tabs.sweep.theory import Theory, theory_for
from dbtsim_core.base.checks import InputError, check_choice
from dbtsim_core.model import Model
from dbtsim_core.running import fastest_engine

_SCALES = {"linear": "Linear scale", "log": "Log scale"}
_NO_PARAMETERS = "This model has no parameters to vary. Give it some in tab Model."
_SEARCHING = "Looking for parameters to vary…"
_NARROW = "@media (max-width: 1000px) { :host { grid-template-rows: max-content 640px; } }"


class Tab(BaseTab):
    """Until a sweep has rows, the picture follows the form and shows theory. Then it keeps them."""

    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor)
        self.choices: Choices | None = None
        self.sweep: Sweep | None = None
        self._family: object = None
        self._picture: Picture | None = None
        #: The model and choices in the picture, and their theory once it is known.
        self._subject: tuple[Model, Choices] | None = None
        self._theory: Theory | None = None
        self._theory_job = LatestJob(visitor)
        # Building a model from a large file takes up to a second.
        self._choices_job, self._point_job = LatestJob(visitor), LatestJob(visitor)
        self._column, self._log = "", False
        self._lay_out()
        visitor.param.watch(visitor.guarded(lambda *_: self._refresh()), "model")

    def _lay_out(self) -> None:
        guarded = self.visitor.guarded
        self.form = form.Form(self._edit, guarded)
        self._start = ui.button("Start sweep", guarded(self.start), variant="contained", width=126)
        self._cancel = ui.button("Cancel", guarded(self.cancel), width=84)
        self._views = [form.Form(self.edit_view, guarded) for _ in range(2)]
        self._views[1].fields = [form.choice("scale", "Scale", _SCALES, "Its scale.", wide=True)]
        views = [
            ui.column(view, width=width, sizing_mode=None, align="center")
            for view, width in zip(self._views, (240, 130), strict=True)
        ]
        download = ui.button(
            "Download CSV", guarded(self.download), icon="download", variant="text"
        )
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
        self.view = ui.grid(
            ui.card("", ui.row(self._start, self._cancel, margin=(4, 0, 0, 0)), self.form),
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

    def show(self) -> None:
        self._refresh()

    def hide(self) -> None:
        self._theory_job.cancel()

    # What the visitor does.

    def start(self) -> None:
        visitor, sweep = self.visitor, self.sweep
        if self.choices is None:
            raise InputError(self._why_no_choices())
        for error in self.form.errors.values():
            raise InputError(error)
        if not (sweep and sweep.is_of(visitor.model, visitor.seed, self.choices)) or sweep.finished:
            fresh = Sweep(visitor, self.choices, self._refresh)
            self.cancel()
            sweep = self.sweep = fresh
        if not sweep.running:
            sweep.start()
        self._refresh()

    def cancel(self) -> None:
        if self.sweep:
            self.sweep.stop()

    def download(self) -> None:
        if not (self.sweep and self.sweep.table.count):
            raise InputError("There is nothing to download yet: press Start sweep.")
        table = self.sweep.copy_of_table()
        self.visitor.start_job(lambda _: table.csv(), partial(self.visitor.download, "sweep.csv"))

    def open_point(self, index: int) -> None:
        """Run a point's first replicate in Live: the same trajectory as in the sweep."""
        assert self._subject is not None
        model, choices = self._subject
        plan = self.sweep.plan if self.sweep else choices.plan(model, self.visitor.seed)
        point = plan.point(index)

        def load(model: Model) -> None:
            engine, sampling = fastest_engine(model), plan.settings.sampling
            self.visitor.load(model, seed=point.seed, engine=engine, sampling=sampling, run=True)
            self.visitor.open("live")

        self._point_job.start(lambda: point.model, load)

    def _edit(self, key: str, text: str) -> None:
        if self.choices:
            self.choices = self.choices.edited(self.visitor.model, key, text)
            self._refresh()

    def edit_view(self, key: str, text: str) -> None:
        if self._subject is None:
            return
        if key == "scale":
            self._log = check_choice(key, text, _SCALES) == "log"
        else:
            known = observables(self._subject[0])
            self._column = check_choice("observable", text, known)
            self._log = known[self._column].log
        self._redraw()

    # What is shown.

    def _refresh(self) -> None:
        if not self.visible:
            return
        self._show_form()
        if self.sweep and not (self.sweep.running or self.sweep.table.count):
            self.sweep = None
        model, choices = self.visitor.model, self.choices
        if self.sweep:
            model, choices = self.sweep.plan.model, self.sweep.choices
        if choices is None:
            self._subject = self._picture = None
            self._plot.show(None)
            self._status.object, self._note.object = self._why_no_choices(), ""
            return
        try:
            runs = (self.sweep.plan if self.sweep else choices.plan(model, 0)).runs
        except InputError as error:
            self._status.object = f"Cannot sweep: {error}."
            return
        if not (self._subject and self._subject[0] is model and self._subject[1] == choices):
            self._change_subject(model, choices)
        if self._theory is None and not self._theory_job.active:
            self._theory_job.start(lambda: theory_for(model, choices), self._theory_found)
        self._show_rows()
        self._show_status(choices, runs)

    def _show_form(self) -> None:
        model = self.visitor.model
        if family(model) != self._family:
            self._family = family(model)
            self._choose_first(model)
        fields = self.choices.fields(model) if self.choices else []
        shown, values = self.form.values, self.choices.texts() if self.choices else {}
        # Refused text stays in its field, to be mended, until the field is given a new value.
        errors = {k: e for k, e in self.form.errors.items() if values.get(k) == shown.get(k)}
        errors = errors if fields == self.form.fields else {}
        self.form.param.update(fields=fields, values=values, errors=errors)

    def _choose_first(self, model: Model) -> None:
        def found(choices: Choices | None) -> None:
            self.choices = choices
            self._refresh()

        first = partial(Choices.first, model, self.visitor.limits)
        if links.is_preset(model.template):  # small, so spare it the wait
            self._choices_job.cancel()
            self.choices = first()
        else:
            self.choices = None
            self._choices_job.start(first, found)

    def _why_no_choices(self) -> str:
        return _SEARCHING if self._choices_job.active else _NO_PARAMETERS

    def _change_subject(self, model: Model, choices: Choices) -> None:
        self._theory_job.cancel()
        known = observables(model)
        if self._subject is None or family(self._subject[0]) != family(model):
            chains = model.monomer_sites.sum(axis=1).max() <= 2  # they have no gel to show
            self._column = "mean_cluster_size" if chains else "gel_fraction"
            self._log = known[self._column].log
        self._subject, self._theory = (model, choices), None
        titles = {name: observable.title for name, observable in known.items()}
        self._views[0].fields = [form.choice("show", "Show", titles, "What is shown.", wide=True)]
        self._redraw()

    def _redraw(self) -> None:
        assert self._subject is not None
        model, choices = self._subject
        for view in self._views:
            view.values = {"show": self._column, "scale": "log" if self._log else "linear"}
        observable = observables(model)[self._column]
        self._picture = (Diagram if choices.y else Curve)(choices, observable, self._log)
        self._picture.on_click(self.visitor.guarded(self.open_point))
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
            self._picture.show_rows(summarise(self.sweep.table, self._column))

    def _show_status(self, choices: Choices, runs: int) -> None:
        sweep = self.sweep
        when = "at equilibrium" if choices.equilibrium else f"at t = {choices.t_end:g} s"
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
        self._start.variant = "outlined" if running else "contained"
        self._cancel.variant = "contained" if running else "outlined"
