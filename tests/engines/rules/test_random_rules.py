"""The rule engine against the master equation of a naive interpreter, on random rule sets."""

import copy
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from dbtsim_core import Simulation
from dbtsim_core.engines.rules.compiling import plans, program
from dbtsim_core.formats.loading import read_bngl
from dbtsim_core.lowering.chemistry import reactions
from tests.engines.master_equation import p_value
from tests.engines.rules.random_systems import THEMES, TIME, random_chain
from tests.engines.tiny_systems import SIGNIFICANCE

pytestmark = pytest.mark.filterwarnings("ignore:.*acts on all matches:dbtsim_core.InputWarning")

SEEDS = range(2 * len(THEMES))


def _name(seed):
    return f"{seed} {THEMES[seed % len(THEMES)]}"


def _agreement(seed, runs=3000):
    chain = random_chain(seed)
    return p_value(chain.system.simulated(TIME, runs), chain.law(TIME))


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS, ids=_name)
def test_the_law_is_the_master_equations(seed):
    assert _agreement(seed) > SIGNIFICANCE


def crowded(seed):
    """The same rules among more molecules, which make complexes that no tiny system has."""
    system = random_chain(seed).system
    system = replace(system, seeds=Counter({seed: 12 * n for seed, n in system.seeds.items()}))
    return read_bngl(system.text().replace("All<6", "All<70")).build()


@pytest.mark.parametrize("seed", range(len(THEMES)), ids=_name)
def test_all_that_is_kept_up_is_right_and_a_copy_carries_on_alike(seed):
    simulation = Simulation(crowded(seed), seed=seed, engine="rules", quiet=True)
    for _ in range(4):
        simulation.advance(max_events=60)
        simulation.verify()
    twin, times = copy.deepcopy(simulation), simulation.time + np.array([0.1, 0.5])
    for time in np.linspace(twin.time, times[0], 5):
        twin.advance(time)
    assert np.array_equal(twin.sample(times), simulation.sample(times))
    assert simulation.events > 0


@pytest.fixture
def plant(monkeypatch):
    program.program_of.cache_clear()
    yield monkeypatch.setattr
    program.program_of.cache_clear()


def _seeds_of(theme):
    return range(THEMES.index(theme), 4 * len(THEMES), len(THEMES))


@pytest.mark.slow
def test_a_lost_symmetry_factor_is_caught(plant):
    plant(reactions, "symmetry", lambda changes: 1)
    assert min(map(_agreement, _seeds_of("like reactants"))) < SIGNIFICANCE


@pytest.mark.slow
def test_a_missed_update_two_bonds_away_is_caught(plant):
    triggers = plans.Plan.triggers
    plant(plans.Plan, "triggers", lambda plan: (t for t in triggers(plan) if len(t.path) < 2))
    assert min(map(_agreement, _seeds_of("far context"))) < SIGNIFICANCE
