"""Our engines against each other, against size and rule count, and from a cold start."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator

from benchmarks.report import print_machine, print_table
from dbtsim_core import BondRule, Model, MoleculeType, Simulation, load

Rows = Iterator[list[str]]
ENGINES = ("dbt", "graph")


def settling_time(model: Model) -> float:
    """Several times TLBR's slowest relaxation, which in a gel is capture's."""
    return min(500, 30 / model.rules[0].k_off)


def settled(model: Model, engine: str) -> Simulation:
    simulation = Simulation(model, seed=1, engine=engine)
    simulation.advance(settling_time(model))
    return simulation


def measure(simulation: Simulation, seconds: float = 0.1) -> tuple[float, float]:
    """Nanoseconds per event (the best of five stretches), and nodes visited per break."""

    def searched() -> tuple[float, float]:
        values = simulation.snapshot().values
        breaks = (values["events"] - values["bonds"]) / 2
        return values["searched_per_break"] * breaks, breaks

    before, best = searched(), float("inf")
    for _ in range(5):
        events, start = simulation.events, time.perf_counter()
        while (elapsed := time.perf_counter() - start) < seconds:
            simulation.advance(max_events=2000)
        best = min(best, elapsed / (simulation.events - events))
    after = searched()
    return best * 1e9, (after[0] - before[0]) / (after[1] - before[1])


def regimes() -> Rows:
    for k_off, phi in [(1, 0), (0.1, 0), (0.1, 0.3), (0.01, 0), (0.01, 0.3), (0.01, 1)]:
        model = load("tlbr", k_off=k_off, phi=phi)
        dbt, graph = settled(model, "dbt"), settled(model, "graph")
        costs = side_by_side(dbt, graph.copy_as("graph-standard", graph.sampling), graph)
        nodes = (f"{measure(run, 0.01)[1]:,.1f}" for run in (dbt, graph))
        yield [f"{k_off:g}, {phi:g}", *nodes, *(f"{ns:,.0f}" for ns in costs)]


def side_by_side(*runs: Simulation | Callable[[], float]) -> list[float]:
    """Each one's least nanoseconds for an event, in five turns: a shared host's speed drifts."""
    turns = [[run() if callable(run) else measure(run)[0] for run in runs] for _ in range(5)]
    return [min(times) for times in zip(*turns, strict=True)]


def scaled(size: int, k_off: float, phi: float = 0) -> Model:
    """More molecules in more volume, so at the same concentration."""
    values = load("tlbr").parameters
    counts = {name: values[name] * size for name in ("n_ligands", "n_receptors")}
    rates = {name: values[name] / size for name in ("k_capture", "k_crosslink")}
    return load("tlbr", k_off=k_off, phi=phi).with_parameters(**counts, **rates)


def peak_bytes(model: Model, engine: str) -> tuple[int, int]:
    """What the engine holds, and the most that is allocated while it is set up and sampled."""
    tracemalloc.start()
    simulation = Simulation(model, seed=1, engine=engine)
    simulation.sample([0.1])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return simulation.nbytes, peak


def sizes() -> Rows:
    for size in (1, 10, 100):
        sols = [Simulation(scaled(size, 1), seed=1, engine=engine) for engine in ENGINES]
        for sol in sols:
            sol.advance(5)
        gels = [settled(scaled(size, 0.001), engine) for engine in ENGINES]
        for gel, *times in zip(gels, side_by_side(*sols), side_by_side(*gels), strict=True):
            memory = (n / gel.model.counts.sum() for n in peak_bytes(gel.model, gel.engine))
            figures = (*times, measure(gel)[1], *memory)
            yield [f"{size}×", gel.engine, *(f"{figure:,.0f}" for figure in figures)]


def excess() -> Rows:
    for engine in ENGINES:
        models = (load("tlbr", n_ligands=n, n_receptors=1000) for n in (2000, 10**9))
        yield [engine, *(f"{peak_bytes(model, engine)[0]:,}" for model in models)]


def twenty_one_rules() -> Model:
    """Nephrin, Nck and N-WASP with every site its own type, and every rule its own rates."""
    sites = {"Nephrin": ["y1", "y2", "y3"], "Nck": ["h", "s1", "s2", "s3"]}
    sites["NWASP"] = [f"p{n}" for n in range(1, 7)]
    counts = {"Nephrin": 4500, "Nck": 13_500, "NWASP": 7000}
    pairs = [(f"Nephrin.{y}", "Nck.h") for y in sites["Nephrin"]]
    pairs += [(f"Nck.{s}", f"NWASP.{p}") for s in sites["Nck"][1:] for p in sites["NWASP"]]
    return Model(
        [MoleculeType(name, counts[name], dict.fromkeys(own, 1)) for name, own in sites.items()],
        [
            BondRule(*pair, k_on=2.2e-6 + 2e-8 * n, k_off=1 + n / 100)
            for n, pair in enumerate(pairs)
        ],
    )


def rule_count() -> Rows:
    for engine in ENGINES:
        many = Simulation(twenty_one_rules(), seed=1, engine=engine)
        many.advance(10)
        one, (ns, _) = measure(settled(load("tlbr", k_off=1), engine))[0], measure(many)
        bonds = many.snapshot().values["bonds"]
        yield [engine, f"{one:.0f}", f"{ns:.0f}", f"{ns / one:.1f}×", f"{bonds:,.0f}"]


def start_up() -> Rows:
    command = [sys.executable, "-m", "dbtsim_app.cli", "run", "tlbr", "--t-end", "1"]
    with tempfile.TemporaryDirectory() as cache:
        for what, line in [
            ("`dbtsim run tlbr --t-end 1`, first ever: compiles the DBT engine", command),
            ("the same with `--engine graph`, first ever", [*command, "--engine", "graph"]),
            ("the same with `--engine rules`, first ever", [*command, "--engine", "rules"]),
            ("`dbtsim run tlbr --t-end 1`, warm cache", command),
            ("`from dbtsim_core import *`", [sys.executable, "-c", "from dbtsim_core import *"]),
        ]:
            start = time.perf_counter()
            environment = os.environ | {"DBTSIM_KERNEL_CACHE": cache}
            subprocess.run(line, env=environment, check=True, capture_output=True)
            yield [what, f"{time.perf_counter() - start:.2f}"]


PARTS = {
    "regimes": (
        "TLBR at equilibrium: nodes that a break visits, and ns per event",
        "k_off, phi|DBT's nodes|tours' nodes|dbt|graph-standard|graph",
        regimes,
    ),
    "sizes": (
        "Size: ns per event at k_off = 1 (sol) and 0.001 (gel), and bytes per molecule",
        "size|engine|sol|gel|visited per break in the gel|bytes held|bytes at the peak",
        sizes,
    ),
    "excess": ("Bytes with 1,000 receptors", "engine|2,000 ligands|10^9 ligands", excess),
    "rules": (
        "Rule count in the sol: ns per event",
        "engine|TLBR|21 rules|ratio|bonds with 21 rules",
        rule_count,
    ),
    "start": ("Start-up, as a whole process", "what|seconds", start_up),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    print_machine()
    for part in parser.parse_args().only:
        title, header, rows = PARTS[part]
        print_table(title, header.split("|"), rows())


if __name__ == "__main__":
    main()
