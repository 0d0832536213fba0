"""Where compiled code is kept: read from any of these folders, written to the first that can."""

import os
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from dbtsim_core.base.jit.fingerprint import digest

#: Names the one folder to use. An empty one gives a cold start.
ONLY_FOLDER = "DBTSIM_KERNEL_CACHE"
#: About what an engine's code takes.
_ROOM = 1_000_000  # bytes


def cache_folders(source: Path, *, to_write: bool = False) -> Iterator[Path]:
    """The folders for the functions of this source file, best first. They need not exist."""
    yield from _lasting_folders(source)
    if not os.environ.get(ONLY_FOLDER) and (temporary := _temporary_folder(make=to_write)):
        yield temporary / _subfolder(source)


def can_keep(source: Path) -> bool:
    """Whether a folder that outlasts a restart of the machine or container has room."""
    for folder in _lasting_folders(source):
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryFile(dir=folder) as file:
                file.write(bytes(_ROOM))
            return True
    return False


def _lasting_folders(source: Path) -> Iterator[Path]:
    if only := os.environ.get(ONLY_FOLDER):
        yield Path(only, _subfolder(source))
        return
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, _subfolder(source))
    yield source.parent / "__pycache__"
    with suppress(RuntimeError):  # a container's user may have no home
        yield _user_folder() / "dbtsim" / _subfolder(source)


def _subfolder(source: Path) -> str:
    """Installations that share a folder would otherwise take each other's code for stale."""
    return f"{source.parent.name}-{digest([str(source.parent)])}"


def _user_folder() -> Path:
    named = os.environ.get("LOCALAPPDATA" if os.name == "nt" else "XDG_CACHE_HOME")
    if named and Path(named).is_absolute():
        return Path(named)
    return Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache")


def _temporary_folder(*, make: bool) -> Path | None:
    """This user's own, or None. Whoever else could write to it could run code as this user."""
    user = os.geteuid() if hasattr(os, "geteuid") else None  # Windows has a folder for each user
    try:
        folder = Path(tempfile.gettempdir(), f"dbtsim-kernels-{user or 0}")
        if make:
            folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    private = user is None or (status.st_uid == user and not status.st_mode & 0o077)
    return folder if stat.S_ISDIR(status.st_mode) and private else None
