"""Tab Methods: the paper's results, computed afresh. `dbtsim methods` draws the same figures."""

from dbtsim_app.tabs.methods.tab import Tab
from dbtsim_core.studies.paper.points import measure_point
from dbtsim_core.studies.paper.system import ACYCLIC, CYCLIC, SMALLEST

__all__ = ["Tab", "warm"]


def warm() -> None:
    for phi in (ACYCLIC, CYCLIC):
        measure_point(SMALLEST, 0, phi, 0.1, lambda: None)
