import math

import numpy as np
import pytest

from dbtsim_core import BondRule, InputError, Model, MoleculeType, Simulation, load, run
from dbtsim_core.model.capacity import memory_needed
from dbtsim_core.model.presets import PRESETS
from dbtsim_core.running import check_engine
from tests.engines.tiny_systems import head_to_tail, tiny_tlbr

MODES = [("dbt", 0.3), ("graph", 0.3), ("graph", 1), ("graph-standard", 0)]


def small(**changes):
    values = {"n_ligands": 100, "n_receptors": 150, "k_capture": 1e-3, "k_crosslink": 1e-2}
    return load("tlbr", **values | changes)


@pytest.mark.parametrize("sampling", ["rejection-free", "rejection"])
@pytest.mark.parametrize(("engine", "phi"), MODES)
def test_pauses_samples_and_inspection_leave_the_trajectory_alone(engine, phi, sampling):
    plain, prodded = (
        Simulation(small(phi=phi), seed=4, engine=engine, sampling=sampling) for _ in range(2)
    )
    for leg, model in enumerate([small(phi=0.5), small(phi=1), small(phi=phi, k_off=0.3)], start=1):
        plain.advance(20 * leg)
        prodded.advance(max_events=7)
        prodded.step()
        for time in np.linspace(20 * leg - 10, 20 * leg, 9):
            prodded.sample([time - 0.1, time])
            prodded.snapshot(), prodded.forest(), prodded.site_graph(), prodded.verify()
            prodded.update(prodded.model)
        assert prodded.snapshot().values == plain.snapshot().values
        plain.update(model)
        prodded.update(model)
    assert [change.time for change in prodded.changes] == [20, 40, 60]


@pytest.mark.parametrize(("engine", "phi"), MODES)
def test_a_replicate_is_its_own_stream_whatever_ran_before(engine, phi):
    result = run(small(phi=phi), 10, samples=2, replicates=4, seed=9, engine=engine)
    for replicate in range(4):
        alone = Simulation(small(phi=phi), seed=9, engine=engine, stream=[replicate])
        alone.advance(10)
        values = {name: result[name][3 * replicate + 2] for name in alone.columns}
        assert values == alone.snapshot().values
    assert len({(*result["events"][at : at + 3],) for at in range(0, 12, 3)}) == 4


def test_a_drawn_seed_is_reported_and_repeats_the_run():
    first = run(small(), 5)
    again = run(small(), 5, seed=first.seed)
    assert all(np.array_equal(first[name], again[name]) for name in first)
    assert run(small(), 5).seed != first.seed


def test_a_sample_shows_the_state_at_its_time():
    stepped, sampled = Simulation(small(), seed=1), Simulation(small(), seed=1)
    times = np.array([stepped.step().time for _ in range(20)])
    events = sampled.sample((times[:-1] + times[1:]) / 2)[:, sampled.columns.index("events")]
    assert events.tolist() == list(range(1, 20))


@pytest.mark.parametrize("engine", ["dbt", "graph"])
def test_a_total_rate_of_zero_absorbs_until_a_rate_changes(engine):
    simulation = Simulation(tiny_tlbr(k_off=0, phi=1), seed=1, engine=engine)
    assert simulation.advance() == "absorbed"
    assert simulation.events == 6
    assert math.isfinite(simulation.time)
    assert simulation.step() is None
    assert simulation.advance(1e9) == "absorbed"
    assert simulation.snapshot().absorbed
    simulation.update(tiny_tlbr(k_off=1, phi=1))
    assert simulation.step().time > 1e9


@pytest.mark.parametrize("engine", ["dbt", "graph"])
@pytest.mark.parametrize(
    "model",
    [
        load("tlbr", n_ligands=0),
        Model([MoleculeType("A", 3, {})], []),
        load("patchy", n_particles=1),
    ],
)
def test_a_system_in_which_nothing_can_happen(model, engine):
    result = run(model, 1, samples=2, engine=engine)
    assert result["time"].tolist() == [0, 0.5, 1]
    assert result["events"].tolist() == result["mean_cluster_size"].tolist() == [0, 0, 0]


@pytest.mark.parametrize("engine", ["dbt", "graph"])
def test_null_events_come_at_the_rate_that_the_paper_gives(engine):
    # One L-R dimer that cannot break or grow: its 2 × 1 site pairs are tried at k_crosslink each.
    model = tiny_tlbr(n_ligands=1, n_receptors=1, k_off=0, k_capture=100, k_crosslink=3)
    simulation = Simulation(model, seed=1, engine=engine, sampling="rejection")
    simulation.advance(1000)
    nulls = simulation.null_events
    assert nulls == pytest.approx(6000, abs=4 * math.sqrt(6000))
    assert simulation.snapshot().values["rejection_ratio"] == nulls / (nulls + 1)


def test_a_tree_six_thousand_levels_deep():
    # One chain nucleates, and then free molecules join it one at a time.
    rule = BondRule("A.x", "A.y", k_on=0, k_on_first_free=1e6, k_on_both_free=1e-9, k_off=0)
    model = Model([MoleculeType("A", 6001, {"x": 1, "y": 1})], [rule])
    simulation = Simulation(model, seed=1, engine="dbt")
    simulation.advance()
    assert simulation.snapshot().values["dbt_depth"] == 6000
    simulation.update(Model(model.molecules, [BondRule("A.x", "A.y", k_on=0, k_off=1)]))
    simulation.advance(max_events=100)
    simulation.verify()
    assert simulation.snapshot().values["searched_per_break"] > 20


def test_events_are_put_into_words():
    simulation = Simulation(tiny_tlbr(n_ligands=1, n_receptors=1, k_crosslink=0), seed=1)
    assert [str(simulation.step()) for _ in range(2)] == [
        "A bond formed between L.r and R.l, joining a free L to a free R.",
        "A bond broke between L.r and R.l, leaving a free L and a free R.",
    ]


def test_auto_takes_the_graph_for_rings_and_the_dbt_for_trees():
    chosen = [
        Simulation(model).engine
        for model in (small(), small(phi=0.1), small(phi=1, steric_exponent=0.5, steric_split=1))
    ]
    assert chosen == ["dbt", "graph", "dbt"]


def test_the_papers_steric_split_is_an_option_that_changes_the_run():
    events = [
        run(small(steric_exponent=exponent, steric_split=option), 200, seed=1)["events"][-1]
        for exponent in (1, 0.3)
        for option in (0, 1)
    ]
    assert events[0] == events[1]
    assert events[2] != events[3]


@pytest.mark.parametrize("engine", ["dbt", "graph"])
def test_ligands_in_excess_take_no_memory(engine):
    few, many = (load("tlbr", n_ligands=n, n_receptors=1000) for n in (2000, 10**9))
    assert Simulation(many, engine=engine).nbytes == Simulation(few, engine=engine).nbytes
    result = run(many, 1, samples=1, seed=1, engine=engine)
    assert result["free_L"][-1] > 10**9 - 2001
    assert result["bonds"][-1] > 1990


@pytest.mark.parametrize("preset", PRESETS)
def test_the_memory_estimate_is_an_upper_bound(preset):
    model = load(preset)
    for engine in ("dbt", "graph", "graph-standard"):
        bound = memory_needed(model, tours=engine == "graph")
        assert Simulation(model, engine=engine).nbytes < bound


@pytest.mark.parametrize(
    ("changes", "engine"),
    [
        ({}, "dbt"),
        ({"phi": 0.3}, "graph"),
        ({"n_ligands": 10**9, "n_receptors": 500_000}, "dbt"),
        ({"n_ligands": 10**9, "n_receptors": 500_001}, "graph"),
    ],
)
def test_auto_takes_the_graph_for_rings_or_over_a_million_bonds(changes, engine):
    assert check_engine(load("tlbr", **changes), "auto") == engine


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda: load("tlbr", k_off=-1), "k_off must be a number from 0"),
        (lambda: load("tlbr", k_off=math.nan), "k_off"),
        (lambda: load("tlbr", k_capture=math.inf), "k_capture"),
        (lambda: load("tlbr", k_off="fast"), "k_off"),
        (lambda: load("tlbr", phi=2), "phi must be a number from 0 to 1, not 2"),
        (lambda: load("tlbr", ligand_valence=0), "ligand_valence"),
        (lambda: load("tlbr", n_ligands=2.5), "n_ligands must be a whole number"),
        (lambda: load("tlbr", n_ligands=10**5000), "n_ligands"),
        (lambda: load("tlbr", n_ligands=1e12, n_receptors=1e12), "n_receptors = 1e.12.*too large"),
        (lambda: load("tlbr", koff=1), "unknown parameter 'koff': did you mean 'k_off'"),
        (lambda: load("tlrb"), "did you mean 'tlbr'"),
        (lambda: MoleculeType("A", -1, {}), "count of A"),
        (lambda: MoleculeType("=A", 1, {}), "name '=A'"),
        (lambda: BondRule("A.x", "A.x", k_on=1, k_off=1, k_on_first_free=2), "like sites"),
        (lambda: Model(small().molecules, [BondRule("L.r", "R.x", k_on=1, k_off=1)]), "'R.x'"),
        (lambda: Model(small().molecules, small().rules * 2), "L.r-R.l is given 2 times"),
        (lambda: run("tlbr"), "model must be a Model"),
        (lambda: run(small(), -1), "t_end"),
        (lambda: run(head_to_tail()), "t_end is needed"),
        (lambda: run(small(), samples=0), "samples"),
        (lambda: run(small(), samples=10**6, replicates=10**6), "samples and replicates"),
        (lambda: run(small(), seed=-1), "seed"),
        (lambda: run(small(), engine="fast"), "unknown engine"),
        (lambda: run(head_to_tail(), 1, engine="dbt"), "one molecule carries both ends"),
        (lambda: run(small(steric_exponent=0.5, steric_split=1), engine="graph"), "steric_split"),
        (lambda: Simulation(small()).sample([2, 1]), "times must ascend"),
        (lambda: Simulation(small()).advance(math.nan), "until"),
    ],
)
def test_bad_input_is_named(call, named):
    with pytest.raises(InputError, match=named):
        call()


def test_a_refused_change_leaves_the_run_as_it_was():
    model = load("patchy", n_particles=50, k_on=0.01)
    refused, plain = (Simulation(model, seed=1, engine="dbt") for _ in range(2))
    refused.advance(1)
    with pytest.raises(InputError, match="need a reset"):
        refused.update(model.with_parameters(valence=3))
    with pytest.raises(InputError, match="graph engine"):
        refused.update(model.with_parameters(phi=1))
    assert refused.sample([9]).tolist() == plain.sample([9]).tolist()
