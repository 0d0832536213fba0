"""The one way to a visitor's document: on the server's event loop, under the document's lock.

From 3.10 on, Bokeh builds documents and calls callbacks in threads of its own, while Panel still
calls some on the loop. Everything that touches a visitor therefore comes through here, one
callback at a time and in order, and needs no lock of its own.
"""

import asyncio
import logging
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from contextvars import Context
from typing import Any

from bokeh.document import Document
from panel.io import state, unlocked
from panel.io.state import set_curdoc

from dbtsim_app import ui
from dbtsim_app.server.pace import pace

Callback = Callable[[], object]

log = logging.getLogger("dbtsim")


class Channel:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._waiting: deque[tuple[Callback, float]] = deque()
        self._caller: int | None = None  # the thread that is in a callback
        self._messages: list[Callback] = []
        self.loaded = self._begun = False
        # A document that is built only as a trial has no server, and its callbacks wait for ever.
        server = getattr(document.session_context, "server_context", None)
        self._loop: Any = server and server.application_context.io_loop
        if self._loop:
            state.onload(self._open)

    @property
    def _connections(self) -> int:
        """How many browsers have this document."""
        context = self._document.session_context
        return context.session.connection_count if context else 0

    def begin(self) -> None:
        """Call it once the document has its lock. Callbacks then need not wait for a browser."""
        self._begun = True
        self._schedule(self._call_waiting)

    def call_soon(self, callback: Callback) -> None:
        """From any thread."""
        self._waiting.append((callback, time.monotonic()))
        if self._begun or self.loaded:
            self._schedule(self._call_waiting)

    def call(self, callback: Callback) -> None:
        """At once if this is within a callback, and otherwise soon."""
        if self._caller == threading.get_ident():
            callback()
        else:
            self.call_soon(callback)

    def call_when_loaded(self, callback: Callback) -> None:
        """As `call`, for a message, which is lost unless a browser has loaded the page."""
        if self.loaded:
            self.call(callback)
        else:
            self._messages.append(callback)

    def on_leaving(self, callback: Callback) -> None:
        """Call it, perhaps twice, when the last browser has gone or none has come."""

        def check() -> None:
            if not self._connections:
                callback()

        # Not at once, since the connection that was lost may still be counted.
        self._document.on_event("connection_lost", lambda _: self._schedule(check))
        self._document.on_session_destroyed(lambda _: callback())

    def after(self, seconds: float, callback: Callback) -> None:
        """Call something that needs no document, and may outlive it."""
        if not (loop := self._asyncio_loop).is_closed():
            loop.call_soon_threadsafe(loop.call_later, seconds, callback, context=Context())

    @property
    def _asyncio_loop(self) -> Any:
        # Bokeh's loop is Tornado's or asyncio's own, depending on who started the server.
        return getattr(self._loop, "asyncio_loop", self._loop)

    def _open(self) -> None:
        def open() -> None:
            self.loaded = True
            self._waiting.extendleft((send, time.monotonic()) for send in self._messages[::-1])
            self._messages.clear()
            self._call_waiting()

        self._schedule(open)

    def _schedule(self, callback: Callback) -> None:
        async def locked(_: Document) -> None:  # Bokeh leaves a coroutine on the loop
            callback()

        async def lock() -> None:
            if context := self._document.session_context:
                await context.with_locked_document(locked)

        if not (loop := self._asyncio_loop).is_closed():
            asyncio.run_coroutine_threadsafe(lock(), loop).add_done_callback(_log_failure)

    def _call_waiting(self) -> None:
        if self._connections and not self.loaded:  # Panel drops changes made while a page loads
            return
        for _ in range(len(self._waiting)):
            callback, since = self._waiting.popleft()
            pace.note_callback(since)
            self._call(callback)

    def _call(self, callback: Callback) -> None:
        self._caller = threading.get_ident()
        try:
            # All its changes go out as one message.
            with set_curdoc(self._document), unlocked(), ui.figures_last():
                callback()
        finally:
            self._caller = None


def _log_failure(future: Future[None]) -> None:
    if not future.cancelled() and (error := future.exception()):
        log.error("A visitor's page could not be updated", exc_info=error)
