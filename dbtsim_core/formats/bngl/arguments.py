"""An action's arguments. BioNetGen hands them to Perl, and so they have Perl's many spellings."""

import re
from typing import Any

from dbtsim_core.base.checks import InputError
from dbtsim_core.formats.bngl.grammar import finished, paired, parse
from dbtsim_core.formats.bngl.text import Statement
from dbtsim_core.model.rule_model import Action, Text
from dbtsim_core.model.source import BnglError, Place, invalid

#: How many numbers a file's ranges, such as 1..10, may stand for.
MAX_IN_RANGES = 20_000

_OF_A_SPECIES = ("setConcentration", "addConcentration")
#: The actions that take values in order. The others take options by name.
_POSITIONAL = ("set", "add", "save", "reset")
_QUOTED = r"""(?:'[^']*'|"[^"]*")"""
_PERL = re.compile(
    rf"(?P<joined>{_QUOTED}(?: *\. *{_QUOTED})+)|{_QUOTED}"
    r"|\b(?P<quoted>q[qw]?(?:\([^()]*\)|\{[^{}]*\}|\[[^][]*\]|/[^/]*/))"
    r"|(?<=[][(,>]) *(?P<range>\d{1,15} *\.\. *\d{1,15})(?= *[]),])"
    r"|\b(?P<digits>\d[\d.]{0,30}(?:_\d[\d.]{0,30}){1,10}|0x[\da-fA-F]{1,15}\b)"
    r"|(?P<plus>\+ *(?=\{))|\b(?P<log>log(?= *\())|\b(?P<int>int(?= *\([\d.e*/+ ]*\)))",
    re.ASCII,
)
#: Arithmetic that means one thing in BNGL and another in Perl, with what Perl makes of it.
_TWO_READINGS = {
    r"\^": "takes ^ for exclusive or: write the number out",
    r"(?<![\w.])(?<![eE][-+])0+(?:[1-7][0-7]+)(?![\w.])": "takes a leading 0 for octal: drop it",
    r"\*\* *[\d.]+ *\*\*|[-+*/>,([] *- *[\d.]+ *\*\*": "groups ** another way: add brackets",
}


class ActionReader:
    """Reads the actions of one file."""

    def __init__(self, cautions: list[str]) -> None:
        self._cautions = cautions
        self._room = MAX_IN_RANGES

    def read(self, statement: Statement, found: re.Match[str]) -> Action:
        """`found` has the name and the bracketed arguments as its groups."""
        name = found[1]
        place = Place(statement.line, statement.text[found.start() : found.end(2)])
        try:
            arguments = _with_numbers(self._arguments(statement, found, place))
            species = None
            if name in _OF_A_SPECIES and arguments and isinstance(arguments[0], Text):
                species = parse("pattern", Statement(place.line, arguments[0].text.strip()))
        except BnglError as error:
            return Action(place, name, fault=(error.reason, error.line, error.column))
        unquoted = re.sub(_QUOTED, "''", found[2])
        self._cautions += [
            f"line {place.line}: `{place}` is read as BNGL's arithmetic, but in an action "
            f"BioNetGen {reading}"
            for pattern, reading in _TWO_READINGS.items()
            if re.search(pattern, unquoted)
        ]
        return Action(place, name, arguments, species=species)

    def _arguments(self, statement: Statement, found: re.Match[str], place: Place) -> tuple:
        try:
            usual = _PERL.sub(self._respelt, found[2])
            if usual == found[2]:
                values, named = parse("arguments", statement, *found.span(2))
            else:
                values, named = parse("arguments", Statement(place.line, usual))
            return (paired(values),) if named and not found[1].startswith(_POSITIONAL) else values
        except BnglError as error:
            if usual != found[2]:  # its column is in a text that the user never saw
                raise BnglError(error.reason, error.line) from None
            raise
        except InputError as error:
            raise invalid(place, str(error)) from None

    def _respelt(self, found: re.Match[str]) -> str:
        text = found[0]
        match found.lastgroup:
            case "joined":
                return _quoted("".join(part[1:-1] for part in re.findall(_QUOTED, text)))
            case "quoted":
                inside = text.lstrip("qw")[1:-1]
                words = inside.split() if text.startswith("qw") else [inside]
                return f"({','.join(map(_quoted, words))})"
            case "range":
                first, last = map(int, text.split(".."))
                if last - first >= self._room:
                    raise InputError(f"ranges may hold {MAX_IN_RANGES:,} numbers in all")
                self._room -= max(last + 1 - first, 0)
                return ",".join(map(str, range(first, last + 1)))
            case "digits":
                return str(int(text, 16)) if "x" in text else text.replace("_", "")
        return {"plus": "", "log": "ln", "int": "floor"}.get(found.lastgroup or "", text)


def _quoted(text: str) -> str:
    return f"'{text}'" if '"' in text else f'"{text}"'


def _with_numbers(value: Any) -> Any:
    """`value`, with what each text in it spells."""
    if isinstance(value, Text):
        return spelling(value.text)
    if isinstance(value, dict):
        return {name: _with_numbers(item) for name, item in value.items()}
    return tuple(map(_with_numbers, value)) if isinstance(value, tuple) else value


def spelling(text: str) -> Text:
    """This text, with the expression that it spells if there is one."""
    try:
        return Text(text, finished(parse("expression", Statement(0, text))))
    except BnglError:
        return Text(text)
