"""Frames: all that changes on the page while a run goes on, as one small message."""

import json
from collections.abc import Callable
from itertools import count
from typing import Any

from dbtsim_app.server.pace import pace
from dbtsim_app.server.run import Run
from dbtsim_app.server.worker import Worker

#: Adds a tab's part to a frame. It is called in the worker's thread.
Painter = Callable[[Run], dict[str, Any]]
_MOST_MARKS = 30


class Feed:
    """The browser asks for each frame when it has drawn the last; see bridge.js."""

    worker: Worker

    def __init__(self, deliver: Callable[[str], object]) -> None:
        self._deliver = deliver
        #: A cheaper way to deliver, on which a frame may overtake the page's other changes.
        self.shortcut: Callable[[str], object] | None = None
        self._painter: Painter | None = None
        self._last: object = None
        self._numbers = count()

    def paint_with(self, painter: Painter | None) -> None:
        self._painter = painter
        self.worker.refresh()

    def stop_painting(self, painter: Painter) -> None:
        """Unless another tab has taken over already."""
        if self._painter is painter:
            self.paint_with(None)

    def publish(self, run: Run, running: bool) -> None:
        frame = {
            "number": next(self._numbers),
            "crowded": pace.crowded,
            "running": running,
            "time": min(run.simulation.time, 1e300),
            "events": run.simulation.events,
            "rate": run.event_rate,
            "trials": run.trials,
            "span": [min(time, 1e300) for time in run.span],
            "deeds": [deed.moment.time for deed in run.timeline.deeds[-_MOST_MARKS:]],
            "seeking": run.target is not None,
        }
        if painter := self._painter:
            frame |= painter(run)
        last, self._last = self._last, (running, painter, id(run))
        deliver = (running and last == self._last and self.shortcut) or self._deliver
        # Text made here costs the event loop far less than a message for Bokeh to serialize.
        deliver(json.dumps(frame, separators=(",", ":"), allow_nan=False))
