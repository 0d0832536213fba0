"""Writing a sweep's rows as they finish, and picking them up again after an interruption.

FILE gets rows in the order in which they finish, and is put in order at the end. FILE.sweep.json
says which sweep they belong to, so that no other sweep can add to them or replace them.
"""

import hashlib
import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import IO, Any

import numpy as np

from dbtsim_core.base.arrays import Floats
from dbtsim_core.base.checks import InputError, check_path
from dbtsim_core.formats.files import replacing
from dbtsim_core.formats.provenance import dbtsim_version
from dbtsim_core.formats.table import csv_header, csv_rows, style_of
from dbtsim_core.studies.sweeps.plan import Plan
from dbtsim_core.studies.sweeps.table import Table

Writer = Callable[[Floats], object]
FilePath = str | os.PathLike[str]

#: Format 1 carried out no actions, and was CSV whatever its name. Its sweeps are finished that way.
_FORMAT = 2
#: These are for the reader. A sweep may be finished by another version.
_REMARKS = ("dbtsim version", "engine used")
_LARGEST_DESCRIPTION = 20_000_000
_ADVICE = "Choose another name, or remove the file."


def begun(path: FilePath | None, seed: int | None) -> dict[str, Any]:
    """Arguments for a `Plan`: those that carry on the sweep in `path`, if there is one."""
    recorded = {}
    if path is not None:
        path = _checked(path)
        recorded = _read_description(_rows_path(path)) if _size(_rows_path(path)) else {}
        recorded = recorded or (_read_description(path) if _size(path) else {})
    if seed is None and isinstance(recorded.get("seed"), int):
        seed = recorded["seed"]
    return {"seed": seed, "format_1": recorded.get("format") == 1}


def stream_writer(table: Table, stream: IO[str], separator: str = ",") -> Writer:
    """Writes each row once all before it are done, since a stream cannot be sorted later."""
    written = 0

    def write(_rows: Floats) -> None:
        nonlocal written
        start = written
        while written < len(table.done) and table.done[written]:
            written += 1
        if written > start:
            header = "" if start else csv_header(table.plan.columns, separator)
            stream.write(header + csv_rows(table.rows[start:written].T, separator))
            stream.flush()

    return write


def recording(table: Table, path: FilePath) -> AbstractContextManager[Writer]:
    """Put the rows that `path` has of this sweep into `table`, and give a writer for the rest."""
    path = _checked(path)
    style = "csv" if table.plan.settings.format_1 else style_of(path)
    if style == "gdat":
        raise InputError(
            "a .gdat file holds one run's time course: name a sweep .csv, .tsv or .scan"
        )
    if style == "scan":
        return _recording_scan(table, path)
    return _recording_rows(table, path, "\t" if style == "tsv" else ",")


@contextmanager
def _recording_scan(table: Table, path: Path) -> Iterator[Writer]:
    """A .scan file lacks most columns, so until the end the rows are kept in a file beside it."""
    if len(table.plan.axes) != 1 or table.plan.replicates > 1:
        raise InputError("a .scan file holds one parameter and one replicate: name this sweep .csv")
    if _size(path):
        _check_same(path, table.plan)
    with replacing(path) as file, replacing(_description_path(path)) as description:
        with _recording_rows(table, _rows_path(path), ",") as write:
            yield write
        file.write(table.scan())
        description.write(describe(table.plan))
    with _writing(path):
        _rows_path(path).unlink()
        _description_path(_rows_path(path)).unlink()


def _rows_path(path: Path) -> Path:
    return path.with_name(path.name + ".partial") if path.suffix.lower() == ".scan" else path


@contextmanager
def _recording_rows(table: Table, path: Path, separator: str) -> Iterator[Writer]:
    with _writing(path):
        existed, special = path.exists(), path.exists() and not path.is_file()
    if special:  # a pipe or a device
        with replacing(path) as stream:
            yield stream_writer(table, stream, separator)
        return
    with _writing(path):
        file = path.open("a+b", buffering=0)
    with file:
        _lock(file, path)
        try:
            with _writing(path):
                _take_over(file, path, table, separator)
            yield lambda rows: _append(file, path, table.plan, rows, separator)
        except BaseException:
            if not existed and not _size(path):
                with _writing(path):
                    file.close()
                    path.unlink(missing_ok=True)
                    _description_path(path).unlink(missing_ok=True)
            raise
    with replacing(path) as ordered:
        ordered.write(table.csv(separator))


def _check_same(path: Path, plan: Plan) -> None:
    recorded = _read_description(path)
    if not recorded:
        raise InputError(
            f"{path} exists, and cannot be resumed: no {_description_path(path).name} shows that "
            f"this sweep wrote it. {_ADVICE}"
        )
    for key, value in _description(plan).items():
        if key not in _REMARKS and json.dumps(recorded.get(key)) != json.dumps(value):
            raise InputError(f"{path} holds another sweep, which differs in {key}. {_ADVICE}")


def _take_over(file: IO[bytes], path: Path, table: Table, separator: str) -> None:
    if not _size(path):
        with replacing(_description_path(path)) as out:
            out.write(describe(table.plan))
        return
    _check_same(path, table.plan)
    file.seek(0)
    text, header = file.read(), csv_header(table.plan.columns, separator).encode()
    whole = text[: text.rfind(b"\n") + 1]  # a last line that was cut short is done again
    try:
        if not (whole.startswith(header) or header.startswith(text)):
            raise ValueError("another header")
        if lines := whole[len(header) :].splitlines():
            rows = np.array([line.split(separator.encode()) for line in lines], dtype=float)
            table.add(rows.reshape(len(lines), len(table.plan.columns)))
    except (KeyError, ValueError):
        raise InputError(f"{path} has lines that this sweep did not write. {_ADVICE}") from None
    file.truncate(len(whole))


def _append(file: IO[bytes], path: Path, plan: Plan, rows: Floats, separator: str) -> None:
    with _writing(path):
        header = "" if file.seek(0, os.SEEK_END) else csv_header(plan.columns, separator)
        left = (header + csv_rows(rows.T, separator)).encode()
        while left:
            left = left[file.write(left) :]


def describe(plan: Plan) -> str:
    """The text of FILE.sweep.json: all that decides the rows."""
    return json.dumps(_description(plan), indent=2) + "\n"


def _description(plan: Plan) -> dict[str, Any]:
    settings = asdict(plan.settings)
    if format_1 := settings.pop("format_1"):
        del settings["actions"]
    elif plan.point(0).scan:
        settings["actions"] = "the file's scan"
    model, template = plan.model, plan.model.template
    text = repr(model) if template is None else template.source
    return {
        "format": 1 if format_1 else _FORMAT,
        "dbtsim version": dbtsim_version(),
        "model": template.name
        if template and text is None
        else "sha256:" + hashlib.sha256(ascii(text).encode()).hexdigest(),
        "rings": bool(template and template.rings),
        "vary": {name: list(values) for name, values in plan.axes.items()},
        "parameters": {n: v for n, v in sorted(model.parameters.items()) if n not in plan.axes},
        "replicates": plan.replicates,
        **settings,
        "seed": plan.seed,
        "engine used": plan.engine,
    }


def _description_path(path: Path) -> Path:
    return path.with_name(path.name + ".sweep.json")


def _read_description(path: Path) -> dict[str, Any]:
    try:
        with _description_path(path).open("rb") as file:
            recorded = json.loads(file.read(_LARGEST_DESCRIPTION))
    except (OSError, ValueError, RecursionError):
        return {}
    return recorded if isinstance(recorded, dict) else {}


def _lock(file: IO[bytes], path: Path) -> None:
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"another sweep is writing to {path}") from None
        except OSError:  # some network file systems have no locks
            pass


def _checked(path: FilePath) -> Path:
    checked = Path(check_path("output", path))
    if not checked.name:
        raise InputError(f"output must be the path of a file, not the folder {checked}")
    return checked


def _size(path: Path) -> int:
    try:
        return path.stat().st_size if path.is_file() else 0
    except OSError:
        return 0


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
