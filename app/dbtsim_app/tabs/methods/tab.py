"""Tab Methods: the paper's figures, drawn as their points are computed."""

import io
import time
import zipfile
from functools import cached_property
from typing import Any

import panel as pn
import panel_material_ui as pmui
import param
from panel.viewable import Viewer

from dbtsim_app import ui
from dbtsim_app.figures.methods import captions, report
from dbtsim_app.figures.methods.charts import HEIGHT, Chart
from dbtsim_app.shell import BaseTab, Job, Visitor, checkpoint, guarded
from dbtsim_core.studies.paper import Finding, Study, compute, findings
from dbtsim_core.studies.paper.study import PLAN
from dbtsim_core.studies.paper.system import SIZES, paper_model

_SIZES = {"Quick: a minute or two": SIZES["quick"], "Full: several minutes": SIZES["full"]}
_ABOUT = (
    "This tab runs the paper's own model, and takes only the seed from the sidebar. "
    f"{captions.ABOUT} Other runs on this server disturb the timings."
)
_FIT: dict[str, Any] = {
    "sizing_mode": "stretch_width",
    "styles": {"flex": "none", "max-height": "none"},
}
_TOGETHER = {"flex": "0 1 auto", "min-width": "0", "margin-top": "4px"}
_WORDS = {"color": "var(--ink)", "font-family": "var(--font)", "font-size": "14px"}
# Room for what is yet to be said, so that the figures stay where they are when it is.
_CAPTION_ROOM = """
:host { min-height: 84px !important; }
@media (min-width: 1001px) and (max-width: 1500px) { :host { min-height: 104px !important; } }
@media (max-width: 600px), (min-width: 1001px) and (max-width: 1200px) {
  :host { min-height: 146px !important; }
}
"""
_STATUS_ROOM = """
@media (max-width: 1200px) { :host { min-height: 2.9em !important; } }
@media (max-width: 600px) { :host { min-height: 4.35em !important; } }
"""


class Card(Viewer):
    """A figure, with what the paper found and what we find."""

    def __init__(self, name: str, title: str) -> None:
        super().__init__(name=name)
        self.plot = ui.Plot(height=HEIGHT)
        options = {"margin": 0, "disable_math": True, "styles": _WORDS}
        self._badge = pn.pane.HTML(align="center", **options)
        self.caption = pn.pane.HTML(
            sizing_mode="stretch_width", stylesheets=[_CAPTION_ROOM], **options
        )
        self._layout = ui.card(title, self.plot, self.caption, actions=[self._badge], **_FIT)

    def __panel__(self) -> pn.Column:
        return self._layout

    @cached_property
    def chart(self) -> Chart:
        return Chart(self.name)

    def draw(self, study: Study, finding: Finding, running: bool) -> None:
        self.chart.show(study, "" if running or study.memory else "Press Compute to fill this in")
        captions.for_picture(self.name, finding, study).put_on(self.chart.figure)

    def describe(self, finding: Finding, running: bool) -> None:
        self._badge.object = captions.badge(finding)
        self.caption.object = captions.caption(
            finding, "Computing…" if running else "Not computed yet."
        )


class Tab(BaseTab):
    size = param.Selector(objects=_SIZES)
    start = param.Event(label="Compute")
    cancel = param.Event()
    download = param.Event()

    study = param.ClassSelector(class_=Study, doc="What has been computed so far.")
    running = param.Boolean()

    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor, study=Study(SIZES["quick"], visitor.seed))
        self._job: Job | None = None
        self._began = self._seconds = 0.0
        self._progress = ui.progress_bar()
        self._status = ui.Text(css_classes=["methods-status"], stylesheets=[_STATUS_ROOM])
        self._findings = findings(self.study)
        self.cards = {name: Card(name, f.title) for name, f in self._findings.items()}
        controls = ui.card(
            captions.TITLE,
            ui.Text(_ABOUT, "muted"),
            self._progress,
            self._status,
            actions=[ui.row(*self._actions(), sizing_mode=None, styles=_TOGETHER)],
            sizing_mode="stretch_width",
            styles={"flex": "none", "padding-top": "14px"},
        )
        self._layout = ui.column(
            controls,
            ui.grid(*self.cards.values(), **_FIT),
            sizing_mode="stretch_width",
            # Panel would add up the widths of the controls, which wrap.
            styles={"gap": "12px", "max-height": "none", "min-width": "0"},
        )

    def _actions(self) -> list[pmui.Button | pmui.Select]:
        running, empty = self.param.running, pn.bind(lambda s: not s.points, self.param.study)
        looks = {"size": "small", "width": 200, "margin": 0, "align": "center"}
        return [
            pmui.Select.from_param(self.param.size, disabled=running, **looks),
            ui.event_button(self.param.start, disabled=running, variant="contained", width=104),
            ui.event_button(self.param.cancel, disabled=running.rx.not_(), width=84),
            ui.event_button(self.param.download, disabled=empty, icon="download", variant="text"),
        ]

    @param.depends("start", watch=True)
    @guarded
    def _start(self) -> None:
        if self.running:
            return
        scale, seed = self.size, self.visitor.seed
        self.visitor.limits.check_model(paper_model(scale))

        def work(job: Job) -> None:
            for study in compute(scale, seed, checkpoint):
                job.report(study)

        self._began, self._seconds = time.monotonic(), 0
        self._job = self.visitor.start_job(
            work, lambda _: self._stop(), progress=self._advance, failed=self._fail
        )
        self.param.update(study=Study(scale, seed), running=True)

    @param.depends("cancel", watch=True)
    @guarded
    def _stop(self) -> None:
        """What has been computed stays."""
        if self._job:
            self._job.cancel()
        self.running = False

    @param.depends("download", watch=True)
    @guarded
    def _download(self) -> None:
        study, visitor = self.study, self.visitor
        visitor.start_job(
            lambda _: _zipped(study), lambda data: visitor.download("dbtsim-methods.zip", data)
        )

    def _advance(self, studies: list[Study]) -> None:
        self._seconds = time.monotonic() - self._began
        self.study = studies[-1]

    def _fail(self, error: Exception) -> None:
        self._stop()
        self.visitor.report(error)

    @param.depends("size", watch=True)
    @guarded
    def _preview(self) -> None:
        if not (self.running or self.study.points):
            self._job = None
            self.study = Study(self.size, self.visitor.seed)

    @param.depends("active", "study", "running", watch=True)
    def _show(self) -> None:
        if not self.active:
            return
        self._findings = findings(self.study)
        for name, finding in self._findings.items():
            self.cards[name].describe(finding, self.running)
        self._draw()
        self._progress.value = 100 * len(self.study.points) / len(PLAN)
        self._status.object = self._status_in_words()

    def _draw(self) -> None:
        """One new figure at a time: making all eight would hold up every visitor's page."""
        for name, card in self.cards.items():
            card.draw(self.study, self._findings[name], self.running)
            if card.plot.object is None:
                card.plot.show(card.chart.figure)
                self.visitor.call_soon(self._draw)
                return

    def _status_in_words(self) -> str:
        study = self.study
        system = captions.system_in_words(study.scale)
        if self._job is None:
            return f"Ready to compute {len(PLAN)} points, with {system}."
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
