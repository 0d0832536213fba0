"""Adding and removing free monomers in mid-run."""

import copy
import io
import json
import pickle
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dbtsim_core as dbt
from dbtsim_core.formats.saved import read_saved, write_saved
from tests.engines.master_equation import exact_law, p_value, simulated_outcomes
from tests.engines.tiny_systems import SIGNIFICANCE, three_types, tiny_tlbr
from tests.formats.texts import model

ENGINES = ["dbt", "graph", "graph-standard"]


def under_way(engine="dbt", **changes):
    values = {"n_ligands": 40, "n_receptors": 60, "k_capture": 0.002, "k_crosslink": 0.01}
    simulation = dbt.Simulation(dbt.load("tlbr", **values | changes), seed=3, engine=engine)
    simulation.advance(5)
    return simulation


@pytest.mark.slow
@pytest.mark.parametrize(("engine", "phi"), [*((e, 0.4) for e in ENGINES), ("graph", 1)])
def test_the_law_after_an_addition_is_the_master_equations(engine, phi):
    start = tiny_tlbr(n_ligands=1, phi=phi, k_capture=1)
    seen = simulated_outcomes(start, 0.4, 2000, start, "L", engine=engine)
    assert p_value(seen, exact_law(start, 0.4, start, "L")) > SIGNIFICANCE
    there_from_the_start = exact_law(start.with_parameters(n_ligands=2), 0.8)
    assert p_value(seen, there_from_the_start) < SIGNIFICANCE


@pytest.mark.parametrize("engine", ENGINES)
@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.sampled_from("ABC"), st.integers(0, 12)), min_size=1, max_size=5))
def test_the_clusters_stay_as_they_are(engine, settings):
    simulation = dbt.Simulation(three_types(ring=1), seed=len(settings), engine=engine)
    for molecule, number in settings:
        simulation.advance(max_events=30)
        before, counters = simulation.forest(), (simulation.time, simulation.events)
        simulation.set_monomers(molecule, number)
        simulation.verify()
        after = simulation.forest()
        assert (simulation.time, simulation.events) == counters
        assert simulation.snapshot().values[f"free_{molecule}"] == number
        assert np.array_equal(after.rule, before.rule)
        assert np.array_equal(
            after.free_sites[after.n_molecules :], before.free_sites[before.n_molecules :]
        )


def test_rates_can_change_afterwards_and_a_restart_has_the_first_counts():
    simulation = under_way()
    first = simulation.model
    simulation.add_monomers("L", 10**9)
    simulation.update(first.with_parameters(k_off=2))
    assert simulation.counts.tolist() == [10**9 + 40, 60]
    assert str(simulation.changes[0]) == "+1,000,000,000 L"
    simulation.update(first)
    simulation.restart()
    simulation.advance(5)
    assert simulation.snapshot().values == under_way().snapshot().values


@pytest.mark.parametrize("engine", ENGINES)
def test_a_saved_run_and_a_copy_keep_it(engine):
    simulation = under_way(engine, phi=0.5)
    simulation.add_monomers("R", 500)
    simulation.update(simulation.model.with_parameters(k_off=1))
    simulation.advance(6)
    simulation.set_monomers("R", 0)
    write_saved(file := io.BytesIO(), simulation)
    restored = read_saved(file.getvalue(), "run").simulation
    copies = [restored, copy.copy(simulation), pickle.loads(pickle.dumps(simulation))]
    expected = simulation.sample([7, 9]).tobytes()
    for each in copies:
        assert each.changes == simulation.changes and len(each.changes) == 3
        assert each.model.parameters == simulation.model.parameters
        assert each.sample([7, 9]).tobytes() == expected


def test_only_a_run_that_needs_version_2_is_saved_as_that():
    def version(simulation):
        write_saved(file := io.BytesIO(), simulation)
        return json.loads(zipfile.ZipFile(file).read("run.json"))["version"]

    simulation = under_way()
    assert version(simulation) == 1
    simulation.add_monomers("L", 1)
    assert version(simulation) == 2


@pytest.mark.parametrize(
    ("molecule", "number", "message"),
    [
        ("X", 1, "unknown molecule type 'X'"),
        ("L", -1000, r"L to add \(there are \d+ free\)"),
        ("L", 0.5, "whole number"),
        ("R", 10**15 - 20, "count of R"),
    ],
)
def test_a_refusal_changes_nothing(molecule, number, message):
    simulation = under_way()
    with pytest.raises(dbt.InputError, match=message):
        simulation.add_monomers(molecule, number)
    assert not simulation.changes
    assert simulation.sample([9]).tobytes() == under_way().sample([9]).tobytes()


@pytest.mark.parametrize(
    "blocks",
    [
        {"seeds": "A(x) 9; C() 0", "rules": "A(x) + C() -> C() 1"},
        {
            "seeds": "A(x) 9",
            "molecule_types": "A(x); C(y~a~b)",
            "rules": "A(x) + C(y~a) -> A(x!1).C(y~a!1) 1",
        },
    ],
)
def test_a_molecule_whose_rules_were_set_aside_cannot_be_added(blocks):
    with pytest.raises(dbt.InputError, match="give C a seed above 0"):
        dbt.Simulation(model(**blocks)).add_monomers("C", 5)


def test_theory_ends_at_an_addition():
    simulation = under_way(k_off=5)
    simulation.add_monomers("L", 100)
    theory = dbt.predict(simulation.model, [4, 6], changes=simulation.changes)
    assert theory["bonds"][0] == pytest.approx(dbt.predict(simulation.model, 4)["bonds"], rel=1e-4)
    assert np.isnan(theory["bonds"][1]) and "have been added" in theory.note
