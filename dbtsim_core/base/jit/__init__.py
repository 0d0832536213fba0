"""How code is compiled: three decorators over `numba.njit`.

All that they add to it leans on numba's internals, and is there for speed alone. Whatever a
version of numba lacks is left out, and the results are the same.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

from numba import njit, types

from dbtsim_core.base.jit.cache import add_cache

F = TypeVar("F", bound=Callable[..., Any])


def _known(**options: object) -> dict[str, object]:
    """Those of the options that this numba has. It would fail on any other, when it compiles."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


def _inlining_pipeline() -> dict[str, object]:
    try:
        from dbtsim_core.base.jit.inlining import InliningCompiler
    except ImportError:
        return {}
    return {"pipeline_class": InliningCompiler}


_COMMON = _known(no_cfunc_wrapper=True)
# With reference counting, each call between kernels counts every array of the engine's state up
# and down again, and an event costs 6 to 8 times as much (1.3 to 2 times in a gel).
_ENGINE = _COMMON | _known(_nrt=False) | {"error_model": "numpy"}
_INLINED = _ENGINE | _known(forceinline=True, no_cpython_wrapper=True) | _inlining_pipeline()


def compiled(function: F) -> F:
    """A function that Python or other compiled code may call. It may allocate."""
    return add_cache(_jit(function, nogil=True, **_COMMON))


def entry(function: F) -> F:
    """Where Python enters an engine. It allocates nothing and returns no array."""
    return add_cache(_jit(function, nogil=True, **_ENGINE))


def kernel(function: F) -> F:
    """A part of an `entry`, inlined into it and cached with it. Python cannot call it."""
    return _jit(function, **_INLINED)


def _jit(function: F, **options: object) -> F:
    dispatcher = njit(**options)(function)
    with suppress(AttributeError):
        _widen_integers(dispatcher)
    return cast(F, dispatcher)


def _widen_integers(dispatcher: Any) -> None:
    """Have compiled callers pass integers as int64.

    numba would compile the function again for each width and each literal: up to five times over.
    Once it is inlined, LLVM still knows which of them were unsigned.
    """
    resolve = dispatcher.get_call_template

    def resolve_widened(arguments: tuple[Any, ...], *rest: Any) -> Any:
        return resolve(tuple(types.int64 if _fits(kind) else kind for kind in arguments), *rest)

    dispatcher.get_call_template = resolve_widened


def _fits(kind: Any) -> bool:
    return isinstance(kind, types.Integer) and (kind.signed or kind.bitwidth < 64)
