"""The public functions, used the way that people slip, and as Python objects."""

import copy
import io
import pickle

import numpy as np
import pytest

import dbtsim_core as dbt
from dbtsim_core.formats.loading import read_bngl
from dbtsim_core.formats.saved import read_saved, write_saved
from dbtsim_core.lowering.lowering import Lowering
from tests.formats.test_saved import MODES, TRIVALENT, under_way

MOLECULE = dbt.MoleculeType("A", 3, {"x": 2})
SLIPS = {
    "molecules must be a list": lambda _: dbt.Model(MOLECULE, []),
    "a molecule must be a MoleculeType": lambda _: dbt.Model({"A": 3}, []),
    "a rule must be a BondRule": lambda _: dbt.Model([MOLECULE], [("A.x", "A.x")]),
    "first site must be a str": lambda _: dbt.BondRule(MOLECULE, "A.x", k_on=1, k_off=1),
    "steric_split must be True": lambda _: dbt.Model([MOLECULE], [], steric_split="no"),
    "rings must be True": lambda _: dbt.load("m.bngl", rings="no"),
    "equilibrium must be True": lambda s: dbt.sweep(s.model, {}, equilibrium="no"),
    "stream must be a list": lambda s: s.restart(1),
    "stream must be a whole number": lambda s: s.restart([-1]),
    "until must be a number": lambda s: s.advance(np.array([30, 40])),
    "times must be a list of numbers, not 'soon'": lambda s: s.sample("soon"),
    "times must be a list of numbers, not array": lambda s: s.sample(np.full((2, 2), 30)),
    "progress must be a function, not True": lambda s: s.sample([30], True),
    "progress must be a function, not 1": lambda s: dbt.sweep(s.model, {}, progress=1),
    "model must be a Model.*k_off": lambda s: s.update({"k_off": 1}),
    "model must be a Model.*not 'blbr'": lambda _: dbt.gel_points("blbr", "k_off"),
    "model must be a Model.*not 'patchy'": lambda _: dbt.to_bngl("patchy"),
    "time must be a number": lambda s: dbt.gel_points(s.model, "k_off", time=[1, 2]),
    "changes must be a Change": lambda s: dbt.predict(s.model, changes=[(1, s.model)]),
    "simulation must be a Simulation": lambda s: dbt.save("run.dbtsim", s),
    "history must map names": lambda s: dbt.save(s, "run.dbtsim", np.zeros((2, 2))),
    "path of a file, not None": lambda s: dbt.save(s, None),
    "path of a file, not 0": lambda _: dbt.restore(0),
    "must be a Census": dbt.cluster_statistics,
    "forest must be a Forest": dbt.to_newick,
    "graph must be a SiteGraph": lambda s: dbt.to_graphml(s.forest()),
    "tree must be a Forest": lambda s: dbt.split_scenarios(s, 0),
    "cluster_id must be": lambda s: s.forest().tree([1, 2]),
    "seed must be": lambda s: s.forest().sample_graph(-1),
}


@pytest.mark.parametrize("message", SLIPS)
def test_a_slip_is_named_and_loses_nothing(message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    simulation = under_way("dbt", {})
    before = simulation.snapshot().values
    with pytest.raises(dbt.InputError, match=message) as refusal:
        SLIPS[message](simulation)
    assert "\n" not in str(refusal.value)
    assert simulation.snapshot().values == before
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("engine", "parameters"), MODES)
def test_a_copy_carries_on_by_itself_and_can_be_saved(engine, parameters):
    simulation = under_way(engine, parameters)
    copies = [copy.copy(simulation), pickle.loads(pickle.dumps(simulation))]
    expected = simulation.sample([25, 30]).tobytes()
    simulation.update(simulation.model.with_parameters(k_off=3))
    for each in copies:
        assert each.sample([25, 30]).tobytes() == expected
        write_saved(file := io.BytesIO(), each)
        restored = read_saved(file.getvalue(), "run").simulation
        assert (restored.time, len(restored.changes)) == (30, 1)


def test_results_compare_by_their_numbers_and_models_can_be_keys():
    model = dbt.load("patchy", n_particles=50, k_on=0.01)
    assert dbt.run(model, seed=1) == dbt.run(model, seed=1) != dbt.run(model, seed=2)
    assert {model: 1}[model.with_parameters()] == 1


def test_a_file_is_read_once_however_often_its_rates_changed(monkeypatch):
    text = TRIVALENT + "begin functions\n  off() = km\nend functions\n"
    simulation = dbt.Simulation(read_bngl(text).build(), seed=1)
    for step in range(1, 30):
        simulation.advance(step / 10)
        simulation.update(simulation.model.with_parameters(kp=step))
    write_saved(file := io.BytesIO(), simulation)
    builds, build = [], Lowering.__call__
    monkeypatch.setattr(Lowering, "__call__", lambda *a: builds.append(a) or build(*a))
    restored = read_saved(file.getvalue(), "run").simulation
    assert len(builds) == 1
    assert restored.changes == simulation.changes
    earlier = restored.changes[1].after
    assert earlier.parameters == {"kp": 2}
    assert dbt.run(earlier, 0, seed=1)["off"][0] == 100


def test_only_the_latest_of_many_texts_are_read():
    models = [read_bngl(TRIVALENT.replace("0.01", str(k))).build() for k in range(1, 6)]
    simulation = dbt.Simulation(models[0], seed=1)
    for model in models[1:]:
        simulation.update(model)
    write_saved(file := io.BytesIO(), simulation)
    changes = read_saved(file.getvalue(), "run").simulation.changes
    assert changes == simulation.changes
    assert [change.after.parameters.get("kp") for change in changes] == [None, 3, 4, 5]


def test_what_the_public_functions_return_can_be_pickled():
    simulation = under_way("dbt", {})
    forest, theory = simulation.forest(), dbt.predict(simulation.model, [1, 2])
    tree = forest.tree(forest.cluster_ids[0])
    for result in (theory, dbt.run(simulation.model, 1), dbt.sweep(simulation.model, {}, t_end=1)):
        assert pickle.loads(pickle.dumps(result)) == copy.deepcopy(result) == result
    scenarios = dbt.split_scenarios(tree, 0)
    assert repr(pickle.loads(pickle.dumps(scenarios))) == repr(scenarios)
