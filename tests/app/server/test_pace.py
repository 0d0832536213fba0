import pytest

from dbtsim_app.server.pace import LEAST_BUDGET, LOOP_SHARE, MOST_BUDGET, Pace


class Runner:
    """Stands for a worker whose run goes on."""


def serve(pace, frame_cost, seconds, start=0.0, worked=0.0, waited=0.001):
    """Feed `pace` the load of an event loop that spends `frame_cost` on each frame."""
    for tenth in range(10 * seconds):
        worked += min(1, frame_cost * len(pace.running) / pace.frame_period) / 10
        pace.note_load(start + tenth / 10, worked, waited)
    return start + seconds, worked


def with_runs(number):
    pace, runners = Pace(), [Runner() for _ in range(number)]
    pace.running.update(runners)
    return pace, runners


@pytest.mark.parametrize("frame_cost", [0.003, 0.005, 0.008])
def test_a_crowd_gets_the_frames_that_this_machine_can_afford(frame_cost):
    pace, _runners = with_runs(30)
    serve(pace, frame_cost, 10)
    assert pace.crowded
    assert frame_cost * 30 / pace.frame_period == pytest.approx(LOOP_SHARE, rel=0.02)


def test_the_budget_has_a_floor_and_comes_back():
    pace, _runners = with_runs(30)
    clock = serve(pace, 0.1, 10)
    assert pace.budget == LEAST_BUDGET
    serve(pace, 0.001, 8, *clock)
    assert pace.budget == MOST_BUDGET


def test_a_loop_that_is_starved_of_its_core_also_gets_less_to_do():
    pace, _runners = with_runs(30)
    serve(pace, 0.001, 3, waited=0.2)
    assert pace.budget == LEAST_BUDGET


def test_two_visitors_keep_their_rate_on_any_machine():
    pace, _runners = with_runs(2)
    serve(pace, 0.1, 10)
    assert 1 / pace.frame_period > 10 and not pace.crowded
