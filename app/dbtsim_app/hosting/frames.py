"""A plain WebSocket for frames on a crowded server. Through Bokeh's, each costs several times more.

The page works without it, as behind a proxy that passes on only Bokeh's.
"""

import asyncio
import time
from contextlib import suppress
from typing import Any

from tornado.websocket import WebSocketClosedError, WebSocketHandler

from dbtsim_app.server import process
from dbtsim_app.server.pace import pace

_GREETING_SECONDS = 20


class FrameSocket(WebSocketHandler):
    """The browser first sends its visitor's secret, and then anything, to ask for a frame."""

    # While a run is paused, a router may forget the idle socket, and tell neither end.
    ping_interval = 30

    def initialize(self, **_: Any) -> None:
        self._guest: process.Guest | None = None

    def check_origin(self, origin: str) -> bool:
        """Only a page that has been let in knows a secret."""
        return True

    def open(self, *_: str, **__: str) -> None:
        self.set_nodelay(True)
        self._loop = asyncio.get_running_loop()
        self._loop.call_later(_GREETING_SECONDS, self._close_if_unclaimed)

    def _close_if_unclaimed(self) -> None:
        if self._guest is None:
            self.close()

    def on_message(self, message: str | bytes) -> None:
        if self._guest:
            self._guest.feed.worker.want_frame()
        elif guest := process.guest_with(str(message)):
            self._guest, guest.feed.shortcut = guest, self._send_soon
        else:
            self.close()

    def on_close(self) -> None:
        guest, self._guest = self._guest, None
        if guest and guest.feed.shortcut == self._send_soon:
            guest.feed.shortcut = None
            guest.feed.worker.refresh()  # its last frame may have been lost

    def _send_soon(self, frame: str) -> None:
        """From the worker's thread."""
        self._loop.call_soon_threadsafe(self._send, frame, time.monotonic())

    def _send(self, frame: str, since: float) -> None:
        pace.note_callback(since)
        with suppress(WebSocketClosedError):
            self.write_message(frame).add_done_callback(lambda sent: sent.exception())
