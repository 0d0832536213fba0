"""Dask's executor, when a worker leaves just as its result arrives."""

import asyncio
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from distributed.cfexecutor import _cascade_future

from dbtsim_core.studies.sweeps.dispatch import as_finished
from dbtsim_core.studies.sweeps.task import Task


class Losing(Executor):
    def __init__(self, losses):
        self.losses = losses

    def submit(self, task):
        status, future = "lost" if self.losses else "finished", Future()
        self.losses -= bool(self.losses)

        async def result(raiseit):
            return task()

        async def pass_on():
            await _cascade_future(SimpleNamespace(_result=result, status=status), future)

        with ThreadPoolExecutor(1) as thread:  # whatever loop this thread may be running
            thread.submit(asyncio.run, pass_on()).result()
        return future


def results(executor, work):
    return list(as_finished(executor, iter([("key", Task(work))]), 1))


@pytest.mark.parametrize("result", [([1], 0.5, []), (1, 2), 7])
def test_the_task_is_run_again_but_only_once(result):
    assert results(Losing(1), lambda: result) == [("key", result)]
    with pytest.raises((AttributeError, TypeError, ValueError)):
        results(Losing(2), lambda: result)


def test_a_task_that_fails_by_itself_is_not_run_again():
    calls = []

    def fail():
        calls.append(1)
        raise ValueError("its own")

    with ThreadPoolExecutor(1) as pool, pytest.raises(ValueError, match="its own"):
        results(pool, fail)
    assert calls == [1]
