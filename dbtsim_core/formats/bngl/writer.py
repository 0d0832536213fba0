"""Rule models as BNGL text."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from dbtsim_core.formats.bngl.reader import PARAMETER_KEYWORD
from dbtsim_core.formats.bngl.text import lines, statements
from dbtsim_core.model.expressions import Expression
from dbtsim_core.model.patterns import Pattern
from dbtsim_core.model.rule_model import Action, Rule, RuleModel, Text, Value


def write_rule_model(rule_model: RuleModel) -> str:
    """Compartments and the modifiers of rules are not written: fold them in first."""
    head = [f"# {comment}" for comment in rule_model.comments]
    if settings := rule_model.settings.items():
        head.append("# dbtsim: " + " ".join(f"{name}={value}" for name, (_, value) in settings))
    actions = [line for action in rule_model.actions for line in _action(action)]
    blocks = ["begin model", *_blocks(rule_model), "", "end model", ""]
    return "\n".join([*head, *blocks, *actions, ""])


def with_parameters(source: str, rule_model: RuleModel, values: Mapping[str, float]) -> str:
    """The text that `rule_model` was read from, comments and all, with these parameters set."""
    text, known = lines(source), rule_model.parameters
    changed = {known[name].place.line: name for name in values if name in known}
    for statement in statements(source) if changed else ():
        if name := changed.get(statement.line):
            first, number = statement.line - 1, len(statement.starts)
            indent = re.findall(r"^\s*", text[first])[0]
            keyword = PARAMETER_KEYWORD.match(statement.text)
            if keyword and keyword[1] != name:
                indent += f"{keyword[1]} "
            comment = f"  # {statement.comment}" if statement.comment else ""
            line = f"{indent}{name} {Expression.of(values[name])}{comment}"
            text[first : first + number] = [line] + [""] * (number - 1)
    return "\n".join(text)


def _action(action: Action) -> Iterator[str]:
    yield from (f"# {line}" for line in action.comment.splitlines())
    yield f"{action.name}({', '.join(map(_value, action.arguments))})"


def _value(value: Value) -> str:
    if isinstance(value, Text):
        return f"'{value}'" if '"' in value.text else f'"{value}"'
    if isinstance(value, dict):
        return "{" + ", ".join(f"{name}=>{_value(item)}" for name, item in value.items()) + "}"
    if isinstance(value, Expression):
        return str(value)
    return f"[{', '.join(map(_value, value))}]"


def _blocks(rule_model: RuleModel) -> Iterator[str]:
    calls = {name: f"{name}()" for name in rule_model.functions}
    blocks: dict[str, Iterable[Sequence[str]]] = {
        "parameters": [
            (d.name, d.value.written(calls), f"# {d.comment}" if d.comment else "")
            for d in rule_model.parameters.values()
        ],
        "molecule types": [(str(declaration.molecule),) for declaration in rule_model.types],
        "seed species": [(str(s.pattern), s.amount.written(calls)) for s in rule_model.seeds],
        "observables": [
            ("Species" if o.species else "Molecules", o.name, " ".join(map(str, o.patterns)))
            for o in rule_model.observables
        ],
        "functions": [
            (f"{d.name}() = {d.value.written(calls)}",) for d in rule_model.functions.values()
        ],
        "reaction rules": [_rule(rule, calls) for rule in rule_model.rules],
    }
    for name, rows in blocks.items():
        if rows:
            yield from ["", f"begin {name}", *aligned(list(rows)), f"end {name}"]


def _rule(rule: Rule, calls: Mapping[str, str]) -> tuple[str, str]:
    def side(patterns: Iterable[Pattern]) -> str:
        return " + ".join(map(str, patterns))

    arrow = "<->" if len(rule.rates) == 2 else "->"
    rates = ", ".join(rate.written(calls) for rate in rule.rates)
    return f"{side(rule.reactants)} {arrow} {side(rule.products)}", rates


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """The lines of a block, in columns."""
    widths = [min(70, max(map(len, column))) for column in zip(*rows, strict=True)]
    return [("  " + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows]
