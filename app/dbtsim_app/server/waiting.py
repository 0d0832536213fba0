"""What visitors have left behind, for as long as they may come back for it."""

import threading
from typing import Protocol


class Belongings(Protocol):
    """Only the visitor that made them looks inside."""


_lock = threading.Lock()
#: By the secret that claims each, oldest first.
_left: dict[str, Belongings] = {}


def leave(claim: str, belongings: Belongings) -> None:
    with _lock:
        _left[claim] = belongings


def take(claim: str) -> Belongings | None:
    with _lock:
        return _left.pop(claim, None)


def keep_at_most(number: int) -> None:
    """The oldest give way."""
    with _lock:
        for claim in list(_left)[: max(len(_left) - number, 0)]:
            del _left[claim]
