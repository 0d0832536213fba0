"""A published fitting problem, and how often the intervals cover known values.

python -m benchmarks.fitting published SHARED [--seeds 10]
python -m benchmarks.fitting coverage [--seeds 40]
"""

import argparse
import sys
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.report import print_machine, print_table
from dbtsim_core import fit, sweep
from tests.studies.fitting import known

RANGES: dict[str, Any] = {
    "K1": (0.00467, 46.7, "log"),
    "K2": (0.8703, 8703, "log"),
    "alpha": (0.5, 1.5),
}
MOST_SCORE, REPLICATES = 0.0026, 60


def _published_rows(folder: Path, seeds: range, scores: list[float]) -> Iterator[list[str]]:
    measured = np.loadtxt(folder / "tlbr.exp")[:, 1]
    for seed in seeds:
        start = time.perf_counter()
        found = fit(folder / "tlbr.bngl", folder / "tlbr.exp", RANGES, seed=seed)
        seconds = time.perf_counter() - start
        # By the file's own scan, which shares neither seeds nor scoring with the fit.
        rows = sweep(found.model, replicates=REPLICATES, seed=1000 + seed)
        mean = rows["FL"].reshape(len(measured), REPLICATES).mean(axis=1)
        scores.append(float(np.square(mean - measured).sum()))
        values = [f"{value:.3g} ({low:.3g} to {high:.3g})" for _, value, low, high in found.rows]
        figures = f"{seconds:.0f}", str(found.runs), f"{found.score:.4f}", f"{scores[-1]:.4f}"
        yield [str(seed), *figures, *values, ", ".join(found.loose)]


def published(folder: Path, seeds: range) -> None:
    scores: list[float] = []
    header = ["seed", "seconds", "runs", "its score", f"on {REPLICATES} more", *RANGES, "loose"]
    print_table("Problem 11 of Mitra et al. 2019", header, _published_rows(folder, seeds, scores))
    if np.mean(np.array(scores) <= MOST_SCORE) < 0.9:
        sys.exit(f"Missed: a score of at most {MOST_SCORE} for nine seeds in ten.")


def coverage(seeds: range) -> None:
    def rows() -> Iterator[list[str]]:
        for kind in known.KINDS:
            with ProcessPoolExecutor() as pool:
                fits = list(pool.map(partial(known.fitted, kind, workers=1), seeds))
            for name, truth in known.TRUTH.items():
                low, high = np.array([each.intervals[name] for each in fits]).T
                ratios = np.array([each.values[name] for each in fits]) / truth
                covered = int(((low <= truth) & (truth <= high)).sum())
                sizes = (
                    np.median(ratios),
                    np.log(ratios).std(),
                    np.median(np.log(high / low)) / 3.92,
                )
                yield [kind, name, f"{covered} of {len(fits)}", *(f"{x:.3f}" for x in sizes)]

    header = ["data", "rate", "covered", "median over truth", "sd of log", "sd that is claimed"]
    print_table("95% intervals of known rates", header, rows())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["published", "coverage"])
    parser.add_argument("shared", type=Path, nargs="?", help="the folder that has fitting/")
    parser.add_argument("--seeds", type=int)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    print_machine()
    if args.what == "published":
        published(args.shared / "fitting", range(1, 1 + (args.seeds or 10)))
    else:
        coverage(range(1, 1 + (args.seeds or 40)))


if __name__ == "__main__":
    main()
