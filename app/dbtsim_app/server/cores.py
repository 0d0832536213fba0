"""Runs and sweeps take turns on the cores, first come first served.

Leaving this to the operating system would be as fair, but thirty busy threads would then compete
with the event loop for the interpreter lock, and every page would stall.
"""

import os
import sys
import threading
import time
from collections import deque
from contextlib import suppress
from functools import cache

from dbtsim_app.server.limits import limits

#: Seconds of work in one turn.
TURN = 0.01
#: A turn that lasts longer than this lapses, so that work which cannot yield holds nobody up.
LEASE = 0.2


class Cores:
    def __init__(self, count: int) -> None:
        self._count = count
        self._lock = threading.Lock()
        self._waiting: deque[threading.Event] = deque()
        self._lapses_at: dict[threading.Event, float] = {}

    def acquire(self, ticket: threading.Event) -> None:
        """Wait for a turn. Setting the fresh `ticket` from elsewhere ends the wait without one."""
        with self._lock:
            self._waiting.append(ticket)
            self._admit()
        while not ticket.wait(LEASE):
            with self._lock:
                self._admit()

    def release(self, ticket: threading.Event) -> None:
        with self._lock:
            self._lapses_at.pop(ticket, None)
            if ticket in self._waiting:
                self._waiting.remove(ticket)
            self._admit()

    def _admit(self) -> None:
        now = time.monotonic()
        self._lapses_at = {ticket: end for ticket, end in self._lapses_at.items() if end > now}
        while self._waiting and len(self._lapses_at) < self._count:
            ticket = self._waiting.popleft()
            self._lapses_at[ticket] = now + LEASE
            ticket.set()


@cache
def cores() -> Cores:
    """This process's cores."""
    return Cores(limits().cores)


def lower_priority() -> None:
    """Let pages and their runs go before this thread. Only Linux has a priority for each thread."""
    if sys.platform == "linux":
        with suppress(OSError):
            lower = os.getpriority(os.PRIO_PROCESS, os.getpid()) + 3
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), lower)
