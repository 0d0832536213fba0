import numpy as np
import pytest
from scipy.signal import lfilter

from dbtsim_core import BondRule, Model, MoleculeType, load
from dbtsim_core.analysis.theory import predict
from dbtsim_core.studies.sweeps import averages, sweep

SMALL = load("tlbr", n_ligands=1000, n_receptors=1500, k_capture=6.67e-6, k_crosslink=6.67e-4)


def correlated_noise(columns, memory=0.8, n=200):
    white = np.random.default_rng(1).normal(size=(n + 100, columns))
    return lfilter([1], [1, -memory], white, axis=0)[100:]


@pytest.mark.parametrize("memory", [0, 0.5, 0.87])
def test_errors_allow_for_autocorrelation(memory):
    series = correlated_noise(2000, memory)
    reported = np.sqrt(np.mean(averages.standard_errors(series) ** 2))
    assert reported == pytest.approx(series.mean(axis=0).std(), rel=0.15)


def test_drift_and_transients_are_flagged_and_noise_is_not():
    noise, time = correlated_noise(200), np.linspace(0, 1, 200)[:, None]

    def share_settled(series):
        return np.mean([averages.is_settled(column[:, None]) for column in series.T])

    assert share_settled(noise) > 0.9
    assert share_settled(noise + 15 * time) < 0.1
    assert share_settled(noise + 25 * np.exp(-10 * time)) < 0.1


@pytest.mark.slow
def test_averages_scatter_about_theory_as_their_errors_say(monkeypatch):
    model = SMALL.with_parameters(k_off=0.6)

    def scatter():
        result = sweep(model, {}, equilibrium=True, replicates=60, seed=1)
        assert result["settled"].all()
        off = result["bonds"] - predict(model)["bonds"]
        return np.sqrt(np.mean(off**2) / np.mean(result["bonds_error"] ** 2))

    assert 0.7 < scatter() < 1.35
    monkeypatch.setattr(averages, "standard_errors", lambda s: s.std(axis=0) / len(s) ** 0.5)
    monkeypatch.setattr(averages, "is_settled", lambda series: True)
    assert scatter() > 2


def test_burn_in_follows_the_models_time_scales():
    def burn_in(model):
        return averages.burn_in(model, lambda: None).time

    slower = load("tlbr", k_off=1e-4, k_capture=6.67e-10, k_crosslink=6.67e-8)
    assert burn_in(slower) == pytest.approx(1000 * burn_in(load("tlbr")), rel=0.15)
    assert burn_in(load("tlbr", k_off=1e-3)) == 5000


def test_a_run_that_is_cut_short_is_flagged():
    result = sweep(SMALL, {"k_off": [0.01, 5]}, t_end=20, equilibrium=True, seed=1)
    assert result["settled"].tolist() == [False, True]
    assert result["time"].tolist() == [20, 20]


def test_a_bond_that_hardly_ever_breaks_is_flagged_and_not_waited_for():
    molecules = [MoleculeType("A", 20, {"fast": 1, "slow": 1})]
    rules = [
        BondRule(f"A.{s}", f"A.{s}", k_on=1, k_off=k) for s, k in [("fast", 1), ("slow", 1e-20)]
    ]
    assert sweep(Model(molecules, rules), {}, equilibrium=True, seed=1)["settled"] == [False]


@pytest.mark.parametrize("sampling", ["rejection-free", "rejection"])
def test_a_run_that_can_do_no_more_has_settled(sampling):
    vary = {"k_off": [0], "n_ligands": [0, 100], "k_capture": [0, 1e-3]}
    result = sweep(SMALL, vary, equilibrium=True, seed=1, sampling=sampling)
    assert result["bonds"].tolist() == [0, 0, 0, 300]
    assert result["settled"].all() and not result["bonds_error"].any()
