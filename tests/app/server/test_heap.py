import platform
import subprocess
import sys

import pytest

# Prints the megabytes that five workers leave behind, whose runs have arrays like large ones'.
_VISITS = """
import queue, sys, numpy, psutil
from dbtsim_app.server import heap, process
from dbtsim_app.server.worker import Worker

class Run(list):
    target = None

    def stay(self):
        pass

if sys.argv[1] == "planted fault":
    heap._libc = None
process.prepare()
before = psutil.Process().memory_info().rss
workers, loaded = [Worker(print, print, 60) for _ in range(5)], queue.Queue()
for worker in workers:
    for numbers in ([4_000_000], [1_500_000, 300_000] * 3):
        worker.load(lambda numbers=numbers: Run(map(numpy.ones, numbers)), loaded.put)
        assert loaded.get() is None
for worker in workers:
    worker.close()
    worker._thread.join()
print((psutil.Process().memory_info().rss - before) / 1e6)
"""


@pytest.mark.slow
@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc holds on to memory so")
def test_the_memory_of_runs_that_have_ended_is_given_back():
    kept, with_fault = (
        float(subprocess.check_output([sys.executable, "-c", _VISITS, case], timeout=120))
        for case in ("as it is", "planted fault")
    )
    assert kept < with_fault / 4
