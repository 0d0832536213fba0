"""A visitor's run as a file to download."""

import io
import re
from functools import partial
from pathlib import PurePath

from dbtsim_app.server.run import Run
from dbtsim_app.shell.visitor import Visitor
from dbtsim_core.formats import saved


def file_stem(name: str) -> str:
    """A name that is safe for a download."""
    return re.sub(r"[^\w-]+", "_", PurePath(name).stem)[:80].strip("_") or "model"


def offer_saved_run(visitor: Visitor) -> None:
    visitor.inspect(_written, partial(_offer, visitor))


def _offer(visitor: Visitor, file: tuple[str, bytes, bool]) -> None:
    name, content, in_experiment = file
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


def _written(run: Run) -> tuple[str, bytes, bool]:
    """The file's name and content, and whether an experiment is being played."""
    simulation, file = run.simulation, io.BytesIO()
    history = dict(zip(simulation.columns, run.history.rows.T, strict=True))
    saved.write_saved(file, simulation, history)
    template = simulation.model.template
    name = file_stem(template.name if template else "run") + saved.SUFFIX
    return name, file.getvalue(), run.phase is not None
