"""What a change has done to engine graph: its events beside another checkout's, and the DBT's.

Both checkouts carry on from one saved run. Make the other with `git worktree add FOLDER COMMIT`.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.engines import Rows, scaled, settled, side_by_side
from benchmarks.report import print_machine, print_table
from dbtsim_core import save

#: Size, k_off and phi.
CASES = ((1, 1, 0), (1, 0.1, 0.3), (1, 0.01, 0), (1, 0.01, 0.3), (10, 0.01, 0.3), (100, 0.001, 0))
_MEASURE = """
import sys
from benchmarks.engines import measure
from dbtsim_core import restore
print(measure(restore(sys.argv[1]).simulation)[0])
"""


def measure_in(checkout: Path, saved: Path) -> float:
    environment = os.environ | {"DBTSIM_KERNEL_CACHE": str(saved.parent)}
    command = [sys.executable, "-c", _MEASURE, str(saved)]
    return float(subprocess.check_output(command, cwd=checkout, env=environment))


def rows(checkout: Path, saved: Path) -> Rows:
    for size, k_off, phi in CASES:
        graph = settled(scaled(size, k_off, phi), "graph")
        save(graph, saved)
        dbt = settled(scaled(size, k_off), "dbt")
        ours, other, trees = side_by_side(graph, partial(measure_in, checkout, saved), dbt)
        yield [
            f"{size}×, {k_off:g}, {phi:g}",
            *(f"{ns:,.0f}" for ns in (ours, other, trees)),
            *(f"{ns / ours:.3g}×" for ns in (other, trees)),
            f"{graph.nbytes / graph.counts.sum():.0f}",
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path)
    checkout = parser.parse_args().checkout
    print_machine()
    header = "size, k_off, phi|graph|other graph|DBT at phi 0|over other|over DBT|bytes a molecule"
    with tempfile.TemporaryDirectory() as folder:
        print_table("ns per event", header.split("|"), rows(checkout, Path(folder, "run.dbtsim")))


if __name__ == "__main__":
    main()
