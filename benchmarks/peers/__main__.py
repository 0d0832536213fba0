"""Time dbtsim and its peers on the same model and simulated time, and check that they agree."""

import argparse
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.peers.drivers import PEERS, Outcome
from benchmarks.peers.workloads import OBSERVABLES, SAMPLES, WORKLOADS, Workload
from benchmarks.report import print_machine, print_table
from dbtsim_core import load, run
from dbtsim_core.result import Result

REPLICATES = 30
#: In standard deviations of one run. With 120 comparisons a workload, 4 would raise false alarms.
TOLERANCE = 5


def time_ours(workload: Workload) -> tuple[float, list[Result]]:
    """The median time of whole calls, from the preset's name to the result."""
    run(workload.model, 0)  # compiles or loads the kernels
    seconds, results = [], []
    for seed in range(REPLICATES):
        start = time.perf_counter()
        model = load("tlbr", k_off=workload.k_off, phi=workload.phi)
        results.append(run(model, workload.t_end, samples=SAMPLES, seed=seed))
        seconds.append(time.perf_counter() - start)
    return float(np.median(seconds)), results


def deviation(outcome: Outcome, results: list[Result]) -> float:
    """The peer's worst distance from our mean, over the samples that it reached."""
    ours = np.array([[result[name][1:] for name in OBSERVABLES] for result in results])
    reached = ours[:, :, : len(outcome.rows)]
    distance = np.abs(outcome.rows.T - reached.mean(axis=0)) / reached.std(axis=0, ddof=1)
    return float(distance.max())


def rows(names: list[str], cap: float, disagreeing: list[str]) -> Iterator[list[str]]:
    for name in names:
        workload = WORKLOADS[name]
        seconds, results = time_ours(workload)
        cells, deviations = [], []
        outcomes: list[Outcome] = []
        for peer, drive in PEERS.items():
            # Only the fastest peer sets the ratio, but each gets at least half a minute.
            limit = min([cap, *(max(30, o.seconds) for o in outcomes if o.finished)])
            with tempfile.TemporaryDirectory() as folder:
                outcome = drive(workload, limit, Path(folder))
            outcomes.append(outcome)
            reached = f"> {limit:.0f} ({len(outcome.rows)}/{SAMPLES})"
            cells.append(f"{outcome.seconds:.3g}" if outcome.finished else reached)
            if len(outcome.rows):
                deviations.append(deviation(outcome, results))
                if deviations[-1] > TOLERANCE:
                    disagreeing.append(f"{peer} on {name}")
        fastest = min((o.seconds for o in outcomes if o.finished), default=None)
        ratio = f"{fastest / seconds:,.0f}×" if fastest else f"> {cap / seconds:,.0f}×"
        worst = f"{max(deviations):.1f}" if deviations else "no sample"
        yield [name, f"{seconds:.3g} ({results[0].engine})", *cells, ratio, worst]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cap", type=float, default=75, help="seconds for each peer's run")
    parser.add_argument("--only", nargs="+", choices=WORKLOADS, default=list(WORKLOADS))
    args = parser.parse_args()
    print_machine()
    disagreeing: list[str] = []
    print_table(
        "Seconds for each workload; a peer that was stopped shows the samples it reached",
        ["workload", "dbtsim", *PEERS, "over the fastest peer", "worst deviation (sd)"],
        rows(args.only, args.cap, disagreeing),
    )
    if disagreeing:
        sys.exit(f"answers disagree: {', '.join(disagreeing)}")


main()
