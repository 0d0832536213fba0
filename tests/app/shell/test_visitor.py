import json
import math
import threading

import numpy as np
import pytest

from dbtsim_app.server.limits import Limits
from dbtsim_app.server.run import Run
from dbtsim_app.shell import Visitor
from dbtsim_app.shell.setup import Setup
from dbtsim_core import InputError, load
from dbtsim_core.formats.loading import read_bngl
from dbtsim_core.running import Simulation
from tests.app.driving import replay, wait_for
from tests.formats.texts import CROSSLINKING


def run_a_little(visitor, loop, events=2000):
    visitor.play()
    loop.look_until(visitor, lambda run: run.simulation.events >= events)
    visitor.pause()


def test_a_rate_takes_effect_at_once_and_a_count_waits_for_reset(visitor, visitor_loop):
    run_a_little(visitor, visitor_loop)
    visitor.set_parameter("n_ligands", "500")
    visitor.set_option("seed", "7")
    visitor.set_parameter("k_off", "0.4")
    assert visitor.waiting_for_reset() == ["n_ligands", " seed"]
    assert visitor_loop.look(visitor, lambda run: run.simulation.model) == load("tlbr", k_off=0.4)
    assert [change.after.parameters["k_off"] for change in visitor.changes] == [0.4]

    visitor.reset()
    state = visitor_loop.look(visitor, lambda run: run.simulation)
    assert (state.model, state.seed, state.time) == (load("tlbr", k_off=0.4, n_ligands=500), 7, 0)
    assert not (visitor.waiting_for_reset() or visitor.changes or visitor.started)


def test_pauses_steps_and_speeds_leave_the_seeds_trajectory_alone(visitor, visitor_loop):
    visitor.set_parameter("k_off", 0.3)  # before the start, this is no change in mid-run
    visitor.step()
    visitor.set_speed(5000)
    run_a_little(visitor, visitor_loop, 300)
    visitor.step()
    visitor.set_speed("max")
    run_a_little(visitor, visitor_loop, 20_000)
    rows = visitor_loop.look(visitor, lambda run: run.history.rows)
    expected = replay(Simulation(load("tlbr", k_off=0.3), seed=1, engine="dbt"), rows[:, 0])
    np.testing.assert_array_equal(rows, expected)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("k_off", "-1"),
        ("k_off", "nan"),
        ("phi", "2"),
        ("ligand_valence", "0"),
        ("k_of", "1"),
        ("k_off", ""),
    ],
)
def test_a_bad_value_is_refused_by_name_and_loses_nothing(visitor, name, text):
    before = visitor.setup, visitor.run_number
    with pytest.raises(InputError, match=name):
        visitor.set_parameter(name, text)
    assert (visitor.setup, visitor.run_number) == before


def test_a_model_past_the_servers_limit_is_refused(visitor):
    with pytest.raises(InputError, match="limit is 5,000,000 for each visitor"):
        visitor.load(load("tlbr", n_ligands=4e6, n_receptors=4e6))
    visitor.load(load("tlbr", n_ligands=1e9))  # free monomers cost nothing
    assert visitor.model.counts[0] == 10**9


def test_a_model_that_the_dbt_cannot_run_moves_to_the_graph_and_back(visitor, visitor_loop):
    visitor.load(load("patchy", n_particles=100, phi=1))
    assert visitor_loop.look(visitor, lambda run: run.simulation.engine) == "graph"
    assert "Switched to the graph engine" in visitor_loop.messages[0]
    with pytest.raises(InputError, match="cannot close rings"):
        visitor.set_option("engine", "dbt")
    visitor.load(load("patchy"))
    assert visitor.engine == "dbt"

    run_a_little(visitor, visitor_loop)
    visitor.set_parameter("phi", 0.5)
    assert visitor.waiting_for_reset() == ["phi", " engine"]


def test_a_run_with_no_event_left_stops_and_says_so(visitor, visitor_loop):
    visitor.load(load("tlbr", n_ligands=2, n_receptors=1, k_off=0), run=True)
    visitor_loop.until(lambda: not visitor.running)
    assert visitor_loop.messages == ["At these rates, no bond can form or break any more."]
    visitor.set_parameter("k_off", 1)
    run_a_little(visitor, visitor_loop, 10)


def test_a_clock_that_runs_out_stops_the_run_with_a_reason(visitor, visitor_loop):
    for start in (visitor.play, visitor.step):
        visitor.load(load("tlbr", k_capture=1e-300))
        start()
        assert "limit" in visitor_loop.look_until(visitor, lambda run: run.ending)


def test_a_failure_in_the_worker_is_shown_and_reset_mends_it(visitor, visitor_loop, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Run, "advance", lambda *_: 1 / 0)
        visitor.play()
        visitor_loop.until(lambda: not visitor.running)
    assert visitor_loop.messages == ["Something failed: ZeroDivisionError: division by zero"]
    visitor.reset()
    run_a_little(visitor, visitor_loop)


def test_no_frame_is_sent_until_the_last_has_been_drawn(visitor, visitor_loop):
    visitor.feed.worker.want_frame()
    run_a_little(visitor, visitor_loop, 300_000)
    events = visitor_loop.look(visitor, lambda run: run.simulation.events)
    assert len(visitor_loop.frames) == 1
    visitor.feed.worker.want_frame()
    visitor_loop.until(lambda: len(visitor_loop.frames) == 2)
    assert json.loads(visitor_loop.frames[1])["events"] == events


def test_a_run_that_nobody_looks_at_is_paused(visitor_loop):
    limits = Limits.read({"DBTSIM_MAX_UNWATCHED_MINUTES": "0.001"})
    visitor = Visitor(visitor_loop, limits, Setup(load("tlbr"), 1), math.inf)
    visitor.play()
    visitor_loop.until(lambda: not visitor.running)
    visitor.close()
    assert "nobody had looked" in visitor_loop.messages[0]


def test_rapid_changes_keep_one_worker_which_ends_with_the_visitor(visitor_loop):
    others = set(threading.enumerate())
    visitor = Visitor(visitor_loop, Limits.read({}), Setup(load("tlbr"), 1), math.inf)
    actions = [visitor.play, visitor.reset, visitor.step, visitor.pause, visitor.play]
    actions += [lambda name=name: visitor.load(load(name)) for name in ("patchy", "condensate")]
    actions += [lambda: visitor.set_parameter("steric_exponent", 0.9)]
    for choice in np.random.default_rng(0).integers(len(actions), size=200):
        actions[choice]()
    model = visitor_loop.look(visitor, lambda run: run.simulation.model)
    assert model == visitor.model and not visitor_loop.messages
    (worker,) = set(threading.enumerate()) - others
    visitor.play()
    visitor.close()
    wait_for(lambda: not worker.is_alive(), "the worker to end")


def test_a_restored_run_carries_on_with_its_history(visitor, visitor_loop):
    simulation = Simulation(load("patchy"), seed=5, engine="graph")
    rows = simulation.sample([0, 1, 2])
    visitor.adopt(simulation, rows)
    assert (visitor.template.name, visitor.seed, visitor.engine) == ("patchy", 5, "graph")
    run_a_little(visitor, visitor_loop, 10_000)
    history = visitor_loop.look(visitor, lambda run: run.history.rows)
    assert len(history) > 3 and (history[:3] == rows).all()


def test_a_files_speed_suits_its_size_until_the_visitor_chooses_one(visitor):
    small = read_bngl(CROSSLINKING).build()
    visitor.set_speed(10_000)  # the preset's own
    visitor.load(small)
    assert visitor.speed == 50
    visitor.set_parameter("n_L", 1)
    visitor.load(small.with_parameters(n_L=10**6))
    assert visitor.speed == 1_000_000
    visitor.set_speed(200)
    visitor.load(small)
    assert visitor.speed == 200


def test_a_run_that_finds_no_memory_fails_in_plain_words_until_reset(
    visitor, visitor_loop, monkeypatch
):
    with monkeypatch.context() as patch:
        patch.setattr(Setup, "simulation", lambda _: np.empty(2**58))
        visitor.reset()
        assert visitor_loop.until(lambda: visitor.failure).startswith("out of memory: use fewer")
    visitor.reset()
    assert not visitor.failure
    run_a_little(visitor, visitor_loop)
