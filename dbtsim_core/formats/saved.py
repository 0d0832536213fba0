"""Saved runs: a zip of JSON and raw arrays. docs/saved-runs.md has the format."""

import io
import json
import os
import platform
import zipfile
import zlib
from collections.abc import Callable, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dbtsim_core.checks import (
    InputError,
    check_integer,
    check_number,
    check_path,
    check_type,
    shown,
)
from dbtsim_core.engines.engine import Arrays
from dbtsim_core.formats.files import replacing
from dbtsim_core.formats.saved_models import decode_models, encode_model
from dbtsim_core.model import Model
from dbtsim_core.result import Result
from dbtsim_core.simulation import MAX_SEED, Change, Simulation

FORMAT = "dbtsim saved run"
VERSION = 1
SUFFIX = ".dbtsim"
MAX_MANIFEST_BYTES = 32 * 2**20
MAX_HISTORY_VALUES = 50_000_000
MAX_CHANGES = 10_000

_MANIFEST = "run.json"
_HISTORY_TYPES = ("<i8", "<f8")
#: What zipfile, zlib and json raise on damage, and what a manifest of the wrong shape leads to.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, OverflowError),
    *(ValueError, LookupError, TypeError, AttributeError, AssertionError),
)


class SavedRun(NamedTuple):
    simulation: Simulation
    history: Result


def save(
    simulation: Simulation,
    path: str | os.PathLike[str],
    history: Mapping[str, ArrayLike] | None = None,
) -> None:
    """Write all that `restore` needs to carry on bit for bit. `history` is any columns by name.

    An existing file is replaced only once the new one is complete.
    """
    check_type("simulation", simulation, Simulation, "Simulation(load('tlbr'))")
    with replacing(path, binary=True) as file:
        write_saved(file, simulation, history)


def restore(path: str | os.PathLike[str]) -> SavedRun:
    """The simulation and the history that were saved in this file."""
    path = check_path("path", path)
    try:
        with Path(path).open("rb") as file:
            return read_saved(file, path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def write_saved(
    file: IO[bytes], simulation: Simulation, history: Mapping[str, ArrayLike] | None = None
) -> None:
    columns = _history_columns({} if history is None else history)
    check_integer("the number of rate changes to save", len(simulation.changes), 0, MAX_CHANGES)
    arrays = {f"state/{name}": array for name, array in simulation._state().items()}
    arrays |= {f"history/{place}": column for place, column in enumerate(columns.values())}
    sources: list[Any] = []
    models = [change.before for change in simulation.changes] + [simulation.model]
    manifest = {
        "format": FORMAT,
        "version": VERSION,
        "libraries": {"python": platform.python_version()}
        | {name: version(name) for name in ("dbtsim", "numpy", "numba")},
        "seed": simulation.seed,
        "stream": simulation.stream,
        "engine": simulation.engine,
        "sampling": simulation.sampling,
        "change_times": [change.time for change in simulation.changes],
        "models": [encode_model(model, sources) for model in models],
        "sources": sources,
        "history": list(columns),
        "arrays": {name: _layout(array) for name, array in arrays.items()},
    }
    text = json.dumps(manifest).encode()
    check_integer("the bytes in the run's models", len(text), 0, MAX_MANIFEST_BYTES)
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(_MANIFEST, text)
        for name, array in arrays.items():
            archive.writestr(name, array.astype(_layout(array)["type"]).tobytes())


def read_saved(
    file: IO[bytes] | bytes, name: str, admit: Callable[[Model], object] | None = None
) -> SavedRun:
    """Check and load a saved run. `admit` may refuse its model before memory is set aside."""
    try:
        with zipfile.ZipFile(io.BytesIO(file) if isinstance(file, bytes) else file) as archive:
            return _read(archive, admit)
    except InputError as error:
        raise InputError(f"cannot restore {name}: {error}") from None
    except _DAMAGE as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{name} is damaged, or is not a saved run ({cause[:200]})") from None


def _read(archive: zipfile.ZipFile, admit: Callable[[Model], object] | None) -> SavedRun:
    manifest = json.loads(_member(archive, _MANIFEST, MAX_MANIFEST_BYTES))
    if manifest["format"] != FORMAT:
        raise ValueError("it has another format")
    if manifest["version"] != VERSION:
        raise InputError(
            f"it has format version {shown(manifest['version'])}, "
            f"and this dbtsim reads up to {VERSION}: upgrade dbtsim"
        )
    times = manifest["change_times"]
    check_integer("the number of rate changes", len(times), 0, MAX_CHANGES)
    if len(manifest["models"]) != len(times) + 1:
        raise ValueError("its lists do not match")
    models = decode_models(manifest["models"], manifest["sources"])
    if admit:
        admit(models[-1])

    def fill(state: Arrays) -> None:
        for name, array in state.items():
            layout = _layout(array)
            if manifest["arrays"][f"state/{name}"] != layout:
                raise ValueError(f"{name} does not fit the model")
            array[...] = _array(archive, f"state/{name}", layout["type"], array.shape)

    simulation = Simulation(
        models[-1],
        seed=check_integer("seed", manifest["seed"], 0, MAX_SEED),
        engine=manifest["engine"],
        sampling=manifest["sampling"],
        stream=manifest["stream"],
    )
    simulation._restore(fill)
    simulation.changes = [
        Change(check_number("the time of a change", time, 0, simulation.time), before, after)
        for time, before, after in zip(times, models, models[1:], strict=False)
    ]
    history = Result(
        _read_history(archive, manifest),
        model=simulation.model,
        seed=simulation.seed,
        engine=simulation.engine,
    )
    return SavedRun(simulation, history)


def _history_columns(history: Mapping[str, ArrayLike]) -> Arrays:
    try:
        columns = {str(name): np.asarray(values) for name, values in history.items()}
    except (AttributeError, ValueError):
        raise InputError(f"history must map names to columns, not {shown(history)}") from None
    shapes = {column.shape for column in columns.values()}
    if len(shapes) > 1 or any(c.ndim != 1 or c.dtype.kind not in "biuf" for c in columns.values()):
        raise InputError("history must be columns of numbers, all of one length")
    check_history_size(sum(column.size for column in columns.values()))
    return {
        n: c.astype(np.float64 if c.dtype.kind == "f" else np.int64) for n, c in columns.items()
    }


def check_history_size(values: int) -> None:
    check_integer("the number of values in a saved history", values, 0, MAX_HISTORY_VALUES)


def _read_history(archive: zipfile.ZipFile, manifest: dict[str, Any]) -> Arrays:
    columns: Arrays = {}
    for place, name in enumerate(manifest["history"]):
        layout = manifest["arrays"][f"history/{place}"]
        (rows,) = manifest["arrays"]["history/0"]["shape"]
        if not (
            isinstance(name, str) and isinstance(rows, int) and layout["type"] in _HISTORY_TYPES
        ):
            raise ValueError("its history is not a table of numbers")
        check_history_size(rows * len(manifest["history"]))
        columns[name] = _array(archive, f"history/{place}", layout["type"], (rows,)).copy()
    return columns


def _layout(array: NDArray[Any]) -> dict[str, Any]:
    return {"type": array.dtype.newbyteorder("<").str, "shape": list(array.shape)}


def _array(archive: zipfile.ZipFile, name: str, dtype: str, shape: tuple[int, ...]) -> NDArray[Any]:
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    return np.frombuffer(_member(archive, name, size), dtype).reshape(shape)


def _member(archive: zipfile.ZipFile, name: str, limit: int) -> bytes:
    """A member's bytes, with its checksum checked, and never more than `limit` of them unpacked."""
    info = archive.getinfo(name)
    if info.file_size > limit:
        raise ValueError(f"{name} is larger than {limit:,} bytes")
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{name} is packed in an unknown way")
    with archive.open(info) as member:
        return member.read(info.file_size + 1)
