"""Fits recover known rates, and say how well."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from dbtsim_core import InputError, InputWarning, fit, load
from dbtsim_core.formats.loading import read_bngl
from dbtsim_core.formats.measurements import table_of
from dbtsim_core.studies.fitting.bootstrap import Noise
from dbtsim_core.studies.fitting.data import match
from dbtsim_core.studies.fitting.problem import Problem
from dbtsim_core.studies.fitting.ranges import free_parameters, values_at
from dbtsim_core.studies.fitting.surface import Region, Surface, Trial
from dbtsim_core.studies.fitting.wide import at_first, ladder
from tests.studies.fitting import known
from tests.studies.fitting.known import MODEL, RANGES, TIMES, TRUTH

DATA = known.data("mean with noise", 1)
K_OFF = {"k_off": RANGES["k_off"]}
AT_K_ON = MODEL.with_parameters(k_on=TRUTH["k_on"])


def covers(found, name, truth):
    low, high = found.intervals[name]
    return low <= truth <= high


@pytest.fixture(scope="module")
def found():
    return known.fitted("mean with noise", 1, workers=1)


@pytest.fixture
def few_refits(monkeypatch):
    """For a test that does not look at the intervals' ends, which take half of the time."""
    monkeypatch.setattr("dbtsim_core.studies.fitting.bootstrap._DRAWS", 20)


def test_known_rates_are_recovered(found):
    assert found.values == pytest.approx(TRUTH, rel=0.25) and not found.loose
    assert all(covers(found, name, truth) for name, truth in TRUTH.items())
    assert found.model.parameters["k_off"] == found.values["k_off"]
    (curve,) = found.curves
    assert found.score == pytest.approx(np.square(curve.fitted - DATA["Bound"]).sum())
    assert np.abs(curve.fitted - known.mean()).max() < 10
    assert pickle.loads(pickle.dumps(found)).rows == found.rows


@pytest.mark.slow
def test_the_answer_is_the_same_on_any_workers(found):
    with ThreadPoolExecutor(3) as pool:
        again = known.fitted("mean with noise", 1, executor=pool)
    assert (again.rows, again.score) == (found.rows, found.score)


def test_a_fit_that_is_stopped_keeps_its_best_values():
    seen = []
    stopped = known.fitted(
        "mean with noise", 1, progress=lambda so_far: seen.append(so_far) or len(seen) == 3
    )
    assert stopped is seen[2] and not stopped.finished and math.isnan(stopped.score)
    assert 0 < seen[0].progress < stopped.progress < 1
    assert stopped.csv().splitlines()[1] == f"k_on,{stopped.values['k_on']},,"


@pytest.mark.slow
def test_a_time_course_and_a_dose_response_fit_together_with_a_scale_and_an_offset():
    doses, noise = np.array([0, 50, 100, 200, 400, 800]), np.random.default_rng(1).normal
    ends = np.array([known.mean([20], dose)[0] for dose in doses])
    data = [
        {"Time": TIMES, "signal": noise(3 + known.mean() / 50, 0.03)},
        {"N_A": doses, "signal": noise(3 + ends / 50, 0.03)},
    ]
    options = {"scale": True, "offset": True, "t_end": 20, "seed": 1}
    found = fit(AT_K_ON, data, K_OFF, columns={"signal": "Bound"}, **options)
    truth = {"k_off": TRUTH["k_off"], "scale(Bound)": 0.02, "offset(Bound)": 3}
    assert found.values == pytest.approx(truth, rel=0.15)
    assert all(covers(found, name, value) for name, value in truth.items())


@pytest.mark.slow
def test_a_scale_that_a_loose_parameter_makes_up_for_has_no_interval(few_refits):
    """With few of B, what is bound is in proportion to their number."""
    model = MODEL.with_parameters(n_A=4000, k_on=3e-5, k_off=0.07)
    with pytest.warns(InputWarning):
        found = fit(model, DATA, {"n_B": (30, 120, "log")}, scale=True, seed=1, workers=1)
    assert set(found.loose) == {"n_B", "scale(Bound)"}
    assert np.isnan(found.intervals["scale(Bound)"]).all()


@pytest.mark.slow
def test_what_the_data_do_not_pin_down_is_said():
    """At equilibrium only the ratio of the two rates shows."""
    times = np.linspace(100, 200, 11)
    data = {"time": times, "Bound": np.random.default_rng(1).normal(known.mean(times), 3)}
    ranges = {"k_on": (1e-3, 1e-2, "log"), "k_off": (0.1, 3, "log")}
    with pytest.warns(InputWarning, match="pin k_o.* down"):
        found = fit(MODEL, data, ranges, seed=1)
    assert set(found.loose) == set(ranges)
    ratio = found.values["k_off"] / found.values["k_on"]
    assert ratio == pytest.approx(TRUTH["k_off"] / TRUTH["k_on"], rel=0.1)


def test_a_best_value_beyond_the_range_is_said(few_refits):
    with pytest.warns(InputWarning) as said:
        found = fit(AT_K_ON, DATA, {"k_off": "0.2:3:log"}, seed=1)
    assert "misses the data (Bound in data set 1)" in str(said[0].message)
    assert "reaches the end of its range, 0.2," in str(said[1].message)
    assert found.values["k_off"] == pytest.approx(0.2, rel=0.01)


def test_a_range_that_is_narrow_for_its_size_keeps_its_digits():
    (free,) = free_parameters(MODEL.template, {"n_A": (1e6, 1e6 + 10)})
    assert free.value(0.33) == pytest.approx(1e6 + 3.3, abs=1e-4)


def surface_of(y, centre, output, **options):
    """The problem, and a surface through trials that give `output(place)` without noise."""
    data = match(table_of({"time": TIMES, "Bound": y}, "data"), MODEL)
    problem = Problem(MODEL, [data], K_OFF, **options)
    trials = [Trial(np.array([at]), output(at), 1) for at in centre + np.linspace(0, 0.1, 9)]
    return problem, Surface(problem, Region(np.array([centre]), 0.1 * np.eye(1)), trials)


def test_the_search_on_a_surface_can_leave_the_low_end_of_a_range():
    problem, surface = surface_of(0.05 * TIMES, 0.0, lambda at: at * TIMES)
    assert surface.best(problem.y, np.zeros(1)) == pytest.approx([0.05], rel=0.01)


def test_the_unit_of_scaled_data_does_not_widen_the_search():
    def spread(unit):
        problem, surface = surface_of(
            unit * DATA["Bound"], 0.5, lambda at: known.mean() + 50 * (at - 0.5) * TIMES, scale=True
        )
        return Noise(problem, surface, np.array([0.5]), np.random.default_rng(1)).spread(1)

    assert spread(1e-20) == pytest.approx(spread(1), rel=0.01)


@pytest.mark.slow
def test_a_range_that_is_far_too_wide_is_closed_in_on(few_refits):
    found = fit(AT_K_ON, DATA, {"k_off": (0, 1e4)}, seed=2, workers=1)
    assert found.values["k_off"] == pytest.approx(TRUTH["k_off"], rel=0.15)
    assert found.intervals["k_off"] == pytest.approx((TRUTH["k_off"],) * 2, rel=0.3)


def test_only_wide_ranges_are_tried_at_each_power_of_ten_and_also_together():
    free = free_parameters(MODEL.template, {"k_on": (0, 1), "k_off": (0, 1e4), "n_A": (100, 900)})
    rungs = [values_at(free, place) for place in ladder(free, np.array([0.4, 0.007, 0.375]))]
    assert TRUTH | {"n_A": 400} in rungs and {rung["n_A"] for rung in rungs} == {400}
    assert not ladder(free_parameters(MODEL.template, RANGES), np.array([0.5, 0.5]))


def test_a_stretched_range_keeps_its_ends_and_has_room_near_zero():
    (free,) = free_parameters(MODEL.template, {"k_off": (0, 1e4)})
    free = at_first(free)
    assert (free.value(0), free.value(1)) == (0, 1e4)
    assert free.place(700) == pytest.approx(0.5, abs=0.01) and free.value(free.place(7)) == 7


@pytest.mark.parametrize(("n_B", "offset"), [(300, True), (0, False)])
def test_an_output_without_a_shape_has_no_interval_for_its_scale(n_B, offset, few_refits):
    """All of A is bound from the first moment on, or none ever is."""
    model = MODEL.with_parameters(n_A=5, n_B=n_B, k_on=1)
    data = {"time": [1, 2, 3, 4], "Bound": [7.1, 6.9, 7.2, 6.8]}
    with pytest.warns(InputWarning):
        found = fit(model, data, {"k_off": (1e-9, 1e-8)}, scale=True, offset=offset, seed=1)
    for name in ["scale(Bound)"] + ["offset(Bound)"] * offset:
        assert np.isnan(found.intervals[name]).all() and "at every point" in found.loose[name]


REFUSED = {
    "data of size 1e\\+200 cannot be fitted": {"data": {"time": [1], "Bound": [1e200]}},
    "name the parameters to fit": {"free": {}},
    "unknown parameter 'koff': did you mean 'k_off'": {"free": {"koff": (0, 1)}},
    "LOW:HIGH or LOW:HIGH:log": {"free": {"k_off": (1, 2, "ln")}},
    "must rise": {"free": {"k_off": (2, 1)}},
    "must start above 0": {"free": {"k_off": "0:1:log"}},
    "in the range of k_off, k_off must be a number from 0": {"free": {"k_off": (-1, 1)}},
    "too few values": {
        "model": load("patchy"),
        "free": {"valence": (2, 6)},
        "data": {"time": [1], "bonds": [1]},
    },
    "first column must be time or a parameter": {"data": {"dose": [1], "Bound": [1]}},
    "one of the model's outputs.*did you mean 'Bound'": {"data": {"time": [1], "Bond": [1]}},
    "k_off cannot be fitted, since the first column": {"data": {"k_off": [1], "Bound": [1]}},
    "a time must be from 0": {"data": {"time": [-1], "Bound": [1]}},
    "unknown header 'Signal'": {"columns": {"Signal": "Bound"}},
    "no measured values": {"columns": {"Bound": None}},
    "no data": {"data": []},
    "a file's path or a mapping": {"data": 5},
    "at n_A = 1e\\+15": {
        "free": {"n_A": (1, 1e15, "log")},
        "model": MODEL.with_parameters(n_B=1e15, n_A=1),
    },
    "Ratio is not a finite number at time = 0": {
        "model": read_bngl(known.TEXT + "begin functions\nRatio() 1/Bound\nend functions").build(),
        "data": {"time": [0, 1], "Ratio": [1, 1]},
    },
}


@pytest.mark.parametrize("message", REFUSED)
def test_bad_input_is_named(message):
    with pytest.raises(InputError, match=message):
        fit(**{"model": MODEL, "data": DATA, "free": K_OFF} | REFUSED[message])


@pytest.mark.slow
def test_the_published_problem_is_read_as_it_is(shared):
    ranges = {"K1": "0.00467:46.7:log", "K2__FREE": "0.8703:8703:log", "alpha": "0.5:1.5"}
    files = shared / "fitting/tlbr.bngl", shared / "fitting/tlbr.exp"
    with pytest.warns(InputWarning):
        (curve,) = fit(*files, ranges, seed=1, progress=lambda _: True).curves
    assert (curve.against, curve.column, len(curve.x)) == ("LTconc", "FL", 12)
    assert np.square(curve.fitted - curve.measured).sum() < 0.3


@pytest.mark.parametrize(
    ("formula", "name"), [("k_off__FREE", "k_off__FREE"), ("10^k_off__FREE", "k_off")]
)
def test_a_name_is_short_for_its_marked_one_only_if_they_are_equal(formula, name):
    template = read_bngl(known.TEXT.replace("k_off 0.1", f"k_off {formula}"))
    assert free_parameters(template, K_OFF)[0].name == name
