"""Tab Model's layout, and how it follows the sidebar."""

from typing import Any, NamedTuple

import panel as pn
import param

from dbtsim_app import ui
from dbtsim_app.shell import BaseTab, LatestJob, Run, Visitor, file_stem, guarded, is_preset
from dbtsim_app.tabs.model import bond_table
from dbtsim_app.tabs.model.building import Building
from dbtsim_app.tabs.model.components import Buttons, Firings, Switch
from dbtsim_app.tabs.model.contact_map import contact_map
from dbtsim_app.tabs.model.editing import Editing, editor_content
from dbtsim_app.tabs.model.saving import Saving
from dbtsim_app.ui import Message
from dbtsim_app.ui.theme import NARROW
from dbtsim_core.base.checks import check_choice
from dbtsim_core.formats.design_text import is_from_design, read_design
from dbtsim_core.model import Model
from dbtsim_core.model.design import Design

_VIEWS = {"form": "Build by form", "text": "Edit as text"}
_SAVE_MAP = {"action": "save", "label": "Save SVG", "help": "Download the contact map"}
_MAP_STYLE = """
:host { margin: auto 0 !important; }
svg { display: block; max-width: 500px; margin: auto; }
"""
_ABOUT_SAVING = "Save the run as a file. Restore it to carry on where you stopped."
_MOST_RULES = 100
_SCROLLS = {"min-height": "0", "overflow-y": "auto", "scrollbar-width": "thin"}
# In one column the whole tab scrolls, and each part is as high as it needs.
_STACKED = f"""
@media {NARROW} {{
  :host {{ height: auto !important; max-height: none !important; grid-auto-rows: max-content; }}
}}
"""


class _Content(NamedTuple):
    editor: dict[str, object]
    contact_map: str
    bonds: str
    notes: str
    design: Design | None
    is_from_design: bool

    @classmethod
    def of(cls, model: Model) -> "_Content":
        notes = model.template.notes if model.template else ()
        listed = "\n".join(f"• {note[0].upper()}{note[1:]}" for note in notes)
        rates = "" if model.chemistry else bond_table.bond_table(model)
        origin = read_design(model), is_from_design(model)
        return cls(editor_content(model), contact_map(model), rates, listed, *origin)


class Tab(BaseTab):
    view = param.Selector(default="text", objects=list(_VIEWS))
    building = param.ClassSelector(class_=Building, constant=True)

    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor, building=Building(visitor))
        self.editing, self.saving = Editing(visitor), Saving(visitor)
        self._shown: Model | None = None
        self._content: _Content | None = None
        self._has_chosen = False
        self._switch = Switch({"choose": self.choose}, options=_VIEWS, value=self.view)
        self._job = LatestJob(visitor)
        self._map, self._bonds = _html(_MAP_STYLE), _html(bond_table.STYLE)
        self._notes = ui.Text(kind="muted", styles=_SCROLLS | {"max-height": "135px"})
        self._notes_card = _card("How the file was read", self._notes)
        save_map = Buttons({"save": self._save_map}, items=[_SAVE_MAP], width=88)
        firings = Firings(sizing_mode="stretch_width", margin=0)
        firings.on_msg(visitor.guarded(lambda _: self._paint()))
        self._rates_card = _card("Rates (1/s)", self._bonds)
        self._firings_card = _card("Rules, in the run so far", firings)
        about = ui.column(
            _card("Saved runs", ui.Text(_ABOUT_SAVING, "muted"), self.saving),
            self._notes_card,
            _card("Contact map", self._map, save_map, grows=True),
            self._rates_card,
            self._firings_card,
            styles=_SCROLLS | {"gap": "12px"},
        )
        views = self._switch, self.editing, self.building
        self._layout = ui.grid(
            ui.card("", *views, min_height=460, stylesheets=[_STACKED]),
            about,
            columns="3fr minmax(330px, 2fr)",
            rows="minmax(0, 1fr)",
            styles={"min-height": "0"},
            stylesheets=[_STACKED],
        )
        self._come_back()
        self._show()
        visitor.keepers["model"] = lambda: self.view if self._has_chosen else None

    @param.depends("visitor.kept", watch=True)
    def _come_back(self) -> None:
        if view := self.visitor.kept.get("model"):
            self._has_chosen, self.view = True, view

    @guarded
    def choose(self, message: Message) -> None:
        self._has_chosen, self.view = True, check_choice("view", message["value"], _VIEWS)

    @param.depends("active", "visitor.run_setup", watch=True)
    def _paint(self) -> None:
        if self.active:
            counts = self._firings_card.visible = self.visitor.run_setup.engine == "rules"
            self.visitor.feed.paint_with(_firings if counts else None)
        else:
            self.visitor.feed.stop_painting(_firings)

    @param.depends("active", "visitor.model", watch=True)
    def _follow(self) -> None:
        model = self.visitor.model
        # Models with the same rates compare equal, though their texts may differ.
        if not self.active or model is self._shown:
            return
        self._shown = model
        if is_preset(model.template):  # small, so spare it the wait
            self._job.cancel()
            self._fill(_Content.of(model))
        else:
            self._job.start(lambda: _Content.of(model), self._fill)

    def _fill(self, content: _Content) -> None:
        is_first, self._content = self._content is None, content
        self.editing.editor.current = content.editor
        self.building.follow(content.design, content.is_from_design)
        if is_first and content.design and not self._has_chosen:
            self.view = "form"
        self._show()

    @param.depends("view", "building.sketch", watch=True)
    def _show(self) -> None:
        """The map and the rates are those of what is beside them: the form, or the sidebar."""
        is_form, self._switch.value = self.view == "form", self.view
        self.building.form.visible, self.editing.editor.visible = is_form, not is_form
        picture = rates = notes = ""
        if is_form and (sketch := self.building.sketch):
            picture, rates = contact_map(sketch), bond_table.bond_table(sketch)
        elif not is_form and (content := self._content):
            picture, rates, notes = content.contact_map, content.bonds, content.notes
        self._map.object, self._bonds.object = picture, rates
        self._rates_card.visible = bool(rates)
        self._notes.object, self._notes_card.visible = notes, bool(notes)

    @guarded
    def _save_map(self, _: object) -> None:
        name = (
            self.building.file_name if self.view == "form" else self.editing.editor.current["name"]
        )
        self.visitor.download(f"{file_stem(name)}_contact_map.svg", self._map.object or "")


def _firings(run: Run) -> dict[str, Any]:
    """This runs in the worker's thread."""
    counts = list(run.simulation.firings().items())
    if len(counts) > _MOST_RULES:
        counts.sort(key=lambda pair: -pair[1])
        rest = counts[_MOST_RULES:]
        counts[_MOST_RULES:] = [(f"and {len(rest):,} others", sum(n for _, n in rest))]
    return {"firings": counts}


def _card(title: str, content: Any, *actions: Any, grows: bool = False) -> pn.Column:
    styles = {"flex": "1 0 auto" if grows else "none"}
    return ui.card(title, content, actions=actions, sizing_mode="stretch_width", styles=styles)


def _html(style: str) -> pn.pane.HTML:
    sheets = [":host > div { width: 100%; }", style]
    return pn.pane.HTML(sizing_mode="stretch_width", margin=0, stylesheets=sheets)
