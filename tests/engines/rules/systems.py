"""A tiny rule set: its BNGL, its exact law by the naive interpreter, and the engine's outcomes."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import permutations
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp

from dbtsim_core import run
from dbtsim_core.formats.loading import read_bngl
from tests.engines.rules import naive

TYPES = ["A(x,x,n~0~1~2)", "B(x,y,p~U~P)", "C(y~U~P,y~U~P,y~U~P)", "D(y)"]
#: In a system with compartments, D is in the volume and the rest are in the membrane.
VOLUME, MEMBRANE = 2.5, 0.6
MOST_STATES = 1200


class Scene(NamedTuple):
    """All that a rate may look at."""

    system: "System"
    state: tuple
    rule: naive.Rule
    complexes: tuple
    embedding: dict

    def total(self, name):
        return sum(naive.count(self.system.observables[name], each) for each in self.state)

    def local(self, name, reactant=0, molecule=None):
        at = None if molecule is None else self.embedding[molecule, None][0]
        return naive.count(self.system.observables[name], self.complexes[reactant], at)

    def matches(self, reactant):
        return sum(w for each in self.state for _, w in self.rule.choices(reactant, each))


class Law(NamedTuple):
    text: str
    #: The rate of one event.
    rate: Callable[[Scene], float]
    #: What is written before each reactant, and the first one's molecule that is tagged.
    prefixes: tuple[str, ...] = ()
    tagged: int | None = None
    is_total: bool = False
    is_timed: bool = False


def pulse(time):
    """What multiplies a rate that `is_timed`."""
    return 1 + math.sin(7 * time) * (1 if time < 0.6 else 0.5)


PULSE = "(1+sin(7*time())*if(time()<0.6,1,0.5))"


@dataclass
class System:
    seeds: Counter
    fixed: tuple = ()
    has_compartments: bool = False
    rules: list[tuple[naive.Rule, Law]] = field(default_factory=list)
    observables: dict[str, str] = field(default_factory=dict)
    functions: list[str] = field(default_factory=list)
    #: What each rule is an example of.
    features: list[set[str]] = field(default_factory=list)

    def text(self):
        blocks = {
            "compartments": [f"V 3 {VOLUME}", f"M 2 {MEMBRANE} V"] * self.has_compartments,
            "molecule types": TYPES,
            "seed species": [f"{self._seed(seed)} {n}" for seed, n in self.seeds.items()],
            "observables": [own.replace(" ", f" {n} ") for n, own in self.observables.items()],
            "functions": self.functions,
            "reaction rules": [_spelt(*each) for each in self.rules],
        }
        return "".join(
            "\n".join([f"begin {name}", *lines, f"end {name}\n"])
            for name, lines in blocks.items()
            if lines
        )

    def _seed(self, seed):
        homes = ["@V" if m.name == "D" else "@M" for m in seed]
        return "$" * (seed in self.fixed) + ".".join(
            naive.spell([m]) + home * self.has_compartments
            for m, home in zip(seed, homes, strict=True)
        )

    @property
    def start(self):
        return tuple(sorted(self.seeds.elements()))

    def transitions(self, state):
        """(the rule's number, the next state, the rate)"""
        for number, (rule, law) in enumerate(self.rules):
            for chosen in permutations(range(len(state)), len(rule.reactants)):
                complexes = tuple(state[index] for index in chosen)
                for embedding, weight, products in rule.outcomes(complexes):
                    rate = weight * law.rate(Scene(self, state, rule, complexes, embedding))
                    if not law.is_total:
                        rate /= rule.symmetry * self._volume(complexes)
                    if rate > 0:
                        yield number, self.after(state, complexes, products), rate

    def after(self, state, reactants, products):
        counts = Counter(state) - Counter(reactants) + Counter(products)
        counts = Counter({**counts, **{seed: self.seeds[seed] for seed in self.fixed}})
        return tuple(sorted(counts.elements()))

    def _volume(self, complexes):
        sizes = sorted(MEMBRANE if any(m.name != "D" for m in c) else VOLUME for c in complexes)
        return math.prod(sizes[1:]) if self.has_compartments else 1

    def chain(self, transitions=None):
        """The states, the steady and the timed rates among them, and the features that fire."""
        states, index, fired = [self.start], {self.start: 0}, set()
        rates = defaultdict(float), defaultdict(float)
        for source, state in enumerate(states):
            for number, after, rate in (transitions or self.transitions)(state):
                if after not in index:
                    index[after] = len(states)
                    states.append(after)
                if after != state:
                    own = rates[self.rules[number][1].is_timed]
                    own[index[after], source] += rate
                    own[source, source] -= rate
                    fired |= self.features[number]
            if len(states) > MOST_STATES or sum(map(len, state)) > 8:
                return None
        return Chain(self, states, *(_matrix(own, len(states)) for own in rates), fired)

    def outcome(self, state):
        bonds = sum(len(naive.partners(complex)) // 2 for complex in state)
        counts = [sum(naive.count(own, c) for c in state) for own in self.observables.values()]
        return bonds, sum(bool(naive.partners(complex)) for complex in state), *counts

    def simulated(self, time, runs):
        model = read_bngl(self.text()).build()
        result = run(model, time, samples=1, replicates=runs, seed=14, engine="rules")
        columns = [result[name][1::2].tolist() for name in ("bonds", "clusters", *self.observables)]
        return Counter(zip(*columns, strict=True))


class Chain(NamedTuple):
    system: System
    states: list
    steady: sparse.csr_array
    timed: sparse.csr_array
    features: set[str]

    def law(self, time):
        """{outcome: probability}"""
        solved = solve_ivp(
            lambda t, p: self.steady @ p + pulse(t) * (self.timed @ p),
            (0, time),
            np.eye(1, len(self.states))[0],
            rtol=1e-7,
            atol=1e-11,
        )
        law = Counter()
        for state, p in zip(self.states, solved.y[:, -1], strict=True):
            law[self.system.outcome(state)] += max(p, 1e-12)
        return law


def _matrix(entries, n):
    rows, columns = zip(*entries, strict=True) if entries else ((), ())
    return sparse.csr_array((list(entries.values()), (rows, columns)), shape=(n, n))


def _spelt(rule, law):
    def side(patterns, tagged=None, prefixes=(), once=False):
        prefixes = [*prefixes, *[""] * len(patterns)]
        spelt = [
            prefixes[n]
            + "{MatchOnce}" * (once and n == 0)
            + naive.spell(own, None if n else tagged)
            for n, own in enumerate(patterns)
        ]
        return " + ".join(spelt) or "0"

    words = ["DeleteMolecules"] * rule.deletes_molecules + ["TotalRate"] * law.is_total
    words += [
        f"{'in' if includes else 'ex'}clude_{which}({index + 1},{naive.spell(pattern)})"
        for includes, which, index, pattern in rule.filters
    ]
    left = side(rule.reactants, law.tagged, law.prefixes, rule.once)
    right = side(rule.products)
    if law.tagged is not None:  # the same molecule has the tag on both sides
        (place,) = [i for (i, j), slot in rule.source.items() if slot == (law.tagged, None)]
        firsts = np.cumsum([0, *map(len, rule.products)])
        right = " + ".join(map(naive.spell, rule.products, (place - firsts).tolist()))
    return " ".join([left, "->", right, law.text, *words])
