"""Compiled functions on disk, in the place of numba's own cache.

That one needs a folder that it can write to even to read, fails on a damaged file or a full disk,
and imports the whole compiler to load one function. Here any failure costs only a compilation.
"""

import hashlib
import os
import pickle
import sys
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any, TypeVar

import llvmlite
import numba
import numpy as np

from dbtsim_core.base.jit.fingerprint import code_digest, digest, signature_digest
from dbtsim_core.base.jit.folders import cache_folders, can_keep

D = TypeVar("D")

_SUFFIX = ".kernel"
_CHECKSUM_BYTES = 32
#: numba's settings that change the code it makes.
_SETTINGS = ("BOUNDSCHECK", "DEBUGINFO", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE")


def add_cache(dispatcher: D) -> D:
    """Have a numba dispatcher load and save its code here, if it has the hooks for that."""
    attributes = vars(dispatcher)
    if all(hasattr(attributes.get("_cache"), hook) for hook in ("load_overload", "save_overload")):
        attributes["_cache"] = _FunctionCache(dispatcher)
    return dispatcher


def is_kept(dispatcher: object) -> bool:
    """Whether what this function compiles to will be there for later runs."""
    own = getattr(dispatcher, "_cache", None)
    return isinstance(own, _FunctionCache) and can_keep(own.source)


class _FunctionCache:
    """One file for each signature: FUNCTION.PLATFORM.CODE.SIGNATURE.kernel, the last three digests.

    There is no index for processes to race over, and a file appears whole or not at all.
    """

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher, self._replaced = dispatcher, dispatcher._cache
        self.source = Path(dispatcher.py_func.__code__.co_filename).absolute()

    def __getattr__(self, name: str) -> Any:
        """The rest of numba's interface does nothing, as for a function without a cache."""
        return getattr(self._replaced, name)

    def load_overload(self, signature: Any, *_: object) -> Any:
        with suppress(Exception):
            name = self._name(signature)
            for folder in cache_folders(self.source):
                if payload := _read(folder / name):
                    return _rebuild(payload, self._dispatcher.targetctx)
        return None

    def save_overload(self, signature: Any, result: Any, *_: object) -> None:
        with suppress(Exception):
            if result.library.has_dynamic_globals:  # addresses that hold in this process only
                return
            name, payload = self._name(signature), _reduce(result)
            for folder in cache_folders(self.source, to_write=True):
                with suppress(OSError):
                    self._remove_stale(folder)
                    _write(folder / name, payload)
                    return

    def _name(self, signature: Any) -> str:
        return f"{self._prefix}.{self._code}.{signature_digest(signature)}{_SUFFIX}"

    @cached_property
    def _prefix(self) -> str:
        """Code for other Pythons and processors is not stale: a cluster's nodes share one home."""
        processor = self._dispatcher.targetctx.codegen().magic_tuple()
        settings = [os.environ.get(f"NUMBA_{name}") for name in _SETTINGS]
        platform = digest([sys.implementation.cache_tag, processor, settings])
        return f"{self.source.stem}.{self._dispatcher.py_func.__name__}.{platform}"

    @cached_property
    def _code(self) -> str:
        return digest([_tools(), code_digest(self._dispatcher)])

    def _remove_stale(self, folder: Path) -> None:
        for path in folder.glob(f"{self._prefix}.*{_SUFFIX}"):
            if not path.name.startswith(f"{self._prefix}.{self._code}."):
                path.unlink(missing_ok=True)


@cache
def _tools() -> str:
    """A digest of all that turns a function into a file, this folder's code included."""
    own = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]
    return digest([numba.__version__, llvmlite.__version__, np.__version__, *own])


def _read(path: Path) -> bytes | None:
    """Damaged machine code would crash the process, so a checksum comes first."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    return payload if hashlib.sha256(payload).digest() == checksum else None


def _write(path: Path, payload: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(f".{os.urandom(4).hex()}{_SUFFIX}")
    try:
        partial.write_bytes(hashlib.sha256(payload).digest() + payload)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _reduce(result: Any) -> bytes:
    from numba.core.serialize import dumps

    module = result.library._final_module
    symbols = [
        symbol.name
        for symbol in (*module.functions, *module.global_variables)
        if symbol.is_declaration and not symbol.name.startswith("llvm.")
    ]
    return dumps((symbols, result._reduce()))


def _rebuild(payload: bytes, context: Any) -> Any:
    from llvmlite.binding import address_of_symbol
    from numba.core.compiler import CompileResult
    from numba.core.runtime import rtsys

    symbols, reduced = pickle.loads(payload)
    # numba always refreshes, which imports all its implementations and scipy.linalg: a third of a
    # short run. Finished code needs that only if it calls something that those imports supply.
    for supply in (lambda: rtsys.initialize(context), context.refresh):
        if not all(map(address_of_symbol, symbols)):
            supply()
    return CompileResult._rebuild(context, *reduced)
