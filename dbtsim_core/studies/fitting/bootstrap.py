"""How far the best values would move if the measurements and the simulations were made again.

Noise is drawn like that which the residuals show, and added to the fitted curve. It has two parts:
errors that differ from point to point, and in a time course, wandering like a replicate's.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import nnls

from dbtsim_core.base.arrays import Floats
from dbtsim_core.studies.fitting.data import TIME
from dbtsim_core.studies.fitting.problem import Block, Problem
from dbtsim_core.studies.fitting.surface import Surface

LEVEL = 0.95
_DRAWS = 300
#: Radii of the region. A refit that is stopped there would have gone on to an unknown place.
_REACH = 1.5
#: A curve with fewer values to spare than this cannot show its own level of noise.
_FEWEST_SPARE = 3
#: The correlation from which a scale factor or an offset follows a parameter.
_TIED = 0.5


class Noise:
    """It is in weighted units, as residuals are."""

    def __init__(
        self, problem: Problem, surface: Surface, place: Floats, generator: np.random.Generator
    ) -> None:
        self._problem, self._generator = problem, generator
        predicted, weights = surface.at(place), problem.weights
        self.fitted, gain = problem.adjusted(predicted, problem.y)[0], problem.gain(predicted)
        self._scatter = surface.scatter * gain * weights
        slopes = surface.slopes(place) * gain[:, None]
        self._effects = np.hstack([slopes, problem.adjusting(predicted)]) * weights[:, None]
        sizes = np.linalg.norm(self._effects, axis=0) + 1e-100
        self._inverse = np.linalg.pinv(self._effects / sizes, 1e-6) / sizes[:, None]
        self._residuals = (problem.y - self.fitted) * weights
        self.is_known = problem.has_sd or len(weights) > self._effects.shape[1]
        #: (draws, values)
        self.draws = self._draw()

    def shifts(self, draws: Floats) -> Floats:
        """How each would move the best place, if the surface were a plane."""
        return draws @ self._inverse[: len(self._problem.free)].T

    def spread(self, replicates: float) -> Floats:
        """The covariance of the best place, if the data were also as noisy as such a trial."""
        # Clipped, since with few values to spare the tails are heavy.
        limit = 3 * np.median(np.abs(self.draws), axis=0) / 0.6745
        steps = self.shifts(np.clip(self.draws, -limit, limit))
        own = self.shifts(self._scatter)
        # The directions that make no difference at all are as wide as the ranges.
        idle = np.eye(len(own.T)) - self.shifts(self._effects.T[: len(own.T)]).T
        idle /= np.maximum(np.abs(idle).max(axis=0), 1)
        return steps.T @ steps / len(steps) + own.T @ own / replicates + idle @ idle.T

    def _left_by_a_fit(self, draws: Floats) -> Floats:
        return draws - (draws @ self._inverse.T) @ self._effects.T

    def _draw(self) -> Floats:
        problem, normal = self._problem, self._generator.normal
        white = normal(size=(_DRAWS, len(problem.y)))
        if len(problem.y) <= self._effects.shape[1]:
            return white * problem.has_sd
        wandering = normal(size=(_DRAWS, len(self._scatter))) @ self._scatter
        left = self._left_by_a_fit(white), self._left_by_a_fit(wandering)
        spare = [np.square(left[0][:, block.rows]).sum() / _DRAWS for block in problem.blocks]
        groups = [[b] for b in problem.blocks] if min(spare) > _FEWEST_SPARE else [problem.blocks]
        draws = np.zeros_like(white)
        for blocks in groups:
            rows = np.r_[tuple(block.rows for block in blocks)]
            shares = self._shares(blocks, left)
            draws[:, rows] = shares[0] * white[:, rows] + shares[1] * wandering[:, rows]
            squares = np.square(shares[0] * left[0] + shares[1] * left[1])[:, rows].sum(axis=1)
            seen = np.square(self._residuals[rows]).sum()
            if problem.has_sd and seen <= np.square(left[0][:, rows]).sum() / _DRAWS:
                draws[:, rows] = white[:, rows]  # the stated errors are the least that is assumed
            else:
                # Each draw is scaled to leave the residuals that were seen, as in Student's t.
                draws[:, rows] *= np.sqrt(seen / (squares + 1e-300))[:, None]
        return draws

    def _shares(self, blocks: list[Block], left: tuple[Floats, Floats]) -> Floats:
        """The sizes of the two parts that give residuals as large and as smooth as those seen."""

        def moments(values: Floats) -> Floats:
            """(2, rows of `values`): the sums of their squares, and of their steps' squares."""
            parts = [values[:, b.rows][:, np.argsort(b.curve.x, kind="stable")] for b in blocks]
            squares = [[np.square(w).sum(axis=1) for w in (v, np.diff(v))] for v in parts]
            return np.sum(squares, axis=0)

        white, wandering, seen = map(moments, (*left, self._residuals[None]))
        expected = np.array([white.mean(axis=1), wandering.mean(axis=1)]).T
        if not (all(b.data.against == TIME for b in blocks) and expected.all() and seen.all()):
            return np.array([1.0, 0.0])
        # Smooth residuals that wandering alone could leave are put down to it. To fit a share of
        # independent errors to them too would take luck for evidence, and narrow the intervals.
        roughest = min(
            np.quantile(steps / squares, level)
            for (squares, steps), level in ((white, 0.1), (wandering, 0.99))
        )
        if seen[1, 0] / seen[0, 0] <= roughest:
            return np.array([0.0, 1.0])
        return np.sqrt(nnls(expected / expected[0], seen[:, 0])[0] / expected[0])


def intervals(
    problem: Problem,
    surface: Surface,
    place: Floats,
    generator: np.random.Generator,
    checkpoint: Callable[[], object],
) -> Floats:
    """(2, parameters and adjustments): the ends of each interval, the parameters' as places.

    Those of an adjustment are NaN if they are not known.
    """
    noise, region = Noise(problem, surface, place, generator), surface.region
    if not noise.is_known:
        unknown = [np.nan] * len(problem.adjustments)
        return np.array([[end] * len(place) + unknown for end in (0, 1)])
    extent, refits = region.extent, []
    # From anywhere in the region, so that a parameter which makes no difference is seen not to.
    for draw, start in zip(noise.draws, region.draw(_DRAWS, generator), strict=True):
        checkpoint()
        y, coefficients = noise.fitted + draw / problem.weights, surface.redrawn(generator)
        best = surface.best(y, start, _REACH, coefficients)
        adjustments = problem.adjusted(surface.at(best, coefficients), y)[1]
        if np.linalg.norm(region.local(best)) > 0.99 * _REACH:
            shift = (best - region.centre) / (_REACH * extent)
            best = np.where(np.abs(shift) > 0.7, shift > 0, best)
        refits.append([*best, *adjustments])
    ends = np.quantile(refits, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=0)
    # Where the surface is flat as far as it goes, nothing is known to stop a parameter beyond it.
    is_flat = 2 * np.sqrt(np.diag(noise.spread(np.inf))) > _REACH * extent
    for side, sign in enumerate((-1, 1)):
        is_open = is_flat & (sign * (ends[side, : len(place)] - region.centre) > 0.5 * extent)
        ends[side, : len(place)][is_open] = side
    # The refits stay near the best place, so they do not show how far such a scale could go.
    is_loose = ends[1, : len(place)] - ends[0, : len(place)] > 0.5
    with np.errstate(all="ignore"):  # one that never changes
        ties = np.atleast_2d(np.corrcoef(refits, rowvar=False))[len(place) :, : len(place)]
    ends[:, len(place) :][:, (np.abs(ties[:, is_loose]) > _TIED).any(axis=1)] = np.nan
    own = np.r_[place, problem.adjusted(surface.at(place), problem.y)[1]]
    return np.array([np.minimum(ends[0], own), np.maximum(ends[1], own)])
