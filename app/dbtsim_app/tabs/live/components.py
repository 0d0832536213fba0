"""The parts of Live that draw themselves from frames, without a Bokeh model for each number."""

from typing import ClassVar

import param
from panel.custom import JSComponent


class Readouts(JSComponent):
    """What is simulated, the latest event and the figures. It also fills the plots' sources.

    It sends a message when it needs the whole history again.
    """

    heading = param.String()
    description = param.String()

    _esm = "readouts.js"
    _stylesheets: ClassVar = ["readouts.css"]


class Population(JSComponent):
    """Clusters as discs. It sends the number of molecules and the rank of one that is clicked."""

    _esm = "population.js"
    _stylesheets: ClassVar = ["population.css"]
