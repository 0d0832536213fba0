"""Where theory stops, what it says then, and that no valid model breaks it."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dbtsim_core import BondRule, InputError, Model, MoleculeType, load
from dbtsim_core.analysis.theory import gel_points, predict
from dbtsim_core.analysis.theory.kinetics import Equations
from dbtsim_core.analysis.theory.occupancy import Occupancy
from dbtsim_core.running import Change
from tests.engines.strategies import models, seeded


def test_trees_stop_at_the_gel_point():
    times = np.linspace(0, 100, 101)
    theory = predict(load("tlbr"), times)
    assert (np.isfinite(theory["bonds"]) == (times <= theory.gel_time)).all()
    assert np.isnan(theory.size_distribution(50)).all()
    assert theory.note.startswith("Theory stops at the gel point")
    assert predict(load("tlbr"), times[:20]).note == ""


def test_a_gel_that_has_dissolved_still_ends_a_curve_but_not_the_equilibrium():
    gel, sol = load("tlbr"), load("tlbr", k_off=0.4)
    changes = [Change(50, gel, sol)]
    theory = predict(sol, [1, 60], changes=changes)
    assert theory["branching_ratio"][1] < 1 and math.isnan(theory["bonds"][1])
    assert predict(sol, changes=changes)["bonds"] == pytest.approx(10_235, abs=1)


def test_steric_weights_end_theory_from_when_they_apply():
    plain, steric = load("tlbr"), load("tlbr", steric_exponent=0.5)
    assert math.isnan(predict(steric, 1)["bonds"]) and "steric" in predict(steric, 1).note
    theory = predict(steric, [1, 3], changes=[Change(2, plain, steric)])
    assert np.isfinite(theory["bonds"]).tolist() == [True, False] and "steric" in theory.note
    with pytest.raises(InputError, match="steric"):
        gel_points(steric, "k_off")


def test_favoured_rings_have_no_theory():
    rule = BondRule("A.x", "A.x", k_on=1e-4, k_ring=1, k_off=1)
    theory = predict(Model([MoleculeType("A", 1000, {"x": 2})], [rule]))
    assert math.isnan(theory["bonds"]) and "A.x-A.x closes rings faster" in theory.note


def test_mean_sizes_are_left_out_at_the_gel_point():
    theory = predict(load("tlbr", phi=1, k_off=0.154))
    assert math.isnan(theory["mean_cluster_size"]) and theory["bonds"] > 0
    assert "finite size" in theory.note


def test_separate_gels_are_not_taken_for_one():
    molecules = [MoleculeType(name, 10_000, {"x": 4}) for name in "AB"]
    rules = [BondRule(f"{n}.x", f"{n}.x", k_on=1e-3, k_ring=1e-3, k_off=1) for n in "AB"]
    theory = predict(Model(molecules, rules))
    assert math.isnan(theory["largest_cluster"]) and "separate gels" in theory.note
    assert predict(Model(molecules, rules[:1]))["largest_cluster"] > 9_000


def test_too_many_states_are_refused_at_once():
    sites = {f"s{i}": 1000 for i in range(300)}
    rules = [BondRule(f"A.{s}", "B.a", k_on=1, k_on_first_free=2, k_off=1) for s in sites]
    theory = predict(Model([MoleculeType("A", 9, sites), MoleculeType("B", 9, {"a": 2})], rules))
    assert math.isnan(theory["bonds"]) and "and A takes this model past that" in theory.note


def test_a_checkpoint_can_stop_the_work():
    def checkpoint():
        raise KeyError

    for model in load("tlbr"), load("tlbr", ligand_valence=1000):
        with pytest.raises(KeyError):
            predict(model, checkpoint=checkpoint)


@seeded(25)
@given(models(steric=False))
def test_the_jacobian_is_the_derivative(model):
    occupancy = Occupancy([model])
    equations = Equations(occupancy, occupancy.rates[0])
    amounts, direction = np.random.default_rng(0).uniform(1, 2, (2, len(occupancy.start)))
    # The equations are quadratic, so a central difference is exact.
    above, below = (equations.change(0, amounts + h * direction) for h in (0.1, -0.1))
    slope = equations.jacobian(0, amounts) @ direction
    assert slope == pytest.approx((above - below) / 0.2, rel=1e-6, abs=1e-6)


@seeded(40)
@given(models(), st.sampled_from([1, 10**4, 10**14]), st.sampled_from([1, 1e-300, 1e-12, 1e29]))
def test_any_model_gets_sane_values_or_a_reason(model, more, faster):
    model = replace(
        model,
        molecules=[replace(m, count=m.count * more) for m in model.molecules],
        rules=[replace(model.rules[0], k_off=model.rules[0].k_off * faster), *model.rules[1:]],
    )
    for times in math.inf, [0, 1e-3, 1e30]:
        theory = predict(model, times)
        for name in set(theory) - {"time", "largest_cluster"}:
            values = np.atleast_1d(theory[name])
            assert not (values < 0).any() and not np.isinf(values).any(), name
            assert theory.note or not np.isnan(values).any(), name
        for name, count in zip(model.molecule_names, model.counts, strict=True):
            assert not np.any(theory[f"free_{name}"] > count)
        assert not (theory.size_distribution(largest=4) < 0).any()
