"""Engines by name, and the rule behind "auto"."""

from dbtsim_core.base.checks import check_choice
from dbtsim_core.engines.dbt.engine import DbtEngine, check_dbt
from dbtsim_core.engines.graph.engine import GraphEngine, StandardEngine, check_graph
from dbtsim_core.engines.interface import Engine
from dbtsim_core.model import Model, check_model
from dbtsim_core.model.capacity import capacity, check_capacity, memory_limit, memory_needed

_CLASSES = {kind.name: kind for kind in (DbtEngine, GraphEngine, StandardEngine)}
ENGINES = ("auto", *_CLASSES)
SAMPLINGS = ("rejection-free", "rejection")
#: With so many bonds, the tours gain several times more in a gel than the DBT does in a sol.
_MANY_BONDS = 1_000_000


def fastest_engine(model: Model) -> str:
    """The graph if rings can close or over a million bonds can form: those make DBTs deep.

    Trees that are too large for the graph's memory are left to the DBT.
    """
    if model.steric_split and model.steric_exponent != 1:
        return "dbt"
    rings = any(rule.k_ring > 0 for rule in model.rules)
    large = capacity(model).bonds > _MANY_BONDS and memory_needed(model) <= memory_limit()
    return "graph" if rings or large else "dbt"


def check_engine(model: Model, name: str) -> str:
    """The engine that `name` means for this model, if it can run it. Sets no memory aside."""
    check_model(model)
    check_choice("engine", name, ENGINES)
    check_capacity(model)
    if name == "auto":
        name = fastest_engine(model)
    if name == "graph":
        check_capacity(model, tours=True)
    (check_dbt if name == "dbt" else check_graph)(model)
    return name


def new_engine(model: Model, name: str, sampling: str) -> Engine:
    name = check_engine(model, name)
    check_choice("sampling", sampling, SAMPLINGS)
    return _CLASSES[name](model, sampling)
