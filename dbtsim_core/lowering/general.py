"""Any model as the chemistry that the rule engine runs."""

from functools import lru_cache

from dbtsim_core.lowering.chemistry.scheme import outline
from dbtsim_core.lowering.lifting import lift
from dbtsim_core.lowering.lowering import Lowering
from dbtsim_core.lowering.template import FileTemplate
from dbtsim_core.model import Model
from dbtsim_core.model.chemistry import Chemistry


def has_own_rules(model: Model) -> bool:
    """Whether its chemistry is its file's, observables included."""
    return bool(model.chemistry) or isinstance(model.template, FileTemplate)


def chemistry_of(model: Model) -> Chemistry:
    if model.chemistry:
        return model.chemistry
    if isinstance(model.template, FileTemplate):
        lowering = model.template.lowering
        return lowering.chemistry(lowering.symbols.constants(model.overrides))
    return _lifted(model)


@lru_cache(8)
def _lifted(model: Model) -> Chemistry:
    lowering = Lowering(lift(model, every_case=True), rings=False)
    return lowering.chemistry(lowering.defaults)


def shape_of(model: Model, chemistry: Chemistry) -> Model:
    """The model itself, if it has a rule for each of the chemistry's kinds of bond."""
    own = {frozenset((rule.first, rule.second)) for rule in model.rules}
    if own.issuperset(map(frozenset, chemistry.scheme.bonds)):
        return model
    return Model(*outline(chemistry), size_by=model.size_by, chemistry=chemistry)
