"""Running a model. This is the only door to an engine."""

from dbtsim_core.engines.choice import (
    ENGINES,
    SAMPLINGS,
    can_carry_on,
    check_engine,
    chosen_engine,
    fastest_engine,
)
from dbtsim_core.engines.dbt.engine import dbt_obstacle
from dbtsim_core.engines.interface import Arrays, Stop, StoppedError
from dbtsim_core.running.changes import Addition, Change, Intervention, Jump
from dbtsim_core.running.simulation import Simulation, check_seed

__all__ = [
    "ENGINES",
    "SAMPLINGS",
    "Addition",
    "Arrays",
    "Change",
    "Intervention",
    "Jump",
    "Simulation",
    "Stop",
    "StoppedError",
    "can_carry_on",
    "check_engine",
    "check_seed",
    "chosen_engine",
    "dbt_obstacle",
    "fastest_engine",
]
