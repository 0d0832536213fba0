"""Read a file's blocks into a `RuleModel`. Nothing here knows what the statements mean."""

import difflib
import re
from collections.abc import Callable, Iterable

from dbtsim_core.base.typography import HYPHENS, plain
from dbtsim_core.formats.bngl.arguments import ActionReader, spelling
from dbtsim_core.formats.bngl.grammar import parse
from dbtsim_core.formats.bngl.strays import ACTION_NAME, Strays
from dbtsim_core.formats.bngl.text import Statement, lines, statements
from dbtsim_core.model.expressions import Expression
from dbtsim_core.model.patterns import Pattern
from dbtsim_core.model.rule_model import (
    Action,
    Compartment,
    Declaration,
    Definition,
    Filter,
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
_LOOSE_BOUNDARY = re.compile(r"(begin|end) ?([\w ]{1,50})?", re.IGNORECASE)
#: What defines a parameter outside the blocks.
PARAMETER_KEYWORD = re.compile(r" *(parameter|param|par) +(?=\w)", re.IGNORECASE)
#: A leading index or label. A 0 before an arrow or a plus is the empty pattern instead.
_LABEL = re.compile(r" *(\d+ +(?![ +<-]))?(\w[\w .-]*:(?!:))?", re.ASCII)
_ACTION = re.compile(r"""([A-Za-z_]\w*) *(\((?:[^;"']|"[^"]*"|'[^']*')*)[; ]*""", re.ASCII)
#: What BioNetGen takes for an action.
_ACTION_LINE = re.compile(r" *\w+ *\(.*\);?", re.ASCII)
_LOST_POWER = re.compile(rf"(?<![\w.])10[{HYPHENS}](\d{{1,2}})(?![\w.])")
_REACTANT_COUNT = re.compile(r" *reactant_\d+ *\( *\)[ ;=]*")
_KEYWORD = re.compile(r"(DeleteMolecules|MoveConnected|TotalRate)\b[ ,]*")
_FILTER = re.compile(r"(in|ex)clude_(reactants|products) *\(")
_FILTER_PATTERN = re.compile(r"(?:[^(), ]|\([^()]*\))+")
_FILTER_PATTERNS = re.compile(r" *(?P<number>\d{1,9}) *,(?P<patterns>(?:[^()]|\([^()]*\))+)\)[ ,]*")
_SETTINGS = re.compile(r"\s*#\s*dbtsim:((?:\s+\w+=\S+)+)\s*")
_ALIASES = {
    "species": "seed species",
    "molecules": "molecule types",
    "rules": "reaction rules",
    "moleculetypes": "molecule types",
}
#: Blocks whose loss, with a missing `begin`, would leave another model.
_VITAL = ("parameters", "compartments", "seed species", "reaction rules")
#: Blocks that do not change what a simulation of the rules gives.
_SKIPPED = ("population maps", "population types", "energy patterns", "anchors")


def read_rule_model(text: str) -> RuleModel:
    reader = _Reader(RuleModel(settings=_settings(text)))
    for count, statement in enumerate(statements(text), 1):
        check_limit("statements", count, MAX_STATEMENTS, statement.line)
        reader.read(statement)
    return reader.finish()


class _Reader:
    """Follows the blocks, and hands each statement to what reads its kind."""

    def __init__(self, rule_model: RuleModel) -> None:
        self._rule_model = rule_model
        self._actions = ActionReader(rule_model.cautions)
        self._strays = Strays()
        self._block = ""
        #: The line on which each block was last begun.
        self._begun: dict[str, int] = {}
        self._in_model = False

    def read(self, statement: Statement) -> None:
        rule_model, block = self._rule_model, self._block
        words = " ".join(statement.text.rstrip("; ").split())
        boundary = (_BOUNDARY if block else _LOOSE_BOUNDARY).fullmatch(words)
        # `end 100` defines a parameter.
        if boundary and not (block == "parameters" and (boundary[2] or "")[:1].isdigit()):
            self._cross(statement, boundary[1], boundary[2] or block)
        elif block in _READERS:
            _READERS[block](rule_model, statement)
            self._check_powers(statement)
        elif block == "actions":
            self._add_actions(rule_model.actions, statement)
        elif block == "protocol":
            try:
                self._add_actions(rule_model.protocol, statement)
            except BnglError as error:  # the protocol may never be carried out
                fault = error.reason, error.line, error.column
                rule_model.protocol.append(Action(statement.place, "", fault=fault))
        elif not block and words.startswith("begin "):
            raise _unknown_block(words.removeprefix("begin ")[:50], statement)
        elif not block:
            self._read_outside(statement)

    def finish(self) -> RuleModel:
        block = self._block
        if block and block != "actions":
            reason = f"`begin {block}` has no `end {block}`: is the file cut short?"
            raise BnglError(reason, self._begun[block])
        self._strays.report(self._rule_model)
        if self._in_model:
            self._rule_model.notes.append(
                f"line {self._begun['model']}: `begin model` has no `end model`: "
                "is the file cut short?"
            )
        return self._rule_model

    def _cross(self, statement: Statement, keyword: str, words: str) -> None:
        block, begins = self._block, keyword.lower() == "begin"
        name = " ".join(words.lower().replace("_", " ").split())
        name = _ALIASES.get(name, name)
        if name not in _BLOCKS:
            if block or keyword == "begin":
                raise _unknown_block(name, statement)
            self._strays.add(statement.place)
        elif block and (begins or name != block):
            reason = f"`begin {block}` on line {self._begun[block]} has no `end {block}`"
            raise invalid(statement.place, reason)
        elif name == "model":
            self._in_model, self._begun[name] = begins, statement.line
        elif begins:
            self._block, self._begun[name] = name, statement.line
            if name in _SKIPPED:
                self._rule_model.notes.append(
                    f"line {statement.line}: the {name} block is not used"
                )
        else:
            if not block:
                if name in _VITAL and name not in self._begun and self._strays.may_be_a_block():
                    raise invalid(statement.place, f"there is no `begin {name}` before this")
                self._strays.add(statement.place)
            self._block = ""
            self._strays.pass_block()

    def _read_outside(self, statement: Statement) -> None:
        if keyword := PARAMETER_KEYWORD.match(statement.text):
            try:
                _parameter(self._rule_model, statement, keyword.end())
            except BnglError:
                if re.search(r"\d", statement.text):
                    raise
                self._strays.add(statement.place)  # prose, such as "Parameter values are Smith's"
        else:
            lenient = not _ACTION_LINE.fullmatch(statement.text)
            self._add_actions(self._rule_model.actions, statement, lenient=lenient)

    def _add_actions(
        self, actions: list[Action], statement: Statement, *, lenient: bool = False
    ) -> None:
        """With `lenient`, whatever is not plainly an action is skipped."""
        text = statement.text
        start = len(text) - len(text[_after_label(statement) :].lstrip(" ;"))
        if lenient and start == len(text):
            self._strays.add(statement.place)
        done = 0
        while start < len(text):
            found = _ACTION.match(text, start)
            action = found and self._actions.read(statement, found)
            if lenient and not (action and not action.fault and ACTION_NAME.match(action.name)):
                end = found.end() if found else len(text)
                self._strays.add(Place(statement.line, text[done:end]))
                start = done = end
                continue
            if not (found and action):
                raise statement.error(
                    f"`{statement.place}` is not an action, and is not in a block such as "
                    "`begin parameters` ... `end parameters`",
                    start,
                )
            actions.append(action)
            check_limit("statements", len(actions), MAX_STATEMENTS, statement.line)
            start = done = found.end()

    def _check_powers(self, statement: Statement) -> None:
        if lost := _LOST_POWER.search(" ".join(statement.written)):
            self._rule_model.cautions.append(
                f"line {statement.line}: {lost[0]} is read as 10 minus {lost[1]}. If it is a power "
                f"that lost its superscript, write 1e-{lost[1]}"
            )


def _unknown_block(name: str, statement: Statement) -> BnglError:
    if name in ("reactions", "groups"):
        return invalid(statement.place, "this is a generated network: give the file with its rules")
    near = difflib.get_close_matches(name, _BLOCKS, n=1)
    hint = f" (did you mean `{near[0]}`?)" if near else ""
    return invalid(statement.place, f"unknown block{hint}")


def _settings(text: str) -> dict[str, tuple[Place, Text]]:
    settings = {}
    for number, line in enumerate(lines(text), 1):
        if "dbtsim:" in line and (found := _SETTINGS.fullmatch(plain(line.strip()[:1000]))):
            for name, _, value in (word.partition("=") for word in found[1].split()):
                settings[name] = (Place(number, line), spelling(value))
    return settings


def _after_label(statement: Statement, start: int = 0) -> int:
    label = _LABEL.match(statement.text, start)
    return label.end() if label else start


def _parts(kind: str, statement: Statement, start: int = 0) -> tuple:
    return parse(kind, statement, _after_label(statement, start), len(statement.text.rstrip("; ")))


def _check_sizes(patterns: Iterable[Pattern], statement: Statement) -> None:
    largest = max((len(pattern.molecules) for pattern in patterns), default=0)
    check_limit("molecules in one pattern", largest, MAX_PATTERN_MOLECULES, statement.line)


def _parameter(rule_model: RuleModel, statement: Statement, start: int = 0) -> None:
    name, value = _parts("parameter", statement, start)
    if earlier := rule_model.parameters.get(name):
        rule_model.notes.append(
            f"line {statement.line}: {name} is defined again, which replaces its value on line "
            f"{earlier.place.line} everywhere"
        )
    comment = brief(statement.comment, 300)
    rule_model.parameters[str(name)] = Definition(statement.place, str(name), value, comment)


def _function(rule_model: RuleModel, statement: Statement) -> None:
    if _REACTANT_COUNT.fullmatch(statement.text):  # NFsim wants it declared
        return
    head, *arguments, value = _parts("function", statement)
    name = head.removesuffix("(")
    if name in rule_model.functions:
        raise invalid(statement.place, f"function {name} is defined twice: remove one")
    rule_model.functions[name] = Definition(
        statement.place, name, value, arguments=tuple(map(str, arguments))
    )


def _compartment(rule_model: RuleModel, statement: Statement) -> None:
    name, dimensions, size, *outside = _parts("compartment", statement)
    rule_model.compartments[str(name)] = Compartment(
        statement.place, str(name), size, 2 if dimensions == "2" else 3, "".join(outside)
    )


def _declaration(rule_model: RuleModel, statement: Statement) -> None:
    (molecule, *_marks), *population = _parts("declaration", statement)
    if population:
        raise unsupported(
            statement.place,
            "it is a population type of a generated hybrid model. "
            "Give dbtsim the file that it was made from",
        )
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
    words, filters = _modifiers(statement, modifiers)
    for filter in filters:
        if filter.number not in range(len(reactants if filter.side == "reactants" else products)):
            raise invalid(
                statement.place,
                f"the filter names number {filter.number + 1} of the {filter.side}, "
                "and there is none",
            )
    rule_model.rules.append(Rule(statement.place, reactants, products, rates, words, filters))


def _modifiers(
    statement: Statement, found: list[str]
) -> tuple[tuple[str, ...], tuple[Filter, ...]]:
    """The grammar leaves all that follows a rule's first filter in one piece."""
    words, filters, text = [str(word) for word in found], [], statement.text.rstrip("; ")
    at = len(text) - len(words.pop()) if words and _FILTER.match(words[-1]) else len(text)
    while at < len(text):
        if word := _KEYWORD.match(text, at):
            words.append(word[1])
            at = word.end()
            continue
        head = _FILTER.match(text, at)
        if not (head and (rest := _FILTER_PATTERNS.match(text, head.end()))):
            raise statement.error("a filter is written like `include_reactants(1, A(p~P))`", at)
        spans = _FILTER_PATTERN.finditer(text, *rest.span("patterns"))
        patterns = tuple(parse("pattern", statement, *span.span()) for span in spans)
        _check_sizes(patterns, statement)
        words.append(f"{head[1]}clude_{head[2]}")
        filters.append(Filter(head[1] == "in", head[2], int(rest["number"]) - 1, patterns))
        at = rest.end()
    return tuple(words), tuple(filters)


_READERS: dict[str, Callable[[RuleModel, Statement], None]] = {
    "parameters": _parameter,
    "functions": _function,
    "compartments": _compartment,
    "molecule types": _declaration,
    "seed species": _seed,
    "observables": _observable,
    "reaction rules": _rule,
}
_BLOCKS = ("model", *_READERS, "actions", "protocol", *_SKIPPED)
