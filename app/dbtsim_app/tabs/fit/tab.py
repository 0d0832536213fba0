"""Tab Fit: add data, choose parameters, and watch the curve close in."""

from pathlib import Path
from typing import NamedTuple

import panel as pn
import param

from dbtsim_app import ui
from dbtsim_app.figures.fit import FitPlot
from dbtsim_app.shell import BaseTab, Visitor, family, guarded, listed
from dbtsim_app.tabs.fit import words
from dbtsim_app.tabs.fit.choices import Choices, offers
from dbtsim_app.tabs.fit.data import Data
from dbtsim_app.tabs.fit.form import Form
from dbtsim_app.tabs.fit.running import Fitting, Request, Result
from dbtsim_app.tabs.fit.sheets import Sheet
from dbtsim_app.ui.theme import NARROW
from dbtsim_core.base.checks import InputError
from dbtsim_core.formats.measurements import load_table
from dbtsim_core.formats.presets import preset
from dbtsim_core.studies.fitting.data import TIME

_EXAMPLE = Path(__file__).with_name("example.csv")
_GUIDE = Path(__file__).with_name("guide.html").read_text(encoding="utf-8")
_ABOUT_EXAMPLE = (
    "These data come from this model with another value of k_off, and have noise added. "
    "Press Start fit to find that value."
)
_NO_DATA = "Add your measurements under Data, or press Example."
_NO_COLUMNS = "Under Data, choose what the columns are in the model."
_NO_PARAMETERS = "Add a parameter to fit, and give it a range."
_SCROLLS = {"min-height": "0", "overflow-y": "auto", "scrollbar-width": "thin"}
# In one column the whole tab scrolls, and each part is as high as it needs.
_STACKED = f"""
@media {NARROW} {{
  :host {{ height: auto !important; max-height: none !important; grid-auto-rows: max-content; }}
}}
"""
_PLOT = f"@media {NARROW} {{ :host {{ height: 340px !important; flex: none !important; }} }}"
_WHOLE = f"@media {NARROW} {{ :host {{ height: auto !important; flex: none !important; }} }}"
# Of one height whatever it says, so that the plot never has to give way.
_OUTCOME = f"""
:host {{ height: clamp(130px, 23vh, 220px) !important; flex: none !important; }}
@media {NARROW} {{ :host {{ height: auto !important; }} }}
"""
_HEADLINE = {"font-weight": "700", "line-height": "1.25", "height": "2.5em", "overflow-y": "auto"}


class Kept(NamedTuple):
    sheets: tuple[Sheet, ...]
    choices: Choices
    result: Result | None


class Tab(BaseTab):
    data = param.ClassSelector(class_=Data, constant=True)
    form = param.ClassSelector(class_=Form, constant=True)
    against = param.Selector(label="Show", doc="Which data are plotted, if they are of two kinds.")
    start = param.Event(label="Start fit")
    stop = param.Event()
    use = param.Event(label="Use these values")
    download = param.Event(label="Download CSV")

    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor, data=Data(visitor), form=Form(visitor))
        self.fitting = Fitting(visitor, self._refresh)
        self._picture: FitPlot | None = None
        self._lay_out()
        self._come_back()
        visitor.keepers["fit"] = self._keep

    def _keep(self) -> Kept | None:
        kept = Kept(self.data.sheets, self.form.choices, self.fitting.result)
        return kept if kept.sheets or kept.result or kept.choices != Choices() else None

    @param.depends("visitor.kept", watch=True)
    def _come_back(self) -> None:
        """After a reload. A fit that was running is stopped, with its best values."""
        if left := self.visitor.kept.get("fit"):
            self.fitting.result, self.data.sheets = left.result, left.sheets
            self.form.fill(left.choices)

    def _lay_out(self) -> None:
        self._start_button = ui.event_button(self.param.start, variant="contained", width=104)
        self._stop_button = ui.event_button(self.param.stop, width=72)
        self._menu = ui.select(self.param.against, wide=True, width=160, sizing_mode=None)
        self._menu.param.update(align="center", visible=False)
        self._headline = ui.Text(styles=_HEADLINE)
        self._plot = ui.Plot()
        self._progress = ui.progress_bar()
        self._status = ui.Text()
        self._table = pn.pane.HTML(
            sizing_mode="stretch_width",
            margin=0,
            disable_math=True,
            stylesheets=[words.TABLE_STYLE],
        )
        self._warnings = ui.Text(kind="warning", styles={"font-size": "13px"})
        self._takers = [
            ui.event_button(self.param.use, width=156, disabled=True),
            ui.event_button(self.param.download, icon="download", variant="text", disabled=True),
        ]
        outcome = ui.column(
            self._status,
            self._table,
            self._warnings,
            sizing_mode="stretch_width",
            styles=_SCROLLS | {"gap": "6px"},
            stylesheets=[_OUTCOME],
        )
        self._guide = pn.pane.HTML(
            _GUIDE,
            sizing_mode="stretch_both",
            margin=0,
            disable_math=True,
            styles=_SCROLLS,
            stylesheets=[_WHOLE],
        )
        #: What takes the guide's place once there are data.
        self._results = [
            self._headline,
            ui.column(self._plot, stylesheets=[_PLOT]),
            self._progress,
            outcome,
            ui.row(*self._takers),
        ]
        cards = [
            ui.card(title, part, sizing_mode="stretch_width", styles={"flex": flex})
            for title, part, flex in (
                ("Data", self.data, "none"),
                ("Parameters to fit", self.form, "1 0 auto"),
            )
        ]
        self._layout = ui.grid(
            ui.column(*cards, styles=_SCROLLS | {"gap": "12px"}),
            ui.card(
                "",
                ui.row(self._start_button, self._stop_button, self._menu, margin=(4, 0, 0, 0)),
                self._guide,
                *self._results,
                min_height=480,
            ),
            columns="clamp(284px, 24%, 380px) minmax(0, 1fr)",
            rows="minmax(0, 1fr)",
            styles={"min-height": "0"},
            stylesheets=[_STACKED],
        )

    @property
    def _request(self) -> Request:
        visitor = self.visitor
        return Request(visitor.model, self.form.choices, visitor.seed, visitor.actions)

    # What the visitor does.

    @param.depends("start", watch=True)
    @guarded
    def _start(self) -> None:
        if not self.data.sheets:
            raise InputError(_NO_DATA)
        if not self.form.choices.free:
            raise InputError(_NO_PARAMETERS)
        if self.fitting.running:
            raise InputError("A fit is running: press Stop first.")
        self.fitting.start(self._request, self.data.sheets)

    @param.depends("stop", watch=True)
    @guarded
    def _stop(self) -> None:
        self.fitting.stop()

    @param.depends("use", watch=True)
    @guarded
    def _use_values(self) -> None:
        visitor, result = self.visitor, self.fitting.result
        if result is None or family(result.request.model) != family(visitor.model):
            raise InputError("There is no fit of this model: press Start fit.")
        values = {free.name: result.fit.values[free.label] for free in result.problem.free}

        def report() -> None:
            if values.items() <= visitor.model.parameters.items():  # or else one was refused
                advice = " Press Reset to run with them from the start." * visitor.started
                visitor.say(f"The fitted values are in the sidebar.{advice}", "success")

        for name, value in values.items():
            visitor.call_in_turn(visitor.set_parameter_soon, name, value, visitor.report)
        visitor.call_in_turn(report)

    @param.depends("download", watch=True)
    @guarded
    def _download(self) -> None:
        if self.fitting.result:
            self.visitor.download("fit.csv", self.fitting.result.fit.csv())

    @param.depends("data.example", watch=True)
    @guarded
    def _load_example(self) -> None:
        model, shown = preset("tlbr").build(), self.visitor.model
        if (family(model), model.parameters) != (family(shown), shown.parameters):
            self.visitor.load(model)
        self.data.add(load_table(_EXAMPLE))
        self.form.fill(Choices((offers(model)["k_off"],)))
        self.visitor.say(_ABOUT_EXAMPLE)

    # What is shown.

    @param.depends("active", "against", "data.matched", "form.choices", watch=True)
    @guarded
    def _follow_tab(self) -> None:
        self._refresh()

    @param.depends("visitor.model", "visitor.actions", watch=True)
    @guarded
    def _follow_sidebar(self) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if not self.active:
            return
        self.form.follow_model()
        self._guide.visible = not (self.data.sheets or self.fitting.result)
        for part in self._results:
            part.visible = not self._guide.visible
        self._show_outcome()
        if not self.data.is_busy:
            self.form.ask_for_time(any(each.against != TIME for each in self.visitor.data))
            self._show_data()
            self._show_fit()

    def _show_data(self) -> None:
        data = self.visitor.data
        kinds = {f"Against {each.against}": each.against for each in data}
        if list(kinds.values()) != list(self.param.against.objects):
            self.param.against.objects = kinds
            self._menu.visible = len(kinds) > 1
        if data and self.against not in kinds.values():
            self.against = data[0].against
        shown = self._picture and (self._picture.data, self._picture.against)
        if shown != ((data, self.against) if data else None):
            self._picture = FitPlot(self.visitor.model, data, self.against) if data else None
            self._plot.show(self._picture and self._picture.figure)

    def _show_fit(self) -> None:
        result, picture = self.fitting.result, self._picture
        request, matched = self._request, self.data.matched
        stale = result and words.out_of_date(result, request, matched)
        colour = {"color": "var(--warning)" if stale else "var(--ink)"}
        self._headline.param.update(
            object=stale or (picture.title if picture else ""),
            styles=self._headline.styles | colour,
        )
        self._table.styles = {"font-style": "italic" if stale else "normal"}
        if picture:
            own = result if result and words.is_of(result, request, matched) else None
            picture.show_fit(own.fit if own else None, faded=bool(stale))
            picture.caption(words.settings(own) if own else "").put_on(picture.figure)

    def _show_outcome(self) -> None:
        result, running = self.fitting.result, self.fitting.running
        if self.fitting.is_starting:
            result, status = None, "Fitting: the first runs are under way."
        else:
            status = words.status(result, running) if result else self._next_step()
        self._status.object = status
        self._progress.value = 100 * result.fit.progress if result else 0
        self._table.object = words.table(result.fit) if result else ""
        said = result.cautions if result else []
        self._warnings.object = listed(said)
        for button in self._takers:
            button.disabled = result is None
        self._start_button.variant = "outlined" if running else "contained"
        self._stop_button.variant = "contained" if running else "outlined"

    def _next_step(self) -> str:
        if not self.data.sheets:
            return _NO_DATA
        if any(each.refusal for each in self.data.matched):
            return _NO_COLUMNS
        return "Ready: press Start fit." if self.form.choices.free else _NO_PARAMETERS
