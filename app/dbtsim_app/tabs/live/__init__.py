"""Tab Live: the run as it happens."""

from dbtsim_app.shell import Status
from dbtsim_app.tabs.live.tab import Tab
from dbtsim_app.tabs.live.theory import Theory
from dbtsim_core.formats.loading import load

__all__ = ["Tab", "warm"]


def warm() -> None:
    Theory(Status(load("tlbr")), 1)
