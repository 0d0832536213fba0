"""How code is compiled: three decorators over `numba.njit`."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent


def compiled(function: F) -> F:
    """A function that Python or other compiled code may call. It may allocate."""
    return cast(F, njit(cache=True, nogil=True)(_versioned(function)))


def entry(function: F) -> F:
    """Where Python enters an engine. It allocates nothing and returns no array.

    That lets numba's reference counting be turned off, which would otherwise touch every array of
    the engine's state at every call between kernels.
    """
    options = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
    return cast(F, njit(cache=True, nogil=True, **options)(_versioned(function)))


def kernel(function: F) -> F:
    """A part of an `entry`, inlined into it and cached with it. Python cannot call it."""
    options = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
    return cast(F, njit(forceinline=True, no_cpython_wrapper=True, **options)(function))


def _versioned(function: F) -> F:
    """Key the cache on the engines' source: numba itself notices edits to one file only."""
    function.__qualname__ += f"_{_engine_digest()}"
    return function


@cache
def _engine_digest() -> str:
    digest = hashlib.sha256()
    for path in [Path(__file__), _PACKAGE / "arrays.py", *sorted(_PACKAGE.glob("engines/*.py"))]:
        digest.update(path.read_bytes())
    return digest.hexdigest()[:8]
