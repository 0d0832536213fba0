"""Handing the runs of a sweep or a fit to any `concurrent.futures.Executor`."""

import queue
import threading
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from itertools import islice
from typing import TypeVar

import numpy as np

from dbtsim_core.base.arrays import Floats
from dbtsim_core.base.checks import InputError, check_integer, shown
from dbtsim_core.base.machine import usable_cores
from dbtsim_core.model.capacity import runs_that_fit
from dbtsim_core.studies.sweeps.measure import measure
from dbtsim_core.studies.sweeps.table import Table
from dbtsim_core.studies.sweeps.task import Task

K = TypeVar("K")
T = TypeVar("T")

MAX_WORKERS = 4096
_MOST_CAUTIONS = 5
#: Short runs are batched into tasks of about this many seconds.
_TASK_SECONDS = 0.2


def local_workers(workers: int | None, bytes_each: float) -> int:
    """`workers` if given, otherwise one for each core; but no more than fit in memory."""
    wanted = (
        usable_cores() if workers is None else check_integer("workers", workers, 1, MAX_WORKERS)
    )
    return min(wanted, runs_that_fit(bytes_each))


def check_executor(executor: object, workers: object) -> None:
    if executor is not None and workers is not None:
        raise InputError("give workers or executor, not both")
    if executor is not None and not isinstance(executor, Executor):
        raise InputError(
            "executor must be a concurrent.futures.Executor, such as a Dask client's "
            f"get_executor(), not {shown(executor)}"
        )


@contextmanager
def local_pool(workers: int) -> Iterator[tuple[Executor, Callable[[], None]]]:
    """Threads, and the checkpoint that ends their tasks when the pool is left.

    The kernels release the GIL, and threads need no `__main__` guard.
    """
    stop = threading.Event()

    def checkpoint() -> None:
        if stop.is_set():
            raise CancelledError

    with ThreadPoolExecutor(workers, "sweep") as pool:
        try:
            yield pool, checkpoint
        finally:
            stop.set()


def as_finished(
    executor: Executor, tasks: Iterator[tuple[K, Task[T]]], in_flight: int
) -> Generator[tuple[K, T], None, None]:
    """Each task's key and result, as it finishes. Closing this cancels those that have not begun.

    A task is taken only when there is room for it: at most `in_flight` are submitted at once.
    """
    running: dict[Future[T], tuple[K, Task[T]]] = {}
    finished: queue.SimpleQueue[Future[T]] = queue.SimpleQueue()

    def submit(key: K, task: Task[T]) -> None:
        future = executor.submit(task)
        running[future] = key, task
        future.add_done_callback(finished.put)

    try:
        while True:
            # Results that are waiting go first: an executor may take a while over each submission.
            while finished.empty() and len(running) < in_flight and (keyed := next(tasks, None)):
                submit(*keyed)
            if not running:
                return
            try:
                future = finished.get(timeout=0.5)
            except queue.Empty:  # on Windows, a wait without end would ignore Ctrl-C
                continue
            key, task = running.pop(future)
            if task.needs_repeating(future):
                submit(key, task)
            else:
                yield key, task.result(future)
    finally:
        for future in running:
            future.cancel()


def fill_locally(table: Table, workers: int, arrived: Callable[[Floats], object]) -> None:
    with local_pool(workers) as (pool, checkpoint):
        fill(table, pool, arrived, in_flight=2 * workers, checkpoint=checkpoint)


def fill(
    table: Table,
    executor: Executor,
    arrived: Callable[[Floats], object],
    *,
    in_flight: int = 1024,
    checkpoint: Callable[[], object] = int,
) -> None:
    """Run what `table` lacks, and call `arrived` with rows once they are in it.

    At most `in_flight` tasks are submitted at once. Tasks call `checkpoint` every few milliseconds.
    """
    plan = table.plan
    seconds_per_run: dict[int, float] = {}
    tasks = (
        (point, Task(partial(measure, plan.point(point), plan.settings, replicates, checkpoint)))
        for point, replicates in _batches(table, seconds_per_run)
    )
    with closing(as_finished(executor, tasks, in_flight)) as results:
        for point, (rows, seconds, cautions) in results:
            seconds_per_run[point] = seconds
            rows = table.missing(rows) if plan.is_chained else rows
            table.cautions = list(dict.fromkeys(table.cautions + cautions))[:_MOST_CAUTIONS]
            table.add(rows)
            arrived(rows)
    assert table.count == plan.runs, "a run gave no row"


def _batches(table: Table, seconds_per_run: dict[int, float]) -> Iterator[tuple[int, list[int]]]:
    """Points with some of their missing replicates: one, until a run there has been timed."""
    by_point = table.done.reshape(table.plan.points, -1)
    for point, done in enumerate([by_point.all(axis=0)] if table.plan.is_chained else by_point):
        missing = map(int, np.flatnonzero(~done))
        while True:
            seconds = max(seconds_per_run.get(point, _TASK_SECONDS), 1e-6)
            if not (replicates := list(islice(missing, max(int(_TASK_SECONDS / seconds), 1)))):
                break
            yield point, replicates
