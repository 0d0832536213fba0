"""Read a file's blocks into a `RuleModel`. Nothing here knows what the statements mean."""

import difflib
import re
from collections.abc import Iterable
from typing import Any

from dbtsim_core.formats.bngl.grammar import finished, parse
from dbtsim_core.formats.bngl.text import Statement, lines, statements
from dbtsim_core.model.expressions import Expression
from dbtsim_core.model.patterns import Pattern
from dbtsim_core.model.rule_model import (
    Action,
    Declaration,
    Definition,
    Observable,
    Rule,
    RuleModel,
    Seed,
    Text,
)
from dbtsim_core.model.source import BnglError, Place, brief, check_limit, invalid, unsupported

MAX_STATEMENTS = 10_000
MAX_PATTERN_MOLECULES = 64

_BOUNDARY = re.compile(r"(begin|end)(?: ([\w ]{1,50}))?", re.IGNORECASE)
#: A leading index or label. A 0 before an arrow or a plus is the empty pattern instead.
_LABEL = re.compile(r" *(\d+ +(?![ +<-]))?(\w[\w .-]*:(?!:))?", re.ASCII)
_ACTION = re.compile(r"""([A-Za-z_]\w*) *(\((?:[^;"']|"[^"]*"|'[^']*')*)[; ]*""", re.ASCII)
_SETTINGS = re.compile(r"\s*#\s*dbtsim:((?:\s+\w+=\S+)+)\s*")
_ALIASES = {
    "species": "seed species",
    "molecules": "molecule types",
    "rules": "reaction rules",
    "moleculetypes": "molecule types",
}
_OF_A_SPECIES = ("setConcentration", "addConcentration")
#: Blocks that do not change what a simulation of the rules gives.
_SKIPPED = ("population maps", "population types", "energy patterns", "anchors")


def read_rule_model(text: str) -> RuleModel:
    rule_model = RuleModel(settings=_settings(text))
    block, opened, unclosed_model = "", 0, 0
    for count, statement in enumerate(statements(text), 1):
        check_limit("statements", count, MAX_STATEMENTS, statement.line)
        boundary = _BOUNDARY.fullmatch(" ".join(statement.text.rstrip("; ").split()))
        # `end 100` defines a parameter.
        if not boundary or (block == "parameters" and (boundary[2] or "")[:1].isdigit()):
            if block not in _SKIPPED:
                _READERS[block or "actions"](rule_model, statement)
            continue
        begins, name = boundary[1].lower() == "begin", _block_name(boundary[2], block, statement)
        if block and (begins or name != block):
            raise invalid(statement.place, f"`begin {block}` on line {opened} has no `end {block}`")
        if name == "model":
            unclosed_model = statement.line if begins else 0
        elif not (begins or block):
            raise invalid(statement.place, f"there is no `begin {name}` before this")
        else:
            block, opened = (name if begins else ""), statement.line
            if block in _SKIPPED:
                rule_model.notes.append(f"line {opened}: the {block} block is not used")
    if block and block != "actions":
        raise BnglError(f"`begin {block}` has no `end {block}`: is the file cut short?", opened)
    if unclosed_model:
        rule_model.notes.append(
            f"line {unclosed_model}: `begin model` has no `end model`: is the file cut short?"
        )
    return rule_model


def _block_name(words: str | None, current: str, statement: Statement) -> str:
    name = " ".join((words or current).lower().replace("_", " ").split())
    name = _ALIASES.get(name, name)
    known = ["model", *_READERS, *_SKIPPED]
    if name in ("reactions", "groups"):
        raise invalid(statement.place, "this is a generated network: give the file with its rules")
    if name not in known:
        near = difflib.get_close_matches(name, known, n=1)
        hint = f" (did you mean `{near[0]}`?)" if near else ""
        raise invalid(statement.place, f"unknown block{hint}")
    return name


def _settings(text: str) -> dict[str, tuple[Place, Text]]:
    settings = {}
    for number, line in enumerate(lines(text), 1):
        if "dbtsim:" in line and (found := _SETTINGS.fullmatch(line.strip()[:1000])):
            for name, _, value in (word.partition("=") for word in found[1].split()):
                settings[name] = (Place(number, line), _text(value))
    return settings


def _parts(kind: str, statement: Statement) -> tuple:
    label = _LABEL.match(statement.text)
    return parse(kind, statement, label.end() if label else 0, len(statement.text.rstrip("; ")))


def _check_sizes(patterns: Iterable[Pattern], statement: Statement) -> None:
    largest = max((len(pattern.molecules) for pattern in patterns), default=0)
    check_limit("molecules in one pattern", largest, MAX_PATTERN_MOLECULES, statement.line)


def _parameter(rule_model: RuleModel, statement: Statement) -> None:
    name, value = _parts("parameter", statement)
    if earlier := rule_model.parameters.get(name):
        rule_model.notes.append(
            f"line {statement.line}: {name} is defined again, which replaces its value on line "
            f"{earlier.place.line} everywhere"
        )
    comment = brief(statement.comment, 300)
    rule_model.parameters[str(name)] = Definition(statement.place, str(name), value, comment)


def _function(rule_model: RuleModel, statement: Statement) -> None:
    head, *arguments, value = _parts("function", statement)
    name = head.removesuffix("(")
    if name in rule_model.functions:
        raise invalid(statement.place, f"function {name} is defined twice")
    rule_model.functions[name] = Definition(
        statement.place, name, value, arguments=tuple(map(str, arguments))
    )


def _compartment(rule_model: RuleModel, statement: Statement) -> None:
    name, _dimensions, volume, *_outside = _parts("compartment", statement)
    rule_model.compartments[str(name)] = Definition(statement.place, str(name), volume)


def _declaration(rule_model: RuleModel, statement: Statement) -> None:
    (molecule, *_marks), *population = _parts("declaration", statement)
    if population:
        raise unsupported(statement.place, "it is a population type of a generated hybrid model")
    rule_model.types.append(Declaration(statement.place, molecule))


def _seed(rule_model: RuleModel, statement: Statement) -> None:
    pattern, *amount = _parts("seed", statement)
    if not amount:
        rule_model.notes.append(f"line {statement.line}: this seed has no amount, which means 0")
    _check_sizes([pattern], statement)
    rule_model.seeds.append(
        Seed(statement.place, pattern, amount[0] if amount else Expression.of(0))
    )


def _observable(rule_model: RuleModel, statement: Statement) -> None:
    kind, name, *patterns = _parts("observable", statement)
    if kind.lower() not in ("molecules", "species"):
        raise invalid(statement.place, "an observable must start with Molecules or Species")
    species = kind.lower() == "species"
    _check_sizes(patterns, statement)
    rule_model.observables.append(Observable(statement.place, str(name), species, tuple(patterns)))


def _rule(rule_model: RuleModel, statement: Statement) -> None:
    reactants, arrow, products, rates, *modifiers = _parts("rule", statement)
    if len(rates) != (2 if arrow == "<->" else 1) and "Arrhenius" not in statement.text:
        needs = "two rates, as in `k_on, k_off`" if arrow == "<->" else "one rate"
        raise invalid(statement.place, f"a rule with {arrow} needs {needs}")
    _check_sizes(reactants + products, statement)
    rule_model.rules.append(
        Rule(statement.place, reactants, products, rates, tuple(map(str, modifiers)))
    )


def _actions(rule_model: RuleModel, statement: Statement) -> None:
    _add_actions(rule_model.actions, statement)


def _protocol(rule_model: RuleModel, statement: Statement) -> None:
    try:
        _add_actions(rule_model.protocol, statement)
    except BnglError as error:  # the protocol may never be carried out
        fault = error.reason, error.line, error.column
        rule_model.protocol.append(Action(statement.place, "", fault=fault))


def _add_actions(actions: list[Action], statement: Statement) -> None:
    label = _LABEL.match(statement.text)
    start = label.end() if label else 0
    start = len(statement.text) - len(statement.text[start:].lstrip(" ;"))
    while start < len(statement.text):
        action = _ACTION.match(statement.text, start)
        if not action:
            raise statement.error(
                f"`{statement.place}` is not an action, and is not in a block such as "
                "`begin parameters` ... `end parameters`",
                start,
            )
        place = Place(statement.line, statement.text[start : action.end(2)])
        actions.append(_action(place, action[1], statement, action.span(2)))
        check_limit("statements", len(actions), MAX_STATEMENTS, statement.line)
        start = action.end()


def _action(place: Place, name: str, statement: Statement, span: tuple[int, int]) -> Action:
    try:
        arguments = _with_numbers(parse("arguments", statement, *span))
        if name in _OF_A_SPECIES and arguments and isinstance(arguments[0], Text):
            species = parse("pattern", Statement(place.line, arguments[0].text.strip(), starts=[0]))
            return Action(place, name, arguments, species=species)
        return Action(place, name, arguments)
    except BnglError as error:
        return Action(place, name, fault=(error.reason, error.line, error.column))


def _with_numbers(value: Any) -> Any:
    """`value`, with what each text in it spells."""
    if isinstance(value, Text):
        return _text(value.text)
    if isinstance(value, dict):
        return {name: _with_numbers(item) for name, item in value.items()}
    return tuple(map(_with_numbers, value)) if isinstance(value, tuple) else value


def _text(text: str) -> Text:
    try:
        return Text(text, finished(parse("expression", Statement(0, text, starts=[0]))))
    except BnglError:
        return Text(text)


_READERS = {
    "parameters": _parameter,
    "functions": _function,
    "compartments": _compartment,
    "molecule types": _declaration,
    "seed species": _seed,
    "observables": _observable,
    "reaction rules": _rule,
    "actions": _actions,
    "protocol": _protocol,
}
