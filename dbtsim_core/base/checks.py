"""The one error for bad input, and the checks that raise it."""

import difflib
import errno
import math
import os
import sys
import warnings
from collections.abc import Callable, Collection, Iterable
from functools import wraps
from numbers import Integral, Real
from traceback import clear_frames
from typing import Any, ParamSpec, TypeVar

import numpy as np

from dbtsim_core.base.typography import plain

P = ParamSpec("P")
T = TypeVar("T")


class InputError(ValueError):
    """Raised for any input that dbtsim refuses. It is a `ValueError` that names the cause."""


class InputWarning(UserWarning):
    """Warns of a part of the input that dbtsim leaves out, and that could change the numbers."""


def warn(messages: Iterable[str]) -> None:
    """Give each as an `InputWarning`, at the line that called dbtsim."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("dbtsim_core"):
        level, frame = level + 1, frame.f_back
    for message in messages:
        warnings.warn(message, InputWarning, stacklevel=level)


class OutOfMemoryError(InputError, MemoryError):
    """Work that is too large for the memory at hand."""


def explained(error: Exception) -> Exception:
    """An `OutOfMemoryError` if `error` comes of a lack of memory; otherwise `error` itself."""
    if isinstance(error, InputError):
        return error
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        clear_frames(error.__traceback__)  # they hold whatever was allocated before the failure
        return OutOfMemoryError(
            "out of memory: use fewer molecules, samples or workers, or allow dbtsim more memory"
        )
    if isinstance(error, RuntimeError) and str(error) == "can't start new thread":
        return OutOfMemoryError(
            "out of memory or of threads: use fewer workers, or allow dbtsim more of both"
        )
    return error


def explaining_memory(function: Callable[P, T]) -> Callable[P, T]:
    """`function`, with a lack of memory reported as an `OutOfMemoryError`."""

    @wraps(function)
    def explaining(*args: P.args, **kwargs: P.kwargs) -> T:
        try:
            return function(*args, **kwargs)
        except (MemoryError, OSError, RuntimeError) as error:
            if (clearer := explained(error)) is error:
                raise
            raise clearer from None

    return explaining


def prefixed(prefix: str, error: InputError) -> InputError:
    """`error` with `prefix` before its message. A lack of memory stays a MemoryError."""
    return (OutOfMemoryError if isinstance(error, MemoryError) else InputError)(f"{prefix}{error}")


def check_number(name: str, value: object, low: float, high: float) -> float:
    """Return `value` as a float within [low, high]. Text such as "0.5" or "2/3" is accepted."""
    number = _as_float(value)
    if not low <= number <= high:
        raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {shown(value)}")
    return number


def check_integer(name: str, value: object, low: float, high: float) -> int:
    """Return `value` as an int within [low, high]. Whole floats such as 1e4 are accepted."""
    number: float = _as_float(value)
    typed = as_typed(value) if isinstance(value, str) else value
    if math.isfinite(number) and (
        isinstance(typed, Integral) or (isinstance(typed, str) and typed.isdecimal())
    ):
        number = int(typed)  # a float would round a long seed
    if not (low <= number <= high and number == int(number)):
        raise InputError(
            f"{name} must be a whole number from {int(low):,} to {int(high):,}, not {shown(value)}"
        )
    return int(number)


def check_choice(what: str, value: object, choices: Iterable[str]) -> str:
    """Return `value` if it is one of `choices`; otherwise suggest the nearest, or list them."""
    known = choices if isinstance(choices, Collection) else list(choices)
    if isinstance(value, str) and value in known:
        return value
    names = list(known)
    by_lower_case = {name.lower(): name for name in names}
    near = difflib.get_close_matches(str(value)[:100].lower(), by_lower_case, n=1)
    hint = f": did you mean {by_lower_case[near[0]]!r}?" if near else "."
    listed = ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")
    raise InputError(f"unknown {what} {shown(value)}{hint} Choices: {listed or 'none'}")


def check_type(name: str, value: object, kind: Any, example: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{name} must be a {kind.__name__}, such as {example}, not {shown(value)}")


def check_flag(name: str, value: object) -> bool:
    """Return `value` as a bool. Text is refused, since "no" would count as true."""
    if not (isinstance(value, Real | np.bool_) and value in (0, 1)):
        raise InputError(f"{name} must be True or False, not {shown(value)}")
    return bool(value)


def check_list(name: str, value: Any) -> tuple[Any, ...]:
    """Return the items of a list, or of anything else that has items and is not text."""
    if isinstance(value, str | bytes) or not np.iterable(value):
        raise InputError(f"{name} must be a list, not {shown(value)}")
    return tuple(value)


def check_callback(name: str, value: object) -> None:
    if not (value is None or callable(value)):
        raise InputError(f"{name} must be a function, not {shown(value)}")


def check_path(name: str, value: object) -> str:
    """Return `value` as a path that can name a file. `Path` would drop a folder's final slash."""
    path = os.fspath(value) if isinstance(value, str | os.PathLike) else ""
    if not (isinstance(path, str) and os.path.split(path)[1] and "\0" not in path):
        raise InputError(f"{name} must be the path of a file, not {shown(value)}")
    return path


def random_generator(seed: Any) -> np.random.Generator:
    """The generator for a seed, a fresh one for None, or the one that is given."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(
            f"seed must be a whole number from 0 up, or a NumPy Generator, not {shown(seed)}"
        ) from None


def shown(value: object) -> str:
    """A user's value as it is quoted in a message: short, and on one line."""
    if isinstance(value, int) and value.bit_length() > 200:
        return "a number that large"
    text = str(value) if isinstance(value, Real) else repr(value).replace("\n", "")
    return text if len(text) <= 60 else text[:57] + "..."


def as_typed(text: str) -> str:
    """A name or a number without what pasting adds. A shell leaves curly quotes in, for one."""
    return plain(text).strip(" '\"")


def _as_float(value: object) -> float:
    if not isinstance(value, Real | str):
        return math.nan
    if isinstance(value, str):
        value = as_typed(value)
    try:
        if isinstance(value, str) and "/" in value:
            numerator, denominator = value.split("/")
            return float(numerator) / float(denominator)
        return float(value)
    except (ValueError, ArithmeticError):
        return math.nan
