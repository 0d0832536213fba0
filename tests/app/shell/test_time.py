"""Going to another moment, branching, running until, and coming back."""

import math
import threading
from contextlib import contextmanager

import numpy as np
import pytest

from dbtsim_app.server import timeline
from dbtsim_app.server.limits import Limits
from dbtsim_app.shell import Visitor, pace
from dbtsim_core import Simulation, load
from tests.running.experiments import ssa, with_actions

SMALL = {"n_ligands": 200, "n_receptors": 300, "k_capture": 3e-5, "k_crosslink": 3e-3}
LAT = {"n_lat": 30, "n_grb2": 80, "n_sos": 40, "k_on_sh2": 0.04, "k_on_sh3": 0.04}
WASHED = (ssa(t_end=3), 'setConcentration("L(r,r)", 0)', ssa("continue=>1", t_end=7))
CASES = {
    "dbt": (lambda: load("tlbr", **SMALL), "dbt", "k_off", "L"),
    "graph": (lambda: load("tlbr", phi=0.3, **SMALL), "graph", "k_off", "L"),
    "rules": (lambda: load("lat", **LAT), "rules", "k_kinase", "SOS"),
    "experiment": (lambda: with_actions(*WASHED), "dbt", "k_off", "R"),
}


def state(run):
    """All that decides what is shown, and what comes next."""
    simulation = run.simulation
    forest = simulation.forest()
    generator = simulation.state()["generator"].tolist()
    return simulation.snapshot().values, forest.children.tolist(), generator, simulation.model


def run_to(visitor, loop, time):
    """Through the end of an experiment too."""
    while loop.look(visitor, lambda run: run.simulation.time) < time:
        visitor.play(until=float(time))
        loop.until(lambda: not visitor.running)
    return loop.look(visitor, state)


def eventful(visitor, loop, case):
    """A run with deeds just after an event and between two. Returns its states by time."""
    make, engine, rate, molecule = CASES[case]
    visitor.load(make(), engine=engine)
    states = {1: run_to(visitor, loop, 1)}
    visitor.step()
    visitor.set_parameter(rate, 0.9)
    states[4] = run_to(visitor, loop, 4)
    run_to(visitor, loop, 5)
    visitor.add_monomers(molecule, 50)
    return states | {time: run_to(visitor, loop, time) for time in (6, 9, 12)}


@pytest.mark.parametrize("spacing", [0, 100], ids=["checkpoints", "none"])
@pytest.mark.parametrize("case", CASES)
def test_every_moment_is_as_it_was(visitor, visitor_loop, monkeypatch, case, spacing):
    monkeypatch.setattr(timeline, "_FIRST_SPACING", spacing)
    states, rate = eventful(visitor, visitor_loop, case), CASES[case][2]
    whole = visitor_loop.look(visitor, lambda run: run.history.rows)
    for time in (6, 1, 9, 4, 12, 1):
        visitor.go_to(time)
        assert visitor_loop.look(visitor, state) == states[time]
        rows = visitor_loop.look(visitor, lambda run: run.history.rows)
        assert np.array_equal(rows, whole[whole[:, 0] <= time])
        assert (visitor.model.parameters[rate] == 0.9) == (time > 1)
        assert not visitor.waiting_for_reset()
    assert run_to(visitor, visitor_loop, 12) == states[12]  # the deeds are done again on the way
    assert visitor.model.parameters[rate] == 0.9 and visitor.status.faded is None


def test_a_change_at_an_earlier_moment_starts_a_branch(visitor, visitor_loop):
    eventful(visitor, visitor_loop, "dbt")
    visitor.go_to(0.5)
    visitor_loop.look(visitor, state)
    visitor.set_parameter("k_off", 0.02)
    expected = Simulation(load("tlbr", **SMALL), seed=1, engine="dbt")
    expected.advance(0.5)
    expected.update(expected.model.with_parameters(k_off=0.02))
    expected.advance(8)
    assert run_to(visitor, visitor_loop, 8)[0] == expected.snapshot().values
    assert visitor_loop.look(visitor, lambda run: run.span) == (0, 8)
    assert len(visitor.status.deeds) == 1 and visitor.status.faded.rows[-1, 0] == 12


def test_an_edit_that_waits_for_reset_survives_a_jump(visitor, visitor_loop):
    eventful(visitor, visitor_loop, "dbt")
    visitor.set_parameter("n_ligands", 7)
    visitor.go_to(1)
    visitor_loop.look(visitor, state)
    assert visitor.waiting_for_reset() == ["n_ligands"]
    assert visitor.model == load("tlbr", **SMALL | {"n_ligands": 7})


def test_a_restored_run_goes_back_as_far_as_it_was_saved(visitor, visitor_loop):
    simulation = Simulation(load("tlbr", **SMALL), seed=1)
    simulation.advance(5)
    visitor.adopt(simulation)
    first = visitor_loop.look(visitor, state)
    run_to(visitor, visitor_loop, 9)
    visitor.go_to(1)
    assert visitor_loop.look(visitor, state) == first


def test_until_gel_stops_at_the_first_sample_with_one(visitor, visitor_loop):
    visitor.load(load("tlbr", k_off=0.02, **SMALL))
    visitor.play(until="gel")
    visitor_loop.until(lambda: not visitor.running)
    gel = visitor_loop.look(
        visitor, lambda run: run.history.rows[:, run.simulation.columns.index("gel_fraction")]
    )
    assert gel[:-1].max() < 0.1 <= gel[-1]


def test_checkpoints_are_bounded(visitor, visitor_loop, monkeypatch):
    monkeypatch.setattr(timeline, "_FIRST_SPACING", 0)
    monkeypatch.setattr(timeline, "CHECKPOINT_BYTES", 1e6)
    visitor.load(load("tlbr", **SMALL))
    run_to(visitor, visitor_loop, 30)
    kept = visitor_loop.look(visitor, lambda run: run.timeline._checkpoints)
    assert len(kept) > 5 and sum(each.simulation.nbytes for each in kept) <= 1e6


@pytest.mark.parametrize("case", CASES)
def test_the_start_and_the_deeds_give_another_visitor_the_moment(visitor, visitor_loop, case):
    eventful(visitor, visitor_loop, case)
    visitor.step()
    moment, expected = visitor_loop.look(visitor, lambda run: (run.moment, state(run)))
    setup, deeds = visitor.first_setup, visitor.status.deeds
    other = Visitor(visitor_loop, Limits.read({}), setup, math.inf, deeds, moment)
    assert visitor_loop.look(other, state) == expected
    assert other.model == visitor.model
    other.close()


def test_pause_ends_a_jump_that_would_take_too_long(visitor, visitor_loop):
    other = Visitor(visitor_loop, Limits.read({}), visitor.setup, 5, (), timeline.Moment(1e20))
    other.pause()
    assert visitor_loop.look(other, lambda run: (run.target, run.simulation.time < 1e9)) == (
        None,
        1,
    )
    other.close()


def test_a_visitor_comes_back_to_the_run_and_to_what_waited(visitor, visitor_loop):
    states = eventful(visitor, visitor_loop, "rules")
    visitor.set_option("seed", 8)
    visitor.keepers["tab"] = lambda: "its own"
    other = Visitor(visitor_loop, Limits.read({}), visitor.setup._replace(model=load("blbr")), 5)
    other.come_back(visitor.leave())
    assert visitor_loop.look(other, state) == states[12]
    assert (other.waiting_for_reset(), other.kept) == ([" seed"], {"tab": "its own"})
    other.go_to(4)
    assert visitor_loop.look(other, state) == states[4]
    other.close()


def test_a_page_on_which_nothing_was_done_leaves_nothing(visitor):
    assert visitor.leave() is None


@contextmanager
def while_seeking(visitor, time):
    """What is done in here reaches the worker before the run has got to `time`."""
    gate = threading.Event()
    visitor.inspect(lambda _: gate.wait(), lambda _: None)
    visitor.go_to(time)
    try:
        yield
    finally:
        gate.set()


@pytest.mark.parametrize("name", ["k_off", "k_crosslink"])
def test_a_rate_set_while_seeking_is_the_only_change(visitor, visitor_loop, name):
    eventful(visitor, visitor_loop, "dbt")
    with while_seeking(visitor, 0.5):
        visitor.set_parameter(name, 0.02)
    expected = load("tlbr", **SMALL | {name: 0.02})
    assert visitor_loop.look(visitor, lambda run: run.simulation.model) == expected
    assert visitor.model == visitor.run_setup.model == expected
    at_3 = run_to(visitor, visitor_loop, 3)
    run_to(visitor, visitor_loop, 4)
    visitor.go_to(3)
    assert visitor_loop.look(visitor, state) == at_3


@pytest.mark.parametrize("stop", [Visitor.pause, Visitor.reset, lambda visitor: visitor.go_to(2)])
def test_run_pressed_while_seeking_can_be_taken_back(visitor, visitor_loop, stop):
    eventful(visitor, visitor_loop, "dbt")
    with while_seeking(visitor, 3):
        visitor.play()
        stop(visitor)
    visitor_loop.look(visitor, state)
    assert not visitor.running and visitor.feed.worker not in pace.running
