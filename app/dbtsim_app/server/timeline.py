"""What it takes to reach any moment of a run again.

A seed fixes the trajectory, so the start and the visitor's deeds are enough. Checkpoints only spare
some of the way.
"""

import copy
from dataclasses import dataclass
from typing import Literal, NamedTuple

from dbtsim_app.server.playback import Playback
from dbtsim_core.base.arrays import Floats
from dbtsim_core.model import Model
from dbtsim_core.running import Simulation

#: The memory that one run's checkpoints may take.
CHECKPOINT_BYTES = 48e6
_MOST_CHECKPOINTS = 32
#: Seconds of processor time between two of them, until there are too many. By the clock on the
#: wall, runs that wait their turn on a full server would keep several times as many.
_FIRST_SPACING = 0.15


class Moment(NamedTuple):
    time: float
    #: Events so far, null ones included. This tells whether one at this very time has happened.
    trials: int = 0


class Deed(NamedTuple):
    """A parameter that was set in mid-run, or a number of free monomers that was added."""

    moment: Moment
    kind: Literal["set", "add"]
    name: str
    value: float


class Checkpoint(NamedTuple):
    simulation: Simulation
    #: One that is over: an experiment cannot be copied while it plays.
    playback: Playback | None
    chosen: Model
    deeds_done: int
    origin: float

    def copied(self) -> "Checkpoint":
        playback = copy.copy(self.playback)
        if playback:
            playback.values = dict(playback.values)
        return self._replace(simulation=copy.copy(self.simulation), playback=playback)


@dataclass(frozen=True, eq=False)
class Curves:
    """A history that the run has gone back from."""

    rows: Floats
    model: Model


class Timeline:
    def __init__(self) -> None:
        self.deeds: list[Deed] = []
        #: How many of them the run has come past.
        self.done = 0
        #: The farthest that it has been, and while it is not there, its history up to there.
        self.end = Moment(0.0)
        self.rows: Floats | None = None
        self.faded: Curves | None = None
        self._checkpoints: list[Checkpoint] = []
        self._spacing, self._work = _FIRST_SPACING, 0.0

    @property
    def next_deed(self) -> Deed | None:
        return self.deeds[self.done] if self.done < len(self.deeds) else None

    def reach(self, now: Moment) -> None:
        if now >= self.end:
            if self.faded and self.faded.rows is self.rows:  # it has not branched off
                self.faded = None
            self.end, self.rows = now, None

    def branch(self, deed: Deed) -> None:
        """A new deed: whatever came after this moment will not come again."""
        self.deeds[self.done :] = [deed]
        self.done, self.end, self.rows = len(self.deeds), deed.moment, None
        self._checkpoints = [c for c in self._checkpoints if c.simulation.time <= deed.moment.time]

    def before(self, time: float) -> Checkpoint | None:
        earlier = [c for c in self._checkpoints if c.simulation.time <= time]
        return earlier[-1] if earlier else None

    @property
    def first_time(self) -> float | None:
        return self._checkpoints[0].simulation.time if self._checkpoints else None

    def is_due(self, simulation: Simulation, seconds: float) -> bool:
        """Whether it is time for a checkpoint, after so much more computing."""
        if self._checkpoints and simulation.time <= self._checkpoints[-1].simulation.time:
            return False
        self._work += seconds
        return self._work >= self._spacing and self.has_room(simulation)

    def has_room(self, simulation: Simulation) -> bool:
        return 2 * simulation.nbytes <= CHECKPOINT_BYTES

    def keep(self, checkpoint: Checkpoint) -> None:
        kept, self._work = [*self._checkpoints, checkpoint], 0.0
        while len(kept) > 1 and (
            len(kept) > _MOST_CHECKPOINTS
            or sum(c.simulation.nbytes for c in kept) > CHECKPOINT_BYTES
        ):
            kept, self._spacing = kept[::2], 2 * self._spacing
        self._checkpoints = kept
