"""Tab Model's layout, and how it follows the sidebar."""

from typing import Any

import panel as pn

from dbtsim_app import ui
from dbtsim_app.shell import BaseTab, Visitor
from dbtsim_app.tabs.model import bond_table
from dbtsim_app.tabs.model.components import Buttons
from dbtsim_app.tabs.model.contact_map import contact_map
from dbtsim_app.tabs.model.editing import Editing, editor_content, file_stem
from dbtsim_app.tabs.model.saving import Saving
from dbtsim_core.model import Model

_SAVE_MAP = {"action": "save", "label": "Save SVG", "help": "Download the contact map"}
_MAP_STYLE = """
:host { margin: auto 0 !important; }
svg { display: block; max-width: 500px; margin: auto; }
"""
_ABOUT_SAVING = "Model, clusters and history in one file, to carry on exactly."
_SCROLLS = {"min-height": "0", "overflow-y": "auto", "scrollbar-width": "thin"}


class Tab(BaseTab):
    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor)
        self.editing, self.saving = Editing(visitor), Saving(visitor)
        self._shown: Model | None = None
        self._map, self._bonds = _html(_MAP_STYLE), _html(bond_table.STYLE)
        self._notes = ui.Text(kind="muted", styles=_SCROLLS | {"max-height": "135px"})
        self._notes_card = _card("How the file was read", self._notes)
        save_map = Buttons({"save": visitor.guarded(self._save_map)}, items=[_SAVE_MAP], width=88)
        about = ui.column(
            _card("Saved runs", ui.Text(_ABOUT_SAVING, "muted"), self.saving.buttons),
            self._notes_card,
            _card("Contact map", self._map, save_map, grows=True),
            _card("Rates (1/s)", self._bonds),
            styles=_SCROLLS | {"gap": "12px"},
        )
        self.view = ui.grid(
            ui.card("", self.editing.editor, min_height=460),
            about,
            columns="3fr 2fr",
            rows="minmax(0, 1fr)",
            styles={"min-height": "0"},
        )
        # Models with the same rates compare equal, though their texts may differ.
        visitor.param.watch(self._follow, "model", onlychanged=False)

    def _follow(self, _: object) -> None:
        if self.visible:
            self.show()

    def show(self) -> None:
        model = self.visitor.model
        if model is self._shown:
            return
        self._shown = model
        self.editing.editor.current = editor_content(model)
        self._map.object = contact_map(model)
        self._bonds.object = bond_table.bond_table(model)
        notes = model.template.notes if model.template else ()
        self._notes.object = "\n".join(f"• {note[0].upper()}{note[1:]}" for note in notes)
        self._notes_card.visible = bool(notes)

    def _save_map(self, _: object) -> None:
        name = file_stem(self.editing.editor.current["name"])
        self.visitor.download(f"{name}_contact_map.svg", self._map.object)


def _card(title: str, content: Any, *actions: Any, grows: bool = False) -> pn.Column:
    styles = {"flex": "1 0 auto" if grows else "none"}
    return ui.card(title, content, actions=actions, sizing_mode="stretch_width", styles=styles)


def _html(style: str) -> pn.pane.HTML:
    sheets = [":host > div { width: 100%; }", style]
    return pn.pane.HTML(sizing_mode="stretch_width", margin=0, stylesheets=sheets)
