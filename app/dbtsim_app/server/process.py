"""What belongs to the server as a whole: who is here, and how the interpreter is tuned."""

import atexit
import gc
import hmac
import logging
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from traceback import walk_tb
from typing import Protocol

from bokeh.server.connection import ServerConnection
from bokeh.settings import settings
from numba.core import event
from tornado.websocket import WebSocketClosedError

from dbtsim_app.server import heap, waiting
from dbtsim_app.server.feed import Feed
from dbtsim_app.server.limits import limits
from dbtsim_core.base.checks import InputError
from dbtsim_core.model import capacity


class Guest(Protocol):
    claim: str
    feed: Feed

    def leave(self) -> waiting.Belongings | None: ...
    def close(self) -> None: ...
    def set_compiling(self, compiling: bool) -> None: ...


_SOCKET_LOGGERS = (
    "asyncio",
    "bokeh.server.protocol_handler",
    "bokeh.server.views.ws",
    "panel.io.document",
    "tornado.application",
)

_guests: set[Guest] = set()
#: Bokeh may build several pages at once, each in a thread. That is no faster, and they would race
#: for the last place and through Panel's caches.
door = threading.RLock()
_leaving = threading.Lock()


def prepare() -> None:
    """Set the process up, once, for serving many pages from one event loop."""
    with door:
        _prepare()


@cache
def _prepare() -> None:
    # Workers and jobs would otherwise import these side by side, while a visitor waits.
    for module in ("scipy.integrate", "scipy.optimize"):
        import_module(module)
    event.register("numba:compile", _compilations)
    for logger in _SOCKET_LOGGERS:
        logging.getLogger(logger).addFilter(_is_news)
    # The event loop gives up the interpreter lock at each write to a socket, and by default would
    # wait 5 ms to get it back from a busy thread.
    sys.setswitchinterval(0.0005)
    # Checking each visitor's copy of the same document again would take a tenth of its making.
    settings.perform_document_validation = False
    # A full collection stalls every page, so it should be rare, and skip what imports have made.
    gc.freeze()
    gc.set_threshold(10_000, 10, 10)
    heap.keep_small()
    capacity.hold_at_most(limits().molecules)
    atexit.register(dismiss_all)


class _Compilations(event.Listener):
    """Tells every page while kernels are compiled, since any that needs one has to wait."""

    depth = 0  # numba's own lock guards it

    def on_start(self, _: object) -> None:
        self._count(1)

    def on_end(self, _: object) -> None:
        self._count(-1)

    def _count(self, change: int) -> None:
        before, self.depth = self.depth, self.depth + change
        if not (before and self.depth):
            for guest in _guests.copy():
                guest.set_compiling(self.depth > 0)


_compilations = _Compilations()


def _is_news(record: logging.LogRecord) -> bool:
    """A page that closes while a message is on its way, to it or from it, is no fault."""
    _, error, trace = record.exc_info or (None, None, None)
    # Bokeh's keep-alive ping detaches a closing connection, and then trips over what it had still
    # to read. That visitor is dismissed a few seconds later, when the session is destroyed.
    frames = [frame.f_code for frame, _ in walk_tb(trace)]
    detached = frames[-1:] == [ServerConnection.session.fget.__code__]
    closed = isinstance(error, WebSocketClosedError) or "connection was closed" in str(record.msg)
    return not (detached or closed)


@contextmanager
def place() -> Iterator[None]:
    """Build and `admit` a guest in here. Raises InputError if the server is full."""
    with door:
        if len(_guests) >= limits().visitors:
            raise InputError(
                f"This server is full: its limit is {limits().visitors:,} visitors at once. "
                "Please reload the page in a minute."
            )
        yield


def admit(guest: Guest) -> None:
    _guests.add(guest)
    if _compilations.depth:
        guest.set_compiling(True)
        if not _compilations.depth:  # it has just ended, and may have said so before this did
            guest.set_compiling(False)


def dismiss(guest: Guest) -> bool:
    """Return whether anything of the guest's now waits to be claimed."""
    with _leaving:
        if guest not in _guests:
            return False
        _guests.remove(guest)
        if belongings := guest.leave():
            waiting.leave(guest.claim, belongings)
    return belongings is not None


def guest_with(claim: str) -> Guest | None:
    given = claim.encode(errors="replace")
    return next((g for g in _guests.copy() if hmac.compare_digest(g.claim.encode(), given)), None)


def claimed(*claims: str) -> waiting.Belongings | None:
    """What a returning visitor has left, if it is still here. Others' give way to this one.

    `claims` are of the browser tab's latest pages, oldest first. Each page takes over from those
    before it, so if several have left something, only the oldest has had the run.
    """
    # The server may not have noticed yet that the earlier connection is lost.
    for guest in filter(None, map(guest_with, claims)):
        dismiss(guest)
    with _leaving:
        found = [left for left in map(waiting.take, claims) if left]
    waiting.keep_at_most(max(limits().visitors - len(_guests), 0))
    return found[0] if found else None


def forget(claim: str) -> None:
    if waiting.take(claim):
        heap.give_back()


def dismiss_all() -> None:
    while _guests:
        _guests.pop().close()
