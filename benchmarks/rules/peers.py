"""Wall time for the public models, against the faster of NFsim and RuleMonkey.

A peer's time has its reading of XML, its set-up and its run, and ours has the same from the model
as it is loaded. Reading the BNGL is in neither: for the peers, BNG2.pl takes a second or more.
"""

import argparse
import math
import multiprocessing
import re
import statistics
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import bngsim

from benchmarks.peers import bionetgen
from benchmarks.peers.drivers import to_xml
from benchmarks.report import print_machine, print_table
from dbtsim_core import InputError, Simulation, run
from dbtsim_core.engines.rules.compiling.program import program_of
from dbtsim_core.formats.export import editable_text
from tests.engines.rules.corpus import Entry, entries

_SAMPLES = 10
_MOST_EVENTS = 1_000_000
_MOLECULES = 50_000_000


class Timing(NamedTuple):
    is_aggregation: bool
    ours: float
    theirs: float


def _own_span(entry: Entry) -> float:
    """The file's end time, or as much of it as takes a million events."""
    model = entry.model()
    simulation = Simulation(model, seed=0, engine="rules")
    simulation.advance(model.template.t_end, max_events=_MOST_EVENTS)
    return float(f"{simulation.time:.2g}")


def _ours(entry: Entry, t_end: float) -> tuple[float, int]:
    """The median seconds, and the events."""
    seconds: list[float] = []
    while len(seconds) < 3 or (len(seconds) < 9 and sum(seconds) < 1):
        model = entry.model()
        program_of.cache_clear()
        start = time.perf_counter()
        result = run(model, t_end, samples=_SAMPLES, seed=len(seconds), engine="rules")
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), result["events"][-1]


def _nfsim_program(xml: Path, t_end: float, cap: float) -> float:
    command = [
        *(bionetgen.FOLDER / "bin/NFsim", "-xml", xml, "-o", xml.with_suffix(".gdat"), "-cb"),
        *("-sim", t_end, "-oSteps", _SAMPLES, "-seed", 1, "-gml", _MOLECULES),
    ]
    start = time.perf_counter()
    try:
        subprocess.run(list(map(str, command)), check=True, capture_output=True, timeout=cap)
    except subprocess.TimeoutExpired:
        return math.inf
    except subprocess.CalledProcessError:
        return math.nan
    seconds, table = time.perf_counter() - start, xml.with_suffix(".gdat")
    rows = len(table.read_text().splitlines()) if table.exists() else 0
    return seconds if rows > _SAMPLES else math.nan


def _session(kind: Callable[..., Any], xml: Path, t_end: float, cap: float) -> float:
    receiver, sender = multiprocessing.Pipe()

    def work() -> None:
        start = time.perf_counter()
        try:
            with kind(xml, molecule_limit=_MOLECULES) as session:
                session.initialize(seed=1)
                session.simulate(0, t_end, _SAMPLES + 1)
                sender.send(time.perf_counter() - start)
        except Exception:
            sender.send(math.nan)

    process = multiprocessing.get_context("fork").Process(target=work)
    process.start()
    sender.close()
    try:
        return receiver.recv() if receiver.poll(cap + 0.05) else math.inf
    except EOFError:
        return math.nan
    finally:
        process.kill()
        process.join()


#: Each gives its seconds: infinite if it is stopped at the cap, and NaN if it refuses or fails.
PEERS: dict[str, Callable[[Path, float, float], float]] = {
    "NFsim (bionetgen)": _nfsim_program,
    "RuleMonkey": partial(_session, bngsim.RuleMonkeySession),
    "NFsim (bngsim)": partial(_session, bngsim.NfsimSession),
}


def _fastest_peer(entry: Entry, t_end: float, cap: float) -> tuple[str, float]:
    """Each is stopped once it has taken longer than the best so far."""
    model_block = r"(?ms)^\s*begin (?!model|actions|protocol).*?^\s*end [\w ]+"
    blocks = re.findall(model_block, editable_text(entry.model()))
    with tempfile.TemporaryDirectory() as folder:
        try:
            xml = to_xml("\n".join([*blocks, "writeXML()\n"]), Path(folder))
        except subprocess.CalledProcessError:
            return "none reads it", math.nan
        best = "none runs it", math.nan
        for name, peer in PEERS.items():
            seconds = peer(xml, t_end, cap)
            if seconds < cap:
                best, cap = (name, seconds), seconds
            elif seconds == math.inf and math.isnan(best[1]):
                best = "all stopped", cap
    return best


def _rows(
    chosen: dict[str, Entry], args: argparse.Namespace, timings: list[Timing]
) -> Iterator[list[str]]:
    for name, entry in chosen.items():
        try:
            t_end = entry.times[-1] if args.short else _own_span(entry)
            ours, events = _ours(entry, t_end)
        except InputError:
            yield [name, "refused", *[""] * 5]
            continue
        peer, theirs = _fastest_peer(entry, t_end, args.cap)
        if not math.isnan(theirs):
            timings.append(Timing(entry.is_aggregation, ours, theirs))
        figures = f"{ours:.3f}", f"{events:,}", peer, f"{theirs:.3f}", f"{theirs / ours:.1f}×"
        yield [name + " *" * entry.is_aggregation, f"{t_end:g}", *figures]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path, help="the folder that has bngl/general")
    parser.add_argument("names", nargs="*", help="only these models; * is those of aggregation")
    parser.add_argument("--cap", type=float, default=20, help="seconds for each peer")
    parser.add_argument("--short", action="store_true", help="run only to the last expected mean")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    chosen = {
        name: entry
        for name, entry in entries(args.shared).items()
        if not args.names or name in args.names or ("*" in args.names and entry.is_aggregation)
    }
    print_machine()
    timings: list[Timing] = []
    header = ["model", "end time", "dbtsim", "events", "fastest peer", "its time", "lead"]
    print_table("Seconds; * is a model of aggregation", header, _rows(chosen, args, timings))
    groups = {
        "published aggregation models": [t for t in timings if t.is_aggregation],
        "all that take a peer over a second": [t for t in timings if t.theirs > 1],
    }
    leads = {name: [t.theirs / t.ours for t in own] for name, own in groups.items() if own}
    rows = (
        [name, str(len(own)), f"{statistics.geometric_mean(own):.1f}×", f"{min(own):.1f}×"]
        for name, own in leads.items()
    )
    print_table("Leads", ["models", "number", "geometric mean", "worst"], rows)


if __name__ == "__main__":
    main()
