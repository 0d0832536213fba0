import numpy as np
import pytest

from dbtsim_app.server import schedule
from dbtsim_app.server.history import MAX_ROWS, History
from dbtsim_app.server.run import Run
from dbtsim_app.server.timeline import Moment
from dbtsim_core import load
from dbtsim_core.running import Simulation
from tests.app.driving import replay


def long_history(landmarks=()):
    times = np.r_[np.geomspace(1e-3, 10, 300), np.linspace(10.1, 1e5, 20_000)]
    history = History(np.zeros((1, 2)))
    for time in times:
        history.append(np.array([time, -time]), landmarks)
        assert len(history) <= MAX_ROWS
    return history.rows, times


def test_thinning_keeps_the_whole_run_visible_on_both_axes():
    rows, times = long_history()
    assert rows[0, 0] == 0 and rows[-1, 0] == times[-1]
    assert (rows[:, 1] == -rows[:, 0]).all() and (np.diff(rows[:, 0]) > 0).all()
    assert np.diff(rows[:, 0]).max() < 0.02 * times[-1]
    per_decade, _ = np.histogram(np.log10(rows[1:, 0]), np.arange(-3, 6))
    assert per_decade.min() >= 10


def test_thinning_keeps_the_row_of_a_rate_change():
    _, times = long_history()
    assert times[5001] not in long_history()[0][:, 0]
    assert times[5001] in long_history([times[5001]])[0][:, 0]


def test_a_long_restored_history_is_thinned():
    rows = np.arange(10 * MAX_ROWS, dtype=float)[:, None]
    kept = History(rows).rows
    assert len(kept) < MAX_ROWS and kept[0] == 0 and kept[-1] == rows[-1]


@pytest.mark.parametrize("chunk", [7, 10**6])
def test_a_run_in_any_chunks_records_the_seeds_trajectory_from_its_start(chunk):
    model = load("tlbr")
    run = Run(Simulation(model, seed=4, engine="dbt"))
    while run.simulation.time < 5:
        run.advance(chunk)
    rows = run.history.rows
    np.testing.assert_array_equal(rows, replay(Simulation(model, seed=4, engine="dbt"), rows[:, 0]))
    assert {0.01, 0.1, 0.3, 1, 2, 3} < set(rows[:, 0])


@pytest.mark.parametrize(
    "send", [lambda run: run.follow((), Moment(70.0)), lambda run: run.resume(70.0)]
)
def test_a_run_that_hurries_to_a_time_leaves_no_gap_even_if_samples_are_dear(monkeypatch, send):
    monkeypatch.setattr(schedule, "_CHEAP", 0)
    run = Run(Simulation(load("tlbr", n_ligands=100, n_receptors=150, k_capture=1e-4), seed=4))
    send(run)
    while run.simulation.time < 70:
        run.advance(10**6)
    times = run.history.rows[:, 0]
    assert times[-1] == 70 and np.diff(times).max() <= 2 and len(times) < 130
