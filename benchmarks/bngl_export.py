"""Run each exported preset in RuleMonkey and NFsim, and compare the means with dbtsim's."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import bngsim
import numpy as np

from benchmarks.peers.drivers import to_xml
from benchmarks.report import print_machine, print_table
from dbtsim_core import Model, load, run
from dbtsim_core.base.arrays import Floats
from dbtsim_core.formats.export import to_bngl
from dbtsim_core.model.presets import PRESETS

#: The peers get a 125th of the volume, at the same concentrations.
SHRINK = 125
SAMPLES, PEER_RUNS, OUR_RUNS = 3, 20, 300
#: Seconds: long enough to gel, and short enough for RuleMonkey, which is slow with rings.
T_END = 45
#: In standard errors. There are about 100 comparisons.
TOLERANCE = 4
#: The same test must fail when dbtsim's rates of binding are too high by this factor.
PLANTED_FAULT = 1.5


def scaled(name: str, phi: float, fault: float = 1) -> Model:
    values = {}
    for parameter, value in load(name).parameters.items():
        if parameter.startswith("n_"):
            values[parameter] = value / SHRINK
        elif parameter.startswith("k_") and not parameter.startswith("k_off"):
            values[parameter] = value * SHRINK * fault
    return load(name).with_parameters(phi=phi, **values)


def peer_runs(session_type: Any, xml: Path) -> dict[str, Floats]:
    """Each observable as (runs, sample times after 0)."""
    rows = []
    for seed in range(1, PEER_RUNS + 1):
        with session_type(xml) as session:
            session.initialize(seed=seed)
            names = session.get_observable_names()
            rows.append(np.asarray(session.simulate(0, T_END, SAMPLES + 1).observables)[1:])
    return dict(zip(names, np.moveaxis(np.array(rows), 2, 0), strict=True))


def deviation(model: Model, theirs: dict[str, Floats]) -> float:
    """The largest difference of means, against the preset's own built-in columns."""
    result = dict(run(model, T_END, samples=SAMPLES, replicates=OUR_RUNS, seed=1))
    result["bound_sites"] = 2 * result["bonds"]
    worst = 0.0
    for name, runs in theirs.items():
        ours = result[name].reshape(OUR_RUNS, -1)[:, 1:]
        error = ours.std(axis=0, ddof=1) * np.sqrt(1 / PEER_RUNS + 1 / OUR_RUNS)
        worst = max(worst, *np.abs(ours.mean(axis=0) - runs.mean(axis=0)) / error)
    return worst


def rows(failures: list[str]) -> Iterator[list[str]]:
    for name in PRESETS:
        for phi in (0, 0.5):
            model = scaled(name, phi)
            peers = {"RuleMonkey": bngsim.RuleMonkeySession}
            if not phi:  # NFsim reads ring-opening rules in its own way
                peers["NFsim"] = bngsim.NfsimSession
            with tempfile.TemporaryDirectory() as folder:
                # The file as it is exported, so BioNetGen carries out its action too.
                xml = to_xml(to_bngl(model), Path(folder))
                for peer, session_type in peers.items():
                    theirs = peer_runs(session_type, xml)
                    worst = deviation(model, theirs)
                    faulty = deviation(scaled(name, phi, PLANTED_FAULT), theirs)
                    if not worst < TOLERANCE < faulty:
                        failures.append(f"{name} at phi = {phi} in {peer}")
                    yield [name, str(phi), peer, f"{worst:.1f}", f"{faulty:.1f}"]


def main() -> None:
    print_machine()
    failures: list[str] = []
    print_table(
        "Largest difference of means, in standard errors",
        ["preset", "phi", "peer", "as exported", f"with on-rates × {PLANTED_FAULT}"],
        rows(failures),
    )
    if failures:
        sys.exit(f"failed: {', '.join(failures)}")


if __name__ == "__main__":
    main()
