"""What a worker tells its visitor of the run."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from dbtsim_app.server.playback import Boundary
from dbtsim_app.server.timeline import Curves, Deed
from dbtsim_core.model import Model
from dbtsim_core.running import Intervention


class Status(NamedTuple):
    """What the page shows of a run beside its frames. It changes rarely."""

    #: The rates in force, with the molecules of the start.
    model: Model
    changes: Sequence[Intervention] = ()
    boundaries: Sequence[Boundary] = ()
    #: The parameters that a file's experiment has set, and the visitor has not set since.
    scripted: Mapping[str, float] = {}
    #: When the experiment's next step is due, at the latest.
    next_step: float = math.inf
    cautions: Sequence[str] = ()
    #: The model of the start, with what the visitor has set up to this moment.
    chosen: Model | None = None
    #: All that the visitor has done, at later moments too.
    deeds: Sequence[Deed] = ()
    #: How often the run has been taken to another moment, and has done a deed again.
    jumps: int = 0
    replays: int = 0
    faded: Curves | None = None
