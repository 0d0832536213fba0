"""A model that was changed after it was built must not pass for its preset or file."""

import copy
import io
import pickle
from dataclasses import replace

import pytest

import dbtsim_core as dbt
from dbtsim_core.formats.export import editable_text
from dbtsim_core.formats.loading import read_bngl
from dbtsim_core.formats.saved import read_saved, write_saved
from tests.formats.texts import CROSSLINKING

SMALL = dbt.load("tlbr", n_ligands=100, n_receptors=150, k_capture=1e-4, k_crosslink=1e-2)
HINDERED = replace(SMALL, steric_exponent=0.2)
FROM_FILE = read_bngl(CROSSLINKING).build()


class Seven:
    names = ("seven",)

    def measure(self, state):
        return [7]


def faster(model, factor):
    return replace(model, rules=[replace(r, k_off=factor * r.k_off) for r in model.rules])


def saved_and_restored(*models):
    simulation = dbt.Simulation(models[0], seed=1)
    for model in models[1:]:
        simulation.update(model)
    write_saved(file := io.BytesIO(), simulation)
    return read_saved(file.getvalue(), "run").simulation


@pytest.mark.parametrize(
    "model",
    [HINDERED, faster(SMALL, 2), replace(SMALL, size_by=None), replace(SMALL, observer=Seven())],
)
@pytest.mark.parametrize(
    "use",
    [
        lambda model: dbt.sweep(model, {"k_off": [0.1]}, t_end=50, seed=1),
        lambda model: model.with_parameters(k_off=0.1),
        lambda model: dbt.gel_points(model, "k_off"),
    ],
)
def test_its_parameters_are_refused(model, use):
    assert model.parameters == {}
    with pytest.raises(dbt.InputError, match="changed after it was built from tlbr"):
        use(model)


def test_it_runs_as_itself_with_the_presets_defaults():
    result = dbt.run(HINDERED, seed=1)
    assert result == dbt.run(SMALL.with_parameters(steric_exponent=0.2), seed=1)
    assert dbt.sweep(HINDERED, {}, seed=1)["bonds"] == result["bonds"][-1]


def test_its_sweep_is_not_taken_for_the_presets(tmp_path):
    dbt.sweep(SMALL, {}, t_end=1, output=tmp_path / "rows.csv")
    with pytest.raises(dbt.InputError, match="holds another sweep"):
        dbt.sweep(HINDERED, {}, t_end=1, output=tmp_path / "rows.csv")


@pytest.mark.parametrize("model", [SMALL, FROM_FILE])
@pytest.mark.parametrize(
    "again", [replace, copy.copy, copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))]
)
def test_a_copy_is_no_change(model, again):
    assert again(model).parameters == model.parameters != {}
    assert again(faster(model, 2)).parameters == {}


@pytest.mark.parametrize("model", [SMALL, FROM_FILE])
def test_a_saved_run_knows_which_of_its_models_were_changed(model):
    restored = saved_and_restored(faster(model, 2), model, faster(model, 3))
    models = [change.before for change in restored.changes] + [restored.model]
    assert models == [faster(model, 2), model, faster(model, 3)]
    assert [each.parameters for each in models] == [{}, model.parameters, {}]
    assert restored.columns == dbt.Simulation(model).columns


def test_another_machines_rounding_is_no_change():
    assert saved_and_restored(faster(SMALL, 1 + 1e-15)).model.parameters == SMALL.parameters


def test_the_editor_shows_the_change_and_not_the_file():
    changed = faster(FROM_FILE, 2)
    assert read_bngl(editable_text(changed)).build() == changed


@pytest.mark.parametrize(
    "changed",
    [
        replace(FROM_FILE, size_by="R"),
        replace(FROM_FILE, observer=None),
        replace(FROM_FILE, rules=[]),
        FROM_FILE.with_counts([3, 4]),
    ],
)
def test_what_is_saved_can_be_restored(changed):
    restored = saved_and_restored(changed)
    assert (restored.model, restored.model.parameters) == (changed, {})
    assert restored.columns == dbt.Simulation(changed).columns


def test_what_could_not_be_restored_is_not_saved_and_an_export_says_what_it_loses():
    molecules = [replace(m, sites=dict.fromkeys(m.sites, 5)) for m in FROM_FILE.molecules]
    with pytest.raises(dbt.InputError, match="cannot be saved"):
        saved_and_restored(replace(FROM_FILE, molecules=molecules))
    with pytest.warns(dbt.InputWarning, match="observables are left out"):
        dbt.to_bngl(faster(FROM_FILE, 2))
