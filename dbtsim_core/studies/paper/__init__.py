"""The results of Chang and Yang's paper, computed afresh.

`system` is the paper's model at any size. `points` brings it to equilibrium at one k_off, where
`depth` measures its DBTs and `timing` its events. A `Study` gathers the points into tables, and
`findings` sets those beside the paper's claims.
"""

from dbtsim_core.studies.paper.findings import Finding, findings
from dbtsim_core.studies.paper.study import Study, compute

__all__ = ["Finding", "Study", "compute", "findings"]
