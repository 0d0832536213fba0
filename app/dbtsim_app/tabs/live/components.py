"""The parts of Live that draw themselves from frames, without a Bokeh model for each number."""

from typing import ClassVar

import param
from panel.custom import JSComponent

from dbtsim_app import figures, scripts


class Readouts(JSComponent):
    """What is simulated, the latest event and the figures. It also fills the plots' sources.

    It sends a message when it needs the whole history again.
    """

    heading = param.String()
    description = param.String()

    _esm = scripts.script(__file__, "readouts.js")
    _stylesheets: ClassVar = [scripts.style_sheet(__file__, "readouts.css")]


class Heading(JSComponent):
    """A card's title, which is a menu if there are several, and small buttons at its right.

    It sends the "title" that is chosen, or the label of a "button" that is pressed.
    """

    titles = param.List()
    title = param.String()
    buttons = param.Dict({}, doc="The help for each label.")
    pressed = param.Dict({}, doc="The state of each button that is a switch.")

    _esm = scripts.script(__file__, "heading.js")
    _stylesheets: ClassVar = [scripts.style_sheet(__file__, "heading.css")]


class Population(JSComponent):
    """Clusters as discs, with their legend and the meaning of Live's words.

    It sends the number of molecules and the rank of one that is clicked, or "molecules" to open
    that tab.
    """

    counted = param.String(doc="The molecule type that size counts, unless it counts all.")
    glossary = param.List(doc="Pairs of a term and its meaning.")
    caption = param.String(doc="The text of a `figures.Caption`, for the saved picture.")
    colours = param.List([figures.LARGEST, figures.CLUSTERS])

    _esm = scripts.script(__file__, "population.js")
    _stylesheets: ClassVar = [scripts.style_sheet(__file__, "population.css")]
