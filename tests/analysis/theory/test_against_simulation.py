"""Theory against the engines, wherever theory claims to hold."""

import csv
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

from dbtsim_core import BondRule, Model, MoleculeType, Simulation, load, run
from dbtsim_core.analysis.theory import predict, validity
from tests.engines.strategies import models, seeded

NOT_OBSERVED = ("time", "branching_ratio")


def disagreements(theory, rows, columns, slack=0.01):
    """The columns in which `rows` (replicates, times, columns) are off, and how much was compared.

    `slack` allows for finite size, and so does a floor of a few molecules.
    """
    mean, error = rows.mean(axis=0), rows.std(axis=0, ddof=1) / math.sqrt(len(rows))
    off, compared = set(), 0
    for name in set(theory) - set(NOT_OBSERVED):
        i, expected = columns.index(name), theory[name]
        if name == "gel_fraction":  # a sol's largest cluster is small, but not nothing
            expected = np.where(expected > 0, expected, np.nan)
        floor = 0 if "size" in name or "occupancy" in name or "fraction" in name else 3
        allowed = 5 * error[:, i] + slack * np.abs(expected) + floor
        compared += np.isfinite(expected).sum()
        if (np.abs(mean[:, i] - expected) > allowed).any():
            off.add(name)
    return off, compared


def simulate(model, times, replicates=12):
    simulation = Simulation(model, seed=5)
    rows = []
    for replicate in range(replicates):
        simulation.restart([replicate])
        rows.append(simulation.sample(times))
    return np.array(rows), simulation.columns


def compare(model, times, theory_of=None, **options):
    theory = predict(theory_of or model, times)
    return disagreements(theory, *simulate(model, times), **options)


SOLS = {
    "tlbr": ({"k_off": 0.3}, 60),
    "blbr": ({"k_off": 0.05}, 200),
    "patchy": ({"k_off": 0.15}, 50),
    "condensate": ({"k_off_sh2": 0.1, "k_off_sh3": 0.2}, 80),
}


@pytest.mark.slow
@pytest.mark.parametrize("preset", SOLS)
def test_every_preset_below_its_gel_point_in_time_and_at_equilibrium(preset):
    parameters, settled = SOLS[preset]
    model, times = load(preset, **parameters), settled * np.array([0.02, 0.05, 0.15, 0.4, 1])
    rows, columns = simulate(model, times)
    off, compared = disagreements(predict(model, times), rows, columns)
    assert not off and compared >= 6 * len(times)
    off, compared = disagreements(predict(model), rows[:, -1:], columns)
    assert not off and compared >= 6


@pytest.mark.parametrize("preset", ["tlbr", "patchy", "condensate"])
def test_free_rings_follow_theory_into_the_gel(preset):
    model, times = load(preset, phi=1), [5, 10, 70, 100]
    assert compare(model, times) == (set(), len(times) * (len(predict(model)) - 2) - 4)


def test_a_theory_of_independent_sites_would_be_caught():
    model = load("tlbr", k_off=0.3)
    # As many bonds at equilibrium, but spread evenly over the ligands' sites.
    bonds = predict(model)["bonds"]
    k_on = 0.3 * bonds / (30_000 - bonds) ** 2
    wrong = model.with_parameters(k_capture=k_on, k_crosslink=k_on)
    off, _ = compare(model, [60], theory_of=wrong)
    assert "bonds" not in off and {"free_L", "clusters", "mean_cluster_size"} <= off


def test_a_restricted_gel_would_be_caught():
    off, _ = compare(load("tlbr", k_off=0.03), [60], theory_of=load("tlbr", k_off=0.03, phi=1))
    assert {"bonds", "rings"} <= off


def nucleating(**rates):
    return Model(
        [MoleculeType("A", 40_000, {"x": 3})],
        [BondRule("A.x", "A.x", k_on=2e-5, k_ring=2e-5, **rates)],
    )


def test_correlated_neighbours_are_left_out_and_would_be_caught(monkeypatch):
    model = nucleating(k_off=0, k_on_first_free=1e-6, k_on_second_free=1e-6, k_on_both_free=1e-6)
    times = [0.5, 1]
    assert compare(model, times) == (set(), 2 * len(times))
    assert "both partners of A.x-A.x" in predict(model, times).note
    monkeypatch.setattr(validity, "correlation", lambda *_, **__: "")
    assert "mean_cluster_size" in compare(model, [1.5], slack=0)[0]


def test_detailed_balance_undoes_the_correlation():
    model = nucleating(k_off=1.4, k_on_first_free=1e-5, k_on_second_free=1e-5, k_on_both_free=5e-6)
    off, compared = disagreements(predict(model), *simulate(model, [12]))
    assert not off and compared >= 6
    assert math.isnan(predict(model, 12)["mean_cluster_size"])


def enlarged(model, factor=2000):
    on_rates = ("k_on", "k_ring", "k_on_first_free", "k_on_second_free", "k_on_both_free")
    rules = [
        replace(
            rule, **{k: v / factor / 8 for k in on_rates if (v := getattr(rule, k)) is not None}
        )
        for rule in model.rules
    ]
    rules = [replace(rule, k_ring=min(rule.k_ring, rule.k_on)) for rule in rules]
    molecules = [replace(molecule, count=molecule.count * factor) for molecule in model.molecules]
    return replace(model, molecules=molecules, rules=rules)


@pytest.mark.slow
@seeded(40)
@given(models(steric=False))
def test_random_models(small):
    model, times = enlarged(small), np.array([0.03, 0.1, 0.3, 1])
    # Finite size blurs the gel point further out than where theory stops.
    times = times[~(np.abs(predict(model, times)["branching_ratio"] - 1) < 0.25)]
    assert compare(model, times, slack=0.02)[0] == set()


def test_rates_that_change_in_mid_run():
    model, rows = load("tlbr", k_off=0.4), []
    for replicate in range(12):
        simulation = Simulation(model, seed=5, stream=[replicate])
        before = simulation.sample([5, 10])
        simulation.update(model.with_parameters(k_off=2, k_capture=3e-6))
        rows.append([*before, *simulation.sample([10.3, 12])])
    times, rows = [5, 10, 10.3, 12], np.array(rows)
    theory = predict(simulation.model, times, changes=simulation.changes)
    assert disagreements(theory, rows, simulation.columns) == (set(), 7 * len(times))
    assert disagreements(predict(model, times), rows, simulation.columns)[0]


@pytest.mark.parametrize("preset", ["tlbr", "condensate"])
def test_the_size_distribution_in_time(preset):
    simulation, seen = Simulation(load(preset), seed=5), np.zeros(21)
    for replicate in range(10):
        simulation.restart([replicate])
        simulation.advance(10)
        seen += np.bincount(simulation.census().sizes, minlength=21)[:21]

    def chi_squared(time):
        expected = 10 * predict(simulation.model, 20).size_distribution(time, largest=20)
        common = expected > 5
        return np.mean((seen[1:] - expected)[common] ** 2 / expected[common])

    assert chi_squared(10) < 2.5 < chi_squared(12)


def test_columns_are_named_as_in_a_run():
    model = load("condensate")
    assert set(predict(model)) - set(run(model, 0)) == {"branching_ratio"}


def test_the_reference_equilibria(shared):
    with (shared / "reference" / "tlbr_equilibrium.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["phi"] == "1"]
    for row in rows:
        expected = predict(load("tlbr", phi=1, k_off=row["k_off"]))[row["observable"]]
        allowed = 4 * float(row["standard_error"]) + 0.01 * expected
        assert abs(float(row["mean"]) - expected) < allowed, row
    assert rows
