"""Engines by name, and the rule behind "auto"."""

from dbtsim_core.base.checks import InputError, check_choice
from dbtsim_core.engines.dbt.engine import DbtEngine, check_dbt
from dbtsim_core.engines.graph.engine import GraphEngine, StandardEngine, check_graph
from dbtsim_core.engines.interface import Engine
from dbtsim_core.model import Model, check_model
from dbtsim_core.model.capacity import capacity, check_capacity, memory_limit, memory_needed

_CLASSES = {kind.name: kind for kind in (DbtEngine, GraphEngine, StandardEngine)}
ENGINES = ("auto", *_CLASSES, "rules")
SAMPLINGS = ("rejection-free", "rejection")
#: With so many bonds, the tours gain several times more in a gel than the DBT does in a sol.
_MANY_BONDS = 1_000_000


def fastest_engine(model: Model) -> str:
    return chosen_engine(model)[0]


def chosen_engine(model: Model) -> tuple[str, str]:
    """The one that "auto" takes, and why."""
    if model.chemistry:
        return (
            "rules",
            f"the DBT and the graph cannot run it, because of {model.chemistry.obstacle}",
        )
    if model.steric_split and model.steric_exponent != 1:
        return "dbt", "steric_split is on, and only the DBT has it"
    if any(rule.k_ring > 0 for rule in model.rules):
        return "graph", "rings can close, which slows a DBT down"
    # Trees that are too large for the graph's memory are left to the DBT.
    if capacity(model).bonds > _MANY_BONDS and memory_needed(model) <= memory_limit():
        return "graph", "over a million bonds can form, and a DBT is slow in a gel of that size"
    return "dbt", "bonds only form and break, and clusters are trees"


def check_engine(model: Model, name: str) -> str:
    """The engine that `name` means for this model, if it can run it. Sets no memory aside."""
    check_model(model)
    check_choice("engine", name, ENGINES)
    if name == "auto":
        name = fastest_engine(model)
    if name == "rules":
        from dbtsim_core.engines.rules.limits import check_rules

        check_rules(model)
        return name
    if model.chemistry:
        raise InputError(
            f"engine {name} cannot run this model, because of {model.chemistry.obstacle}. "
            "Use engine rules"
        )
    check_capacity(model)
    if name == "graph":
        check_capacity(model, tours=True)
    (check_dbt if name == "dbt" else check_graph)(model)
    return name


def can_carry_on(engine: str, old: Model, new: Model) -> bool:
    """Whether a run on this engine can take the rates of `new`."""
    if engine != "rules":
        return old.differs_only_in_rates(new)
    from dbtsim_core.lowering.general import chemistry_of

    return old.size_by == new.size_by and chemistry_of(old).differs_only_in_rates(chemistry_of(new))


def new_engine(model: Model, name: str, sampling: str) -> Engine:
    name = check_engine(model, name)
    check_choice("sampling", sampling, SAMPLINGS)
    if name == "rules":  # imported here, so that other models need not wait for it
        from dbtsim_core.engines.rules.engine import RulesEngine

        return RulesEngine(model, sampling)
    return _CLASSES[name](model, sampling)
