"""The look that all tabs share: colours, cards, text and figures."""

from dbtsim_app.ui.parts import Text, button, card, column, grid, progress_bar, row
from dbtsim_app.ui.plots import Plot, figure, figures_last, legend
from dbtsim_app.ui.scripts import function_body, script
from dbtsim_app.ui.theme import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PALETTE,
    PINK,
    RED,
    SKY,
    colour,
    ink,
    mix,
    paper,
)

__all__ = [
    "BLUE",
    "GREEN",
    "GREY",
    "ORANGE",
    "PALETTE",
    "PINK",
    "RED",
    "SKY",
    "Plot",
    "Text",
    "button",
    "card",
    "colour",
    "column",
    "figure",
    "figures_last",
    "function_body",
    "grid",
    "ink",
    "legend",
    "mix",
    "paper",
    "progress_bar",
    "row",
    "script",
]
