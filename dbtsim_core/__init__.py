"""Exact, fast simulation of reversible aggregation of multisite particles."""

from dbtsim_core.checks import InputError
from dbtsim_core.formats.saved import restore, save
from dbtsim_core.loading import load
from dbtsim_core.model import BondRule, Model, MoleculeType
from dbtsim_core.result import Result
from dbtsim_core.runs import run
from dbtsim_core.simulation import Simulation

__all__ = [
    "BondRule",
    "InputError",
    "Model",
    "MoleculeType",
    "Result",
    "Simulation",
    "load",
    "restore",
    "run",
    "save",
]
