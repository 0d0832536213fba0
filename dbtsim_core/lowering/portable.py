"""Any model as a rule model that all of BioNetGen's simulators read as dbtsim does."""

import math
from collections.abc import Mapping

from dbtsim_core.base.checks import InputError
from dbtsim_core.lowering.defaults import DEFAULT_STEPS
from dbtsim_core.lowering.lifting import lift
from dbtsim_core.lowering.lowering import Lowering
from dbtsim_core.lowering.reactions import Kind
from dbtsim_core.lowering.template import FileTemplate
from dbtsim_core.model import Model
from dbtsim_core.model.expressions import Call, Expression
from dbtsim_core.model.rule_model import Action, Definition, RuleModel, Text, Value
from dbtsim_core.model.source import NOWHERE, brief

_RING_WARNING = """\
BioNetGen's network and RuleMonkey read the rules for rings as dbtsim does. NFsim does not:
it applies both kinds of unbinding rule to every bond. So no simulate action is given."""


def portable(model: Model) -> RuleModel:
    """With the parameters' present values, and one action."""
    if model.steric_exponent != 1:
        raise InputError(
            f"BNGL cannot express steric weights: steric_exponent is {model.steric_exponent:g}, "
            "so set it to 1 before you export"
        )
    origin = model.origin.template if model.origin else None
    t_end, steps = (origin.t_end, origin.samples) if origin else (100, DEFAULT_STEPS)
    span = {"t_end": Expression.of(t_end), "n_steps": Expression.of(steps)}
    options: dict[str, Value] = {"method": Text("nf"), **span, "gml": Expression.of(2**31 - 1)}
    comments = [brief(origin.title, 200)] if origin else []
    settings: dict[str, object] = {"size_by": model.size_by} if model.size_by else {}
    if isinstance(model.template, FileTemplate):
        lowering = model.template.lowering
        rule_model, plus_closes = _with_values(lowering, model.overrides), lowering.rings
        explicit_rings = not plus_closes and any(
            r.kind in (Kind.CLOSE_RING, Kind.OPEN_RING) for r in lowering.reactions
        )
        if lowering.first.prints_functions:
            options["print_functions"] = Expression.of(1)
        if idle := _idle_lines(lowering):
            comments.append(
                f"Left out, as they never fire with these values: the rules on lines {idle}"
            )
    else:
        rule_model, plus_closes = lift(model), False
        explicit_rings = any(rule.k_ring for rule in model.rules)
    if explicit_rings:
        settings |= span
        rule_model.actions = [Action(NOWHERE, "writeXML", comment=_RING_WARNING)]
    else:
        options["complex"] = Expression.of(not plus_closes)
        rule_model.actions = [Action(NOWHERE, "simulate", (options,))]
    rule_model.comments = comments
    rule_model.settings = {name: (NOWHERE, Text(str(value))) for name, value in settings.items()}
    return rule_model


def _idle_lines(lowering: Lowering) -> str:
    live = {reaction.place for reaction in lowering.reactions}
    return ", ".join(str(r.place.line) for r in lowering.rule_model.rules if r.place not in live)


def _with_values(lowering: Lowering, overrides: Mapping[str, float]) -> RuleModel:
    """A file's own statements, in the forms that all of BioNetGen's simulators read alike."""
    source, symbols, inventory = lowering.rule_model, lowering.symbols, lowering.inventory
    values = symbols.constants(overrides)
    rule_model = RuleModel(types=source.types)
    supplied = [Definition(p, name, Expression.of(0)) for name, p in symbols.missing.items()]
    for definition in [*supplied, *symbols.ordered]:
        name = definition.name
        if name in overrides:
            definition = definition._replace(value=Expression.of(overrides[name]))
        if not symbols.is_foreign(name):
            is_function = name in source.functions or name in symbols.varying
            (rule_model.functions if is_function else rule_model.parameters)[name] = definition
    for seed in source.seeds + inventory.implied_seeds:
        amount = seed.amount.evaluate(values)
        # NFsim would round down.
        whole = (
            Expression((*seed.amount.steps, Call("rint", 1)))
            if amount != math.floor(amount)
            else None
        )
        rule_model.seeds.append(seed._replace(amount=whole or seed.amount))
    rule_model.observables = [
        o._replace(patterns=tuple(p._replace(comparison=None) for p in o.patterns))
        if not o.species
        else o
        for o in source.observables
    ]
    # Rules that dbtsim could leave out never fire. NFsim has no compartments: fold in the volume.
    live = {reaction.place for reaction in lowering.reactions}
    for rule in (rule for rule in source.rules if rule.place in live):
        rates = tuple(
            rate.combined("/", inventory.volume) if inventory.volume and len(side) == 2 else rate
            for side, _, rate in rule.directions
        )
        rule_model.rules.append(rule._replace(rates=rates))
    return rule_model
