"""Engines by name, and the rule behind "auto"."""

from dbtsim_core.base.checks import check_choice
from dbtsim_core.engines.dbt.engine import DbtEngine, check_dbt
from dbtsim_core.engines.graph.engine import GraphEngine, check_graph
from dbtsim_core.engines.interface import Engine
from dbtsim_core.model import Model, check_model
from dbtsim_core.model.capacity import check_capacity

ENGINES = ("auto", "dbt", "graph", "graph-standard")
SAMPLINGS = ("rejection-free", "rejection")


def fastest_engine(model: Model) -> str:
    """The graph if rings can close, since they make DBTs deep; the DBT if only trees form."""
    if model.steric_split and model.steric_exponent != 1:
        return "dbt"
    return "graph" if any(rule.k_ring > 0 for rule in model.rules) else "dbt"


def check_engine(model: Model, name: str) -> str:
    """The engine that `name` means for this model, if it can run it. Sets no memory aside."""
    check_model(model)
    check_choice("engine", name, ENGINES)
    check_capacity(model)
    if name == "auto":
        name = fastest_engine(model)
    (check_dbt if name == "dbt" else check_graph)(model)
    return name


def new_engine(model: Model, name: str, sampling: str) -> Engine:
    name = check_engine(model, name)
    check_choice("sampling", sampling, SAMPLINGS)
    if name == "dbt":
        return DbtEngine(model, sampling)
    return GraphEngine(model, sampling, standard=name == "graph-standard")
