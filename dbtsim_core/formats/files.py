"""Writing files without ever losing the one that is there."""

import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from dbtsim_core.base.checks import InputError, check_path


@contextmanager
def replacing(path: str | os.PathLike[str], *, binary: bool = False) -> Iterator[IO[Any]]:
    """A file that takes the place of `path` only once the block has finished.

    A path that cannot be written is refused on entry, before any work is done. Text is UTF-8.
    """
    path = check_path("the place to write to", path)
    mode, encoding, newline = ("b", None, None) if binary else ("", "utf-8", "")
    try:
        target = Path(path)
        if target.exists() and not target.is_file():  # a pipe or a device is written in place
            with target.open("w" + mode, encoding=encoding, newline=newline) as file:
                yield file
            return
        target = target.resolve()
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"cannot write {path}: it is read-only")
        partial = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.partial")
        try:
            with partial.open("x" + mode, encoding=encoding, newline=newline) as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, partial)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


@contextmanager
def filling(path: str) -> Iterator[Path]:
    """A folder to write into. Its files move into the folder `path` once the block has finished."""
    target = Path(path)
    try:
        made = not target.is_dir()
        target.mkdir(parents=True, exist_ok=True)
        try:
            with tempfile.TemporaryDirectory(".partial", ".", target) as staging:
                yield Path(staging)
                moves = {f: target / f.relative_to(staging) for f in Path(staging).rglob("*")}
                for file, place in moves.items():
                    if place.exists() and place.is_dir() != file.is_dir():
                        raise InputError(f"cannot write {place}: something else has that name")
                for file, place in sorted(moves.items()):
                    if file.is_dir():
                        place.mkdir(exist_ok=True)
                    else:
                        file.replace(place)
        finally:
            if made and not any(target.iterdir()):
                target.rmdir()
    except OSError as error:
        raise InputError(f"cannot write in {path}: {error.strerror or error}") from None
