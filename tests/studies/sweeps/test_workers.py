"""Dask workers without this dbtsim. The scheduler has none either, and needs none."""

import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from distributed import Client

from dbtsim_core import InputError, load, sweep
from tests.cli.test_sweep import rows_in, start, wait_for_rows

#: What a process does first, to become one with this dbtsim, with none, and with another.
SAME = ""
ABSENT = "sys.modules['dbtsim_core'] = sys.modules['dbtsim_app'] = None"
OTHER = """
import importlib.metadata as metadata
metadata.version = lambda name, real=metadata.version: "0.0.7" if name == "dbtsim" else real(name)
"""
BROKEN = """
class Finder:
    def find_spec(self, name, *_):
        if name == "numba":
            raise OSError("no libllvmlite")
sys.meta_path.insert(0, Finder())
"""
FAULTS = pytest.mark.parametrize(
    ("make", "fault"),
    [
        (ABSENT, "cannot import .*dbtsim_core"),
        (OTHER, "has dbtsim 0.0.7"),
        (BROKEN, "cannot import .*libllvmlite"),
    ],
    ids=["absent", "other", "broken"],
)
NODE = """
import asyncio, sys
{make}
from distributed import Scheduler, Worker
async def serve():
    async with {node}, host="127.0.0.1", dashboard=False, dashboard_address="127.0.0.1:0") as node:
        print(node.address, flush=True)
        await node.finished()
asyncio.run(serve())
"""


class Cluster:
    def __init__(self, folder):
        self._folder, self.processes = folder, []
        self.address = self._start(ABSENT, "Scheduler(port=0")

    def add_worker(self, make, threads=1):
        return self._start(
            make, f"Worker({self.address!r}, nthreads={threads}, local_directory='.'"
        )

    def _start(self, make, node):
        command = [sys.executable, "-c", NODE.format(make=make, node=node)]
        process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=self._folder)
        self.processes.append(process)
        return process.stdout.readline().strip()


@pytest.fixture
def cluster(tmp_path):
    cluster = Cluster(tmp_path)
    yield cluster
    for process in cluster.processes:
        process.kill()
        process.communicate()


@pytest.mark.slow
@FAULTS
def test_a_late_worker_is_named_and_the_rows_are_kept(cluster, tmp_path, make, fault):
    cluster.add_worker(SAME)
    path = tmp_path / "rows.csv"
    process = start(path, "--scheduler", cluster.address, "--replicates", "1000")
    cluster.processes.append(process)
    wait_for_rows(process, path, 2)
    late = cluster.add_worker(make)
    assert process.wait(60) == 2 and rows_in(path) >= 2
    assert re.match(f"dbtsim: error: the Dask worker {late} {fault}", last_line(process))


def last_line(process):
    lines = process.stderr.read().splitlines()
    assert not any("Traceback" in line for line in lines)
    return lines[-1]


@pytest.mark.slow
@FAULTS
def test_pythons_executor_checks_too(cluster, make, fault):
    cluster.add_worker(make)
    with (
        Client(cluster.address, set_as_default=False) as client,
        pytest.raises(InputError, match=f"a worker.* {fault}.*install the same dbtsim"),
    ):
        sweep(load("tlbr"), {}, t_end=0, executor=client.get_executor())


class Unsendable:
    names = ("mine",)

    def __reduce__(self):
        raise AssertionError("threads need no pickle")

    def measure(self, simulation):
        raise ImportError("my own")


def test_threads_pickle_nothing_and_their_errors_are_left_alone():
    model = replace(load("tlbr"), observer=Unsendable())
    with ThreadPoolExecutor(1) as pool, pytest.raises(ImportError, match="my own"):
        sweep(model, {}, t_end=0, executor=pool)


@pytest.mark.slow
def test_a_fresh_worker_with_threads_runs_an_observer_that_it_cannot_import(cluster):
    class Seven:
        names = ("seven",)

        def measure(self, simulation):
            return [7]

    cluster.add_worker(SAME, threads=4)
    model = replace(load("tlbr"), observer=Seven())
    with Client(cluster.address, set_as_default=False) as client:
        result = sweep(model, {}, t_end=0, replicates=8, executor=client.get_executor())
    assert result["seven"].tolist() == [7] * 8
