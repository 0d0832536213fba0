"""A response surface: the model's mean output near one place, as a quadratic in the parameters.

It is a regression through noisy trials, so it averages their noise away, and it is cheap to search.
A place has one number from 0 to 1 for each parameter: its share of the way through its range.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh
from scipy.optimize import least_squares

from dbtsim_core.base.arrays import Floats
from dbtsim_core.studies.fitting.problem import Problem

#: In radii. Trials count fully up to the first distance, and not at all beyond the second.
_NEAR, _FAR = 1.1, 1.8
#: The most that a region's axis may shrink and grow in one step, and its longest radius.
_SHRINK, _GROW, _LONGEST = 1 / 3, 2.5, 0.4


class Trial(NamedTuple):
    place: Floats
    #: The mean of so many replicates.
    predicted: Floats
    replicates: int


@dataclass(frozen=True, eq=False)
class Region:
    """An ellipsoid. The columns of `axes` are its radii."""

    centre: Floats
    axes: Floats

    def local(self, places: Floats) -> Floats:
        """Coordinates in which it is the unit ball."""
        return (places - self.centre) @ self._inverse.T

    @cached_property
    def _inverse(self) -> Floats:
        return np.linalg.inv(self.axes).astype(np.float64)

    @cached_property
    def extent(self) -> Floats:
        """How far it reaches along each parameter."""
        return np.linalg.norm(self.axes, axis=1)

    def proportions(self, other: "Region") -> Floats:
        """The radii of `other`, in this one's, from the longest."""
        return np.linalg.svd(self._inverse @ other.axes)[1]

    def draw(self, count: int, generator: np.random.Generator) -> Floats:
        """Places in opposite pairs, most of them near its edge, where they tell most."""
        steps = generator.normal(size=((count + 1) // 2, len(self.centre)))
        radii = np.sqrt(np.linspace(1, 0.1, len(steps)))
        steps *= (radii / np.linalg.norm(steps, axis=1))[:, None]
        places = self.centre + np.vstack([steps, -steps])[:count] @ self.axes.T
        return np.clip(places, 0, 1)

    def following(self, centre: Floats, spread: Floats, shortest: float) -> "Region":
        """The next, whose radii come as near as they may to the square root of `spread`."""
        squares, directions = np.linalg.eigh(self._inverse @ spread @ self._inverse.T)
        axes = self.axes @ directions * np.clip(np.sqrt(np.abs(squares)), _SHRINK, _GROW)
        directions, radii, _ = np.linalg.svd(axes)
        return Region(centre, directions * np.clip(radii, shortest, _LONGEST))


def coefficients(parameters: int) -> int:
    return (parameters + 1) * (parameters + 2) // 2


class Surface:
    def __init__(self, problem: Problem, region: Region, trials: Sequence[Trial]) -> None:
        self._problem, self.region = problem, region
        self._pairs = np.triu_indices(len(region.centre))
        local = region.local(np.array([trial.place for trial in trials]))
        nearness = np.clip((_FAR - np.linalg.norm(local, axis=1)) / (_FAR - _NEAR), 0, 1) ** 2
        used = np.flatnonzero(nearness).tolist()
        replicates = np.array([trials[i].replicates for i in used])
        values = np.array([trials[i].predicted for i in used])
        terms, weights = self._terms(local[used]), nearness[used] * replicates
        # A little damping keeps a term at 0 if the trials cannot tell it from the others.
        damping = np.diag(np.r_[0, np.full(terms.shape[1] - 1, 1e-4 * weights.mean())])
        self._solver = np.linalg.solve((terms.T * weights) @ terms + damping, terms.T * weights)
        leverage = np.einsum("ij,ji->i", terms, self._solver).clip(0, 0.9)
        self._misses = (values - terms @ self._solver @ values) / np.sqrt(1 - leverage)[:, None]
        #: Rows whose products add up to the covariance of one replicate.
        self.scatter = self._misses * np.sqrt(weights / nearness.sum())[:, None]
        self._solver[1:] = self._sieve(self._solver[1:], values) @ self._solver[1:]
        mean = weights / weights.sum()
        self._solver[0] = mean - (mean @ terms[:, 1:]) @ self._solver[1:]
        self.coefficients = self._solver @ values

    def _sieve(self, solver: Floats, values: Floats) -> Floats:
        """Projects the slopes and curvatures on those mixtures of them that stand out of the noise.

        Noise that is taken for a slope would seem to pin down a parameter that makes no difference.
        """
        weights = self._problem.weights
        signal, scatter = solver @ values * weights, self.scatter * weights
        noise = (solver * np.square(self._misses * weights).sum(axis=1)) @ solver.T
        if not noise.any():
            return np.eye(len(solver))
        noise += 1e-9 * np.trace(noise) * np.eye(len(noise))
        ratios, mixtures = eigh(signal @ signal.T, noise)
        # The largest ratio that noise alone would give, for so many independent values.
        independent = np.square(scatter).sum() ** 2 / np.square(scatter @ scatter.T).sum()
        kept = mixtures[:, ratios > 1.5 * (1 + np.sqrt(len(solver) / independent)) ** 2]
        return noise @ kept @ kept.T

    def _terms(self, local: Floats) -> Floats:
        products = local[..., self._pairs[0]] * local[..., self._pairs[1]]
        return np.concatenate([np.ones_like(local[..., :1]), local, products], axis=-1)

    def at(self, place: Floats, coefficients: Floats | None = None) -> Floats:
        terms = self._terms(self.region.local(place))
        return terms @ (self.coefficients if coefficients is None else coefficients)

    def slopes(self, place: Floats) -> Floats:
        """(values, parameters)"""
        steps = 1e-6 * np.eye(len(place))
        return (self.at(place + steps) - self.at(place - steps)).T / 2e-6

    def redrawn(self, generator: np.random.Generator) -> Floats:
        """The coefficients as they might have come out with other seeds."""
        signs = generator.choice([-1, 1], len(self._misses))
        return self.coefficients + (self._solver * signs) @ self._misses

    def best(
        self, y: Floats, start: Floats, reach: float = 1, coefficients: Floats | None = None
    ) -> Floats:
        """The place that suits `y` best, within so many radii of the centre."""
        problem = self._problem
        size = np.linalg.norm(problem.residuals(self.at(start, coefficients), y)) or 1

        begin = self.region.local(start)

        def residuals(place: Floats) -> Floats:
            local, misses = (
                self.region.local(place),
                problem.residuals(self.at(place, coefficients), y),
            )
            beyond = max(float(np.linalg.norm(local)) - reach, 0)
            # A faint pull keeps it at the start in a direction where the data are indifferent.
            pull = 0.2 / np.sqrt(len(y)) * (local - begin)
            return np.concatenate([misses / size, pull, [10 * beyond]])

        extent = self.region.extent
        # SciPy's first step is no longer than the way back to 0, so from there it would not move.
        first = np.maximum(start, 0.1 * extent)
        return least_squares(
            residuals, first, bounds=(0, 1), x_scale=extent, ftol=1e-4, xtol=1e-6, max_nfev=40
        ).x
