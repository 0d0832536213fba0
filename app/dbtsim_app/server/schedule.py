"""When a run is sampled for its history."""

import math
from collections.abc import Sequence
from time import monotonic

#: The most seconds of wall time between samples, when they are cheap.
_PERIOD = 0.12
#: Sampling a run may take this share of its time.
_OVERHEAD = 0.04
#: Samples at these times in each decade show the start of even the fastest run, also on a log axis.
_FINE = (*range(100, 200, 5), *range(200, 500, 10), *range(500, 1000, 20))
#: These take their place once a sample costs more than `_CHEAP` seconds.
_COARSE = (100, 150, 200, 300, 500, 700)
_CHEAP = 0.001
#: On a linear time axis, coarse samples do not show within this share of it.
_UNSEEN = 0.05


class Schedule:
    """Samples are due at round simulated times, and every so often by the clock on the wall."""

    def __init__(self) -> None:
        #: Samples are closest just after this time: the start, or the latest step or addition.
        self.origin = 0.0
        self._sampled_at = self._cost = 0.0

    def next_time(self, time: float, end: float) -> float:
        """The first round time after `time`, which is past `origin`, on the way to `end`."""
        since = time - self.origin + (4 * math.ulp(time) if self.origin else 0)  # against rounding
        # A run that hurries to its end has few frames to fill the gaps.
        is_fine = self._cost < _CHEAP or since > _UNSEEN * end
        return self.origin + _round_time_after(since, _FINE if is_fine else _COARSE)

    @property
    def is_overdue(self) -> bool:
        return monotonic() - self._sampled_at > max(_PERIOD, self._cost / _OVERHEAD)

    def note_sample(self, began: float) -> None:
        self._sampled_at = monotonic()
        # A hiccup in one sample must not thin out the next ones.
        self._cost = min(self._sampled_at - began, 2 * self._cost + 1e-4)


def _round_time_after(time: float, hundredths: Sequence[int]) -> float:
    power = math.floor(math.log10(time)) - 2
    # From text, since 0.3 is not 300 times 0.001.
    ahead = (n for n in hundredths if n > 0.999 * time / 10.0**power)
    times = (float(f"{n}e{power}") for n in (*ahead, 1000, 10 * hundredths[1]))
    return next(later for later in times if later > time)
