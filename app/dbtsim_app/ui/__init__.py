"""The look that all tabs share: colours, cards, text and figures."""

from dbtsim_app.ui.parts import Text, button, card, column, grid, progress_bar, row, script
from dbtsim_app.ui.plots import figure, legend, plot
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
    "Text",
    "button",
    "card",
    "colour",
    "column",
    "figure",
    "grid",
    "ink",
    "legend",
    "mix",
    "paper",
    "plot",
    "progress_bar",
    "row",
    "script",
]
