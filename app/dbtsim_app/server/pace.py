"""How often each run gets a frame: less often as the server fills up, so buttons still answer."""

import math
from weakref import WeakSet

#: Frames a second for one visitor.
_FRAME_RATE = 11.5
#: Frames a second for all visitors together. Even the least leaves two of them their full rate.
LEAST_BUDGET, MOST_BUDGET = 24.0, 120.0
#: The share of its time that the event loop should work. The workers need the interpreter lock for
#: as long again, and a click waits its turn at each of several steps.
LOOP_SHARE = 0.26
_WINDOW = 0.5  # seconds


class Pace:
    """A frame's cost differs severalfold between machines, so the budget follows the load."""

    def __init__(self) -> None:
        self.running: WeakSet[object] = WeakSet()
        self.budget = MOST_BUDGET
        self._since = (-math.inf, 0.0)

    @property
    def frame_period(self) -> float:
        return max(1 / _FRAME_RATE, len(self.running) / self.budget)

    @property
    def crowded(self) -> bool:
        """Whether each run gets fewer frames than it could use, and should do without luxuries."""
        return self.frame_period > 1 / _FRAME_RATE

    def note_load(self, now: float, worked: float) -> None:
        """`worked` is the event loop's processor time so far, and `now` the time on the wall."""
        then, worked_then = self._since
        if now - then >= _WINDOW:
            self._since = (now, worked)
            share = max((worked - worked_then) / (now - then), LOOP_SHARE / 2)
            # Half of the way, so that one page being opened does not halt the others' plots.
            wanted = self.budget * math.sqrt(LOOP_SHARE / share)
            self.budget = min(max(wanted, LEAST_BUDGET), MOST_BUDGET)


pace = Pace()
