"""What an event costs on the rule engine, beside the DBT and with size, and what a start costs."""

import time
from collections.abc import Iterator

from benchmarks.engines import measure, settled, side_by_side
from benchmarks.report import print_machine, print_table
from dbtsim_core import Model, Simulation, load
from dbtsim_core.formats.loading import read_bngl

_RULES = 200


def _gel(phi: float, size: int = 1) -> Model:
    counts = {"n_ligands": 10_000 * size, "n_receptors": 15_000 * size}
    rates = {"k_capture": 6.67e-7 / size, "k_crosslink": 6.67e-5 / size, "k_off": 0.01}
    return load("tlbr", phi=phi, rings=False, **counts, **rates)


def gels() -> Iterator[list[str]]:
    dbt = settled(_gel(0), "dbt")
    for phi, size in [(0, 1), (0.3, 1), (0, 10), (0.3, 10)]:
        rules = settled(_gel(phi, size), "rules")
        before = rules.snapshot().values
        ours, theirs = side_by_side(rules, dbt)
        now = rules.snapshot().values
        breaks = [(values["events"] - values["bonds"]) / 2 for values in (before, now)]
        steps = now["searched_per_break"] * breaks[1] - before["searched_per_break"] * breaks[0]
        figures = f"{steps / (breaks[1] - breaks[0]):.1f}", f"{ours:,.0f}", f"{theirs:,.0f}"
        yield [f"{phi:g}", f"{size}×", *figures, f"{ours / theirs:.1f}×"]


def _many_rules() -> str:
    """Forty enzymes, each of which binds a receptor, marks it, and lets go."""
    enzymes = range(_RULES // 5)
    rules = [
        rule.replace("#", str(n)).replace("@", str((n + 1) % len(enzymes)))
        for n in enzymes
        for rule in (
            "R(y#~U) + E#(r) <-> R(y#~U!1).E#(r!1) 1e-3, 1",
            "R(y#~U!1).E#(r!1) -> R(y#~P) + E#(r) 1",
            "R(y#~P) -> R(y#~U) 0.1",
            "R(y#~P,d) + R(y@~P,d) -> R(y#~P,d!1).R(y@~P,d!1) 1e-5",
            "R(y#~U,d!1).R(d!1,y@!2).E@(r!2) -> R(y#~U,d) + R(d,y@!2).E@(r!2) 1",
        )
    ]
    seeds = [f"R(d,{','.join(f'y{n}~U' for n in enzymes)}) 1000"]
    seeds += [f"E{n}(r) 1000" for n in enzymes]
    blocks = {"seed species": seeds, "reaction rules": rules}
    return "".join("\n".join([f"begin {n}", *own, f"end {n}\n"]) for n, own in blocks.items())


def start() -> Iterator[list[str]]:
    Simulation(load("lat"), seed=1).advance(1)  # the kernels and the parser are warm from here on
    began = time.perf_counter()
    simulation = Simulation(read_bngl(_many_rules()).build(), seed=1)
    simulation.step()
    seconds = time.perf_counter() - began
    yield [str(_RULES), f"{seconds:.2f}", f"{measure(simulation)[0]:,.0f}"]


def main() -> None:
    print_machine()
    header = ["phi", "size", "tours' steps for a break", "rules", "DBT at phi 0 and 1×", "ratio"]
    print_table("TLBR gels at k_off = 0.01: ns for an event", header, gels())
    print_table("From the text to the first event", ["rules", "seconds", "ns an event"], start())


if __name__ == "__main__":
    main()
