"""The look that all tabs share: colours, cards, text and figures."""

from dbtsim_app.ui.parts import Text, card, column, grid, row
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
    "card",
    "colour",
    "column",
    "figure",
    "grid",
    "ink",
    "legend",
    "paper",
    "plot",
    "row",
]
