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
from dbtsim_core import run
from dbtsim_core.running.result import Result

#: We run this often before each peer, so that a machine whose speed drifts slows both alike.
BATCH = 8
#: In standard deviations of one run. With 120 comparisons a workload, 4 would raise false alarms.
TOLERANCE = 5


def time_ours(workload: Workload, seed: int) -> tuple[float, Result]:
    """One whole call, from the preset's name to the result."""
    start = time.perf_counter()
    result = run(workload.model, workload.t_end, samples=SAMPLES, seed=seed)
    return time.perf_counter() - start, result


def deviation(outcome: Outcome, results: list[Result]) -> float:
    """The peer's worst distance from our mean, over the samples that it reached."""
    ours = np.array([[result[name][1:] for name in OBSERVABLES] for result in results])
    reached = ours[:, :, : len(outcome.rows)]
    distance = np.abs(outcome.rows.T - reached.mean(axis=0)) / reached.std(axis=0, ddof=1)
    return float(distance.max())


def rows(names: list[str], cap: float, disagreeing: list[str]) -> Iterator[list[str]]:
    for name in names:
        workload = WORKLOADS[name]
        run(workload.model, 0)  # compiles or loads the kernels
        ours: list[tuple[float, Result]] = []
        outcomes: dict[str, Outcome] = {}
        for peer, drive in PEERS.items():
            ours += [time_ours(workload, seed) for seed in range(len(ours), len(ours) + BATCH)]
            # Only the fastest peer sets the ratio, but each gets at least half a minute.
            limit = min([cap, *(max(30, o.seconds) for o in outcomes.values() if o.finished)])
            with tempfile.TemporaryDirectory() as folder:
                outcomes[peer] = drive(workload, limit, Path(folder))
        seconds, results = float(np.median([s for s, _ in ours])), [result for _, result in ours]
        deviations = {peer: deviation(o, results) for peer, o in outcomes.items() if len(o.rows)}
        disagreeing += [f"{peer} on {name}" for peer, sd in deviations.items() if sd > TOLERANCE]
        # A peer that was stopped early might have beaten one that finished later.
        fastest = min(outcomes.values(), key=lambda outcome: outcome.seconds)
        yield [
            name,
            f"{seconds:.3g} ({results[0].engine})",
            *map(cell, outcomes.values()),
            f"{'' if fastest.finished else '> '}{fastest.seconds / seconds:,.0f}×",
            f"{max(deviations.values()):.1f}" if deviations else "no sample",
        ]


def cell(outcome: Outcome) -> str:
    if outcome.finished:
        return f"{outcome.seconds:.3g}"
    return f"> {outcome.seconds:.0f} ({len(outcome.rows)}/{SAMPLES})"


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
