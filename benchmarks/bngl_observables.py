"""What a BNGL file's observables cost for each sample, on the paper's 25,000 molecules."""

import timeit
from collections.abc import Iterator
from functools import partial

from benchmarks.report import print_machine, print_table
from dbtsim_core import Simulation, load
from dbtsim_core.formats.export import to_bngl
from dbtsim_core.formats.loading import read_bngl

_CHAIN = "".join(f".L(r!{i},r!{i + 1}).R(l!{i + 1},l!{i + 2})" for i in range(1, 17, 2))
OBSERVABLES = {
    "1 size": ["Species S R==1"],
    "300 sizes": [f"Species S{n} R=={n}" for n in range(1, 301)],
    "one molecule's occupancy": ["Molecules M L(r!+,r!+,r)"],
    "chain of 3": ["Molecules M R(l!1).L(r!1,r!2).R(l!2)"],
    "chain of 18": [f"Molecules M R(l!1){_CHAIN}.L(r!17)"],
    "6 molecules joined by dots": ["Molecules M " + ".".join(["L(r!+,r!+,r!+)", "R(l,l!+)"] * 3)],
    "2 bonds joined by a dot": ["Species S L(r!1).R(l!1).L(r!2).R(l!2)"],
}
#: k_off, phi and the engine.
STATES = {"sol": (0.4, 0, "dbt"), "gel": (0.01, 0, "dbt"), "gel with rings": (0.01, 1, "graph")}


def milliseconds(lines: list[str], k_off: float, phi: float, engine: str) -> float:
    start, _, rest = to_bngl(load("tlbr", k_off=k_off, phi=phi)).partition("begin observables")
    text = "\n".join([start, "begin observables", *lines, rest[rest.index("end observables") :]])
    simulation = Simulation(read_bngl(text).build(), seed=1, engine=engine)
    simulation.sample([100])
    sample = partial(simulation.sample, [100])
    repeats = 1 if timeit.timeit(sample, number=1) > 0.2 else 9
    return 1000 * min(timeit.repeat(sample, number=1, repeat=repeats))


def rows() -> Iterator[list[str]]:
    for name, lines in OBSERVABLES.items():
        yield [name, *(f"{milliseconds(lines, *state):.2f}" for state in STATES.values())]


if __name__ == "__main__":
    print_machine()
    print_table("Milliseconds for one sample at t = 100", ["observables", *STATES], rows())
