"""All that a tab sees of the page and of the server behind it."""

from dbtsim_app.server.history import MAX_ROWS, rows_to_keep
from dbtsim_app.server.jobs import Job, checkpoint
from dbtsim_app.server.limits import Limits
from dbtsim_app.server.pace import pace
from dbtsim_app.server.playback import Boundary, has_experiment, is_plain
from dbtsim_app.server.run import Run
from dbtsim_app.server.status import Status
from dbtsim_app.server.values import differing
from dbtsim_app.shell.cautions import listed, sentence
from dbtsim_app.shell.families import family
from dbtsim_app.shell.latest import LatestJob
from dbtsim_app.shell.notes import marks, pinned_in_words, provenance
from dbtsim_app.shell.saving import file_stem, offer_saved_run
from dbtsim_app.shell.setup import in_volume, is_preset, within_limits
from dbtsim_app.shell.viewers import BaseTab, Part, guarded
from dbtsim_app.shell.visitor import Visitor

__all__ = [
    "MAX_ROWS",
    "BaseTab",
    "Boundary",
    "Job",
    "LatestJob",
    "Limits",
    "Part",
    "Run",
    "Status",
    "Visitor",
    "checkpoint",
    "differing",
    "family",
    "file_stem",
    "guarded",
    "has_experiment",
    "in_volume",
    "is_plain",
    "is_preset",
    "listed",
    "marks",
    "offer_saved_run",
    "pace",
    "pinned_in_words",
    "provenance",
    "rows_to_keep",
    "sentence",
    "within_limits",
]
