"""All the public models against their peers' means. It fails if one is too far off."""

import argparse
import sys
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.report import print_table
from tests.engines.rules import corpus


def _scores(entry: corpus.Entry, replicates: int) -> list[float]:
    warnings.simplefilter("ignore")
    return [score for *_, score in corpus.scores(entry, replicates)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path, help="the folder that has bngl/general")
    parser.add_argument("--replicates", type=int, default=40)
    args = parser.parse_args()
    entries = {n: e for n, e in corpus.entries(args.shared).items() if n not in corpus.FAULTY}
    scores: list[float] = []

    def rows() -> Iterator[list[str]]:
        with ProcessPoolExecutor() as workers:
            each = workers.map(partial(_scores, replicates=args.replicates), entries.values())
            for name, own in zip(entries, each, strict=True):
                scores.extend(own)
                yield [name, str(len(own)), f"{np.abs(own).max():.1f}"]

    print_table("In standard errors of both samples", ["model", "means", "largest"], rows())
    rms, largest = np.sqrt(np.mean(np.square(scores))), np.abs(scores).max()
    files = len({entry.path for entry in entries.values()})
    print(f"\n{len(scores)} means of {files} models: rms {rms:.2f}, largest {largest:.1f}")
    sys.exit(int(not largest <= corpus.LIMIT))


if __name__ == "__main__":
    main()
