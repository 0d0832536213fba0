"""The rule engine as a citizen: its cases, limits, actions, files and words."""

import io
import math
import pickle
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import dbtsim_core as dbt
from dbtsim_core.engines.rules import limits
from dbtsim_core.formats.loading import read_bngl
from dbtsim_core.formats.saved import read_saved, write_saved
from dbtsim_core.formats.species import species_text
from dbtsim_core.model import capacity
from tests.engines.rules import naive
from tests.engines.rules.test_random_rules import crowded
from tests.formats.texts import model
from tests.running.test_actions import RUNS, assert_mean

CASES = Path(__file__).parent / "cases"
FIXTURES = Path(__file__).parents[2] / "formats/fixtures"
SMALL_LAT = {"n_lat": 30, "n_grb2": 90, "n_sos": 45, "k_on_sh2": 0.04, "k_on_sh3": 0.04}


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ("clamped_ligand", {"Bound": 1425.4, "Bridged": 762.3}),
        ("seed_dimers", {"Bound": 1680.8, "Both": 1412.5}),
        ("hot_and_cold", {"Hot": 260.5, "Bound": 1823.8}),
        ("ring_off_rate", {"Rings": 1148.0, "Pairs": 1282.8}),
        ("membrane", {"Bound": 973.8, "Bridged": 750.5}),
    ],
)
def test_the_cases(case, expected):
    result = dbt.run(dbt.load(CASES / f"{case}.bngl"), replicates=RUNS, seed=1)
    assert result.engine == "rules"
    for name, mean in expected.items():
        assert_mean(result[name].reshape(RUNS, -1)[:, -1], mean)


def test_a_local_function_counts_only_patterns_that_start_at_the_tagged_molecule():
    ours = model(
        "S(s~0) 4000; E(d!1,e~1).F(d!1,f~1) 10",
        "S(s~0) + E()%x -> S(s~1) + E()%x f(x)",
        observables="Molecules Left S(s~0); Molecules Marks E(e~1),F(f~1)",
        functions="f(x) 0.1*Marks(x)",
    )
    assert dbt.run(ours, 1, seed=1)["Left"][-1] == pytest.approx(4000 / math.e, abs=120)


def test_free_ligands_cost_no_memory():
    few, many = (dbt.load("cyclic", n_ligands=n, n_receptors=100) for n in (10**6, 10**9))
    runs = [dbt.Simulation(each, seed=1) for each in (few, many)]
    for simulation in runs:
        simulation.advance(max_events=2000)
    assert runs[0].nbytes == runs[1].nbytes < 1e6


def test_a_gel_wastes_few_trials_and_a_break_takes_no_more_steps_in_a_larger_one():
    steps = []
    for size in (1, 10):
        values = {"n_ligands": 300 * size, "n_receptors": 450 * size, "k_off": 0.01}
        values |= {"k_capture": 2e-5 / size, "k_crosslink": 2e-3 / size}
        result = dbt.run(dbt.load("tlbr", **values), 4000, samples=1, seed=1, engine="rules")
        assert result["gel_fraction"][-1] > 0.5 and result["rejection_ratio"][-1] < 0.1
        steps.append(result["searched_per_break"][-1])
    assert steps[1] < 1.25 * steps[0]


GROWING = {"seeds": "A(x) 1", "observables": "Molecules N A()"}


def test_complexes_that_grow_without_end_stop_at_the_limit_with_the_rows_so_far(monkeypatch):
    monkeypatch.setattr(capacity, "most_held", 1000)
    ours = model("A(x,y) 1", "A(y) -> A(y!1).A(x!1,y) 100", observables="Molecules N A()")
    with pytest.raises(dbt.InputError, match="most of them A, and the limit is 1,000") as stop:
        dbt.run(ours, 100, seed=1)
    assert 900 <= stop.value.result["N"][-1] <= 1050
    assert stop.value.result["time"].tolist() == list(range(len(stop.value.result["N"])))


def test_monomers_that_grow_without_end_stop_at_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "MAX_GROWTH", 50_000)
    with pytest.raises(dbt.InputError, match="A may grow without end") as stop:
        dbt.run(model(rules="A(x) -> A(x) + A(x) 1", **GROWING), 100, seed=1)
    assert 10_000 < stop.value.result["N"][-1] < 100_000


@pytest.mark.parametrize(
    ("rate", "fault"),
    [
        ("5-N", "negative"),
        ("1/(N-6)^2", "too large"),
        ("sqrt(5-N)", "not a number"),
        ("3-time()", "negative"),
    ],
)
def test_a_rate_that_is_no_number_from_0_up_stops_the_run(rate, fault):
    ours = model(rules="0 -> A(x) f(); 0 -> A(x) 1", functions=f"f() {rate}", **GROWING)
    message = rf"line \d+: at time .* the rate of `0 -> A\(x\) f.* is {fault}: its rate law `f"
    with pytest.raises(dbt.InputError, match=message):
        dbt.run(ours, 100, seed=1)


def test_a_file_without_observables_keeps_its_rows_too_and_a_reverse_rate_is_named():
    ours = model("A(s~0) 50", "A(s~0) <-> A(s~1) 9, 3*f()", functions="f() 2.5-time()")
    with pytest.raises(dbt.InputError, match=r"in reverse.* its rate law `3\*f") as stop:
        dbt.run(ours, 100, seed=1)
    assert stop.value.result["f"][:3].tolist() == [2.5, 1.5, 0.5]


@pytest.mark.parametrize(
    ("rule", "rate"),
    [("0 -> A(x) f()", "9-k*N"), ("0 -> A(x) f()", "9-k*time()"), ("%c:A() -> 0 f(c)", "9-k*N")],
)
def test_a_run_that_has_stopped_can_be_saved_and_mended(rule, rate):
    function = f"f(c) 1e-3*({rate}*N(c))" if "%" in rule else f"f() {rate}"
    ours = model(rules=f"{rule}; 0 -> A(x) 1", functions=function, parameters="k 1", **GROWING)
    simulation = dbt.Simulation(ours, seed=1)
    with pytest.raises(dbt.InputError, match="the rate of"):
        simulation.advance(100)
    simulation.verify()
    write_saved(file := io.BytesIO(), simulation)
    for twin in (read_saved(file, "run")[0], pickle.loads(pickle.dumps(simulation))):
        with pytest.raises(dbt.InputError, match="the rate of"):
            twin.advance(100)
        twin.update(ours.with_parameters(k=0))
        twin.advance(100)


def test_fixed_monomers_cannot_be_added_by_name():
    simulation = dbt.Simulation(model("$A(s~0) 5", "A(s~0) -> A(s~1) 1"), seed=1)
    with pytest.raises(dbt.InputError, match="since it is fixed"):
        simulation.add_monomers("A", 1)


def test_saturating_laws_warn_where_bionetgens_network_would_differ():
    def law(substrate):
        rules = f"S({substrate}) + E() -> E() MM(1,2)"
        return model("S(a,b) 5; E() 1", rules).template.cautions

    assert not law("a,b")
    assert "all matches of `S(a)`" in law("a")[0]


def test_actions_set_save_and_restore_any_species():
    dimer, hot = "A(x!1,p~U).A(x!1,p~P)", "A(x,p~P)"
    actions = [
        f'setConcentration("{dimer}", 7)',
        f'addConcentration("{hot}", 3)',
        "saveConcentrations()",
        'simulate({method=>"ssa", t_end=>100, n_steps=>1})',
        "resetConcentrations()",
        'setConcentration("A(p~P,x!5).A(p~U,x!5)", 2)',
        'simulate({method=>"ssa", t_end=>100, n_steps=>1})',
    ]
    ours = model(
        "A(x,p~U) 10",
        "A(x!1).A(x!1) -> A(x) + A(x) 1",
        "\n".join(actions),
        molecule_types="A(x,p~U~P)",
        observables=f"Species Dimers {dimer}; Molecules Hot {hot}",
    )
    result = dbt.run(ours, seed=1)
    assert result["Dimers"].tolist() == [7, 0, 2, 0]
    assert result["Hot"].tolist() == [3, 10, 3, 5]


def test_a_saved_run_carries_on_bit_for_bit():
    simulation = dbt.Simulation(dbt.load("lat", **SMALL_LAT), seed=1)
    simulation.advance(20)
    simulation.update(simulation.model.with_parameters(k_kinase=0))
    simulation.add_monomers("SOS", 500)
    simulation.advance(25)
    write_saved(file := io.BytesIO(), simulation)
    twins = [read_saved(file, "run")[0], pickle.loads(pickle.dumps(simulation))]
    assert twins[0].model.template.title == simulation.model.template.title
    rows = simulation.sample([26, 40])
    for twin in twins:
        assert np.array_equal(twin.sample([26, 40]), rows)
        assert (twin.firings(), twin.changes) == (simulation.firings(), simulation.changes)


def test_a_saved_run_of_version_2_opens():
    simulation, history = dbt.restore(FIXTURES / "version2_rules.dbtsim")
    simulation.verify()
    assert (simulation.time, simulation.engine) == (20, "rules")
    now = simulation.snapshot().values
    assert {name: now[name] for name in history} == {n: v[-1] for n, v in history.items()}
    assert now["Covered"] > 0


@pytest.mark.parametrize("name", ["states", "ends", "order", "in_use", "capacity", "pool_counts"])
def test_a_damaged_state_is_refused(name):
    simulation = dbt.Simulation(dbt.load("lat", **SMALL_LAT), seed=1)
    simulation.advance(20)
    state = {key: array.copy() for key, array in simulation._engine.state().items()}
    state[f"rules.{name}"].flat[1] = -3

    def fill(arrays):
        for key, array in arrays.items():
            array[...] = state[key]

    with pytest.raises(AssertionError):
        simulation._engine.load_state(fill)


@pytest.mark.parametrize("name", ["weights", "rates", "pooled"])
def test_verify_notices_a_wrong_sum(name):
    simulation = dbt.Simulation(dbt.load("lat", **SMALL_LAT), seed=1)
    simulation.advance(20)
    getattr(simulation._engine.world, name)[1] += 1
    with pytest.raises(AssertionError):
        simulation.verify()


@pytest.mark.parametrize("seed", [2, 3, 8, 26])
def test_the_species_that_are_written_have_the_observables_that_are_reported(seed):
    ours = crowded(seed)
    simulation = dbt.Simulation(ours, seed=1, engine="rules", quiet=True)
    simulation.advance(max_events=30)
    text = species_text(simulation.site_graph(), simulation.census().free_monomers)
    species = [(naive.parse(line), int(line.split()[1])) for line in text.splitlines()[2:]]
    values = simulation.snapshot().values
    assert sum(len(naive.partners(one)) * n for one, n in species) == 2 * values["bonds"]
    for _, name, is_species, patterns in ours.template.lowering.rule_model.observables:
        if all(len(pattern.molecules) < 3 for pattern in patterns):
            own = f"{'Species' if is_species else 'Molecules'} {','.join(map(str, patterns))}"
            assert sum(naive.count(own, one) * n for one, n in species) == values[name]


def test_a_split_is_the_real_graphs():
    simulation = dbt.Simulation(dbt.load("lat", **SMALL_LAT), seed=1)
    simulation.advance(60)
    forest = simulation.forest()
    tree = forest.tree(forest.cluster_ids[simulation.census().sizes.argmax()])
    graph = tree.sample_graph()
    assert tree.n_bonds > 20 and "y~P" in dbt.to_graphml(graph)
    for bond in range(tree.n_bonds):
        others = np.delete(graph.ends, bond, axis=0).tolist()
        links = {
            (m, (i, m)): (n, None) for i, pair in enumerate(others) for m, n in (pair, pair[::-1])
        }
        sizes = map(len, naive.components(range(tree.n_molecules), links))
        (outcome,) = dbt.split_scenarios(tree, bond).outcomes
        assert sorted(part.molecules for part in outcome.fragments) == sorted(sizes)
        assert outcome.probability == 1


def test_steps_are_told_in_words_and_counted_by_rule():
    simulation = dbt.Simulation(dbt.load("lat", **SMALL_LAT), seed=1)
    told = Counter(str(simulation.step()).partition(" (")[0] for _ in range(200))
    firings = {
        title.split()[2 + 2 * ("reverse" in title)]: n for title, n in simulation.firings().items()
    }
    assert told["The state of LAT.y became P"] == firings["Kinase:"] > 0
    assert told["A bond formed between LAT.y and Grb2.SH2"] > 0
    assert sum(simulation.firings().values()) == simulation.events


def test_export_gives_the_model_back_and_theory_says_that_it_does_not_apply():
    ours = dbt.load("filaments", k_off=3)
    assert read_bngl(dbt.to_bngl(ours)).build() == ours != dbt.load("filaments")
    prediction = dbt.predict(ours, 10)
    assert math.isnan(prediction["bonds"]) and "does not apply" in prediction.note


def test_a_sweep_is_the_same_on_any_number_of_workers_and_finds_an_equilibrium():
    ours = model(
        rules="0 <-> A(x) k, 1", parameters="k 1", actions="simulate_ssa({t_end=>20})", **GROWING
    )
    one, two = (
        dbt.sweep(ours, {"k": [50, 200]}, equilibrium=True, seed=1, workers=n) for n in (1, 2)
    )
    assert one == two and one["settled"].all()
    assert (abs(one["N"] - [50, 200]) < 4 * one["N_error"]).all()
