"""Return freed memory to the system. glibc would keep it, in a heap for each thread that had it."""

import ctypes
import platform

_libc = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
#: Bytes. Left alone, glibc raises its thresholds to 32 and 64 MB once a large run has been freed.
#: This is above what the frames of a usual run allocate, which would be slow to map each time.
_LARGE = 4 * 2**20


def keep_small() -> None:
    """From now on, large arrays get pages of their own, which go back as soon as they are freed."""
    if _libc:
        _libc.mallopt(_M_MMAP_THRESHOLD, _LARGE)
        _libc.mallopt(_M_TRIM_THRESHOLD, 2 * _LARGE)


def give_back() -> None:
    """Return the free pages between those in use. It takes a few milliseconds."""
    if _libc:
        _libc.malloc_trim(0)
