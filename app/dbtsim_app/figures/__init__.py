"""Colours and Bokeh figures, for the page and the command line alike. Nothing here needs Panel."""

from dbtsim_app.figures.colours import (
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
from dbtsim_app.figures.plots import figure, legend

__all__ = [
    "BLUE",
    "GREEN",
    "GREY",
    "ORANGE",
    "PALETTE",
    "PINK",
    "RED",
    "SKY",
    "colour",
    "figure",
    "ink",
    "legend",
    "mix",
    "paper",
]
