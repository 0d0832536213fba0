"""How often each run gets a frame: less often as the server fills up, so buttons still answer."""

import math
import time
from statistics import median
from weakref import WeakSet

#: Frames a second for one visitor.
_FRAME_RATE = 11.5
#: Frames a second for all visitors together. Even the least leaves two of them their full rate.
LEAST_BUDGET, MOST_BUDGET = 24.0, 180.0
#: The share of its time that the event loop should work. The workers need the interpreter lock for
#: as long again, and a click waits its turn at each of several steps.
LOOP_SHARE = 0.32
#: Seconds. A loop that is kept from its core works little, but its callbacks queue up.
_LONGEST_WAIT = 0.04
_WINDOW = 0.5  # seconds


class Pace:
    """A frame's cost differs severalfold between machines, so the budget follows the load."""

    def __init__(self) -> None:
        self.running: WeakSet[object] = WeakSet()
        self.budget = MOST_BUDGET
        self._since = (-math.inf, 0.0)
        self._waits: list[float] = []

    @property
    def frame_period(self) -> float:
        return max(1 / _FRAME_RATE, len(self.running) / self.budget)

    @property
    def crowded(self) -> bool:
        """Whether each run gets fewer frames than it could use, and should do without luxuries."""
        return self.frame_period > 1 / _FRAME_RATE

    def note_callback(self, since: float) -> None:
        """Call it on the event loop, as that gets to a callback which has waited `since` then."""
        now = time.monotonic()
        self.note_load(now, time.thread_time(), now - since)

    def note_load(self, now: float, worked: float, waited: float) -> None:
        """`worked` is the loop's processor time so far, and `now` the time on the wall."""
        self._waits.append(waited)
        then, worked_then = self._since
        if now - then >= _WINDOW:
            share = (worked - worked_then) / (now - then)
            load = max(share / LOOP_SHARE, median(self._waits) / _LONGEST_WAIT)
            # In small steps, so that one page being opened does not halt the others' plots.
            wanted = self.budget / math.sqrt(min(max(load, 0.7), 3))
            self.budget = min(max(wanted, LEAST_BUDGET), MOST_BUDGET)
            self._since, self._waits = (now, worked), []


pace = Pace()
