"""Exact, fast simulation of reversible aggregation of multisite particles.

The names here are the public interface. The modules beneath are not.
"""

from dbtsim_core.analysis.splits import split_scenarios
from dbtsim_core.analysis.statistics import cluster_statistics
from dbtsim_core.analysis.sweeps import sweep
from dbtsim_core.analysis.theory import gel_points, predict
from dbtsim_core.checks import InputError
from dbtsim_core.formats.graphml import to_graphml
from dbtsim_core.formats.newick import to_newick
from dbtsim_core.formats.saved import restore, save
from dbtsim_core.loading import load
from dbtsim_core.model import BondRule, Model, MoleculeType
from dbtsim_core.runs import run
from dbtsim_core.simulation import Simulation


def to_bngl(model: Model) -> str:
    """The model as BNGL that BioNetGen accepts."""
    from dbtsim_core.formats import bngl  # its parser is slow to import

    return bngl.to_bngl(model)


__all__ = [
    "BondRule",
    "InputError",
    "Model",
    "MoleculeType",
    "Simulation",
    "cluster_statistics",
    "gel_points",
    "load",
    "predict",
    "restore",
    "run",
    "save",
    "split_scenarios",
    "sweep",
    "to_bngl",
    "to_graphml",
    "to_newick",
]
