"""Save the run to a file, and carry on from one."""

import io
from collections.abc import Iterable, Iterator

import numpy as np

from dbtsim_app.shell import (
    MAX_ROWS,
    LatestJob,
    Part,
    Run,
    Visitor,
    checkpoint,
    guarded,
    rows_to_keep,
)
from dbtsim_app.tabs.model.components import Buttons, Message, uploaded_bytes
from dbtsim_app.tabs.model.editing import file_stem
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
        self.visitor.inspect(_written, self._offer)

    def _offer(self, file: tuple[str, bytes, bool]) -> None:
        visitor, (name, content, in_experiment) = self.visitor, file
        visitor.download(name, content)
        if in_experiment:
            visitor.say(
                "The file's experiment is not over, and a saved run does not keep its remaining "
                "steps: once restored, it carries on as it is now.",
                "warning",
            )
        if len(content) > visitor.limits.upload_bytes:
            visitor.say(
                "This file is larger than this server lets you upload. dbtsim resume can read it.",
                "warning",
            )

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


def _written(run: Run) -> tuple[str, bytes, bool]:
    """The file's name and content, and whether an experiment is being played."""
    simulation, file = run.simulation, io.BytesIO()
    history = dict(zip(simulation.columns, run.history.rows.T, strict=True))
    saved.write_saved(file, simulation, history)
    template = simulation.model.template
    name = file_stem(template.name if template else "run") + saved.SUFFIX
    return name, file.getvalue(), run.phase is not None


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
