"""Handing a sweep's runs to any `concurrent.futures.Executor`."""

import os
import queue
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from itertools import islice

import numpy as np

from dbtsim_core.analysis.sweeps.measure import Measured, measure
from dbtsim_core.analysis.sweeps.table import Table
from dbtsim_core.arrays import Floats
from dbtsim_core.checks import check_integer
from dbtsim_core.model.capacity import memory_limit

MAX_WORKERS = 4096
#: Short runs are batched into tasks of about this many seconds.
_TASK_SECONDS = 0.2


def local_workers(workers: int | None, bytes_each: float) -> int:
    """`workers` if given; otherwise one for each core, or as many as fit in memory."""
    if workers is not None:
        return check_integer("workers", workers, 1, MAX_WORKERS)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(min(cores or 1, int(memory_limit() / max(bytes_each, 1))), 1)


def fill_locally(table: Table, workers: int, arrived: Callable[[Floats], object]) -> None:
    """`fill` on threads. The kernels release the GIL, and threads need no `__main__` guard."""
    stop = threading.Event()

    def checkpoint() -> None:
        if stop.is_set():
            raise CancelledError

    with ThreadPoolExecutor(workers, "sweep") as pool:
        try:
            fill(table, pool, arrived, in_flight=2 * workers, checkpoint=checkpoint)
        finally:
            stop.set()


def fill(
    table: Table,
    executor: Executor,
    arrived: Callable[[Floats], object],
    *,
    in_flight: int = 1024,
    checkpoint: Callable[[], object] | None = None,
) -> None:
    """Run what `table` lacks, and call `arrived` with rows once they are in it.

    At most `in_flight` tasks are submitted at once. Tasks call `checkpoint` every few milliseconds.
    """
    plan = table.plan
    seconds_per_run: dict[int, float] = {}
    tasks = _tasks(table, seconds_per_run)
    running: dict[Future[Measured], int] = {}
    finished: queue.SimpleQueue[Future[Measured]] = queue.SimpleQueue()
    try:
        while True:
            # Rows that are waiting go first: an executor may take a while over each submission.
            while finished.empty() and len(running) < in_flight and (task := next(tasks, None)):
                point, replicates = task
                future = executor.submit(
                    measure, plan.point(point), plan.settings, replicates, checkpoint
                )
                running[future] = point
                future.add_done_callback(finished.put)
            if not running and table.count == plan.runs:
                return
            with suppress(queue.Empty):  # on Windows, a wait without end would ignore Ctrl-C
                future = finished.get(timeout=0.5)
                rows, seconds = future.result()
                seconds_per_run[running.pop(future)] = seconds / len(rows)
                table.add(rows)
                arrived(rows)
    finally:
        for future in running:
            future.cancel()


def _tasks(table: Table, seconds_per_run: dict[int, float]) -> Iterator[tuple[int, list[int]]]:
    """Points with some of their missing replicates: one, until a run there has been timed."""
    for point, done in enumerate(table.done.reshape(table.plan.points, -1)):
        missing = map(int, np.flatnonzero(~done))
        while True:
            seconds = max(seconds_per_run.get(point, _TASK_SECONDS), 1e-6)
            if not (replicates := list(islice(missing, max(int(_TASK_SECONDS / seconds), 1)))):
                break
            yield point, replicates
