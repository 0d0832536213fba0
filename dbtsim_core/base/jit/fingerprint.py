"""Digests that change whenever a function would compile to something else.

numba's own cache notices edits to the function's file only, though callees and constants from any
file are compiled into it. These follow the names that the code uses, wherever they lead. They read
the code that is loaded, so a file that is edited under a running program cannot mislead them.
"""

import hashlib
import inspect
import sys
from collections.abc import Iterable, Iterator
from enum import Enum
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

#: Their code changes only with their versions.
_LIBRARIES = {"llvmlite", "numba", "numpy", *sys.stdlib_module_names}


def digest(parts: Iterable[object]) -> str:
    return hashlib.sha256(repr(list(parts)).encode()).hexdigest()[:16]


def code_digest(function: object) -> str:
    """Of a function, and of every function, class and constant that it can reach."""
    return digest(_describe(function, (), set()))


def signature_digest(argument_types: Iterable[Any]) -> str:
    return digest(_describe_types(argument_types))


def _describe_types(kinds: Iterable[Any]) -> Iterator[object]:
    for kind in kinds:
        yield str(kind)
        if hasattr(kind, "types"):  # a named tuple's text leaves out the names of its fields
            yield getattr(kind, "fields", None)
            yield from _describe_types(kind.types)


def _describe(value: Any, names: tuple[str, ...], seen: set[object]) -> Iterator[object]:
    """`names` are those in the code that uses `value`: of a module, it may use any of them."""
    if isinstance(value, ModuleType):
        yield value.__name__
        if not _in_library(value.__name__) and (value, names) not in seen:
            seen.add((value, names))
            yield from _describe_names(vars(value), names, seen)
    elif isinstance(value, tuple):
        yield len(value), getattr(value, "_fields", None)
        for item in value:
            yield from _describe(item, names, seen)
    elif isinstance(value, frozenset):
        yield sorted(map(repr, value))
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_exceptiontable, value.co_names, value.co_varnames
        yield from _describe(value.co_consts, names, seen)
    elif isinstance(value, type):
        yield value, getattr(value, "_fields", None), getattr(value, "_field_defaults", None)
        yield list(value) if issubclass(value, Enum) else None
    elif isinstance(function := inspect.unwrap(value), FunctionType):
        yield function.__module__, function.__qualname__, getattr(value, "targetoptions", None)
        if not _in_library(function.__module__) and function not in seen:
            seen.add(function)
            yield from _describe_function(function, seen)
    else:
        yield value


def _describe_function(function: FunctionType, seen: set[object]) -> Iterator[object]:
    names = tuple(_names(function.__code__))
    enclosed = tuple(cell.cell_contents for cell in function.__closure__ or ())
    yield from _describe((function.__code__, function.__defaults__, enclosed), names, seen)
    yield from _describe_names(function.__globals__, names, seen)


def _describe_names(
    namespace: dict[str, Any], names: tuple[str, ...], seen: set[object]
) -> Iterator[object]:
    for name in names:
        if name in namespace:
            yield name
            yield from _describe(namespace[name], names, seen)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _in_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES
