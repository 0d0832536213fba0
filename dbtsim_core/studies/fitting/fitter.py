"""The course of a fit. Every choice follows from the seed, and none from the timing of workers."""

import math
import queue
from collections.abc import Iterator
from concurrent.futures import Executor, Future
from contextlib import suppress
from functools import partial
from typing import TypeVar

import numpy as np
from cmaes import CMA
from scipy.stats import chi2, qmc

from dbtsim_core.base.arrays import Floats
from dbtsim_core.studies.fitting.bootstrap import Noise, intervals
from dbtsim_core.studies.fitting.outcome import Fit, FittedCurve
from dbtsim_core.studies.fitting.predicting import Guard
from dbtsim_core.studies.fitting.problem import Problem
from dbtsim_core.studies.fitting.ranges import Free, values_at
from dbtsim_core.studies.fitting.surface import Region, Surface, Trial, coefficients
from dbtsim_core.studies.sweeps.task import Task

T = TypeVar("T")

#: The replicates of each trial, in each round of closing in. One that changes much is repeated.
_ROUNDS = (1, 1, 2, 4)
_MOST_REPEATS = 8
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
        self._trials: list[Trial] = []
        self._gauged: tuple[Trial, Floats] | None = None
        self._runs = 0
        count = len(problem.free)
        self._first = 2 ** math.ceil(math.log2(4 * count + 2))
        self._generations, self._brood = 2 + 2 * count, 2 * math.ceil(2 + 1.5 * math.log(count))
        self._design = 2 * math.ceil((coefficients(count) + count + 3) / 2)
        self._expected = self._count(sum(_ROUNDS))

    def _count(self, replicates: int) -> int:
        trials = self._first + self._generations * self._brood + self._design * replicates
        return self.problem.replicates * (trials + _FRESH)

    @property
    def usual_runs(self) -> int:
        """How often it simulates the whole experiment, if no round is repeated."""
        return self._count(sum(_ROUNDS))

    def steps(
        self, executor: Executor, guard: Guard | None = None, in_flight: int = 1024
    ) -> Iterator[Fit]:
        """Each new `best`. The last is finished. A `guard` cannot go to another process."""
        self._executor, self._guard, self._in_flight = executor, guard or Guard(), in_flight
        yield from self._search()
        yield from self._close_in()

    def _search(self) -> Iterator[Fit]:
        """Over all the ranges evenly, and then by CMA-ES. That only ranks, so it bears noise."""
        places = qmc.Sobol(len(self.problem.free), rng=self._generator).random(self._first)
        start = min(self._try(places, 1), key=self._score)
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

    def _close_in(self) -> Iterator[Fit]:
        """Fit a surface to the trials around the best place, and go to the best place on that."""
        problem, generator = self.problem, self._generator
        place = min(self._trials, key=self._score).place
        region = Region(place, _RADIUS * np.eye(len(place)))
        # Wide enough for nearly all refits to end within it.
        cover = 1.2 * chi2.ppf(0.995, len(place))
        shortest = max(_finest(free, at) for free, at in zip(problem.free, place, strict=True))
        rounds, repeats, retreats = list(_ROUNDS), 0, 0
        while True:
            self._try(region.draw(self._design, generator), rounds[0])
            surface = Surface(problem, region, self._trials)
            can_retreat = retreats < _MOST_RETREATS and region.extent.max() > 2 * shortest
            is_coarse = self._is_coarse(surface, rounds[0])
            if is_coarse and can_retreat:
                retreats += 1
                self._expected += problem.replicates * self._design * rounds[0]
                place, predicted, _ = min(self._trials, key=self._score)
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
        (fresh,) = self._try(place[None], _FRESH)
        if has_moved or is_coarse or self._is_beaten(fresh):
            self.cautions.append(
                "the fit had not settled when it ended, so better values may exist: narrow the "
                "ranges, make wide ones log, and fit again"
            )
        yield self._note(place, fresh.predicted, ends)

    def _is_beaten(self, last: Trial) -> bool:
        """Whether an earlier trial was better by more than luck."""
        problem, best = self.problem, min(self._trials, key=self._score)
        weights = problem.weights * problem.gain(best.predicted)
        noise = self._gauged[1] @ np.square(weights) if self._gauged else np.inf
        rounding = 1e-6 * np.square(problem.y * problem.weights).sum()
        return bool(self._score(last) > 3 * self._score(best) + 5 * noise + rounding)

    def _is_coarse(self, surface: Surface, replicates: int) -> bool:
        """Whether it misses its trials by far more than the model's noise explains.

        Such misses would pass for noise, hide the slopes, and make the region grow further.
        """
        problem, best = self.problem, min(self._trials, key=self._score)
        weights = problem.weights * problem.gain(best.predicted)
        misses = np.square(surface.scatter * weights).sum() / replicates

        def is_beyond(noise: Floats) -> bool:
            return bool(misses > 5 * noise @ np.square(weights) + 0.1 * self._score(best))

        if not is_beyond(self._gauged[1] if self._gauged else 0 * weights):
            return False
        if not (self._gauged and self._gauged[0] is best):
            run = partial(problem.predictor, values_at(problem.free, best.place), problem.seed)
            results = self._run([Task(partial(run, [i], self._guard)) for i in range(_GAUGE)])
            self._gauged = best, np.vstack([each.rows for each in results]).var(axis=0, ddof=1)
            self._runs, self._expected = self._runs + _GAUGE, self._expected + _GAUGE
        return is_beyond(self._gauged[1])

    def _score(self, trial: Trial) -> float:
        return self.problem.score(trial.predicted)

    def _try(self, places: Floats, replicates: int) -> list[Trial]:
        problem, replicates = self.problem, replicates * self.problem.replicates
        chunks = np.array_split(range(replicates), min(replicates, math.ceil(32 / len(places))))
        values = [values_at(problem.free, place) for place in places]
        seeds = self._generator.integers(2**63, size=len(places)).tolist()
        results = self._run(
            [
                Task(partial(problem.predictor, own, seed, chunk.tolist(), self._guard))
                for own, seed in zip(values, seeds, strict=True)
                for chunk in chunks
            ]
        )
        news = (c for result in results for c in result.cautions if c not in problem.cautions)
        self.cautions = list(dict.fromkeys([*self.cautions, *news]))[:_MOST_CAUTIONS]
        rows = np.vstack([result.rows for result in results]).reshape(len(places), replicates, -1)
        # Where they were in fact, since a count is rounded.
        places = np.array([[free.place(own[free.name]) for free in problem.free] for own in values])
        trials = [
            Trial(*pair, replicates)
            for pair in zip(places.clip(0, 1), rows.mean(axis=1), strict=True)
        ]
        self._trials += trials
        self._runs += len(places) * replicates
        return trials

    def _run(self, tasks: list[Task[T]]) -> list[T]:
        results: dict[int, T] = {}
        running: dict[Future[T], int] = {}
        finished: queue.SimpleQueue[Future[T]] = queue.SimpleQueue()
        try:
            while len(results) < len(tasks):
                started = len(results) + len(running)
                if started < len(tasks) and len(running) < self._in_flight:
                    running[future := self._executor.submit(tasks[started])] = started
                    future.add_done_callback(finished.put)
                    continue
                with suppress(queue.Empty):  # on Windows, a wait without end would ignore Ctrl-C
                    number = running.pop(future := finished.get(timeout=0.5))
                    results[number] = tasks[number].result(future)
        finally:
            for future in running:
                future.cancel()
        return [results[number] for number in range(len(tasks))]

    def _note(self, place: Floats, predicted: Floats, ends: Floats | None = None) -> Fit:
        problem = self.problem
        fitted, adjustments = problem.adjusted(predicted, problem.y)
        values = values_at(problem.free, place)
        spans, loose = {}, {}
        if ends is not None:
            for free, (low, high) in zip(problem.free, ends.T, strict=False):
                spans[free.label] = free.value(low), free.value(high)
                if words := _looseness(free, low, high):
                    loose[free.label] = words
            for name, pair in zip(problem.adjustments, ends.T[len(place) :], strict=True):
                spans[name] = _rounded(pair[0]), _rounded(pair[1])
        self.best = Fit(
            {free.label: values[free.name] for free in problem.free}
            | dict(zip(problem.adjustments, map(_rounded, adjustments), strict=True)),
            spans,
            math.nan if ends is None else problem.score(predicted),
            problem.predictor.model.with_parameters(**values),
            tuple(
                FittedCurve(data.name, c.column, data.against, c.x, c.y, c.sd, fitted[rows])
                for data, c, rows in problem.blocks
            ),
            loose,
            problem.seed,
            self._runs,
            min(self._runs / self._expected, 0.99) if ends is None else 1,
        )
        return self.best


def _rounded(value: float) -> float:
    return float(f"{value:.6g}")


def _finest(free: Free, place: float) -> float:
    """The shortest radius that still holds several of its values."""
    return 2 * abs(free.place(free.value(place) + 1) - place) if free.integer else 1e-4


def _looseness(free: Free, low: float, high: float) -> str | None:
    """`low` and `high` are places."""
    least, most = free.value(low), free.value(high)
    close = min(0.005, 0.1 * (high - low) + 1e-6)
    ends = [f"{end:g}" for end, gap in ((free.low, low), (free.high, 1 - high)) if gap < close]
    if len(ends) == 2:
        return (
            f"the data do not pin {free.label} down: its interval is its whole range. If the curve "
            "misses the data, that range is too wide to search: narrow it, or make it log"
        )
    if ends:
        return (
            f"the data do not pin {free.label} down: its interval reaches the end of its range, "
            f"{ends[0]}, and values beyond that may fit as well or better"
        )
    if high - low > 0.5 or (least > 0 and most > 5 * least):
        return (
            f"the data hardly pin {free.label} down: anything from {least:.3g} to {most:.3g} fits"
        )
    return None
