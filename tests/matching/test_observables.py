import math
import operator
import random
from collections import Counter

import numpy as np
import pytest

from dbtsim_core import InputError, Simulation, run
from dbtsim_core.formats.gdat import Layout
from dbtsim_core.formats.loading import read_bngl
from dbtsim_core.matching import counting
from dbtsim_core.matching.counting import Counts
from dbtsim_core.model.source import BnglError
from tests.formats.texts import CROSSLINKING, model
from tests.lowering import naive

RULES = ";".join(
    f"{a}({x}) + {b}({y}) <-> {a}({x}!1).{b}({y}!1) 1, 3"
    for a, x, b, y in ("AxBx", "AxAx", "AyAx", "AyCz")
)
RELATIONS = {
    "==": operator.eq,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def _mixture(simulation):
    """The graph engine's state, with numbered sites."""
    graph, ours = simulation.site_graph(), simulation.model
    monomers = np.repeat(np.arange(3), simulation.census().free_monomers)
    mixture = naive.Mixture([ours.molecule_names[t] for t in [*graph.molecule_type, *monomers]])
    for ends, rule in zip(graph.ends.tolist(), graph.rule, strict=True):
        wanted = zip(ends, (ours.rules[rule].first, ours.rules[rule].second), strict=True)
        free = [site for site in mixture.sites if site not in mixture.partner]
        mixture.toggle(
            *[next(s for s in free if (s[0], mixture.site_type(s)) == end) for end in wanted]
        )
    return mixture


def _simulation(seed, observables=""):
    ours = model(naive.seeds(4), RULES, observables=observables, rings=seed % 2 == 0)
    simulation = Simulation(ours, seed=seed, engine="graph")
    simulation.advance(0.15 * (1 + seed % 5))
    return simulation


@pytest.mark.slow
@pytest.mark.parametrize(("most_states", "most_listed"), [(256, 10**6), (1, 10**6), (1, 0)])
def test_random_patterns_are_counted_as_by_their_definition(monkeypatch, most_states, most_listed):
    monkeypatch.setattr(counting, "_MAX_LISTED", most_listed)
    monkeypatch.setattr(counting, "_LISTED_PER_MOLECULE", 0)
    monkeypatch.setattr(counting, "_MAX_STATES", most_states)
    kinds = Counter()
    for seed in range(20):
        rng, mixture = random.Random(seed), _mixture(_simulation(seed))
        complexes = {mixture.complex_of(m) for m in range(len(mixture.names))}
        expected = {}
        for _ in range(25):
            pattern = naive.random_pattern(rng, mixture)
            counts = [sum(1 for _ in mixture.embeddings(pattern, c)) for c in complexes]
            spelled, (sign, holds) = naive.spelled(pattern), rng.choice([*RELATIONS.items()])
            n = rng.choice([0, 1, max(counts)])
            expected[f"Molecules # {spelled}"] = sum(counts)
            if rng.random() < 0.5:
                expected[f"Species # {spelled}"] = sum(map(bool, counts))
            else:
                expected[f"Species # {spelled}{sign}{n}"] = sum(holds(c, n) for c in counts)
            kinds[len(pattern), any(counts)] += 1
        lines = ";".join(line.replace("#", f"o{i}") for i, line in enumerate(expected))
        simulation = _simulation(seed, lines)
        measured = simulation.model.observer.measure(simulation)
        assert dict(zip(expected, measured.tolist(), strict=True)) == expected
    assert min(kinds.values()) >= 5 and len(kinds) == 8


def test_counts_on_a_saturated_ligand():
    patterns = {
        "L(r!+,r!+,r!+)": 6,
        "R(l!1).L(r!1,r!2).R(l!2)": 6,
        "L(r!?)": 3,
        "L": 1,
        "R().R()": 6,
        "R(l!+) L(), R(l)": 4,
        "{MatchOnce}R(l!+)": 1,
        "R==2": 3,
    }
    observables = ";".join(f"Molecules o{i} {p}" for i, p in enumerate(patterns))
    ours = model("L(r,r,r) 1; R(l) 3", "L(r) + R(l) -> L(r!1).R(l!1) 1", observables=observables)
    result = run(ours, 1000, samples=1, seed=1, engine="dbt")
    assert [result[f"o{i}"][-1] for i in range(len(patterns))] == list(patterns.values())
    assert any("ignores a comparison" in note for note in ours.template.notes)


def test_topology_drawn_from_a_dbt_has_the_law_of_the_graph():
    """With every site bound at rate 1, the sites of a ligand fill independently."""
    ours = model(
        "L(r,r,r) 4000; R(l,l) 1500",
        "L(r) + R(l) -> L(r!1).R(l!1) 1",
        observables="Molecules Two L(r!+,r!+,r); Molecules Wrong L(r!+,r,r)",
    )
    result = run(ours, 1, samples=1, seed=2, engine="dbt")
    share = 3 * 0.25**2 * 0.75
    error = math.sqrt(4000 * share * (1 - share))
    assert abs(result["Two"][-1] / 2 - 4000 * share) < 4 * error
    assert abs(result["Wrong"][-1] / 2 - 4000 * share) > 4 * error


def test_sizes_are_counted_once_for_all_and_without_a_graph(monkeypatch):
    sizes = ";".join(f"Species S{n} A=={n}" for n in range(1, 301))
    ours = model("A(x,x) 300", "A(x) + A(x) <-> A(x!1).A(x!1) 0.1, 1", observables=sizes)
    simulation, calls, by_cluster = Simulation(ours, seed=1), [], Counts.by_cluster
    monkeypatch.delattr(Simulation, "site_graph")
    monkeypatch.setattr(Counts, "by_cluster", lambda *a: calls.append(a) or by_cluster(*a))
    simulation.advance(5)
    assert ours.observer.measure(simulation) @ np.arange(1, 301) == 300
    assert len(calls) == 1


def test_functions_follow_observables_parameters_and_time():
    functions = "late() = half() + time(); half() N/two; ratio()=N/(N-N); local(x) = N(x)"
    ours = model(observables="Molecules N A(x)", functions=functions, parameters="two 2")
    result = run(ours.with_parameters(two=4), 3, samples=1, seed=1)
    assert list(result)[-4:] == ["N", "late", "half", "ratio"]
    assert result["late"].tolist() == [5, 8] and result["ratio"][0] == math.inf
    assert any("local is not evaluated" in note for note in ours.template.notes)


def test_an_observable_wins_over_a_built_in_column_but_not_over_time():
    assert run(model(observables="Molecules bonds A(x)"), 1, seed=1)["bonds"][0] == 20
    observables = "Molecules time A(x); Species replicate A; Species time_observable C"
    ours = model("A(x,x) 10; C() 7", observables=observables, functions="f() 2*time")
    result = run(ours, 1, samples=1, seed=1)
    assert (result["time"].tolist(), result["replicate"].tolist()) == ([0, 1], [0, 0])
    own = ("time_observable_", "replicate_observable", "time_observable", "f")
    assert [result[name][0] for name in own] == [20, 10, 7, 40]
    assert "the file's replicate is in replicate_observable" in " ".join(ours.template.notes)
    layout, rows = Layout.of(ours), Simulation(ours, seed=1).sample([3])
    header, row = layout.gdat_header().split(), layout.gdat_rows(rows).split()
    assert header == ["#", "time", "time", "replicate", "time_observable"]
    assert list(map(float, row)) == [3, 20, 10, 7]
    with pytest.raises(BnglError, match="time is taken"):
        model(functions="time() 3")


def test_two_bonded_parts_are_counted_in_a_gel_without_trying_every_pair():
    """In a tree, two bonds are apart unless they meet at a molecule."""
    observables = (
        "Molecules Apart L(r!1).R(l!1).L(r!2).R(l!2); Molecules Meet L(r!+,r!+) R(l!+,l!+)"
    )
    ours = model(
        "L(r,r,r) 10000; R(l,l) 15000", "L(r) + R(l) -> L(r!1).R(l!1) 1", observables=observables
    )
    simulation = Simulation(ours, seed=1, engine="graph")
    simulation.advance()
    values, bonds = simulation.snapshot().values, simulation.census().composition.sum(axis=1) - 1
    assert bonds.max() > 20_000
    assert values["Apart"] == bonds @ (bonds - 1) - values["Meet"]


def test_observing_does_not_change_the_trajectory():
    ours = read_bngl(CROSSLINKING).build()
    often, once = (run(ours, samples=n, seed=3, engine="dbt") for n in (40, 1))
    assert [often[name][-1] for name in often] == [once[name][-1] for name in once]
    assert often["Bridged"][-1] > 0


def test_a_search_that_would_not_end_is_given_up_with_its_line(monkeypatch):
    monkeypatch.setattr(counting, "MAX_TRIALS", 10_000)
    star = ",".join(f"x!{i}" for i in range(12)) + ")" + "".join(f".B(y!{i})" for i in range(12))
    ours = model(
        f"A({','.join('x' * 30)}) 1; B(y) 30",
        "A(x) + B(y) -> A(x!1).B(y!1) 1",
        observables=f"Species Any A({star}; Molecules Star A({star}",
    )
    with pytest.raises(InputError, match=r"line \d+: .* too many partial matches"):
        run(ours, 100, samples=1, seed=1)
