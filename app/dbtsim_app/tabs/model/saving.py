"""Save the run to a file, and carry on from one."""

import io

import numpy as np

from dbtsim_app.server.run import Run
from dbtsim_app.shell import LatestJob, Visitor
from dbtsim_app.tabs.model.components import Buttons, Message, uploaded_bytes
from dbtsim_app.tabs.model.editing import file_stem
from dbtsim_core.arrays import Floats
from dbtsim_core.formats import saved

_BUTTONS = [
    {"action": "save", "label": "Save run", "help": "Download the run as it is now"},
    {
        "action": "restore",
        "label": "Restore run",
        "help": "Carry on from a saved run, in place of this one",
        "accept": saved.SUFFIX,
    },
]


class Saving:
    def __init__(self, visitor: Visitor) -> None:
        self._visitor = visitor
        self._job = LatestJob(visitor)
        handlers = {"save": visitor.guarded(self.save), "restore": visitor.guarded(self.restore)}
        self.buttons = Buttons(
            handlers, items=_BUTTONS, largest=visitor.limits.upload_bytes, width=186
        )

    def save(self, _: Message) -> None:
        self._visitor.inspect(_written, self._offer)

    def _offer(self, file: tuple[str, bytes]) -> None:
        visitor = self._visitor
        visitor.download(*file)
        if len(file[1]) > visitor.limits.upload_bytes:
            visitor.say(
                "This file is larger than this server lets you upload. dbtsim resume can read it.",
                "warning",
            )

    def restore(self, message: Message) -> None:
        limits = self._visitor.limits

        def read() -> saved.SavedRun:
            data = uploaded_bytes(message, limits.check_upload)
            return saved.read_saved(data, str(message["name"])[:100], admit=limits.check_model)

        self._job.start(read, self._adopt)

    def _adopt(self, run: saved.SavedRun) -> None:
        time, rows = run.simulation.time, _rows(run)
        self._visitor.adopt(run.simulation, rows)
        remark = " It has no history that can be plotted." if rows is None else ""
        self._visitor.say(f"Restored the run at t = {time:.6g} s.{remark}", "success")


def _written(run: Run) -> tuple[str, bytes]:
    simulation, file = run.simulation, io.BytesIO()
    history = dict(zip(simulation.columns, run.history.rows.T, strict=True))
    saved.write_saved(file, simulation, history)
    template = simulation.model.template
    return file_stem(template.name if template else "run") + saved.SUFFIX, file.getvalue()


def _rows(run: saved.SavedRun) -> Floats | None:
    """The saved history, if it is one of this run: from Python, any columns can be saved."""
    simulation, history = run
    if not set(simulation.columns) <= set(history):
        return None
    times = np.r_[0, history["time"], simulation.time]
    if len(times) == 2 or not (times[1:] >= times[:-1]).all():
        return None
    return np.column_stack([history[name] for name in simulation.columns]).astype(float)
