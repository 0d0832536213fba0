"""How much of the machine this process may use: under `ulimit`, in a container, in a batch job."""

import math
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

_PROC = Path("/proc/self")


def usable_cores() -> int:
    """The cores that the process may run on, or fewer if a cgroup rations its time."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min(cores or 1, _cpu_quota(_PROC)))


def usable_memory() -> float:
    """The bytes that the machine has, or that a cgroup allows. To use more is to be killed."""
    physical = math.inf
    with suppress(AttributeError, ValueError, OSError):
        physical = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return min(physical, _memory_quota(_PROC))


def allocatable_memory() -> float:
    """The bytes that `ulimit -v` and `-d` leave. To ask for more is a MemoryError.

    What the process takes is measured once, so that a run's own arrays do not count against a
    change of its rates.
    """
    room = math.inf
    if sys.platform != "win32":
        import resource

        for kind, field in ((resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData")):
            limit, _ = resource.getrlimit(kind)
            if limit != resource.RLIM_INFINITY:
                room = min(room, max(limit - _taken(_PROC, field), 0))
    return room


@cache
def _taken(proc: Path, field: str) -> int:
    found = re.search(rf"^{field}:\s*(\d+) kB", _text(proc / "status"), re.MULTILINE)
    return 1024 * int(found[1]) if found else 0


@cache
def _memory_quota(proc: Path) -> float:
    names = ("memory.max", "memory.limit_in_bytes")  # cgroup v2, and v1
    texts = [_text(folder / name).strip() for folder in _cgroups(proc, "memory") for name in names]
    return min((int(text) for text in texts if text.isdecimal()), default=math.inf)


@cache
def _cpu_quota(proc: Path) -> float:
    quota = math.inf
    for folder in _cgroups(proc, "cpu"):
        words = _text(folder / "cpu.max").split() or [  # cgroup v2, or v1
            _text(folder / f"cpu.cfs_{name}_us").strip() for name in ("quota", "period")
        ]
        if len(words) == 2 and all(word.isdecimal() and int(word) for word in words):
            quota = min(quota, int(words[0]) / int(words[1]))
    return quota


def _cgroups(proc: Path, controller: str) -> Iterator[Path]:
    """The folders of the process's cgroup and of all above it: any of them may set the limit."""
    # Version 1 has a hierarchy for each set of controllers. Version 2 has one, and names none.
    paths = {
        name: PurePosixPath(path)
        for names, path in re.findall(r"^\d+:(.*?):(.*)$", _text(proc / "cgroup"), re.MULTILINE)
        for name in names.split(",")
    }
    mounts = r"^\S+ \S+ \S+ (\S+) (\S+) .* - cgroup(2?) \S+ (\S+)$"
    for root, mount, v2, options in re.findall(mounts, _text(proc / "mountinfo"), re.MULTILINE):
        path = paths.get("" if v2 else controller)
        if path and (v2 or controller in options.split(",")):
            # A container is shown only the part of the hierarchy that starts at its own cgroup.
            below = path.relative_to(root) if path.is_relative_to(root) else PurePosixPath()
            yield from (Path(mount, part) for part in (below, *below.parents))


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
