"""The intervals cover the truth as often as they claim."""

import numpy as np
import pytest

from dbtsim_core.formats.measurements import table_of
from dbtsim_core.studies.fitting import bootstrap
from dbtsim_core.studies.fitting.data import match
from dbtsim_core.studies.fitting.predicting import Guard
from dbtsim_core.studies.fitting.problem import Problem
from dbtsim_core.studies.fitting.ranges import values_at
from dbtsim_core.studies.fitting.surface import Region, Surface, Trial
from tests.studies.fitting import known

SETS = 60


def problem_of(kind, seed):
    data = match(table_of(known.data(kind, seed), "data"), known.MODEL)
    return Problem(known.MODEL, [data], known.RANGES)


@pytest.fixture(scope="module")
def surroundings():
    """The true place, with a region and trials around it that all data sets can share."""
    problem, generator = problem_of(known.KINDS[0], 0), np.random.default_rng(1)
    truth = np.array([free.place(known.TRUTH[free.name]) for free in problem.free])
    region = Region(truth, np.array([[0.06, 0.015], [0.08, -0.015]]))
    trials = []
    for seed, place in enumerate(region.draw(60, generator)):
        rows = problem.predictor(values_at(problem.free, place), seed, range(4), Guard()).rows
        trials.append(Trial(place, rows.mean(axis=0), 4))
    return truth, region, trials


def covered(kind, surroundings):
    """The share of the data sets in which the noise that is drawn spans the error that is made."""
    truth, region, trials = surroundings
    hits = []
    for seed in range(SETS):
        problem = problem_of(kind, seed)
        surface = Surface(problem, region, trials)
        place = surface.best(problem.y, truth, 3)
        noise = bootstrap.Noise(problem, surface, place, np.random.default_rng(seed))
        low, high = place + np.quantile(noise.shifts(noise.draws), [0.025, 0.975], axis=0)
        hits.append((low <= truth) & (truth <= high))
    return np.mean(hits)


@pytest.mark.slow
@pytest.mark.parametrize("kind", known.KINDS)
def test_the_noise_that_is_drawn_spans_the_errors(kind, surroundings):
    assert 0.85 < covered(kind, surroundings) < 1


def test_a_trajectorys_residuals_are_put_down_to_wandering_alone(surroundings):
    """A share of independent errors would come of luck, and would narrow the intervals."""
    truth, region, trials = surroundings
    first = []
    for seed in range(10):
        problem = problem_of("one trajectory", seed)
        surface = Surface(problem, region, trials)
        surface.scatter[:, 0] = 0  # so that only independent errors can move the first value
        place = surface.best(problem.y, truth, 3)
        first.append(
            bootstrap.Noise(problem, surface, place, np.random.default_rng(seed)).draws[0, 0]
        )
    assert np.count_nonzero(first) <= 1


@pytest.mark.slow
def test_taking_a_trajectorys_noise_to_be_independent_is_caught(surroundings, monkeypatch):
    monkeypatch.setattr(bootstrap.Noise, "_shares", lambda *_: np.array([1.0, 0.0]))
    assert covered("one trajectory", surroundings) < 0.8
