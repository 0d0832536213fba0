"""The parts that all tabs share: text, buttons, fields, cards and the pane of a figure."""

from dbtsim_app.ui.fields import NumberEntry, refusal, select, spell, subheading, within
from dbtsim_app.ui.messenger import Message, Messenger, uploaded_bytes
from dbtsim_app.ui.parts import (
    Text,
    button,
    card,
    column,
    event_button,
    grid,
    progress_bar,
    row,
)
from dbtsim_app.ui.plots import Plot, figures_last

__all__ = [
    "Message",
    "Messenger",
    "NumberEntry",
    "Plot",
    "Text",
    "button",
    "card",
    "column",
    "event_button",
    "figures_last",
    "grid",
    "progress_bar",
    "refusal",
    "row",
    "select",
    "spell",
    "subheading",
    "uploaded_bytes",
    "within",
]
