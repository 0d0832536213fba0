"""The options of an action, as in `simulate({t_end=>100})`."""

import difflib
import re
from collections.abc import Collection, Iterator, Mapping

from dbtsim_core.model.expressions import Expression
from dbtsim_core.model.rule_model import Action, Text, Value
from dbtsim_core.model.source import Place, brief, invalid

#: NFsim's flags that BioNetGen also has as options. The others of `_FLAGS` change no number.
_FLAG_OPTIONS = {"eq": "equil", "seed": "seed", "ogf": "print_functions"}
_FLAGS = {
    *_FLAG_OPTIONS,
    *("b", "bscb", "cb", "connect", "dump", "gml", "logbuffer", "logo", "nocslf", "notf", "ss"),
    *("printconnected", "printmoltypes", "printrxncounts", "rxnlog", "trackconnected"),
    *("trackrxnnum", "utl", "v"),
}


def options_of(action: Action) -> dict[str, Value]:
    arguments = action.checked_arguments()
    hashes = [argument for argument in arguments if isinstance(argument, dict)]
    if len(hashes) < len(arguments):
        raise invalid(action.place, "options must be written as {name=>value, ...}")
    return {name: value for options in hashes for name, value in options.items()}


def as_expression(place: Place, name: str, value: object) -> Expression:
    """An option's value, whether or not it is in quotes."""
    if isinstance(value, Text):
        value = value.expression
    if not isinstance(value, Expression):
        raise invalid(place, f"{name} must be a number")
    return value


def is_on(options: Mapping[str, Value], name: str, default: bool = False) -> bool:
    """As Perl would have it."""
    return str(options[name]) not in ("0", "") if name in options else default


def method_of(action: Action, options: Mapping[str, Value]) -> str:
    named = action.name.removeprefix("simulate_")
    return str(options.get("method", named)).lower()


def closes_rings(action: Action, options: Mapping[str, Value]) -> bool:
    """Whether the action turns off NFsim's check that '+' joins different complexes."""
    blocked = re.search(r"-(bs)?cb\b", str(options.get("param", "")))
    return method_of(action, options) == "nf" and str(options.get("complex")) == "0" and not blocked


def with_flags(options: Mapping[str, Value]) -> tuple[dict[str, Value], list[str]]:
    """The options with those that NFsim's flags in `param` stand for, and the unknown flags."""
    _, *flags = re.split(r"(?:^|\s)-+(?=[A-Za-z])", str(options.get("param", "")))
    found, unknown = dict(options), []
    for flag, *values in map(str.split, flags):
        if flag in _FLAG_OPTIONS:
            found[_FLAG_OPTIONS[flag]] = _number("1" if flag == "ogf" else " ".join(values))
        elif flag not in _FLAGS:
            unknown.append(f"-{flag}")
    return found, unknown


def _number(text: str) -> Value:
    try:
        return Expression.of(float(text))
    except ValueError:
        return Text(text)


def unknown(what: str, names: Collection[str], known: Collection[str]) -> Iterator[str]:
    """A remark on each of `names` that is not known."""
    for name in names:
        if name not in known:
            near = difflib.get_close_matches(name[:100], known, n=1)
            hint = f" (did you mean {near[0]}?)" if near else ""
            yield f"the unknown {what} {brief(name)}{hint} is ignored"
