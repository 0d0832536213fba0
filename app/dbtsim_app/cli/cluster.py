"""Where `sweep` and `fit` do their runs: on this machine's cores, or on a Dask cluster."""

import argparse
import logging
import pickle
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import ExitStack, contextmanager
from typing import Any

from dbtsim_app.cli import common
from dbtsim_core import InputError
from dbtsim_core.base.checks import shown
from dbtsim_core.studies.sweeps.task import is_network_fault, payload, unfit

_CONNECT_SECONDS = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """--workers and --scheduler."""
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--workers",
        metavar="N",
        help="do N runs at once, if memory allows (default: one for each core)",
    )
    where.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="do the runs on the Dask cluster at this address, such as tcp://127.0.0.1:8786",
    )


def connect(address: str, stack: ExitStack) -> Executor:
    # Dask logs a traceback for each thing that `_dask` reports in one line.
    logging.disable()
    stack.callback(logging.disable, logging.NOTSET)
    return stack.enter_context(_dask(address))


@contextmanager
def _dask(address: str) -> Iterator[Executor]:
    """The cluster's executor. What goes wrong with the cluster becomes one message."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install dbtsim with its extra, as in pip install '.[dask]'"
        ) from None
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError("--scheduler needs an address, such as tcp://127.0.0.1:8786")
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, OverflowError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {shown(address)}: {error}") from None
    with _closing(client):
        if not _check_workers(client):
            common.tell("waiting for workers to join the scheduler")
        try:
            yield client.get_executor(pure=False)
        except KilledWorker:
            raise InputError("a run ended several Dask workers: they may lack memory") from None
        except BrokenPipeError:
            raise
        except Exception as error:
            # A client may learn that its scheduler has gone only when it next asks it something.
            lost = client.status != "running" or isinstance(error, CancelledError)
            try:
                if not lost:
                    _check_workers(client)  # one that joined late may be the cause: name it
            except InputError:
                raise
            except Exception:
                lost = True
            if is_network_fault(error) or (lost and not isinstance(error, InputError)):
                raise InputError(f"lost the Dask scheduler at {shown(address)}") from None
            raise


@contextmanager
def _closing(client: Any) -> Iterator[None]:
    """A client that loses its scheduler during a submission can fail to close. That is no news."""
    try:
        yield
    finally:
        try:
            client.close()
        except Exception:
            client.status = "closed"  # or else it tries again at exit, for 20 s, with a traceback


def _check_workers(client: Any) -> int:
    """Refuse any worker that cannot run a task. Returns how many there are."""
    answers = client.run(pickle.loads, payload(bool), on_error="return")
    for worker, answer in answers.items():
        # A worker that cannot be reached is the scheduler's concern.
        if isinstance(answer, Exception) and not is_network_fault(answer):
            raise unfit(f"the Dask worker {worker}", answer) from None
    return len(answers)
