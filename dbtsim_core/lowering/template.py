"""A lowered rule model as a `Template`: its parameters, defaults and notes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from dbtsim_core.base.checks import InputError
from dbtsim_core.lowering.inventory import Inventory
from dbtsim_core.lowering.lowering import Lowering
from dbtsim_core.lowering.reactions import Kind
from dbtsim_core.model import Model, Parameter, Template
from dbtsim_core.model.limits import MAX_SAMPLES
from dbtsim_core.model.rule_model import Definition, RuleModel
from dbtsim_core.model.source import brief, in_file

_HUGE = 1e300
_DEFAULT_T_END = 100.0
_MAX_NOTES = 100


@dataclass(frozen=True, kw_only=True)
class FileTemplate(Template):
    lowering: Lowering
    #: The notes that hold whatever the parameters are.
    remarks: tuple[str, ...]

    def build(self, overrides: Mapping[str, object] | None = None) -> Model:
        """As for any template; but the end time, the steps and the notes follow the parameters."""
        with in_file(self.name):
            model = super().build(overrides)
            values = self.lowering.symbols.constants(model.overrides)
            duration = self.lowering.actions.duration(values)
            t_end = self.t_end if duration is None else duration
            samples = self.lowering.actions.steps(values)
        notes = (*self.lowering.inventory.rounding_notes(values), *self.remarks)
        if (t_end, samples, notes) == (self.t_end, self.samples, self.notes):
            return model
        own = replace(self, t_end=t_end, samples=samples, notes=notes)
        return model.built_by(own, model.overrides)


def lower(rule_model: RuleModel, name: str, source: str, *, rings: bool) -> Template:
    """The family of bond models in a file. With `rings`, '+' may join two sites of one cluster.

    What depends on the parameters' values, such as whether the rates fit, is checked by `build`.
    """
    lowering = Lowering(rule_model, rings)
    symbols, values = lowering.symbols, lowering.defaults
    constants = [d for d in rule_model.parameters.values() if symbols.is_constant(d.name)]
    units = _units(lowering)
    missing = [
        _parameter(name, math.nan, f"Used on line {place.line}, but not defined.", units)
        for name, place in symbols.missing.items()
    ]
    own = {d.name: _parameter(d.name, values[d.name], _help(d), units) for d in constants}
    t_end, samples, remarks = _defaults(lowering, values)
    notes = [*lowering.notes(), *remarks]
    if len(notes) > _MAX_NOTES:
        notes[_MAX_NOTES:] = [f"and {len(notes) - _MAX_NOTES:,} more remarks like these"]
    return FileTemplate(
        name,
        name,
        _description(rule_model, lowering.inventory),
        (*missing, *(own[d.name] for d in constants if not d.value.names)),
        lowering,
        t_end=t_end,
        samples=samples,
        derived=tuple(own[d.name] for d in constants if d.value.names),
        source=source,
        notes=(*lowering.inventory.rounding_notes(values), *notes),
        rings=rings,
        lowering=lowering,
        remarks=tuple(notes),
    )


def _defaults(lowering: Lowering, values: Mapping[str, float]) -> tuple[float, int, list[str]]:
    """The end time, the number of samples, and what to say about them."""
    try:
        duration, samples = lowering.actions.duration(values), lowering.actions.steps(values)
    except InputError:  # `build` reports it, unless the user's values mend it
        return _DEFAULT_T_END, 1, []
    remarks = [f"a run has at most {samples:,} steps"] if samples == MAX_SAMPLES else []
    if duration is not None:
        return duration, samples, remarks
    off_rates = [r.rate.evaluate(values) for r in lowering.reactions if r.kind is Kind.SPLIT]
    slowest = min((rate for rate in off_rates if 1e-20 < rate < 1e20), default=0)
    duration = float(f"{10 / slowest:.0e}") if slowest else _DEFAULT_T_END
    remarks.append(f"no action gives an end time, so the default is {duration:g}")
    return duration, samples, remarks


def _units(lowering: Lowering) -> dict[str, str]:
    """Only a parameter that is itself a count or a rate has a known unit."""
    rates = {str(reaction.rate): "1/s" for reaction in lowering.reactions}
    return rates | {str(seed.amount): "molecules" for seed in lowering.rule_model.seeds}


def _help(definition: Definition) -> str:
    formula = f"Unless set, it is {brief(str(definition.value))}." if definition.value.names else ""
    comment = (
        definition.comment.rstrip(".") + "."
        if formula and definition.comment
        else definition.comment
    )
    return " ".join(filter(None, [comment, formula, f"(line {definition.place.line})"]))


def _parameter(name: str, default: float, help: str, units: Mapping[str, str]) -> Parameter:
    unit = units.get(name, "")
    if 1e-200 < default < 1e200:
        decade = round(math.log10(default))
        usual, log = (10.0 ** (decade - 2), 10.0 ** (decade + 2)), True
    elif -1e200 < default < 0:
        usual, log = (2 * default, -2 * default), False
    else:
        usual, log = (0, 1000 if unit == "molecules" else 1), False
    low = 0 if unit else -_HUGE
    return Parameter(name, default, help, low=low, high=_HUGE, usual=usual, unit=unit, log=log)


def _description(rule_model: RuleModel, inventory: Inventory) -> str:
    names, rules = brief(", ".join(inventory.sites), 80), len(rule_model.rules)
    return f"A BNGL model with {rules} rule{'s' * (rules != 1)}. Molecule types: {names}."
