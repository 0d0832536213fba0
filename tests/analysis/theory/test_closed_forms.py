"""Theory against formulas that are derived without it."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq
from scipy.special import gammaln

from dbtsim_core import BondRule, InputError, Model, MoleculeType, load
from dbtsim_core.analysis.theory import gel_points, predict


def patchy_at(p, valence, **parameters):
    """1,000,000 patchy particles with a share `p` of their sites bound at equilibrium."""
    k_on = p / (1 - p) ** 2 / (valence * 1e6)
    return load("patchy", n_particles=10**6, valence=valence, k_on=k_on, k_off=1, **parameters)


@pytest.mark.slow
def test_the_papers_system():
    assert gel_points(load("tlbr"), "k_off") == [approx(0.1547, abs=5e-5)]
    theory = predict(load("tlbr", k_off=0.4))
    assert round(theory["bonds"]) == 10_235
    assert round(theory["clusters"]) == 2_645
    assert round(theory["mean_cluster_size"], 2) == 4.88
    assert theory.note == ""


@pytest.mark.slow
@pytest.mark.parametrize("valence", [3, 4, 7, 1000])
def test_patchy_particles_gel_at_one_over_f_minus_one(valence):
    model = load("patchy", valence=valence, phi=1)
    (k_off,) = gel_points(model, "k_off", 1e-3, 1e5)
    bonds = predict(model.with_parameters(k_off=k_off))["bonds"]
    assert 2 * bonds / (valence * 20_000) == approx(1 / (valence - 1), rel=1e-5)


def test_irreversible_patchy_particles_gel_when_stockmayer_says():
    # p = c t / (1 + c t), with c the rate at which a site binds at the start.
    c = 5e-7 * 4 * 20_000
    assert predict(load("patchy", k_off=0), 100).gel_time == approx(0.5 / c, rel=1e-4)
    assert predict(load("patchy", k_off=0), 0.49 / c).gel_time is None


@pytest.mark.parametrize(("p", "f"), [(0.2, 4), (0.333, 4), (0.6, 3), (0.9, 2)])
def test_stockmayers_size_distribution(p, f):
    n = np.arange(1, 151)
    ways = gammaln(f * n - n + 1) - gammaln(n + 1) - gammaln(f * n - 2 * n + 3)
    expected = 1e6 * f * np.exp(ways) * p ** (n - 1) * (1 - p) ** (f * n - 2 * n + 2)
    expected[0] = 0  # a monomer is no cluster
    found = predict(patchy_at(p, f, phi=1)).size_distribution(largest=150)
    assert found == approx(expected, rel=1e-4, abs=1e-4)


def test_florys_mean_size_and_gel_fraction():
    sol, gel = predict(patchy_at(0.4, 3)), predict(patchy_at(0.7, 3, phi=1))
    assert sol["average_cluster_occupancy"] == approx((1 + 0.4) / (1 - 2 * 0.4), rel=1e-5)
    assert gel["gel_fraction"] == approx(1 - (0.3 / 0.7) ** 3, rel=1e-5)
    assert gel["branching_ratio"] == approx(1.4, rel=1e-5)


def test_a_ligand_in_vast_excess_by_detailed_balance():
    # With s free receptor sites, ligands with 1, 2 and 3 bonds follow from the free ones.
    def ligands(s):
        first, next_ = 6.67e-16 * 1e4 * s / 0.1, 6.67e-5 * s / 0.1
        weights = np.array([1, 3 * first, 3 * first * next_, first * next_**2])
        return 1e9 * weights / weights.sum()

    s = brentq(lambda s: s + ligands(s) @ np.arange(4) - 2000, 0, 2000, xtol=1e-10)
    theory = predict(load("tlbr", n_ligands=1e9, n_receptors=1000, k_capture=6.67e-12))
    assert theory["bonds"] == approx(2000 - s, rel=1e-5)
    assert 1e9 - theory["free_L"] == approx(ligands(s)[1:].sum(), rel=1e-5)


def test_dimers_in_time():
    model = Model([MoleculeType("A", 1000, {"x": 1})], [BondRule("A.x", "A.x", k_on=2, k_off=0)])
    times = np.array([1e-3, 0, 1e-5, 1e3])
    assert predict(model, times)["free_A"] == approx(1000 / (1 + 2000 * times), rel=1e-4, abs=1e-3)


def test_too_much_ligand_dissolves_the_gel():
    fewest, most = gel_points(load("tlbr"), "n_ligands")
    ratios = [
        predict(load("tlbr", n_ligands=n))["branching_ratio"]
        for n in (fewest - 1, fewest, most, most + 1)
    ]
    assert [ratio > 1 for ratio in ratios] == [False, True, True, False]


@pytest.mark.slow
def test_a_gel_is_found_in_a_small_part_of_a_wide_range():
    assert gel_points(load("tlbr"), "n_ligands", 0, 1e8) == [6826, 201064]


@pytest.mark.slow
def test_chains_never_gel():
    assert gel_points(load("blbr"), "k_off", 0, 1) == []


def test_many_site_types_are_as_good_as_one():
    sites = {f"s{i}": 1 for i in range(100)}
    spelt_out = Model(
        [MoleculeType("A", 1000, sites), MoleculeType("B", 500, {"a": 2})],
        [BondRule(f"A.{site}", "B.a", k_on=1e-6, k_off=0.2) for site in sites],
    )
    lumped = Model(
        [MoleculeType("A", 1000, {"s": 100}), MoleculeType("B", 500, {"a": 2})],
        [BondRule("A.s", "B.a", k_on=1e-6, k_off=0.2)],
    )
    assert dict(predict(spelt_out, 3)) == approx(dict(predict(lumped, 3)), rel=1e-4, nan_ok=True)


@pytest.mark.parametrize("times", [-1, math.nan, [1, math.inf], [[1]], "soon", None])
def test_bad_times_are_refused(times):
    with pytest.raises(InputError, match="times must be"):
        predict(load("tlbr"), times)
