"""Engines by name, and the rule behind "auto"."""

from dbtsim_core.checks import InputError, check_choice, shown
from dbtsim_core.engines.dbt_engine import DbtEngine
from dbtsim_core.engines.engine import Engine
from dbtsim_core.engines.graph_engine import GraphEngine
from dbtsim_core.model import Model
from dbtsim_core.model.capacity import check_capacity

ENGINES = ("auto", "dbt", "graph", "graph-standard")
SAMPLINGS = ("rejection-free", "rejection")


def fastest_engine(model: Model) -> str:
    """The graph if rings can close, since they make DBTs deep; the DBT if only trees form."""
    if model.steric_split and model.steric_exponent != 1:
        return "dbt"
    return "graph" if any(rule.k_ring > 0 for rule in model.rules) else "dbt"


def new_engine(model: Model, name: str, sampling: str) -> Engine:
    if not isinstance(model, Model):
        raise InputError(f"model must be a Model, such as load('tlbr'), not {shown(model)}")
    check_choice("engine", name, ENGINES)
    check_choice("sampling", sampling, SAMPLINGS)
    check_capacity(model)
    if name == "auto":
        name = fastest_engine(model)
    if name == "dbt":
        return DbtEngine(model, sampling)
    return GraphEngine(model, sampling, standard=name == "graph-standard")
