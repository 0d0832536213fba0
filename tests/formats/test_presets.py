"""What each preset's description says that there is to discover."""

import numpy as np
import pytest

from dbtsim_core import Simulation, load, run


def _last(name, column, t_end=None, **values):
    return run(load(name, **values), t_end, samples=1, seed=1)[column][-1]


def test_the_kinase_switches_the_condensate_on_and_it_is_slow_to_go():
    assert _last("lat", "gel_fraction", k_kinase=0.002) < 0.02
    simulation = Simulation(load("lat"), seed=1)
    simulation.advance(100)
    before = simulation.snapshot().values
    assert before["gel_fraction"] > 0.2
    simulation.update(simulation.model.with_parameters(k_kinase=0))
    simulation.advance(125)  # five lifetimes of a bare phosphotyrosine
    assert simulation.snapshot().values["Phosphotyrosines"] > before["Phosphotyrosines"] / 2


def test_rings_drain_the_long_chains():
    assert _last("cyclic", "Rings") > 1000
    assert _last("cyclic", "Long") < _last("cyclic", "Long", k_close=0) / 2


def test_breaking_shortens_the_lag():
    def lag(**values):
        result = run(load("filaments", **values), 400, samples=400, seed=1)
        return np.argmax(result["Polymerised"] > 10_000)

    assert 10 < lag() < lag(k_break=0) / 1.5


@pytest.mark.parametrize("n_monomers", [20_000, 40_000])
def test_the_critical_number_of_monomers_stays_free(n_monomers):
    assert _last("filaments", "Monomers", n_monomers=n_monomers) == pytest.approx(2000, rel=0.1)
