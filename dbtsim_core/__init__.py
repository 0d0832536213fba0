"""Exact, fast simulation of reversible aggregation of multisite particles."""

from dbtsim_core.checks import InputError
from dbtsim_core.loading import load
from dbtsim_core.model import BondRule, Model, MoleculeType

__all__ = ["BondRule", "InputError", "Model", "MoleculeType", "load"]
