"""A lowered rule model as a `Template`: its parameters, defaults and notes."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from dbtsim_core.base.checks import InputError
from dbtsim_core.lowering.inventory import Inventory
from dbtsim_core.lowering.lowering import Lowering
from dbtsim_core.lowering.rates import Past
from dbtsim_core.lowering.reactions import Kind
from dbtsim_core.model import Model, Parameter, Template
from dbtsim_core.model.experiment import Simulate
from dbtsim_core.model.limits import MAX_SAMPLES
from dbtsim_core.model.quantities import described
from dbtsim_core.model.rule_model import Definition, RuleModel
from dbtsim_core.model.source import brief, in_file

_HUGE = 1e300
_DEFAULT_T_END = 100.0
_MAX_NOTES = 100


@dataclass(frozen=True, kw_only=True)
class FileTemplate(Template):
    lowering: Lowering

    def build(self, overrides: Mapping[str, object] | None = None) -> Model:
        """As for any template; but the end time, the steps and the notes follow the parameters."""
        with in_file(self.name):
            model = super().build(overrides)
            following = _following(self.lowering, self.lowering.symbols.constants(model.overrides))
        if all(getattr(self, name) == value for name, value in following.items()):
            return model
        return model.built_by(replace(self, **following), model.overrides)

    def unused(self, names: Iterable[str]) -> list[str]:
        given = list(dict.fromkeys(names))
        used = self.lowering.used(given) if given else set()
        return [name for name in given if name not in used]

    def after(self, past: Past) -> "FileTemplate":
        """The family whose rates hold whatever `past` has left behind."""
        return replace(self, make=partial(self.lowering, past=past))

    def first_duration(self, overrides: Mapping[str, float]) -> float:
        """The default end time of sweep files of format 1, which ignores changed off-rates."""
        duration = self.lowering.first.duration(self.lowering.symbols.constants(overrides))
        return _lifetimes(self.lowering, self.lowering.defaults) if duration is None else duration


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
    own = {d.name: _defined(d, values[d.name], units) for d in constants}
    undefined = lowering.reached(lowering.action_numbers) - {
        *values,
        *rule_model.parameters,
        *symbols.varying,
    }
    wanted = [
        _parameter(name, math.nan, "Used by an action, but not defined.", units)
        for name in sorted(undefined - rule_model.functions.keys())
    ]
    try:
        following = _following(lowering, values)
    except InputError:  # `build` reports it, unless the user's values mend it
        following = {"t_end": _DEFAULT_T_END, "samples": 1}
    return FileTemplate(
        name,
        name,
        _description(rule_model, lowering.inventory),
        (*missing, *(own[d.name] for d in constants if not d.value.names)),
        lowering,
        derived=(*(own[d.name] for d in constants if d.value.names), *wanted),
        source=source,
        rings=rings,
        lowering=lowering,
        experiment=lowering.actions.experiment,
        **following,
    )


def _following(lowering: Lowering, values: Mapping[str, float]) -> dict[str, Any]:
    """The fields of a template that follow the parameters' values."""
    t_end, samples = lowering.first.duration(values), lowering.first.steps(values)
    notes = [*lowering.inventory.rounding_notes(values), *lowering.notes]
    if samples == MAX_SAMPLES:
        notes.append(f"a run has at most {samples:,} steps")
    if t_end is None:
        t_end = _lifetimes(lowering, values)
        steps = lowering.actions.experiment.all_steps
        if not any(isinstance(step, Simulate) and step.t_end for step in steps):
            notes.append(f"no action gives an end time, so the default is {t_end:g}")
    cautions = [*lowering.inventory.vanishing_seeds(values), *lowering.rule_model.cautions]
    cautions += [*lowering.actions.cautions, *lowering.saturation_cautions]
    return {"t_end": t_end, "samples": samples, "notes": _few(notes), "cautions": _few(cautions)}


def _few(remarks: list[str]) -> tuple[str, ...]:
    remarks = list(dict.fromkeys(remarks))
    if len(remarks) > _MAX_NOTES:
        remarks[_MAX_NOTES:] = [f"and {len(remarks) - _MAX_NOTES:,} more remarks like these"]
    return tuple(remarks)


def _lifetimes(lowering: Lowering, values: Mapping[str, float]) -> float:
    """About ten lifetimes of the slowest bond that breaks."""
    off_rates = [r.rate.evaluate(values) for r in lowering.reactions if r.kind is Kind.SPLIT]
    slowest = min((rate for rate in off_rates if 1e-20 < rate < 1e20), default=0)
    return float(f"{10 / slowest:.0e}") if slowest else _DEFAULT_T_END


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


def _defined(definition: Definition, default: float, units: Mapping[str, str]) -> Parameter:
    """With the words and the lab unit that its comment gives, if it gives them."""
    name, help = definition.name, _help(definition)
    if default < 0 or not (quantity := described(name, definition.comment)):
        return _parameter(name, default, help, units)
    return replace(_parameter(name, default, help, {name: quantity.unit}), label=quantity.words)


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
