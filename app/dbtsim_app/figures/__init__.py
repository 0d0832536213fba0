"""Colours and Bokeh figures, for the page and the command line alike. Nothing here needs Panel."""

from dbtsim_app.figures.colours import (
    BLUE,
    CLUSTERS,
    GREEN,
    GREY,
    LARGEST,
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
from dbtsim_app.figures.plots import figure, legend, when_drawn
from dbtsim_app.figures.saving import Caption, model_in_words, offer_saving, title_of

__all__ = [
    "BLUE",
    "CLUSTERS",
    "GREEN",
    "GREY",
    "LARGEST",
    "ORANGE",
    "PALETTE",
    "PINK",
    "RED",
    "SKY",
    "Caption",
    "colour",
    "figure",
    "ink",
    "legend",
    "mix",
    "model_in_words",
    "offer_saving",
    "paper",
    "title_of",
    "when_drawn",
]
