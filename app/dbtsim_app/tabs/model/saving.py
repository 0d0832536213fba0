"""Save the run to a file, and carry on from one."""

from collections.abc import Iterable, Iterator

import numpy as np

from dbtsim_app.shell import (
    MAX_ROWS,
    LatestJob,
    Part,
    Visitor,
    checkpoint,
    guarded,
    offer_saved_run,
    rows_to_keep,
)
from dbtsim_app.tabs.model.components import Buttons
from dbtsim_app.ui import Message, uploaded_bytes
from dbtsim_core.base.arrays import Floats, Ints
from dbtsim_core.formats import saved
from dbtsim_core.running import Simulation

_BUTTONS = [
    {"action": "save", "label": "Save run", "help": "Download the run as it is now"},
    {
        "action": "restore",
        "label": "Restore run",
        "help": "Carry on from a saved run, in place of this one",
        "accept": saved.SUFFIX,
    },
]


class Saving(Part):
    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor)
        self._job = LatestJob(visitor)
        handlers = {"save": self.save, "restore": self.restore}
        self._layout = Buttons(
            handlers, items=_BUTTONS, largest=visitor.limits.upload_bytes, width=186
        )

    @guarded
    def save(self, _: Message) -> None:
        offer_saved_run(self.visitor)

    @guarded
    def restore(self, message: Message) -> None:
        limits = self.visitor.limits

        def read() -> tuple[Simulation, Floats | None]:
            data, name = uploaded_bytes(message, limits.check_upload), str(message["name"])[:100]
            with saved.open_saved(data, name, limits.check_model, checkpoint) as (run, history):
                return run, _rows(run, history)

        self._job.start(read, lambda restored: self._adopt(*restored))

    def _adopt(self, simulation: Simulation, rows: Floats | None) -> None:
        time = simulation.time
        self.visitor.adopt(simulation, rows)
        remark = " It has no history that can be plotted." if rows is None else ""
        self.visitor.say(f"Restored the run at t = {time:.6g} s.{remark}", "success")


def _rows(simulation: Simulation, history: saved.PackedHistory) -> Floats | None:
    """As much of the saved history as the page keeps, if it is one of this run.

    From Python, any columns can be saved. No column is ever whole in memory.
    """

    def times() -> Iterator[Floats]:
        return (block.astype(float) for block in history.blocks("time"))

    if not (history.rows and history.types.keys() >= set(simulation.columns)):
        return None
    if not _ascend(times(), simulation.time):
        return None
    changes = [change.time for change in simulation.changes]
    kept = np.arange(history.rows) if history.rows < MAX_ROWS else rows_to_keep(times, changes)
    return np.column_stack([_picked(history.blocks(name), kept) for name in simulation.columns])


def _ascend(times: Iterable[Floats], end: float) -> bool:
    last = 0.0
    for block in times:
        if not (last <= block[0] and (block[1:] >= block[:-1]).all()):
            return False
        last = block[-1]
    return bool(last <= end)


def _picked(blocks: Iterable[Floats | Ints], rows: Ints) -> Floats:
    values, start = np.empty(len(rows)), 0
    for block in blocks:
        here = slice(*np.searchsorted(rows, [start, start + len(block)]))
        values[here] = block[rows[here] - start]
        start += len(block)
    return values
