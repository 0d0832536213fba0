"""Where snapshots come from."""

from typing import Protocol

from dbtsim_core.base.arrays import Floats
from dbtsim_core.snapshots.census import Census
from dbtsim_core.snapshots.forest import SiteGraph


class State(Protocol):
    """A population at one moment, as an observer sees it. A `Simulation` is one."""

    @property
    def time(self) -> float: ...

    def own_observables(self) -> Floats | None:
        """Those of the model's file, if the engine counts them itself."""

    def census(self) -> Census: ...

    def site_graph(self) -> SiteGraph: ...
