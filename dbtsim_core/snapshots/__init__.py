"""Frozen copies of a simulation's state: all that a view or an analysis ever sees."""

from dbtsim_core.snapshots.census import Census, Snapshot
from dbtsim_core.snapshots.event import Event
from dbtsim_core.snapshots.forest import Forest, SiteGraph
from dbtsim_core.snapshots.state import State
from dbtsim_core.snapshots.wiring import Wiring

__all__ = ["Census", "Event", "Forest", "SiteGraph", "Snapshot", "State", "Wiring"]
