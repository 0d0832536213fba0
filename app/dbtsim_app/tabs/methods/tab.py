"""Tab Methods: the paper's figures, drawn as their points are computed."""

import io
import time
import zipfile
from functools import cached_property
from typing import Any

import panel as pn
import panel_material_ui as pmui

from dbtsim_app import ui
from dbtsim_app.server.jobs import Job, checkpoint
from dbtsim_app.shell import BaseTab, Visitor
from dbtsim_app.tabs.methods import captions, report
from dbtsim_app.tabs.methods.charts import HEIGHT, Chart
from dbtsim_core.studies.paper import Finding, Study, compute, findings
from dbtsim_core.studies.paper.study import PLAN
from dbtsim_core.studies.paper.system import SIZES, paper_model

_SIZES = {"Quick: under a minute": SIZES["quick"], "Full: several minutes": SIZES["full"]}
_ABOUT = (
    "The paper's own system, whatever the sidebar shows; only the seed comes from there. "
    "Its claims are in pink, scaled to the size. Other runs on this server make timings noisier."
)
_FIT: dict[str, Any] = {
    "sizing_mode": "stretch_width",
    "styles": {"flex": "none", "max-height": "none"},
}
_WORDS = {"color": "var(--ink)", "font-family": "var(--font)", "font-size": "14px"}


class Card:
    """A figure, with what the paper found and what we find."""

    def __init__(self, name: str, title: str) -> None:
        self._name = name
        self.plot = ui.Plot(height=HEIGHT)
        options = {"margin": 0, "disable_math": True, "styles": _WORDS}
        self._badge = pn.pane.HTML(align="center", **options)
        self.caption = pn.pane.HTML(sizing_mode="stretch_width", min_height=84, **options)
        self.view = ui.card(title, self.plot, self.caption, actions=[self._badge], **_FIT)

    @cached_property
    def chart(self) -> Chart:
        return Chart(self._name)

    def draw(self, study: Study, running: bool) -> None:
        self.chart.show(study, "" if running or study.memory else "Press Compute to fill this in")

    def describe(self, finding: Finding, running: bool) -> None:
        self._badge.object = captions.badge(finding)
        self.caption.object = captions.caption(
            finding, "Computing…" if running else "Not computed yet."
        )


class Tab(BaseTab):
    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor)
        self.study = Study(SIZES["quick"], visitor.seed)
        self._job: Job | None = None
        self._began = self._seconds = 0.0
        self.size = pmui.Select(
            label="Size",
            options=_SIZES,
            value=self.study.scale,
            size="small",
            width=200,
            margin=0,
            align="center",
        )
        guarded = visitor.guarded
        self.size.param.watch(guarded(self._preview), "value")
        self._start = ui.button("Compute", guarded(self.start), variant="contained", width=104)
        self._cancel = ui.button("Cancel", guarded(self.cancel), width=84)
        self._save = ui.button("Download", guarded(self.download), icon="download", variant="text")
        self._progress = ui.progress_bar()
        self._status = ui.Text(css_classes=["methods-status"])
        self.cards = {name: Card(name, f.title) for name, f in findings(self.study).items()}
        controls = ui.card(
            captions.TITLE,
            ui.Text(_ABOUT, "muted"),
            self._progress,
            self._status,
            actions=[self.size, self._start, self._cancel, self._save],
            sizing_mode="stretch_width",
            styles={"flex": "none", "padding-top": "14px"},
        )
        cards = ui.grid(*(card.view for card in self.cards.values()), **_FIT)
        self.view = ui.column(
            controls,
            cards,
            sizing_mode="stretch_width",
            styles={"gap": "12px", "max-height": "none"},
        )

    @property
    def running(self) -> bool:
        return bool(self._job and self._job.active)

    def start(self) -> None:
        if self.running:
            return
        scale, seed = self.size.value, self.visitor.seed
        self.visitor.limits.check_model(paper_model(scale))

        def work(job: Job) -> None:
            for study in compute(scale, seed, checkpoint):
                job.report(study)

        self.study, self._began, self._seconds = Study(scale, seed), time.monotonic(), 0
        self._job = self.visitor.start_job(
            work, lambda _: self.show(), progress=self._advance, failed=self._fail
        )
        self.show()

    def cancel(self) -> None:
        """What has been computed stays."""
        if self._job:
            self._job.cancel()
        self.show()

    def download(self) -> None:
        study, visitor = self.study, self.visitor
        visitor.start_job(
            lambda _: _zipped(study), lambda data: visitor.download("dbtsim-methods.zip", data)
        )

    def _advance(self, studies: list[Study]) -> None:
        self.study, self._seconds = studies[-1], time.monotonic() - self._began
        self.show()

    def _fail(self, error: Exception) -> None:
        self.show()
        self.visitor.report(error)

    def _preview(self, _: object) -> None:
        if not (self.running or self.study.points):
            self.study, self._job = Study(self.size.value, self.visitor.seed), None
            self.show()

    def show(self) -> None:
        if not self.visible:
            return
        study, running = self.study, self.running
        for name, finding in findings(study).items():
            self.cards[name].describe(finding, running)
        self._draw()
        self._progress.value = 100 * len(study.points) / len(PLAN)
        self._status.object = self._status_in_words()
        self._start.disabled = self.size.disabled = running
        self._cancel.disabled = not running
        self._save.disabled = not study.points

    def _draw(self) -> None:
        """One new figure at a time: making all eight would hold up every visitor's page."""
        for card in self.cards.values():
            card.draw(self.study, self.running)
            if card.plot.object is None:
                card.plot.show(card.chart.figure)
                self.visitor.call_soon(self._draw)
                return

    def _status_in_words(self) -> str:
        study = self.study
        system = captions.system_in_words(study.scale)
        if self._job is None:
            return f"Ready: {len(PLAN)} points, with {system}."
        state = "Running" if self.running else "Finished" if study.complete else "Stopped"
        return (
            f"{state}: {len(study.points)} of {len(PLAN)} points in {self._seconds:.0f} s, "
            f"with {system}. Seed {study.seed}."
        )


def _zipped(study: Study) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in report.files(study).items():
            archive.writestr(name, text)
    return file.getvalue()
