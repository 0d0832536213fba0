"""One piece of a sweep or a fit, in a form that is safe to send to a worker of unknown make."""

import pickle
import platform
import sys
import traceback
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any, Generic, TypeVar

from dbtsim_core.base.checks import InputError
from dbtsim_core.formats.provenance import dbtsim_version

T = TypeVar("T")


class Task(Generic[T]):
    """Calls `work`. In another process, it first checks that dbtsim is the same there.

    Dask waits for ever on a task that a worker cannot unpickle. So this pickles as
    `partial(pickle.loads, payload)`, which needs only the standard library: dbtsim is imported when
    that is called, where a failure is the task's ordinary exception.
    """

    __name__ = "measure"  # for Dask's dashboard

    def __init__(self, work: Callable[[], T]) -> None:
        self._work = work
        self._payload: bytes | None = None
        self._repeated = False

    def __call__(self) -> T:
        return self._work()

    def __reduce__(self) -> tuple[Any, ...]:
        self._payload = self._payload or payload(self._work)
        return partial, (pickle.loads, self._payload)

    def needs_repeating(self, future: Future[T]) -> bool:
        """Whether Dask has mislaid the result. The answer is yes only once, so that a sweep ends.

        If a worker leaves just as its result arrives, Dask's executor unpacks that as an error.
        """
        error = None if future.cancelled() else future.exception()
        if self._repeated or not isinstance(error, AttributeError | TypeError | ValueError):
            return False
        functions = [frame.f_code.co_name for frame, _ in traceback.walk_tb(error.__traceback__)]
        self._repeated = functions[-1:] == ["_cascade_future"]
        return self._repeated

    def result(self, future: Future[T]) -> T:
        """What `future`, which ran this task, has come to."""
        try:
            return future.result()
        except (ImportError, OSError) as error:  # the second, from a library that will not load
            if self._payload is None or is_network_fault(error):
                raise
            host = f" on {error.args[1]}" if isinstance(error, _OtherVersionError) else ""
            raise unfit(f"a worker{host}", error) from None


def payload(work: Callable[[], object]) -> bytes:
    """Bytes whose unpickling checks dbtsim's version, and then gives `work()`."""
    # Dask's pickler can also send an observer whose class is defined in a script or a notebook.
    pickler = sys.modules.get("cloudpickle", pickle)
    return pickle.dumps(_Call(_run_checked, dbtsim_version(), pickler.dumps(work)))


def is_network_fault(error: BaseException) -> bool:
    """Whether a worker or its scheduler could not be reached, as Dask reports that."""
    return isinstance(error, ConnectionError | TimeoutError) or (
        isinstance(error, OSError)
        and (type(error).__module__.startswith("distributed") or "Timed out" in str(error))
    )


def unfit(worker: str, error: BaseException) -> InputError:
    """The message for a worker on which a `payload` raised `error`."""
    if isinstance(error, _OtherVersionError):
        fault = f"has dbtsim {error.args[0]}"
    else:
        cause = str(error).strip().partition("\n")[0][:200]
        fault = f"cannot import what a run needs ({cause})"
    return InputError(
        f"{worker} {fault}: install the same dbtsim {dbtsim_version()} as here on every worker"
    )


class _OtherVersionError(ImportError):
    """Its arguments are the worker's version and its host."""


class _Call:
    def __init__(self, function: Callable[..., object], *arguments: object) -> None:
        self._call = function, arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return self._call


def _run_checked(version: str, work: bytes) -> object:
    """Other releases call this by name, so it must keep its place and its arguments."""
    if dbtsim_version() != version:
        raise _OtherVersionError(dbtsim_version(), platform.node())
    return pickle.loads(work)()
