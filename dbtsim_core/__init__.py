"""Exact, fast simulation of reversible aggregation of multisite particles.

The names here are the public interface. The modules beneath are not. Each name is imported on its
first use, so that a short run does not wait for the parser, the theory or the sweeps.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = [
    "BondRule",
    "InputError",
    "InputWarning",
    "Model",
    "MoleculeType",
    "Simulation",
    "cluster_statistics",
    "fit",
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

_HOMES = {
    "BondRule": "model",
    "InputError": "base.checks",
    "InputWarning": "base.checks",
    "Model": "model",
    "MoleculeType": "model",
    "Simulation": "running",
    "cluster_statistics": "analysis.statistics",
    "fit": "studies.fitting.api",
    "gel_points": "analysis.theory",
    "load": "formats.loading",
    "predict": "analysis.theory",
    "restore": "formats.saved",
    "run": "running.runs",
    "save": "formats.saved",
    "split_scenarios": "analysis.splits",
    "sweep": "studies.sweeps",
    "to_bngl": "formats.export",
    "to_graphml": "formats.graphml",
    "to_newick": "formats.newick",
}

if TYPE_CHECKING:
    from dbtsim_core.analysis.splits import split_scenarios
    from dbtsim_core.analysis.statistics import cluster_statistics
    from dbtsim_core.analysis.theory import gel_points, predict
    from dbtsim_core.base.checks import InputError, InputWarning
    from dbtsim_core.formats.export import to_bngl
    from dbtsim_core.formats.graphml import to_graphml
    from dbtsim_core.formats.loading import load
    from dbtsim_core.formats.newick import to_newick
    from dbtsim_core.formats.saved import restore, save
    from dbtsim_core.model import BondRule, Model, MoleculeType
    from dbtsim_core.running import Simulation
    from dbtsim_core.running.runs import run
    from dbtsim_core.studies.fitting.api import fit
    from dbtsim_core.studies.sweeps import sweep
else:  # hidden from type checkers, which would take any misspelt name for one of these

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
        return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
