"""A file's experiment, added molecules and warnings, without a browser."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from dbtsim_app.page.sidebar import Sidebar
from dbtsim_app.server.limits import Limits
from dbtsim_app.shell.launch import launch
from dbtsim_app.shell.notes import marks, pinned_in_words
from dbtsim_app.shell.setup import Setup
from dbtsim_app.tabs import live
from dbtsim_app.tabs.live.theory import Theory
from dbtsim_app.tabs.live.timeplot import _gathered
from dbtsim_app.tabs.model.editing import Editing
from dbtsim_app.tabs.model.saving import Saving
from dbtsim_app.tabs.sweep.theory import _runs_from_seeds
from dbtsim_core import Simulation, load, run
from dbtsim_core.formats.loading import read_bngl
from tests.app.driving import replay

CASES = Path(__file__).parents[2] / "running" / "cases"
WASHOUT = (CASES / "washout.bngl").read_text()
MODEL = WASHOUT.partition("generate_network")[0]
SIMULATE = 'simulate({method=>"ssa", t_end=>1, n_steps=>1, continue=>1})\n'


def built(text, **values):
    return read_bngl(text).build(values)


def small(actions):
    return built(MODEL + actions, n_L=30, n_R=20, k_on=0.01)


def play_out(visitor, loop):
    visitor.play()
    loop.until(lambda: not visitor.running)
    return loop.look(visitor, lambda run: run.history.rows)


def settle(visitor, loop):
    return loop.look(visitor, lambda run: run.simulation)


def marked(visitor):
    return marks(visitor.status.changes, visitor.status.boundaries)


def test_an_experiment_plays_as_the_api_runs_it_then_pauses_and_carries_on(visitor, visitor_loop):
    visitor.load(built(WASHOUT))
    rows = play_out(visitor, visitor_loop)
    expected = run(built(WASHOUT), seed=1)
    columns = settle(visitor, visitor_loop).columns
    assert rows[-1].tolist() == [expected[name][-1] for name in columns]
    free, none = rows[rows[:, 0] == 40, columns.index("free_L")]
    assert none == 0 and marked(visitor) == [(40, f"−{free:,.0f} L, k_on = 0"), (60, "end")]
    assert ((rows[:, 0] > 40) & (rows[:, 0] < 45)).sum() > 8  # the response to the step shows
    assert visitor_loop.messages == ["The file's experiment is over. Run carries on from here."]
    assert play_out(visitor, visitor_loop)[-1, 0] > 60
    assert "no bond can form" in visitor_loop.messages[-1]


def test_steps_stop_at_a_phases_end_and_keep_the_trajectory(visitor, visitor_loop):
    model = small(SIMULATE + 'addConcentration("L(r,r)", 9)\n' + SIMULATE.replace("d=>1", "d=>2"))
    visitor.load(model)
    played = play_out(visitor, visitor_loop)
    visitor.reset()
    while not visitor_loop.look(visitor, lambda run: run.ending):
        visitor.step()
    stepped = visitor_loop.look(visitor, lambda run: run.history.rows)
    for time, count in ((1, 2), (2, 1)):
        assert (stepped[:, 0] == time).sum() == count
        np.testing.assert_array_equal(stepped[stepped[:, 0] == time], played[played[:, 0] == time])


def test_one_plain_simulation_runs_on_from_the_seeds(visitor, visitor_loop):
    model = small(SIMULATE)
    visitor.load(model, run=True)
    visitor_loop.look_until(visitor, lambda run: run.simulation.time > 5)
    visitor.pause()
    rows = visitor_loop.look(visitor, lambda run: run.history.rows)
    np.testing.assert_array_equal(rows, replay(Simulation(model, seed=1), rows[:, 0]))
    assert not (visitor_loop.messages or marked(visitor))


def test_a_phase_in_which_nothing_can_happen_is_waited_out(visitor, visitor_loop):
    steps = SIMULATE + 'setParameter("k_on", 1e-4)\nsimulate({method=>"ssa", t_end=>3})'
    visitor.load(built(MODEL + steps, k_on=0))
    assert play_out(visitor, visitor_loop)[-1, 0] == 4  # the clock is never set back
    assert settle(visitor, visitor_loop).events and marked(visitor)[0] == (1, "k_on = 0.0001")


def test_the_sidebar_and_the_experiment_keep_each_others_values(visitor, visitor_loop):
    sidebar = Sidebar(visitor)
    visitor.load(
        small(
            'setParameter("k_on", 0.02)\n'
            + SIMULATE
            + 'setConcentration("L(r,r)", 0)\n'
            + SIMULATE.replace("d=>1", "d=>2")
        )
    )
    visitor.step()
    visitor.set_parameter("k_off", 0.3)
    play_out(visitor, visitor_loop)
    values = settle(visitor, visitor_loop).model.parameters
    assert (values["k_on"], values["k_off"]) == (0.02, 0.3)
    assert sidebar._form.notes == {"k_on": "Now 0.02: the file's experiment has set it."}
    assert marked(visitor)[0] == (0, "k_on = 0.02")
    visitor.set_parameter("k_on", 0.5)
    assert settle(visitor, visitor_loop).model.parameters["k_on"] == 0.5
    assert not sidebar._form.notes


def test_theory_has_the_experiments_rates_and_ends_at_its_next_step(visitor, visitor_loop):
    visitor.load(built((CASES / "stimulus_by_parameter.bngl").read_text()))
    settle(visitor, visitor_loop)
    curves = Theory(visitor.status, 1000).curves
    assert curves["time"][-1] == 20 and curves["bonds"][-1] == pytest.approx(1788, rel=0.01)


def test_a_stop_if_moves_to_the_graph_once_and_stops_the_run(visitor, visitor_loop):
    visitor.load(small('simulate({method=>"ssa", t_end=>99, stop_if=>"Bound>=7"})'))
    settle(visitor, visitor_loop)
    visitor.set_parameter("k_off", 0.01)
    play_out(visitor, visitor_loop)
    assert settle(visitor, visitor_loop).snapshot().values["Bound"] == 7
    assert visitor.engine == "graph" and not visitor.waiting_for_reset()
    assert sum("Switched to the graph" in text for text in visitor_loop.messages) == 1
    visitor.load(load("tlbr"))
    assert visitor.engine == "dbt"


def test_actions_that_fail_or_are_skipped_leave_a_run_from_the_seeds(visitor, visitor_loop):
    visitor.load(small('setParameter("k_on", -1)\n' + SIMULATE))
    assert settle(visitor, visitor_loop).model.parameters["k_on"] == 0.01
    refusal, skipped = visitor_loop.messages
    assert "cannot be carried out" in refusal and "starts from the seeds" in skipped
    visitor.load(built(WASHOUT))
    Sidebar(visitor)._form.edit(" actions", "skip")
    visitor.play()
    visitor_loop.look_until(visitor, lambda run: run.simulation.time > 61)
    assert not visitor.changes and "starts from the seeds" in visitor.cautions[0]


def test_a_step_past_the_servers_limit_is_refused_beforehand(visitor, visitor_loop):
    visitor.limits = replace(visitor.limits, molecules=100)
    visitor.load(small(SIMULATE + 'setConcentration("R(l)", 500)\n' + SIMULATE))
    visitor.set_parameter("n_L", 40)
    settle(visitor, visitor_loop)
    assert "limit is 100" in visitor.cautions[0]


def test_a_files_seed_becomes_the_sidebars(visitor, visitor_loop):
    text = MODEL + 'simulate({method=>"ssa", t_end=>1, seed=>77})'
    message = {"name": "a.bngl", "text": text, "size": 1, "rings": False, "values": {}}
    Editing(visitor).apply(message)
    visitor_loop.until(lambda: visitor.seed == 77)


def test_warnings_are_said_once_and_stay_in_the_sidebar(visitor, visitor_loop):
    sidebar = Sidebar(visitor)
    text = (CASES / "capped_network.bngl").read_text()
    visitor.load(built(text.replace("begin parameters", "begin parameters\nidle 1")), run=True)
    visitor_loop.until(lambda: visitor.cautions)
    for value in (2, 3):
        visitor.set_parameter("idle", value)
    visitor.pause()
    settle(visitor, visitor_loop)
    capped, idle = visitor_loop.messages
    assert "passed the cap" in capped and "nothing in this run uses idle" in idle
    assert capped in sidebar._form.values[" warnings"] and idle in sidebar._form.values[" warnings"]
    visitor.reset()
    settle(visitor, visitor_loop)
    assert len(visitor_loop.messages) == 2 and len(visitor.cautions) == 1


def test_adding_and_washing_out_are_marked_recorded_and_limited(visitor, visitor_loop):
    visitor.load(small(""))
    form, tab = Sidebar(visitor)._form, live.Tab(visitor)
    visitor_loop.look(visitor, lambda run: run.simulation.advance(1))
    form.edit(" number", "1e3")
    form.edit(" dose", "Add")
    assert settle(visitor, visitor_loop).counts.tolist() == [1030, 20]
    free = settle(visitor, visitor_loop).free_monomers("L")
    form.edit(" dose", "Wash out")
    form.edit(" dose", "Wash out")
    settle(visitor, visitor_loop)
    assert marked(visitor) == [(1, f"+1,000 L, −{free:,} L")]
    assert form.errors == {" dose": "there is no free L to wash out"}
    tight = replace(visitor.limits, molecules=10)
    visitor_loop.look(visitor, lambda run: setattr(run, "admit", tight.check_model))
    for text, refusal in (("many", "the number to add must be"), ("999", "limit is 10")):
        for key, value in {" molecule": "R", " number": text, " dose": "Add"}.items():
            form.edit(key, value)
        settle(visitor, visitor_loop)
        assert refusal in form.errors[" dose"]
    tab._download()
    visitor_loop.until(lambda: visitor_loop.downloads)
    assert list(visitor_loop.downloads) == ["run-seed-1.csv", "run-seed-1.csv.run.json"]
    record = json.loads(visitor_loop.downloads["run-seed-1.csv.run.json"])
    assert record["seed"] == 1 and [c["add"]["L"] for c in record["changes"]] == [1000, -free]


def test_saving_in_mid_experiment_says_what_is_not_kept(visitor, visitor_loop):
    visitor.load(built(WASHOUT))
    Saving(visitor).save({})
    visitor_loop.until(lambda: visitor_loop.downloads)
    assert "does not keep its remaining steps" in visitor_loop.messages[0]


def test_a_later_step_takes_a_value_that_was_set_meanwhile(visitor, visitor_loop):
    steps = SIMULATE + 'addConcentration("L(r,r)", dose)\n' + SIMULATE.replace("d=>1", "d=>2")
    text = MODEL.replace("begin parameters", "begin parameters\ndose 5") + steps
    for dose, words in ((7, "is over"), (-9999, "stops here")):
        visitor.load(built(text))
        visitor.step()
        visitor.set_parameter("dose", dose)
        play_out(visitor, visitor_loop)
        assert words in visitor_loop.messages.pop() and not visitor_loop.messages
        assert settle(visitor, visitor_loop).counts[0] == 3000 + max(dose, 0)


def test_steps_end_at_a_stop_if(visitor, visitor_loop):
    visitor.load(small('simulate({method=>"ssa", t_end=>99, stop_if=>"Bound>=3"})'))
    while not visitor_loop.look(visitor, lambda run: run.ending):
        visitor.step()
    assert settle(visitor, visitor_loop).snapshot().values["Bound"] == 3
    assert marked(visitor)[0][1] == "stop_if met"


def test_a_restored_run_says_that_its_actions_are_not_carried_out(visitor, visitor_loop):
    visitor.adopt(Simulation(built(WASHOUT), seed=1, quiet=True))
    assert (
        "without the rest of the file's actions" in visitor_loop.until(lambda: visitor.cautions)[0]
    )


def test_saved_populations_count_against_the_servers_memory():
    saves = "".join(f'saveConcentrations("{n}")\n' for n in range(19))
    model, limits = built(MODEL + SIMULATE + saves, n_L=5000, n_R=5000), Limits.read({})
    run, _ = launch(Setup(model, 1), replace(limits, molecules=10_000))
    assert "save so many states" in run.status.cautions[0]


def test_sweep_draws_no_theory_for_a_protocols_time():
    scan = 'parameter_scan({method=>"protocol", parameter=>"k_off", par_scan_vals=>[0.05, 0.1]})'
    assert _runs_from_seeds(small(SIMULATE))
    assert not _runs_from_seeds(small(f"begin protocol\n{SIMULATE}end protocol\n{scan}"))


def test_marks_that_would_overlap_share_a_label():
    near = [(1, "a"), (30, "+500 L"), (30.001, "−900 L")]
    assert _gathered(near) == [(1, "a"), (30.001, "+500 L, −900 L")]


def test_a_parameter_that_is_nan_never_counts_as_changed(visitor, visitor_loop):
    text = WASHOUT.replace("begin parameters", "begin parameters\nu sqrt(-1)")
    visitor.load(built(text, n_L=30, n_R=20))
    play_out(visitor, visitor_loop)
    visitor.set_parameter("k_off", 0.7)
    model = settle(visitor, visitor_loop).model
    assert np.isnan(model.parameters["u"]) and not visitor.waiting_for_reset()
    assert list(Sidebar(visitor)._notes()) == ["k_on"]  # which the experiment has set
    assert "nan" not in str(marked(visitor))
    assert pinned_in_words(model, 1, model) == "Pinned: the same parameters, seed 1."
