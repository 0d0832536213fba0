"""10,000 ligands and 15,000 receptors, where no master equation reaches."""

import csv

import numpy as np
import pytest

from dbtsim_core import Simulation, load, run

pytestmark = pytest.mark.slow

OBSERVABLES = ["bonds", "free_L", "free_R", "clusters", "mean_cluster_size"]
BATCHES = 16
#: k_off: (burn-in, length of a batch), in seconds.
SCHEDULE = {1: (20, 20), 0.4: (60, 40), 0.2: (120, 60), 0.1: (150, 40), 0.01: (600, 150)}


def equilibrium(engine, k_off, shorter=1, **parameters):
    """{observable: (mean, standard error)} from batch means."""
    burn_in, batch = SCHEDULE[k_off]
    simulation = Simulation(load("tlbr", k_off=k_off, **parameters), seed=7, engine=engine)
    rows = simulation.sample(burn_in + np.arange(BATCHES * 20) * batch / shorter / 20)
    means = rows.reshape(BATCHES, 20, -1).mean(axis=1)
    errors = means.std(axis=0, ddof=1) / np.sqrt(BATCHES)
    return dict(zip(simulation.columns, zip(means.mean(axis=0), errors, strict=True), strict=True))


def worst_deviation(ours, shared, phi, k_off):
    with (shared / "reference/tlbr_equilibrium.csv").open() as file:
        rows = [
            r for r in csv.DictReader(file) if (float(r["phi"]), float(r["k_off"])) == (phi, k_off)
        ]
    assert [row["observable"] for row in rows] == OBSERVABLES
    return max(
        abs(ours[row["observable"]][0] - float(row["mean"]))
        / np.hypot(ours[row["observable"]][1], float(row["standard_error"]))
        for row in rows
    )


@pytest.mark.parametrize("k_off", SCHEDULE)
@pytest.mark.parametrize(("engine", "phi"), [("dbt", 0), ("dbt", 1), ("graph", 1)])
def test_equilibrium_matches_the_outside_reference(shared, engine, phi, k_off):
    deep_trees = engine == "dbt" and phi == 1 and k_off <= 0.1
    ours = equilibrium(engine, k_off, shorter=4 if deep_trees else 1, phi=phi)
    assert worst_deviation(ours, shared, phi, k_off) < 4


def test_a_rate_that_is_two_percent_off_is_caught(shared):
    ours = equilibrium("dbt", 0.4, k_crosslink=6.67e-5 * 1.02)
    assert worst_deviation(ours, shared, 0, 0.4) > 4


def end_states(engine, seed, **parameters):
    result = run(load("tlbr", **parameters), 30, samples=1, replicates=16, seed=seed, engine=engine)
    names = [*OBSERVABLES, "largest_cluster", "rings", "dbt_depth"]
    return np.array([result[name][1::2] for name in names])


def worst_difference(a, b):
    error = np.sqrt((a.var(axis=1, ddof=1) + b.var(axis=1, ddof=1)) / a.shape[1])
    return np.max(np.abs(a.mean(axis=1) - b.mean(axis=1)) / np.maximum(error, 1e-12))


@pytest.mark.parametrize(
    "parameters",
    [
        {"k_off": 0.03},
        {"k_off": 0.03, "phi": 0.3},
        {"k_off": 0.03, "phi": 1},
        {"k_off": 0.03, "phi": 0.3, "steric_exponent": 2 / 3, "k_crosslink": 1e-3},
    ],
    ids=str,
)
def test_engines_agree(parameters):
    dbt = end_states("dbt", 1, **parameters)
    assert worst_difference(dbt, end_states("graph", 2, **parameters)) < 4
    assert worst_difference(dbt, end_states("graph", 2, **parameters, k_capture=7e-7)) > 4
