"""The one error for bad input, and the checks that raise it."""

import difflib
import math
from collections.abc import Iterable
from numbers import Integral, Real


class InputError(ValueError):
    """Input that dbtsim refuses. The message names the cause and is fit to show to the user."""


def check_number(name: str, value: object, low: float, high: float) -> float:
    """Return `value` as a float within [low, high]. Text that spells a number is accepted."""
    number = _as_float(value)
    if not low <= number <= high:
        raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {shown(value)}")
    return number


def check_integer(name: str, value: object, low: float, high: float) -> int:
    """Return `value` as an int within [low, high]. Whole floats such as 1e4 are accepted."""
    number: float = _as_float(value)
    if math.isfinite(number) and (
        isinstance(value, Integral) or (isinstance(value, str) and value.strip().isdecimal())
    ):
        number = int(value)  # a float would round a long seed
    if not (low <= number <= high and number == int(number)):
        raise InputError(
            f"{name} must be a whole number from {int(low):,} to {int(high):,}, not {shown(value)}"
        )
    return int(number)


def check_choice(what: str, value: object, choices: Iterable[str]) -> str:
    """Return `value` if it is one of `choices`; otherwise suggest the nearest, or list them."""
    names = list(choices)
    if isinstance(value, str) and value in names:
        return value
    near = difflib.get_close_matches(str(value)[:100], names, n=1)
    hint = f"did you mean {near[0]!r}? " if near else ""
    listed = ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")
    raise InputError(f"unknown {what} {shown(value)}: {hint}Choices: {listed or 'none'}")


def shown(value: object) -> str:
    """A user's value as it is quoted in a message: short, and on one line."""
    if isinstance(value, int) and value.bit_length() > 200:
        return "a number that large"
    text = str(value) if isinstance(value, Real) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def _as_float(value: object) -> float:
    if not isinstance(value, Real | str):
        return math.nan
    try:
        return float(value)
    except (ValueError, OverflowError):
        return math.nan
