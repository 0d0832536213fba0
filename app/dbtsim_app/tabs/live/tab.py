"""Tab Live's layout and controls."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import panel as pn

from dbtsim_app import ui
from dbtsim_app.server.run import Run
from dbtsim_app.shell import BaseTab, LatestJob, Visitor
from dbtsim_app.tabs.live import distribution, notes, series
from dbtsim_app.tabs.live.components import Heading, Population, Readouts
from dbtsim_app.tabs.live.distribution import Distribution
from dbtsim_app.tabs.live.painter import Painter
from dbtsim_app.tabs.live.theory import Theory, horizon
from dbtsim_app.tabs.live.timeplot import Table, TimePlot
from dbtsim_core.base.checks import InputError
from dbtsim_core.formats.table import csv_text
from dbtsim_core.model import Model
from dbtsim_core.model.columns import typed_columns
from dbtsim_core.model.limits import MAX_TIME
from dbtsim_core.snapshots import Forest

LOG_TIME, LOG_VALUES, THEORY, PIN, CSV = "Log time", "Log values", "Theory", "Pin", "Download CSV"
_BUTTONS = {
    LOG_TIME: "Logarithmic time axes",
    LOG_VALUES: "Logarithmic value axes",
    THEORY: "Mean-field and branching theory, dashed, where it holds",
    PIN: "Keep this run's curves, to compare them with the next run's",
    CSV: "Every observable of this run, at the times plotted",
}
_FIT = {"sizing_mode": "stretch_width", "margin": 0}
_NOTE = {"font-size": "12px", "line-height": "1.25", "height": "2.5em", "overflow-y": "auto"}


class Pinned(NamedTuple):
    table: Table
    model: Model
    seed: int


class Tab(BaseTab):
    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor)
        self._plots: list[TimePlot | None] = [None, None]
        self._distribution: Distribution | None = None
        self._theory: Theory | None = None
        self._theory_job = LatestJob(visitor)
        #: The run, and the number of its rate changes, that the theory is for.
        self._theory_for: tuple[int, int] | None = None
        self._pinned: Pinned | None = None

        self._readouts = Readouts(**_FIT)
        self._population = Population(sizing_mode="stretch_both", margin=0, min_height=150)
        switches = {LOG_TIME: False, LOG_VALUES: False, THEORY: True, PIN: False}
        self._controls = Heading(title="Cluster size", buttons=_BUTTONS, pressed=switches, **_FIT)
        self._group = Heading(**_FIT)
        self._statistic = Heading(
            titles=list(distribution.VIEWS), title=distribution.COUNTS, **_FIT
        )
        self._note = ui.Text("", "muted", styles=_NOTE)
        self._panes = [ui.Plot() for _ in range(3)]
        for pane in self._panes:
            pane.min_height = 120
        self.view = self._lay_out()

        guarded = visitor.guarded
        self._readouts.on_msg(guarded(lambda _: self._paint()))
        self._population.on_msg(guarded(lambda event: self._pick(**event.data)))
        self._controls.on_msg(guarded(lambda event: self.press(event.data)))
        for menu in (self._group, self._statistic):
            menu.on_msg(guarded(lambda event, menu=menu: self._choose(menu, event.data)))
        visitor.param.watch(guarded(lambda *_: self._catch_up()), ["run_number", "changes", "dark"])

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
            rows="53fr 5fr 42fr",
            stylesheets=["@media (max-width: 1000px) { :host { grid-auto-rows: 340px; } }"],
        )
        return ui.column(
            self._readouts, cards, stylesheets=[":host { min-height: 540px !important; }"]
        )

    def show(self) -> None:
        self._catch_up()

    def hide(self) -> None:
        self.visitor.feed.paint_with(None)
        if self._theory_job.active:
            self._theory_job.cancel()
            self._theory_for = None

    def set_view(self, group: str) -> None:
        """Show this group in the second plot, on linear axes and with theory."""
        self._switch({LOG_TIME: False, LOG_VALUES: False, THEORY: True})
        self._choose(self._group, group)

    def pin(self, on: bool) -> None:
        """Keep the run's curves as they are now, or drop those that were kept."""
        self._pinned = None
        if on:
            self.visitor.inspect(_pin, self._keep_pinned)
        self._switch({PIN: on})

    def press(self, label: str) -> None:
        if label == CSV:
            self._download()
        elif label == PIN:
            self.pin(not self._controls.pressed[PIN])
        else:
            self._switch({label: not self._controls.pressed[label]})

    def _switch(self, states: dict[str, bool]) -> None:
        self._controls.pressed = self._controls.pressed | states
        self._catch_up()

    def _choose(self, menu: Heading, title: str) -> None:
        if title in menu.titles:
            menu.title = title
            self._catch_up()

    def _keep_pinned(self, pinned: Pinned) -> None:
        if self._controls.pressed[PIN]:
            self._pinned = pinned
            self._catch_up()

    def _catch_up(self) -> None:
        """Bring all but the frames' part up to date. Each step skips what has not changed."""
        if not self.visible:
            return
        model = self.visitor.run_setup.model
        template = model.template
        self._readouts.param.update(
            heading=template.title if template else "Restored model",
            description=template.description if template else "",
        )
        self._replace_plots(model)
        self._request_theory(2 * horizon(model))
        self._show_overlays(model)
        self._paint()

    def _replace_plots(self, model: Model) -> None:
        groups = series.others(model)
        if self._group.titles != list(groups):
            self._group.param.update(titles=list(groups), title=next(iter(groups)))
        logs = self._controls.pressed[LOG_TIME], self._controls.pressed[LOG_VALUES]
        for i, group in enumerate((series.sizes(model), groups[self._group.title])):
            plot = self._plots[i]
            if plot is None or (plot.group, plot.log_time, plot.log_values) != (group, *logs):
                plot = self._plots[i] = TimePlot(group, *logs)
                self._panes[i].show(plot.figure)
        shown = self._distribution
        if shown is None or shown.key != distribution.key(self._statistic.title, model):
            self._distribution = Distribution(self._statistic.title, model)
            self._panes[2].show(self._distribution.figure)

    def _show_overlays(self, model: Model) -> None:
        theory, pinned = self._theory, self._pinned
        for plot in filter(None, self._plots):
            plot.open_axes(horizon(model))
            plot.show_marks(notes.marks(self.visitor.changes))
            plot.show_theory(theory.curves if theory else None, self.visitor.dark)
            plot.show_pinned(pinned.table if pinned else None)
        said = [notes.pinned(pinned.model, pinned.seed, model)] if pinned else []
        self._note.object = " ".join([*said, theory.curves.note if theory else ""])

    def _paint(self) -> None:
        if self.visible and self._distribution:
            outran = partial(self.visitor.call_soon, self._extend_theory, self._theory)
            plots = list(filter(None, self._plots))
            model = self.visitor.run_setup.model
            self.visitor.feed.paint_with(
                Painter(model, plots, self._distribution, self._theory, outran)
            )

    def _request_theory(self, end: float) -> None:
        visitor = self.visitor
        wanted = (
            (visitor.run_number, len(visitor.changes)) if self._controls.pressed[THEORY] else None
        )
        if wanted == self._theory_for:
            return
        if wanted and self._theory and self._theory_for and wanted[0] == self._theory_for[0]:
            end = self._theory.end  # only rates changed: the old curves stay until the new are here
        else:
            self._theory = None
        self._theory_for = wanted
        self._compute_theory(end)

    def _extend_theory(self, theory: Theory, time: float) -> None:
        if theory is self._theory and theory.end < MAX_TIME and not self._theory_job.active:
            self._compute_theory(4 * time)

    def _compute_theory(self, end: float) -> None:
        def done(theory: Theory) -> None:
            self._theory = theory
            self._catch_up()

        self._theory_job.cancel()
        if self._theory_for:
            model, changes = self.visitor.run_setup.model, self.visitor.changes
            self._theory_job.start(lambda: Theory(model, changes, end), done)

    def _download(self) -> None:
        def table(run: Run) -> tuple[str, dict[str, Any]]:
            simulation, rows = run.simulation, run.history.rows
            columns = {"replicate": np.zeros(len(rows), int)} | typed_columns(
                simulation.model, rows
            )
            return f"run-seed-{simulation.seed}.csv", columns

        def write(named: tuple[str, dict[str, Any]]) -> None:
            self.visitor.start_job(
                lambda _: csv_text(named[1]), partial(self.visitor.download, named[0])
            )

        self.visitor.inspect(table, write)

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


def _pin(run: Run) -> Pinned:
    simulation = run.simulation
    table = dict(zip(simulation.columns, run.history.rows.T, strict=True))
    return Pinned(table, simulation.model, simulation.seed)
