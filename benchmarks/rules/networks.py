"""The tests' random rule sets, against the networks that BNG2.pl generates from them.

In every state, the network's rates must be those of the tests' naive interpreter. The engine's
outcomes must then follow the network's master equation.
"""

import argparse
import math
import re
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.peers import bionetgen
from benchmarks.report import print_table
from tests.engines.master_equation import p_value
from tests.engines.rules import naive
from tests.engines.rules.random_systems import THEMES, TIME, random_chain

#: A network has no PLUS, and holds these laws as formulas, or reads them otherwise than NFsim.
_LEFT_OUT = {
    *("shift", "create", "observable", "local", "local at a molecule", "FunctionProduct", "time"),
    *("TotalRate", "MM", "Sat", "Hill", "reactant_1"),
}
_SIGNIFICANCE = 1e-4
#: Reactants, products and rate constant.
Reaction = tuple[list[Any], list[Any], float]


def _network(text: str, most: Counter[str], largest: int) -> list[Reaction]:
    stoichiometry = ",".join(f"{name}=>{n}" for name, n in most.items())
    action = (
        f"generate_network({{overwrite=>1,max_agg=>{largest},max_stoich=>{{{stoichiometry}}}}})\n"
    )
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.bngl").write_text(text + action)
        command = ["perl", str(bionetgen.BNG2), "model.bngl"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=20)
        net = Path(folder, "model.net").read_text()

    def block(name: str) -> list[list[str]]:
        found = re.search(rf"(?s)begin {name}\n(.*?)end {name}", net)
        return [line.split() for line in found[1].splitlines()] if found else []

    values = {row[1]: row[2] for row in block("parameters")}
    species = {row[0]: naive.canonical(naive.parse(row[1])) for row in block("species")}
    return [
        (
            [species[n] for n in reactants.split(",") if n != "0"],
            [species[n] for n in products.split(",") if n != "0"],
            math.prod(float(values.get(factor, factor)) for factor in rate.split("*")),
        )
        for _, reactants, products, rate, *_ in block("reactions")
    ]


def _transitions(system: Any, network: list[Reaction], state: Any) -> Iterator[tuple[Any, ...]]:
    counts = Counter(state)
    for reactants, products, k in network:
        ways = math.prod(math.perm(counts[one], n) for one, n in Counter(reactants).items())
        if ways:
            yield 0, system.after(state, reactants, products), k * ways


def _totals(state: Any, transitions: Iterable[tuple[Any, ...]]) -> dict[Any, float]:
    totals = defaultdict[Any, float](float)
    for _, after, rate in transitions:
        totals[after] += rate * (after != state)
    return totals


def _compare(seed: int) -> tuple[int, float, float]:
    """The number of rates, their largest relative difference, and the engine's p-value."""
    chain = random_chain(seed)
    system, most = chain.system, Counter[str]()
    for state in chain.states:
        most |= Counter(molecule.name for complex in state for molecule in complex)
    # With room for a complex that is larger than any that the naive interpreter finds.
    largest = 1 + max(len(complex) for state in chain.states for complex in state)
    theirs = partial(_transitions, system, _network(system.text(), most, largest))
    differences = []
    for state in chain.states:
        a, b = _totals(state, system.transitions(state)), _totals(state, theirs(state))
        differences += [abs(a[s] - b[s]) / max(a[s], b[s]) for s in {*a, *b} if a[s] or b[s]]
    law = system.chain(theirs).law(TIME)
    return len(differences), max(differences), p_value(system.simulated(TIME, 3000), law)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3, help="rule sets for each feature")
    seeds = range(parser.parse_args().rounds * len(THEMES))
    verdicts = Counter[str]()

    def rows() -> Iterator[list[str]]:
        for seed in (s for s in seeds if THEMES[s % len(THEMES)] not in _LEFT_OUT):
            name = f"{seed}, {THEMES[seed % len(THEMES)]}"
            try:
                rates, difference, p = _compare(seed)
            except (subprocess.CalledProcessError, subprocess.TimeoutExpired):
                verdicts["BNG2.pl made no network"] += 1
                yield [name, "no network", "", ""]
                continue
            verdicts["agree" if difference < 1e-6 and p > _SIGNIFICANCE else "differ"] += 1
            verdicts["rates"] += rates
            yield [name, str(rates), f"{difference:.1g}", f"{p:.2g}"]

    header = ["seed, feature", "rates", "largest difference", "the engine's p-value"]
    print_table("Random rule sets against their networks", header, rows())
    print(f"\n{dict(verdicts)}")
    sys.exit(verdicts["differ"] > 0)


if __name__ == "__main__":
    main()
