"""Tab Live's layout and controls."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import panel as pn
import param

from dbtsim_app import figures, ui
from dbtsim_app.figures import measured
from dbtsim_app.shell import (
    BaseTab,
    LatestJob,
    Run,
    Status,
    Visitor,
    guarded,
    marks,
    pinned_in_words,
    provenance,
)
from dbtsim_app.tabs.live import distribution, explanations, series
from dbtsim_app.tabs.live.components import Heading, Population, Readouts
from dbtsim_app.tabs.live.distribution import Distribution
from dbtsim_app.tabs.live.painter import Painter
from dbtsim_app.tabs.live.theory import Theory, horizon, known, share
from dbtsim_app.tabs.live.timeplot import Table, TimePlot
from dbtsim_core.base.checks import InputError
from dbtsim_core.formats.provenance import simulation_record
from dbtsim_core.formats.table import csv_text
from dbtsim_core.model import Model
from dbtsim_core.model.columns import columns, typed_columns
from dbtsim_core.snapshots import Forest

_SWITCHES = ("log_time", "log_values", "theory", "pinned")
_CSV = {"Download CSV": "Every observable of this run, at the times plotted"}
_LEFT_BEHIND = "Faded: the run as it was before you went back."
_FIT = {"sizing_mode": "stretch_width", "margin": 0}
_NOTE = {"font-size": "12px", "line-height": "1.25", "overflow-y": "auto"}
# Of one height whatever it says, so that the plot never has to give way.
_NOTE_HEIGHT = """
:host { height: 2.5em !important; flex: none !important; }
@media (max-width: 1200px) { :host { height: 3.75em !important; } }
@media (max-width: 600px) { :host { height: 5em !important; } }
"""
_NARROW = "@media (max-width: 1000px) { :host { grid-template-rows: 370px 400px 340px 300px; } }"


class Pinned(NamedTuple):
    table: Table
    model: Model
    seed: int


class Tab(BaseTab):
    log_time = param.Boolean(label="Log time", doc="Logarithmic time axes")
    log_values = param.Boolean(label="Log values", doc="Logarithmic value axes")
    theory = param.Boolean(True, doc="Mean-field and branching theory, dashed, where it holds")
    pinned = param.Boolean(
        label="Pin", doc="Keep this run's curves, to compare them with the next run's"
    )
    group = param.Selector(objects=[""], doc="What the second plot shows. Each model has its own.")
    statistic = param.Selector(default=distribution.COUNTS, objects=list(distribution.VIEWS))

    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor)
        self._plots: list[TimePlot | None] = [None, None]
        self._distribution: Distribution | None = None
        self._theory: Theory | None = None
        self._theory_job = LatestJob(visitor)
        #: The run's number and its status, that the theory is for.
        self._theory_for: tuple[int, Status] | None = None
        self._pinned: Pinned | None = None
        self._faded: tuple[object, Pinned | None] = None, None
        self._painter: Painter | None = None

        self._readouts = Readouts(**_FIT)
        self._population = Population(sizing_mode="stretch_both", margin=0, min_height=150)
        self._switches = {self.param[name].label: self.param[name] for name in _SWITCHES}
        self._controls = Heading(
            title="Cluster size",
            buttons={label: switch.doc for label, switch in self._switches.items()},
            pressed=pn.bind(lambda **pressed: pressed, **self._switches),
            **_FIT,
        )
        self._group = Heading(title=self.param.group, buttons=_CSV, **_FIT)
        self._statistic = Heading(
            titles=list(distribution.VIEWS), title=self.param.statistic, **_FIT
        )
        self._note = ui.Text("", "muted", styles=_NOTE, stylesheets=[_NOTE_HEIGHT])
        self._panes = [ui.Plot() for _ in range(3)]
        for pane in self._panes:
            pane.min_height = 120
        self._layout = self._lay_out()

        self._readouts.on_msg(visitor.guarded(lambda _: self._paint()))
        self._population.on_msg(lambda event: self._point_at(event.data))
        self._controls.on_msg(lambda event: self._press(event.data["button"]))
        self._group.on_msg(lambda event: self._use_heading("group", event.data))
        self._statistic.on_msg(lambda event: self._use_heading("statistic", event.data))

    def _lay_out(self) -> pn.Column:
        def card(area: str, *children: Any) -> pn.Column:
            return ui.card(
                "", *children, styles={"grid-area": area, "padding": "8px 12px", "gap": "4px"}
            )

        cards = ui.grid(
            card("1 / 1 / 3", Heading(title="Population", **_FIT), self._population),
            card("1 / 2", self._controls, self._panes[0], self._note),
            card("2 / 2 / 4", self._group, self._panes[1]),
            card("3 / 1", self._statistic, self._panes[2]),
            columns="5fr 7fr",
            rows="54fr 4fr 42fr",
            stylesheets=[_NARROW],
        )
        return ui.column(
            self._readouts, cards, stylesheets=[":host { min-height: 540px !important; }"]
        )

    def set_view(self, group: str) -> None:
        """Show this group in the second plot, on linear axes and with theory."""
        self.param.update(log_time=False, log_values=False, theory=True)
        self._choose("group", group)

    def pin(self, on: bool) -> None:
        """Keep the run's curves as they are now, in the place of any kept before; or keep none."""
        self.pinned = False
        self.pinned = on

    def _use_heading(self, name: str, message: dict[str, str]) -> None:
        if "button" in message:
            self._press(message["button"])
        else:
            self._choose(name, message["title"])

    @guarded
    def _press(self, label: str) -> None:
        if label in _CSV:
            self._download()
        else:
            name = self._switches[label].name
            setattr(self, name, not getattr(self, name))

    @guarded
    def _choose(self, name: str, title: str) -> None:
        if title in self.param[name].objects:  # the browser may still show another model's
            setattr(self, name, title)

    @param.depends("pinned", watch=True)
    def _take_or_drop_curves(self) -> None:
        def keep(pinned: Pinned) -> None:
            if self.pinned:
                self._pinned = pinned
                self._catch_up()

        self._pinned = None
        if self.pinned:
            self.visitor.inspect(_pin, keep)
        self._catch_up()

    @param.depends("active", watch=True)
    def _rest_while_hidden(self) -> None:
        if self.active:
            return
        if self._painter:
            self.visitor.feed.stop_painting(self._painter)
        if self._theory_job.active:
            self._theory_job.cancel()
            self._theory_for = None

    @param.depends(
        "visitor.run_number", "visitor.status", "visitor.dark", "visitor.data", watch=True
    )
    @guarded
    def _follow_run(self) -> None:
        self._catch_up()

    @param.depends("active", "log_time", "log_values", "theory", "group", "statistic", watch=True)
    def _catch_up(self) -> None:
        """Bring all but the frames' part up to date. Each step skips what has not changed."""
        if not self.active:
            return
        model = self.visitor.status.model
        about = model.template.words(model.overrides)[1] if model.template else ""
        self._readouts.param.update(heading=figures.title_of(model), description=about)
        self._replace_plots(model)
        self._request_theory(2 * self._horizon())
        self._population.param.update(
            counted=model.size_by or "", glossary=explanations.glossary(model)
        )
        self._show_overlays(model)
        self._caption_pictures()
        self._paint()

    def _horizon(self) -> float:
        return horizon(self.visitor.run_setup.model)

    def _replace_plots(self, model: Model) -> None:
        groups = series.others(model)
        if self._group.titles != list(groups):
            self._group.titles = self.param.group.objects = list(groups)
            self.group = next(iter(groups))
        logs = self.log_time, self.log_values
        for i, group in enumerate((series.sizes(model), groups[self.group])):
            plot, own = self._plots[i], [("time", curve.column) for curve in group.curves]
            data = [each for each in self.visitor.data if (each.against, each.column) in own]
            wanted = group, *logs, data
            if plot is None or (plot.group, plot.log_time, plot.log_values, plot.data) != wanted:
                plot = self._plots[i] = TimePlot(*wanted)
                self._panes[i].show(plot.figure)
        shown = self._distribution
        if shown is None or shown.key != distribution.key(self.statistic, model):
            self._distribution = Distribution(self.statistic, model)
            self._panes[2].show(self._distribution.figure)

    def _left_behind(self) -> Pinned | None:
        """The curves that the run has gone back from. They are drawn as pinned ones are."""
        if (faded := self.visitor.status.faded) is not self._faded[0]:
            table = faded and dict(zip(columns(faded.model), faded.rows.T, strict=True))
            self._faded = faded, faded and Pinned(table, faded.model, self.visitor.run_setup.seed)
        return self._faded[1]

    def _show_overlays(self, model: Model) -> None:
        theory, left = self._theory, self._left_behind()
        pinned, name = (self._pinned, "pinned") if self._pinned else (left, "before going back")
        done = marks(self.visitor.status.changes, self.visitor.status.boundaries)
        for plot in filter(None, self._plots):
            plot.open_axes(self._horizon())
            plot.show_marks(done, self.visitor.dark)
            plot.show_theory(theory.curves if theory else None, self.visitor.dark)
            plot.show_pinned(pinned.table if pinned else None, name)
        said = [pinned_in_words(own.model, own.seed, model)] if (own := self._pinned) else []
        said = said or [_LEFT_BEHIND] * bool(left)
        self._note.object = " ".join([*said, theory.curves.note if theory else ""])

    def _caption_pictures(self) -> None:
        said = provenance(self.visitor.run_setup, self.visitor.status)
        self._population.caption = figures.Caption("Population", said, timed=True).text
        if shown := self._distribution:
            dashes = ["Any dashed line is theory."] if shown.has_theory and self._theory else []
            figures.Caption(self.statistic, said + dashes, timed=True).put_on(shown.figure)
        for plot in filter(None, self._plots):
            notes = [*said, *measured.in_words(plot.data), self._note.object]
            figures.Caption(plot.group.title, notes).put_on(plot.figure)

    def _paint(self) -> None:
        if self.active and self._distribution:
            outran = partial(self.visitor.call_soon, self._extend_theory, self._theory)
            plots = list(filter(None, self._plots))
            model = self.visitor.run_setup.model
            self._painter = Painter(model, plots, self._distribution, self._theory, outran)
            self.visitor.feed.paint_with(self._painter)

    def _request_theory(self, end: float) -> None:
        visitor = self.visitor
        wanted = (
            (visitor.run_number, visitor.status._replace(cautions=(), faded=None))
            if self.theory
            else None
        )
        if wanted == self._theory_for:
            return
        if wanted and self._theory and self._theory_for and wanted[0] == self._theory_for[0]:
            end = max(end, self._theory.end)  # the old curves stay until the new are here
        else:
            self._theory = None
        self._theory_for = wanted
        if wanted and (theory := known(wanted[1], end)):
            self._theory_job.cancel()
            self._theory = theory
        else:
            self._compute_theory(end)

    def _extend_theory(self, theory: Theory, time: float) -> None:
        if theory is self._theory and not (theory.is_whole or self._theory_job.active):
            self._compute_theory(4 * time)

    def _compute_theory(self, end: float) -> None:
        def done(status: Status, theory: Theory) -> None:
            if self._theory is None:  # how far it is extended later differs from run to run
                share(status, end, theory)
            self._theory = theory
            self._catch_up()

        def failed(error: Exception) -> None:
            self._theory = None  # its curves may be those of before a change
            self._catch_up()
            self.visitor.report(error)

        self._theory_job.cancel()
        if self._theory_for:
            status = self._theory_for[1]
            self._theory_job.start(partial(Theory, status, end), partial(done, status), failed)

    def _download(self) -> None:
        def table(run: Run) -> tuple[str, dict[str, Any], str]:
            simulation, rows = run.simulation, run.history.rows
            named = {"replicate": np.zeros(len(rows), int)} | typed_columns(simulation.model, rows)
            return f"run-seed-{simulation.seed}.csv", named, _record(run)

        def write(found: tuple[str, dict[str, Any], str]) -> None:
            name, named, record = found
            self.visitor.start_job(
                lambda _: csv_text(named),
                lambda text: self.visitor.download_results(name, text, ".run.json", record),
            )

        self.visitor.inspect(table, write)

    @guarded
    def _point_at(self, wanted: Any) -> None:
        if wanted == "molecules":
            self.visitor.open("molecules")
        else:
            self._pick(wanted["molecules"], wanted["rank"])

    def _pick(self, molecules: int, rank: int) -> None:
        def show(tree: Forest) -> None:
            self.visitor.picked = tree
            self.visitor.open("tree")

        def choose(forest: Forest) -> None:
            self.visitor.start_job(lambda _: nearest_tree(forest, molecules, rank), show)

        self.visitor.inspect(lambda run: run.simulation.forest(), choose)


def nearest_tree(forest: Forest, molecules: int, rank: int) -> Forest:
    """The `rank`-th cluster of this size; or, since a run moves on, the one nearest in size."""
    if not len(forest.roots):
        raise InputError("There are no clusters any more")
    distance = np.abs(forest.composition[forest.roots].sum(axis=1) - molecules)
    nearest = np.flatnonzero(distance == distance.min())
    return forest.tree(forest.cluster_ids[nearest[rank % len(nearest)]])


def _record(run: Run) -> str:
    if run.playback is None:
        return simulation_record(run.simulation)
    # Its "set" and "changes" have what the experiment did too, so say what that started from.
    course = run.playback.course
    given = course.settings | {"set before the actions": dict(course.model.overrides)}
    del given["t_end"], given["samples"]
    return simulation_record(run.simulation, **given)


def _pin(run: Run) -> Pinned:
    simulation = run.simulation
    table = dict(zip(simulation.columns, run.history.rows.T, strict=True))
    return Pinned(table, simulation.model, simulation.seed)
