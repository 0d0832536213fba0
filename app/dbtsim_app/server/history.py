"""A run's samples so far, in bounded memory."""

from collections.abc import Callable, Iterable, Sequence
from typing import Self

import numpy as np

from dbtsim_core.base.arrays import Floats, Ints

MAX_ROWS = 1500
#: What thinning leaves: rows spread evenly over a linear time axis, and over a logarithmic one.
_LINEAR, _LOGARITHMIC = 400, 300
#: The rows on either side of this many of the latest rate changes are kept as well.
_LANDMARKS = 50


class History:
    """Rows of observables, time first, oldest first."""

    def __init__(self, rows: Floats) -> None:
        #: Changes whenever rows are dropped. Between changes, rows are only added at the end.
        self.edition = object()
        self._buffer = np.empty((MAX_ROWS, rows.shape[1]))
        self._fill(rows if len(rows) < MAX_ROWS else thin(rows, ()))

    @classmethod
    def until(cls, rows: Floats, time: float) -> Self:
        """Of the rows up to `time`, and at least the first."""
        return cls(rows[: max(rows[:, 0].searchsorted(time, "right"), 1)])

    @property
    def rows(self) -> Floats:
        """A copy, as (rows, columns)."""
        return self.since(0)

    def since(self, row: int) -> Floats:
        return self._buffer[row : self._length].copy()

    def __len__(self) -> int:
        return self._length

    @property
    def last_time(self) -> float:
        return float(self._buffer[self._length - 1, 0])

    def append(self, row: Floats, landmarks: Sequence[float] = ()) -> None:
        if self._length == MAX_ROWS:
            self._fill(thin(self._buffer, landmarks))
            self.edition = object()
        self._buffer[self._length] = row
        self._length += 1

    def _fill(self, rows: Floats) -> None:
        self._length = len(rows)
        self._buffer[: len(rows)] = rows


def thin(rows: Floats, landmarks: Sequence[float]) -> Floats:
    return rows[rows_to_keep(lambda: [rows[:, 0]], landmarks)]


def rows_to_keep(times: Callable[[], Iterable[Floats]], landmarks: Sequence[float]) -> Ints:
    """About half of `MAX_ROWS`, chosen so that the whole run stays visible on either time axis.

    Each call of `times` gives all the rows' ascending times, in pieces.
    """
    length, earliest, latest = 0, 0.0, 0.0
    for piece in times():
        length, latest = length + len(piece), piece[-1]
        earliest = earliest or piece[np.argmax(piece > 0)]
    marks = landmarks[-_LANDMARKS:]
    logarithmic = np.geomspace(earliest, latest, _LOGARITHMIC) if latest > 0 else ()
    wanted = np.concatenate([marks, np.linspace(0, latest, _LINEAR), logarithmic])
    found = np.zeros(len(wanted), np.int64)
    for piece in times():
        found += np.searchsorted(piece, wanted)
    kept = np.r_[found, found[: len(marks)] + 1, length - 1]
    return np.unique(np.minimum(kept, length - 1))
