"""Runs over a grid of parameter values.

A `Plan` says what to run, `measure` makes the rows of one point, `dispatch` hands that work to an
executor as a `Task`, and a `Table` and its `record` keep the rows.
"""

from dbtsim_core.studies.sweeps.api import sweep

__all__ = ["sweep"]
