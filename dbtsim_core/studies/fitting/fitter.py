"""The course of a fit. Every choice follows from the seed, and none from the timing of workers."""

import math
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np
from cmaes import CMA
from scipy.stats import chi2, qmc

from dbtsim_core.base.arrays import Floats
from dbtsim_core.studies.fitting import doubts, wide
from dbtsim_core.studies.fitting.bootstrap import Noise, intervals
from dbtsim_core.studies.fitting.outcome import Fit, FittedCurve
from dbtsim_core.studies.fitting.predicting import Guard
from dbtsim_core.studies.fitting.problem import Problem
from dbtsim_core.studies.fitting.ranges import Free, places_of, values_at
from dbtsim_core.studies.fitting.surface import Region, Surface, Trial, coefficients
from dbtsim_core.studies.sweeps.dispatch import as_finished
from dbtsim_core.studies.sweeps.task import Task

T = TypeVar("T")

#: The replicates of each trial, in each round of closing in. One that changes much is repeated.
_ROUNDS = (1, 1, 2, 4)
_MOST_REPEATS = 8
#: How often a search of wide ranges may begin again.
_MOST_RESTARTS = 3
#: How often the region may be cut down because no quadratic follows the model across it.
_MOST_RETREATS = 10
#: The replicates that show how much of a surface's scatter is the model's noise.
_GAUGE = 6
#: The replicates that give the score.
_FRESH = 20
#: As shares of a range: the first step of the search, and the first region's radius.
_STEP, _RADIUS = 0.15, 0.1
_MOST_CAUTIONS = 5


class Fitter:
    """`best` is kept up to date, so a fit that is stopped loses nothing."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.best: Fit | None = None
        #: What has come up while it ran.
        self.cautions: list[str] = []
        self._generator = np.random.default_rng(problem.seed)
        #: The problem's, on the scales that are searched.
        self._free = tuple(map(wide.at_first, problem.free))
        self._trials: list[Trial] = []
        self._gauged: tuple[Trial, Floats] | None = None
        self._runs = 0
        count = len(problem.free)
        self._first = 2 ** math.ceil(math.log2(4 * count + 2))
        self._generations, self._brood = 2 + 2 * count, 2 * math.ceil(2 + 1.5 * math.log(count))
        self._design = 2 * math.ceil((coefficients(count) + count + 3) / 2)
        self._searching = problem.replicates * (self._first + self._generations * self._brood)
        #: How often it simulates the whole experiment, if nothing is repeated.
        self.usual_runs = self._searching + problem.replicates * (
            self._design * sum(_ROUNDS) + _FRESH
        )
        self._expected = self.usual_runs

    def steps(
        self, executor: Executor, guard: Guard | None = None, in_flight: int = 1024
    ) -> Iterator[Fit]:
        """Each new `best`. The last is finished. A `guard` cannot go to another process."""
        self._executor, self._guard, self._in_flight = executor, guard or Guard(), in_flight
        yield from self._search()
        for _ in range(_MOST_RESTARTS):
            if not self._look_further():
                break
            self._expected += self._searching
            yield from self._search()
        yield from self._close_in()

    def _search(self) -> Iterator[Fit]:
        """Over all the ranges evenly, and then by CMA-ES. That only ranks, so it bears noise."""
        self._try(qmc.Sobol(len(self._free), rng=self._generator).random(self._first), 1)
        start = self._best_trial()
        yield self._note(start.place, start.predicted)
        strategy = CMA(
            start.place.copy(),
            _STEP,
            bounds=np.tile([0.0, 1.0], (len(start.place), 1)),
            seed=int(self._generator.integers(2**32)),
            population_size=self._brood,
        )
        for _ in range(self._generations):
            places = np.array([strategy.ask() for _ in range(self._brood)])
            trials = self._try(places, 1)
            strategy.tell(list(zip(places, map(self._score, trials), strict=True)))
            start = min([start, *trials], key=self._score)
            yield self._note(start.place, start.predicted)

    def _look_further(self) -> bool:
        """Try wide ranges at each power of ten. Returns whether that calls for another search."""
        before, best = self._free, self._best_trial()
        if not (rungs := wide.ladder(before, best.place)):
            return False
        self._expected += self.problem.replicates * len(rungs)
        self._try(np.array(rungs), 1)
        places = np.array([trial.place for trial in self._trials])
        self._free = wide.stretched(before, places, np.array(list(map(self._score, self._trials))))
        has_improved = self._score(self._best_trial()) < wide.BETTER * self._score(best)
        self._trials = [
            trial._replace(place=places_of(self._free, values_at(before, trial.place)))
            for trial in self._trials
        ]
        return has_improved or self._free != before

    def _close_in(self) -> Iterator[Fit]:
        """Fit a surface to the trials around the best place, and go to the best place on that."""
        problem, generator = self.problem, self._generator
        place = self._best_trial().place
        region = Region(place, _RADIUS * np.eye(len(place)))
        # Wide enough for nearly all refits to end within it.
        cover = 1.2 * chi2.ppf(0.995, len(place))
        shortest = max(_finest(free, at) for free, at in zip(self._free, place, strict=True))
        rounds, repeats, retreats = list(_ROUNDS), 0, 0
        while True:
            self._try(region.draw(self._design, generator), rounds[0])
            surface = Surface(problem, region, self._trials)
            can_retreat = retreats < _MOST_RETREATS and region.extent.max() > 2 * shortest
            is_coarse = self._is_coarse(surface, rounds[0])
            if is_coarse and can_retreat:
                retreats += 1
                self._expected += problem.replicates * self._design * rounds[0]
                place, predicted, _ = self._best_trial()
                region = region.following(place, np.zeros_like(region.axes), shortest)
                yield self._note(place, predicted)
                continue
            place = surface.best(problem.y, place)
            yield self._note(place, surface.at(place))
            spread = Noise(problem, surface, place, generator).spread(
                problem.replicates * rounds[0]
            )
            following = region.following(place, cover * spread, shortest)
            has_moved = np.linalg.norm(region.local(place)) > 0.8
            proportions = region.proportions(following)
            is_unsettled = has_moved or proportions[0] > 2 or proportions[-1] < 0.4
            if is_unsettled and repeats < _MOST_REPEATS and rounds[0] < _ROUNDS[-1]:
                repeats += 1
                self._expected += problem.replicates * self._design * rounds[0]
            elif len(rounds) > 1:
                rounds.pop(0)
            else:
                break
            region = following
        own, checkpoint = generator.spawn(1)[0], self._guard.checkpoint
        (ends,) = self._run([Task(partial(intervals, problem, surface, place, own, checkpoint))])
        # SciPy stops just short of a bound, and 4e-17 is a strange way to say 0.
        place, ends[:, : len(place)] = (_snapped(at) for at in (place, ends[:, : len(place)]))
        (fresh,) = self._simulate([values_at(self._free, place)], _FRESH)
        if has_moved or is_coarse or self._is_beaten(fresh.mean(axis=0)):
            self.cautions.insert(0, doubts.UNSETTLED)
        self.cautions[:0] = doubts.misses(problem, fresh)
        yield self._finish(place, fresh, ends)

    def _is_beaten(self, predicted: Floats) -> bool:
        """Whether an earlier trial was better by more than luck."""
        problem, best = self.problem, self._best_trial()
        weights = problem.weights * problem.gain(best.predicted)
        noise = self._gauged[1] @ np.square(weights) if self._gauged else np.inf
        rounding = 1e-6 * np.square(problem.y * problem.weights).sum()
        return bool(problem.score(predicted) > 3 * self._score(best) + 5 * noise + rounding)

    def _is_coarse(self, surface: Surface, replicates: int) -> bool:
        """Whether it misses its trials by far more than the model's noise explains.

        Such misses would pass for noise, hide the slopes, and make the region grow further.
        """
        problem, best = self.problem, self._best_trial()
        weights = problem.weights * problem.gain(best.predicted)
        misses = np.square(surface.scatter * weights).sum() / replicates

        def is_beyond(noise: Floats) -> bool:
            return bool(misses > 5 * noise @ np.square(weights) + 0.1 * self._score(best))

        if not is_beyond(self._gauged[1] if self._gauged else 0 * weights):
            return False
        if not (self._gauged and self._gauged[0] is best):
            run = partial(problem.predictor, values_at(self._free, best.place), problem.seed)
            results = self._run([Task(partial(run, [i], self._guard)) for i in range(_GAUGE)])
            self._gauged = best, np.vstack([each.rows for each in results]).var(axis=0, ddof=1)
            self._runs, self._expected = self._runs + _GAUGE, self._expected + _GAUGE
        return is_beyond(self._gauged[1])

    def _score(self, trial: Trial) -> float:
        return self.problem.score(trial.predicted)

    def _best_trial(self) -> Trial:
        return min(self._trials, key=self._score)

    def _try(self, places: Floats, replicates: int) -> list[Trial]:
        values = [values_at(self._free, place) for place in places]
        trials = [
            # Where it was in fact, since a count is rounded.
            Trial(places_of(self._free, own), runs.mean(axis=0), len(runs))
            for own, runs in zip(values, self._simulate(values, replicates), strict=True)
        ]
        self._trials += trials
        return trials

    def _simulate(self, values: list[dict[str, float]], replicates: int) -> Floats:
        """(sets of values, replicates, measured values)"""
        problem, replicates = self.problem, replicates * self.problem.replicates
        chunks = np.array_split(range(replicates), min(replicates, math.ceil(32 / len(values))))
        seeds = self._generator.integers(2**63, size=len(values)).tolist()
        results = self._run(
            [
                Task(partial(problem.predictor, own, seed, chunk.tolist(), self._guard))
                for own, seed in zip(values, seeds, strict=True)
                for chunk in chunks
            ]
        )
        news = (c for result in results for c in result.cautions if c not in problem.cautions)
        self.cautions = list(dict.fromkeys([*self.cautions, *news]))[:_MOST_CAUTIONS]
        self._runs += len(values) * replicates
        return np.vstack([result.rows for result in results]).reshape(len(values), replicates, -1)

    def _run(self, tasks: list[Task[T]]) -> list[T]:
        results = dict(as_finished(self._executor, enumerate(tasks), self._in_flight))
        return [results[number] for number in range(len(tasks))]

    def _note(self, place: Floats, predicted: Floats) -> Fit:
        problem = self.problem
        fitted, adjustments = problem.adjusted(predicted, problem.y)
        values = values_at(self._free, place)
        self.best = Fit(
            values={free.label: values[free.name] for free in self._free}
            | dict(zip(problem.adjustments, map(_rounded, adjustments), strict=True)),
            intervals={},
            score=math.nan,
            model=problem.predictor.model.with_parameters(**values),
            curves=tuple(
                FittedCurve(data.name, c.column, data.against, c.x, c.y, c.sd, fitted[rows])
                for data, c, rows in problem.blocks
            ),
            loose={},
            seed=problem.seed,
            runs=self._runs,
            progress=min(self._runs / self._expected, 0.99),
        )
        return self.best

    def _finish(self, place: Floats, fresh: Floats, ends: Floats) -> Fit:
        problem, predicted = self.problem, fresh.mean(axis=0)
        fit, spans, loose = self._note(place, predicted), {}, {}
        for free, (low, high) in zip(self._free, ends.T, strict=False):
            spans[free.label] = free.value(low), free.value(high)
            if words := doubts.looseness(free, low, high):
                loose[free.label] = words
        shapeless = doubts.shapeless(problem, fresh)
        for name, pair in zip(problem.adjustments, ends.T[len(place) :], strict=True):
            if name in shapeless or np.isnan(pair).any():
                why = shapeless.get(name, "a change in it can be made up for by a parameter")
                spans[name] = math.nan, math.nan
                loose[name] = f"the data do not pin {name} down: {why}"
            else:  # its value is from the fresh runs, and these ends are from the surface
                known = [*map(_rounded, pair), fit.values[name]]
                spans[name] = min(known), max(known)
        score = problem.score(predicted)
        self.best = replace(fit, intervals=spans, loose=loose, score=score, progress=1)
        return self.best


def _snapped(places: Floats) -> Floats:
    return np.where(places < 1e-6, 0, places)


def _rounded(value: float) -> float:
    return float(f"{value:.6g}")


def _finest(free: Free, place: float) -> float:
    """The shortest radius that still holds several of its values."""
    return 2 * abs(free.place(free.value(place) + 1) - place) if free.integer else 1e-4
