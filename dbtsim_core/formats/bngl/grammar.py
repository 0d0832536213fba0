"""Parse one statement by grammar.lark, straight into patterns and expressions."""

import math
import re
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from itertools import pairwise
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedInput, v_args

from dbtsim_core.base.checks import InputError
from dbtsim_core.base.typography import described
from dbtsim_core.formats.bngl.text import Statement
from dbtsim_core.model.expressions import TIME, Call, Expression
from dbtsim_core.model.patterns import EITHER, FREE, Molecule, Pattern, Site
from dbtsim_core.model.rule_model import Text
from dbtsim_core.model.source import brief, unsupported

#: The kinds of statement, each with an example for error messages.
_FORMS = {
    "parameter": "A parameter is written like `k_off 0.1`",
    "function": "A function is written like `fraction() = Bound / total`",
    "compartment": "A compartment is written like `cell 3 volume`",
    "declaration": "A molecule type is written like `L(r,r,r)`",
    "seed": "A seed species is written like `L(r,r,r) 1000`",
    "observable": "An observable is written like `Molecules Bound L(r!+)`",
    "rule": "A rule is written like `L(r) + R(l) <-> L(r!1).R(l!1) k_on, k_off`",
    "arguments": 'An action is written like `simulate({method=>"nf", t_end=>100})`',
    "pattern": "A species is written like `L(r,r,r)`",
    "expression": "An expression is written like `2 * k_on / volume`",
}
_SPELLINGS = {"**": "^", "~=": "!=", "=": "=="}
_MAX_NAME = 100
#: Quoted text, which may hold anything, or a character that BNGL does not have.
_FOREIGN = re.compile(r"""'[^']*'|"[^"]*"|([^ -~])""")


class _SeveralBondsError(Exception):
    """The argument is the site that has them."""


def parse(kind: str, statement: Statement, start: int = 0, end: int | None = None) -> Any:
    """The parts of `statement.text[start:end]`, which is a statement of this kind."""
    text = statement.text[start:end]
    if long := re.search(rf"\w{{{_MAX_NAME + 1}}}", text):
        reason = f"a name or number may have at most {_MAX_NAME} characters"
        raise statement.error(reason, start + long.start())
    try:
        return _parser().parse(text, start=kind)
    except UnexpectedInput as error:
        if odd := next((found for found in _FOREIGN.finditer(text) if found[1]), None):
            refusal = statement.error(_foreign_problem(odd[1], statement), start + odd.start())
        else:
            problem, offset = _syntax_problem(error, text, statement)
            refusal = statement.error(f"{problem}. {_FORMS[kind]}", start + offset)
    except _SeveralBondsError as site:
        reason = f"site {site} has several bonds, and dbtsim allows a site only one"
        refusal = unsupported(statement.place, reason)
    except InputError as error:
        refusal = statement.error(f"{error}, in `{statement.place}`", start)
    # Raised out here, it does not hold on to lark's error, which Dask would try to pickle with it.
    raise refusal


def _foreign_problem(character: str, statement: Statement) -> str:
    what = described(character)
    if "superscript" in what or character in "×·⋅":
        advice = "Write a power of ten as in `2e-4`, other powers with ^, and products with *"
    elif character == "\xad":
        advice = "It may be invisible: type a - in its place, or delete it"
    else:
        advice = "Outside comments, BNGL has only the characters of ASCII"
    return f"unexpected {what} in `{statement.place}`. {advice}"


def _syntax_problem(error: UnexpectedInput, text: str, statement: Statement) -> tuple[str, int]:
    """What is wrong, and where in `text`."""
    if getattr(getattr(error, "token", None), "type", "") == "$END":
        missing = ': a ")" is missing' if text.count("(") > text.count(")") else ""
        return f"`{statement.place}` ends too soon{missing}", len(text.rstrip())
    offset = error.pos_in_stream or 0
    found = re.findall(r"\w+|.", text[offset:])[0]
    return f'unexpected "{brief(found)}" in `{statement.place}`', offset


@cache
def _parser() -> Lark:
    return Lark(
        files(__package__).joinpath("grammar.lark").read_text(encoding="utf-8"),
        parser="lalr",
        start=list(_FORMS),
        transformer=_Builder(),
        g_regex_flags=re.ASCII,
    )


class _Steps(list[float | str | Call]):
    """An expression under construction: growing it in place keeps long sums linear."""


def finished(value: Any) -> Any:
    """An `Expression` for a parsed one; anything else as it is."""
    return Expression(tuple(value)) if isinstance(value, _Steps) else value


def _marks(parts: tuple[Any, ...], kind: str) -> list[str]:
    """The tokens of one kind, without their leading sign."""
    return [part[1:] for part in parts if isinstance(part, Token) and part.type == kind]


@v_args(inline=True)
class _Builder(Transformer[Token, Any]):
    """A method for each rule of the grammar."""

    def _parts(self, *parts: Any) -> tuple[Any, ...]:
        return tuple(map(finished, parts))

    parameter = function = compartment = declaration = seed = observable = rule = _parts
    side = rates = _parts

    def counted(self, pattern: Pattern, relation: Token, number: Token) -> Pattern:
        return pattern._replace(comparison=(_SPELLINGS.get(relation, str(relation)), int(number)))

    def pattern(self, *parts: Any) -> Pattern:
        flat = tuple(item for part in parts for item in (part if type(part) is tuple else (part,)))
        return Pattern(
            tuple(part for part in flat if isinstance(part, Molecule)),
            frozenset(_marks(flat, "COMPARTMENT")),
            fixed=bool(_marks(flat, "FIXED")),
            match_once=bool(_marks(flat, "ONCE")),
            tag="".join(_marks(parts, "MARKED_COMPLEX")[:1]).rstrip(":"),
            compartment="".join(_marks(parts, "COMPARTMENT")[:1]),
        )

    def molecule(self, head: Token, *parts: Any) -> tuple[Any, ...]:
        """The molecule, followed by the marks on it that concern its whole pattern."""
        name, *early = re.findall(r"[%@]?\w+", head)
        sites = tuple(part for part in parts if isinstance(part, Site))
        marks = (
            *(Token("TAG" if mark[0] == "%" else "COMPARTMENT", mark) for mark in early),
            *parts[len(sites) :],
        )
        own = ("".join(_marks(marks, kind)[:1]) for kind in ("TAG", "COMPARTMENT"))
        return (Molecule(name, sites, *own), *marks)

    def site(self, name: Token, *marks: Token) -> Site:
        bonds = [EITHER if bond == "*" else bond for bond in _marks(marks, "BOND")]
        if len(bonds) > 1:
            raise _SeveralBondsError(name)
        states = tuple(state for state in _marks(marks, "STATE") if state not in ("?", "*"))
        return Site(str(name), bonds[0] if bonds else FREE, states, "".join(_marks(marks, "TAG")))

    def plus_minus(self, sign: Token) -> Token:
        return sign

    def number(self, digits: Token) -> _Steps:
        value = float(digits.lower().replace("d", "e"))
        if math.isinf(value):
            raise InputError(f"{digits} is too large a number")
        return _Steps([value])

    def name(self, name: Token) -> _Steps:
        return _Steps([Call(str(name), 0) if name in ("_pi", "_e") else str(name)])

    def unary(self, sign: Token, operand: _Steps) -> _Steps:
        if sign != "+":
            operand.append(Call(str(sign), 1))
        return operand

    def binary(self, left: _Steps, sign: Token, right: _Steps) -> _Steps:
        left += [*right, Call(_SPELLINGS.get(sign, str(sign)), 2)]
        return left

    def call(self, head: Token, *arguments: Any) -> _Steps:
        name = head.removesuffix("(")
        if not arguments:  # a function without arguments is just another name for its value
            return _Steps([TIME]) if name == "time" else self.name(Token("NAME", name))
        if name.upper() == "TFUN":  # its arguments name a file, or are a table
            return _Steps([Call(name, 0)])
        if name == "FunctionProduct":
            arguments = tuple(_unquoted(a) if isinstance(a, Text) else a for a in arguments)
        if not all(isinstance(argument, _Steps) for argument in arguments):
            raise InputError(f"the arguments of {name} must be numbers")
        steps = _Steps(step for argument in arguments for step in argument)
        return (
            steps
            if name == "Ele" and len(arguments) == 1
            else _Steps([*steps, Call(name, len(arguments))])
        )

    def string(self, quoted: Token) -> Text:
        return Text(quoted[1:-1])

    def arguments(self, *items: Any) -> tuple[tuple[Any, ...], bool]:
        """The values, and whether a "=>" stands between any of them."""
        return _values(items), any(isinstance(item, Token) for item in items)

    def list(self, *items: Any) -> tuple[Any, ...]:
        return _values(items)

    def hash(self, *items: Any) -> dict[str, Any]:
        return paired(_values(items))


def _unquoted(quoted: Text) -> _Steps:
    try:
        return _parser().parse(quoted.text, start="expression")  # type: ignore[return-value]
    except UnexpectedInput:
        raise InputError(f'"{brief(quoted.text)}" is not an expression') from None


def _values(items: tuple[Any, ...]) -> tuple[Any, ...]:
    """The items between the arrows. An arrow quotes the word before it."""
    return tuple(
        Text(word) if isinstance(after, Token) and (word := _word(item)) else item
        for item, after in pairwise([*map(finished, items), None])
        if not isinstance(item, Token)
    )


def _word(value: Any) -> str:
    """The name or the text that `value` is, if it is one."""
    if isinstance(value, Expression) and len(value.steps) == 1:
        return "".join(value.names)
    return value.text if isinstance(value, Text) else ""


def paired(values: Iterable[Any]) -> dict[str, Any]:
    """Options, from names and values in turn."""
    options: dict[str, Any] = {}
    rest = iter(values)
    for name in rest:
        if isinstance(name, dict):
            options |= name
        elif _word(name) and (value := next(rest, None)) is not None:
            options[_word(name)] = value
        else:
            raise InputError("options must be written as name=>value")
    return options
