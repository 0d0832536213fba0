"""Rewrites a BNGL file so that one parameter sets its volume."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from dbtsim_core.base.checks import InputError
from dbtsim_core.formats.bngl import read_rule_model
from dbtsim_core.formats.bngl.text import lines, statements
from dbtsim_core.lowering.lowering import Lowering
from dbtsim_core.lowering.options import as_expression
from dbtsim_core.model.experiment import Simulate
from dbtsim_core.model.expressions import Expression
from dbtsim_core.model.rule_model import Action, Rule, RuleModel
from dbtsim_core.model.source import Place

VOLUME = "relative_volume"
_DEFINITION = f"  {VOLUME} 1  # Amounts and rates follow it, so that concentrations are kept."
_DOSES = ("setConcentration", "addConcentration")
_NOT_MASS_ACTION = re.compile(r"MM|Sat|Hill|reactant_\d+")
# A pattern has no space outside its brackets.
_PATTERN = r"(?:[^\s(){}+]|\([^()]*\)|\{[^{}]*\})+"
_SEED = re.compile(rf"(\s*(?:\d+\s+)?(?:\w+\s*:\s+)?{_PATTERN})(.*?)[;\s]*")
_RULE = re.compile(
    rf"(.*?->\s*{_PATTERN}(?:\s*\+\s*{_PATTERN})*)(.*?)"
    r"(\s+(?:DeleteMolecules|MoveConnected|priority\s*=|(?:in|ex)clude_(?:reac|prod)).*|[;\s]*)"
)
_DOSE = re.compile(r"""(.*?Concentration\s*\(\s*(?:"[^"]*"|'[^']*')\s*,)(.*)(\)[;\s]*)""")


class _Scaled(NamedTuple):
    """A statement, whose numbers go with these powers of the volume."""

    place: Place
    shape: re.Pattern[str]
    numbers: tuple[Expression, ...]
    powers: tuple[int, ...]

    @property
    def wanted(self) -> tuple[Expression, ...]:
        return tuple(map(_times_volume, self.numbers, self.powers))


def with_volume(source: str, lowering: Lowering) -> str:
    """The same file, comments and all, with the parameter `VOLUME` at 1."""
    _check_laws(lowering)
    rule_model = lowering.rule_model
    calls = {name: f"{name}()" for name in rule_model.functions}
    scaled = {each.place.line: each for each in _scaled(rule_model) if any(each.powers)}
    text, defined = lines(source), False
    for statement in statements(source):
        first, length = statement.line - 1, len(statement.starts)
        if each := scaled.get(statement.line):
            if not (found := each.shape.fullmatch(statement.text)):
                raise _unusual(each.place)
            numbers = ", ".join(number.written(calls) for number in each.wanted)
            numbers = f'"{numbers}"' if each.shape is _DOSE else numbers
            comment = f"  # {statement.comment}" if statement.comment else ""
            line = f"{found[1]} {numbers}{''.join(found.groups()[2:])}{comment}"
            text[first : first + length] = [line] + [""] * (length - 1)
        elif not defined and statement.text.lower().split() == ["begin", "parameters"]:
            text[first + length - 1] += f"\n{_DEFINITION}"
            defined = True
    head = [] if defined else ["begin parameters", _DEFINITION, "end parameters"]
    rewritten = "\n".join(head + text)
    _check_reading(rule_model, rewritten)
    return rewritten


def _scaled(rule_model: RuleModel) -> Iterator[_Scaled]:
    for seed in rule_model.seeds:
        yield _Scaled(seed.place, _SEED, (seed.amount,), (1,))
    for rule in rule_model.rules:
        yield _Scaled(rule.place, _RULE, rule.rates, _powers(rule))
    for action in rule_model.actions + rule_model.protocol:
        if action.name in _DOSES and len(action.arguments) == 2:
            yield _Scaled(action.place, _DOSE, (_amount(action),), (1,))


def _powers(rule: Rule) -> tuple[int, ...]:
    return (1 - len(rule.reactants), 1 - len(rule.products))[: len(rule.rates)]


def _amount(dose: Action) -> Expression:
    return as_expression(dose.place, "the value", dose.arguments[1])


def _times_volume(number: Expression, power: int) -> Expression:
    for _ in range(abs(power)):
        number = number.combined("*" if power > 0 else "/", Expression.of(VOLUME))
    return number


def _check_laws(lowering: Lowering) -> None:
    """A formula that reads a total of the run would need its own constants scaled, unknown how."""
    rule_model = lowering.rule_model
    totals = {observable.name for observable in rule_model.observables}
    definitions = rule_model.parameters | rule_model.functions

    def refusal(place: Place, what: str) -> InputError:
        return InputError(f"line {place.line} {what}, and only you can say how that scales")

    for each in _scaled(rule_model):
        reached = lowering.reached(each.numbers)
        formulas = [*each.numbers, *(definitions[n].value for n in reached & definitions.keys())]
        # A local function gives its observable an argument, and sees only one complex.
        if any(totals.intersection(formula.names) for formula in formulas):
            raise refusal(each.place, "has a formula that reads an observable")
        if any(map(_NOT_MASS_ACTION.fullmatch, reached - definitions.keys())):
            raise refusal(each.place, "has a rate that is not mass action")
    for rule in rule_model.rules:
        if "TotalRate" in rule.modifiers:
            raise refusal(rule.place, "has a total rate")
    for step in lowering.actions.experiment.all_steps:
        if isinstance(step, Simulate) and step.stop_if:
            raise refusal(step.place, "has a condition for stopping")


def _check_reading(original: RuleModel, rewritten: str) -> None:
    """The patterns above know less than the grammar does, so the grammar has the last word."""
    try:
        new = read_rule_model(rewritten)
    except InputError:
        raise _unusual(None) from None
    if _rest(new) != _rest(original):
        raise _unusual(None)
    for before, after in zip(_scaled(original), _scaled(new), strict=True):
        if after.numbers != before.wanted:
            raise _unusual(before.place)


def _rest(rule_model: RuleModel) -> list[object]:
    """What the rewriting must leave as it is."""
    actions = rule_model.actions + rule_model.protocol
    return [
        [seed.pattern for seed in rule_model.seeds],
        [(r.reactants, r.products, r.modifiers, r.filters) for r in rule_model.rules],
        [(action.name, action.species, len(action.arguments)) for action in actions],
    ]


def _unusual(place: Place | None) -> InputError:
    where = f"line {place.line}" if place else "the file"
    return InputError(f"{where} is written in a way that could not be rewritten safely")
