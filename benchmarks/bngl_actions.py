"""Compare `dbtsim run --outdir` with BNG2.pl, on files whose actions are more than one simulation.

Usage: python -m benchmarks.bngl_actions FILE.bngl...
"""

import contextlib
import io
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.peers.bionetgen import BNG2
from benchmarks.report import print_machine, print_table
from dbtsim_app.cli import main as dbtsim
from dbtsim_core import InputError, load
from dbtsim_core.model.experiment import Simulate

SECONDS = 60
RUNS = 12
#: In standard deviations, which a few runs give only roughly. There are thousands of comparisons.
TOLERANCE = 6
_SUFFIXES = (".gdat", ".scan", ".species")


def has_experiment(path: Path) -> bool:
    try:
        template = load(path).template
    except InputError:
        return False
    steps = template.experiment.steps if template else ()
    return len(steps) > 1 or any(not isinstance(step, Simulate) for step in steps)


def run_bionetgen(path: Path, folder: Path) -> str:
    """Why it gave no answer, if it gave none."""
    shutil.copy(path, folder)
    command = ["perl", str(BNG2), path.name]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, cwd=folder, stdout=quiet, stderr=quiet, process_group=0) as peer:
        try:
            return "BNG2.pl fails" if peer.wait(SECONDS) else ""
        except subprocess.TimeoutExpired:
            os.killpg(peer.pid, signal.SIGKILL)
            return f"BNG2.pl takes over {SECONDS} s"


def results(folder: Path) -> set[Path]:
    return {file.relative_to(folder) for file in folder.rglob("*") if file.suffix in _SUFFIXES}


def headings(path: Path) -> list[str]:
    """BioNetGen makes up functions for rates that are expressions, and prints those too."""
    with path.open() as file:
        return [name for name in file.readline().split()[1:] if not name.startswith("_rateLaw")]


def compare(theirs: Path, ours: list[Path]) -> tuple[list[str], float]:
    """What differs in names, columns and times, and the largest deviation of a value."""
    if different := results(theirs) ^ results(ours[0]):
        return [f"only one has {name}" for name in sorted(different)], 0
    faults, worst = [], 0.0
    for name in sorted(name for name in results(theirs) if name.suffix != ".species"):
        reference = np.loadtxt(theirs / name, ndmin=2)[:, : len(headings(theirs / name))]
        runs = np.array([np.loadtxt(folder / name, ndmin=2) for folder in ours])
        if headings(theirs / name) != headings(ours[0] / name):
            faults.append(f"columns of {name}")
        elif reference.shape != runs[0].shape or not np.allclose(
            reference[:, 0], runs[0, :, 0], 1e-7, 0
        ):
            faults.append(f"times of {name}")
        else:
            worst = max(worst, deviation(reference[:, 1:], runs[:, :, 1:]))
    return faults, worst


def deviation(reference: np.ndarray, runs: np.ndarray) -> float:
    """BioNetGen's value is one run's or a rate equation's: set it against our runs' spread.

    The spread is pooled over neighbouring rows. A count that has hardly any gets a molecule's.
    """
    variance = np.pad(runs.var(axis=0, ddof=1), ((1, 1), (0, 0)), "edge")
    pooled = np.max([variance[:-2], variance[1:-1], variance[2:]], axis=0)
    counts = (runs == runs.round()).all(axis=(0, 1))
    floor = np.where(counts, 1, 1e-3 * np.abs(reference).max(axis=0) + 1e-300)
    spread = np.maximum(np.sqrt(pooled * (1 + 1 / len(runs))), floor)
    return float(np.nanmax(np.abs(reference - runs.mean(axis=0)) / spread))


def rows(paths: list[Path], verdicts: list[bool]) -> Iterator[list[str]]:
    for path in filter(has_experiment, paths):
        with tempfile.TemporaryDirectory() as scratch:
            theirs = Path(scratch, "theirs")
            theirs.mkdir()
            if why := run_bionetgen(path, theirs):
                yield [path.stem, "", "", why]
                continue
            ours = [Path(scratch, str(seed)) for seed in range(RUNS)]
            with contextlib.redirect_stderr(io.StringIO()) as said:
                for folder in ours:
                    if dbtsim(["run", str(path), "--outdir", str(folder), "--seed", folder.name]):
                        sys.exit(said.getvalue())
            faults, worst = compare(theirs, ours)
            if "passed the cap" in said.getvalue() and not faults and worst > TOLERANCE:
                verdict = "agrees but for the network's cap, as dbtsim warns"
            else:
                faults += ["means"] * (worst > TOLERANCE)
                verdict = "differs: " + ", ".join(faults[:3]) if faults else "agrees"
            verdicts.append(not faults)
            yield [path.stem, str(len(results(theirs))), f"{worst:.2g}", verdict]


def main() -> int:
    print_machine()
    verdicts: list[bool] = []
    header = ["file", "files written", "largest deviation (SD)", "verdict"]
    print_table("Against BNG2.pl", header, rows(list(map(Path, sys.argv[1:])), verdicts))
    print(f"\n{sum(verdicts)} of {len(verdicts)} agree")
    return 0 if verdicts and all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
