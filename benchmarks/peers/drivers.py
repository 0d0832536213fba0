"""Run one peer on one workload, with the settings that suit it best, for at most `cap` seconds.

The clock covers reading the model, setting up and simulating. It leaves out imports, and
BioNetGen's translation of BNGL to XML.
"""

import multiprocessing
import subprocess
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import bngsim
import kappy
import numpy as np

from benchmarks.peers import bionetgen
from benchmarks.peers.workloads import EMBEDDINGS, SAMPLES, Workload, bngl, kappa
from dbtsim_core.base.arrays import Floats

SEED = 1
MOLECULE_LIMIT = 100_000


def traversal_limit(workload: Workload) -> int:
    """NFsim need look no further than the largest pattern reaches: for a ring rule, anywhere."""
    return MOLECULE_LIMIT if workload.has_ring_rule else 2


class Outcome(NamedTuple):
    seconds: float
    rows: Floats  # the observables at each sample time after 0 that was reached

    @property
    def finished(self) -> bool:
        return len(self.rows) == SAMPLES


def to_xml(text: str, folder: Path) -> Path:
    (folder / "model.bngl").write_text(text)
    command = ["perl", str(bionetgen.BNG2), "model.bngl"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return folder / "model.xml"


def nfsim_program(workload: Workload, cap: float, folder: Path) -> Outcome:
    table = folder / "model.gdat"
    complexes = ["-cb"] if workload.needs_complexes else []
    command = [
        *(bionetgen.FOLDER / "bin/NFsim", "-xml", to_xml(bngl(workload), folder), "-o", table),
        *("-sim", workload.t_end, "-oSteps", SAMPLES, "-seed", SEED, "-notf"),
        *("-gml", MOLECULE_LIMIT, "-utl", traversal_limit(workload), *complexes),
    ]
    start = time.perf_counter()
    with suppress(subprocess.TimeoutExpired):
        subprocess.run(list(map(str, command)), check=True, capture_output=True, timeout=cap)
    seconds = time.perf_counter() - start
    rows = [line.split()[1:] for line in table.read_text().splitlines()[2:]]
    return Outcome(seconds, np.array(rows, float).reshape(-1, 3) / EMBEDDINGS)


def _session(open_session: Callable[[], Any], workload: Workload, cap: float) -> Outcome:
    """In a process of its own, because bngsim's time limit can be overrun by minutes."""
    receiver, sender = multiprocessing.Pipe()

    def work() -> None:
        times = np.linspace(0, workload.t_end, SAMPLES + 1)
        with open_session() as session:
            session.initialize(seed=SEED)
            for sample in range(SAMPLES):
                result = session.simulate(times[sample], times[sample + 1], 2)
                sender.send(np.asarray(result.observables)[-1])

    rows: list[Floats] = []
    process = multiprocessing.get_context("fork").Process(target=work)
    start = time.perf_counter()
    process.start()
    sender.close()  # so that a peer that crashes is an EOFError, and not a slow peer
    while len(rows) < SAMPLES and receiver.poll(max(start + cap - time.perf_counter(), 0)):
        rows.append(receiver.recv())
    seconds = time.perf_counter() - start
    process.kill()
    process.join()
    return Outcome(seconds, np.reshape(rows, (-1, 3)) / EMBEDDINGS)


def nfsim_library(workload: Workload, cap: float, folder: Path) -> Outcome:
    xml = to_xml(bngl(workload, ["."]), folder)
    options = {
        "block_same_complex_binding": workload.needs_complexes,
        "traversal_limit": traversal_limit(workload),
    }
    return _session(
        lambda: bngsim.NfsimSession(xml, molecule_limit=MOLECULE_LIMIT, **options), workload, cap
    )


def rulemonkey(workload: Workload, cap: float, folder: Path) -> Outcome:
    xml = to_xml(bngl(workload, ["+", "."] if workload.has_ring_rule else ["+"]), folder)
    options = {
        "block_same_complex_binding": workload.needs_complexes,
        "molecule_limit": MOLECULE_LIMIT,
    }
    return _session(lambda: bngsim.RuleMonkeySession(xml, **options), workload, cap)


def kasim(workload: Workload, cap: float, folder: Path) -> Outcome:
    client = kappy.KappaStd()
    try:
        client.add_model_string(kappa(workload))
        start = time.perf_counter()
        client.project_parse()
        until = f"[T] > {workload.t_end}"
        client.simulation_start(kappy.SimulationParameter(workload.t_end / SAMPLES, until, SEED))
        while client.get_is_sim_running() and time.perf_counter() - start < cap:
            time.sleep(0.02)
        seconds = time.perf_counter() - start
        if client.get_is_sim_running():
            client.simulation_pause()
        series = sorted(client.simulation_plot()["series"])
    finally:
        client.shutdown()
    return Outcome(seconds, np.array(series)[1 : SAMPLES + 1, 1:])


PEERS = {
    "NFsim (bionetgen)": nfsim_program,
    "NFsim (bngsim)": nfsim_library,
    "RuleMonkey": rulemonkey,
    "KaSim": kasim,
}
