"""Saved runs: a zip of JSON and raw arrays. The format is in docs/reference/saved-runs.md."""

import io
import json
import os
import platform
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dbtsim_core.base.checks import (
    InputError,
    check_choice,
    check_integer,
    check_number,
    check_path,
    check_type,
    explaining_memory,
    prefixed,
    shown,
)
from dbtsim_core.formats.files import replacing
from dbtsim_core.formats.saved_models import decode_models, encode_model
from dbtsim_core.model import Model
from dbtsim_core.model.limits import MAX_SEED
from dbtsim_core.running import Addition, Arrays, Change, Jump, Simulation
from dbtsim_core.running.result import Result

FORMAT = "dbtsim saved run"
#: A run that has had only changes of rate is written as version 1, which older releases open.
VERSION = 2
SUFFIX = ".dbtsim"
MAX_MANIFEST_BYTES = 32 * 2**20
MAX_HISTORY_VALUES = 50_000_000
MAX_CHANGES = 10_000

#: Arrays are unpacked this many bytes at a time.
_BLOCK = 2**20
_MANIFEST = "run.json"
#: Arrays that a file may lack. The run then goes on along another trajectory of the same law.
_OPTIONAL = ("graph.in_ring",)
_HISTORY_TYPES = ("<i8", "<f8")
#: What zipfile, zlib and json raise on damage, and what a manifest of the wrong shape leads to.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, OverflowError),
    *(ValueError, LookupError, TypeError, AttributeError, AssertionError),
)


class SavedRun(NamedTuple):
    """What `restore` returns: a `simulation` that can go on, and the `history` saved with it."""

    simulation: Simulation
    history: Result


class PackedHistory:
    """The history in an open saved run. A column is unpacked only as it is read."""

    def __init__(
        self, archive: zipfile.ZipFile, manifest: dict[str, Any], checkpoint: Callable[[], object]
    ) -> None:
        self._archive, self._checkpoint = archive, checkpoint
        self._members: dict[str, str] = {}
        #: The type of each column, by name.
        self.types: dict[str, str] = {}
        self.rows = 0
        if manifest["history"]:
            (self.rows,) = manifest["arrays"]["history/0"]["shape"]
        for place, name in enumerate(manifest["history"]):
            dtype = manifest["arrays"][f"history/{place}"]["type"]
            if not (
                isinstance(name, str) and isinstance(self.rows, int) and dtype in _HISTORY_TYPES
            ):
                raise ValueError("its history is not a table of numbers")
            self._members[name], self.types[name] = f"history/{place}", dtype
        check_history_size(self.rows * len(manifest["history"]))

    def blocks(self, name: str) -> Iterator[NDArray[Any]]:
        """A column in consecutive pieces of at most a megabyte."""
        for block in _blocks(self._archive, self._members[name], self.types[name], self.rows):
            self._checkpoint()
            yield block

    def column(self, name: str) -> NDArray[Any]:
        column = np.empty(self.rows, self.types[name])
        _fill(column, self.blocks(name))
        return column


@explaining_memory
def save(
    simulation: Simulation,
    path: str | os.PathLike[str],
    history: Mapping[str, ArrayLike] | None = None,
) -> None:
    """Write `simulation` to the file at `path`, so that `restore` can carry on from here.

    The restored run goes on exactly as this one would. `history` is any table to keep with it,
    such as the result of `run`: columns of numbers by name, all of one length. An existing file is
    replaced only once the new one is complete. Saved runs usually end in `.dbtsim`.
    """
    check_type("simulation", simulation, Simulation, "Simulation(load('tlbr'))")
    with replacing(path, binary=True) as file:
        write_saved(file, simulation, history)


@explaining_memory
def restore(path: str | os.PathLike[str]) -> SavedRun:
    """Open the saved run at `path`, and return the pair `(simulation, history)`.

    The simulation is ready to go on. The history has the columns that were given to `save`, if any.
    """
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
    check_integer("the number of changes to save", len(simulation.changes), 0, MAX_CHANGES)
    arrays = {f"state/{name}": array for name, array in simulation.state().items()}
    arrays |= {f"history/{place}": column for place, column in enumerate(columns.values())}
    sources: list[Any] = []
    rates = [change for change in simulation.changes if isinstance(change, Change)]
    models = [change.before for change in rates] + [simulation.model]
    others = [
        {"place": place, **change._asdict()}
        for place, change in enumerate(simulation.changes)
        if not isinstance(change, Change)
    ]
    disturbed = (
        others
        or simulation.engine == "rules"
        or (simulation.counts != simulation.model.counts).any()
    )
    manifest = {
        "format": FORMAT,
        "version": VERSION if disturbed else 1,
        **({"counts": simulation.counts.tolist(), "interventions": others} if disturbed else {}),
        "libraries": {"python": platform.python_version()}
        | {name: version(name) for name in ("dbtsim", "numpy", "numba")},
        "seed": simulation.seed,
        "stream": simulation.stream,
        "engine": simulation.engine,
        "sampling": simulation.sampling,
        "change_times": [change.time for change in rates],
        "models": [encode_model(model, sources) for model in models],
        "sources": sources,
        "history": list(columns),
        "arrays": {name: _layout(array) for name, array in arrays.items()},
    }
    text = json.dumps(manifest).encode()
    check_integer("the size in bytes of the run's models", len(text), 0, MAX_MANIFEST_BYTES)
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(_MANIFEST, text)
        for name, array in arrays.items():
            archive.writestr(name, array.astype(_layout(array)["type"], copy=False).tobytes())


def read_saved(file: IO[bytes] | bytes, name: str) -> SavedRun:
    """Check and load a saved run, with all of its history."""
    with open_saved(file, name) as (simulation, packed):
        columns = {column: packed.column(column) for column in packed.types}
    history = Result(
        columns, model=simulation.model, seed=simulation.seed, engine=simulation.engine
    )
    return SavedRun(simulation, history)


@contextmanager
def open_saved(
    file: IO[bytes] | bytes,
    name: str,
    admit: Callable[[Model], object] = lambda model: None,
    checkpoint: Callable[[], object] = lambda: None,
) -> Iterator[tuple[Simulation, PackedHistory]]:
    """Check and load a saved run, but leave its history to be read within the block.

    `admit` may refuse the model before memory is set aside. `checkpoint` is called often.
    """
    try:
        with zipfile.ZipFile(io.BytesIO(file) if isinstance(file, bytes) else file) as archive:
            yield _read(archive, admit, checkpoint)
    except InputError as error:
        raise prefixed(f"cannot restore {name}: ", error) from None
    except _DAMAGE as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{name} is damaged, or is not a saved run ({cause[:200]})") from None


def _read(
    archive: zipfile.ZipFile, admit: Callable[[Model], object], checkpoint: Callable[[], object]
) -> tuple[Simulation, PackedHistory]:
    def parsed(value: dict[str, Any]) -> dict[str, Any]:
        checkpoint()
        return value

    with _member(archive, _MANIFEST, MAX_MANIFEST_BYTES) as member:
        # Without a hook in Python, the parser would hold the interpreter lock to the end.
        manifest = json.loads(member.read(MAX_MANIFEST_BYTES), object_hook=parsed)
    if manifest["format"] != FORMAT:
        raise ValueError("it has another format")
    if manifest["version"] not in range(1, VERSION + 1):
        raise InputError(
            f"it has format version {shown(manifest['version'])}, "
            f"and this dbtsim reads up to {VERSION}: upgrade dbtsim"
        )
    times = manifest["change_times"]
    check_integer("the number of rate changes", len(times), 0, MAX_CHANGES)
    if len(manifest["models"]) != len(times) + 1:
        raise ValueError("its lists do not match")
    models = decode_models(manifest["models"], manifest["sources"], checkpoint)
    counts = manifest.get("counts", models[-1].counts)
    present = models[-1].with_counts(counts)
    admit(present)

    def fill(state: Arrays) -> None:
        for name, array in state.items():
            layout = _layout(array)
            if name in _OPTIONAL and f"state/{name}" not in manifest["arrays"]:
                continue
            if manifest["arrays"][f"state/{name}"] != layout:
                raise ValueError(f"{name} does not fit the model")
            _fill(array, _blocks(archive, f"state/{name}", layout["type"], array.size))

    simulation = Simulation.from_state(
        models[-1],
        present.counts,
        fill,
        seed=check_integer("seed", manifest["seed"], 0, MAX_SEED),
        engine=manifest["engine"],
        sampling=manifest["sampling"],
        stream=manifest["stream"],
    )
    simulation.changes = [
        Change(check_number("the time of a change", time, 0, simulation.time), before, after)
        for time, before, after in zip(times, models, models[1:], strict=False)
    ]
    others = manifest.get("interventions", [])
    check_integer("the number of changes", len(others), 0, MAX_CHANGES)
    for other in others:
        simulation.changes.insert(other["place"], _intervention(other, simulation))
    return simulation, PackedHistory(archive, manifest, checkpoint)


def _intervention(saved: dict[str, Any], simulation: Simulation) -> Addition | Jump:
    time = check_number("the time of a change", saved["time"], 0, simulation.time)
    if "molecule" not in saved:
        return Jump(time)
    molecule = check_choice("species", saved["molecule"], simulation.species)
    return Addition(time, molecule, check_integer("an addition", saved["number"], -1e18, 1e18))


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


def _layout(array: NDArray[Any]) -> dict[str, Any]:
    return {"type": array.dtype.newbyteorder("<").str, "shape": list(array.shape)}


def _fill(array: NDArray[Any], blocks: Iterator[NDArray[Any]]) -> None:
    # Reshaping a view with gaps, such as one field of records, would give a copy.
    flat = array.reshape(-1) if array.flags.c_contiguous else array.flat
    start = 0
    for block in blocks:
        flat[start : start + len(block)] = block
        start += len(block)


def _blocks(archive: zipfile.ZipFile, name: str, dtype: str, size: int) -> Iterator[NDArray[Any]]:
    """A member that must hold exactly `size` numbers, a piece at a time."""
    left = size * np.dtype(dtype).itemsize
    with _member(archive, name, left) as member:
        while data := member.read(_BLOCK):
            left -= len(data)
            yield np.frombuffer(data, dtype)
    if left:
        raise ValueError(f"{name} is cut short")


def _member(archive: zipfile.ZipFile, name: str, limit: int) -> IO[bytes]:
    """A member of at most `limit` bytes. Reading it to the end checks its checksum."""
    info = archive.getinfo(name)
    if info.file_size > limit:
        raise ValueError(f"{name} is larger than {limit:,} bytes")
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{name} is packed in an unknown way")
    return archive.open(info)
