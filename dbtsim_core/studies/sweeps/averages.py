"""Averages at equilibrium: how long to wait, how far to trust them, and whether they settled."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dbtsim_core.analysis.theory.kinetics import TimeCourse
from dbtsim_core.analysis.theory.occupancy import NoTheory, Occupancy
from dbtsim_core.base.arrays import Floats
from dbtsim_core.model import Model
from dbtsim_core.model.limits import MAX_TIME

#: Clusters forget how they grew once their bonds have been replaced this many times.
_LIFETIMES = 5
#: No burn-in is longer than this many lifetimes of the average bond, which bounds its events.
_MOST_LIFETIMES = 1000
_FEWEST_INDEPENDENT = 5
_SIGMAS = 4.5


class BurnIn(NamedTuple):
    time: float
    #: False if the model's time scales ask for more.
    enough: bool


def burn_in(model: Model, checkpoint: Callable[[], object]) -> BurnIn:
    """The time in which mean field relaxes and the longest-lived bonds turn over.

    Where mean field does not hold, its time scales are still a fair guide. General rules have no
    such scales, and get the time that their file runs for.
    """
    if model.chemistry:
        return BurnIn(model.check_template("sweep").t_end or 1.0, True)
    k_off = np.array([rule.k_off for rule in model.rules])
    relaxation, bonds = 0.0, np.ones(len(k_off))
    try:
        occupancy = Occupancy([model])
        course = TimeCourse(occupancy, [0], math.inf, checkpoint)
    except NoTheory:
        pass
    else:
        k_off = k_off[np.unique(occupancy.rule)]
        relaxation = course.relaxation_time()
        bonds = occupancy.bonds(course(np.array([math.inf])))[0]
    slowest = k_off[k_off > 1 / MAX_TIME].min(initial=math.inf)
    wanted = max(relaxation, _LIFETIMES / slowest) or 1.0
    breaking = float(k_off @ bonds) / max(bonds.sum(), 1e-300)
    allowed = _MOST_LIFETIMES / max(breaking, 1e6 / MAX_TIME)
    # Rounded, so that the last digits of another machine's arithmetic cannot change a row.
    return BurnIn(float(f"{min(wanted, allowed):.2g}"), bool(wanted <= allowed))


def standard_errors(series: Floats) -> Floats:
    """The standard error of each column's mean, from evenly spaced and correlated rows.

    Autocovariances are summed while pairs of them stay positive (Geyer's initial sequence).
    """
    n = len(series)
    spectrum = np.fft.rfft(series - series[0] - (series - series[0]).mean(axis=0), 2 * n, axis=0)
    covariance = np.fft.irfft(np.abs(spectrum) ** 2, axis=0)[: n // 4 * 2] / n
    pairs = covariance[0::2] + covariance[1::2]
    counted = np.logical_and.accumulate(pairs > 0)
    total = np.maximum(2 * (pairs * counted).sum(axis=0) - covariance[0], covariance[0])
    # Taking the sample's own mean out has lowered every autocovariance by the mean's variance.
    lags = 2 * counted.sum(axis=0)
    return np.sqrt(total / n / (1 - lags / n) ** 2)


def is_settled(series: Floats) -> bool:
    """Whether every column forgets itself several times over, and starts as it goes on."""
    spread = series.std(axis=0)
    forgets = _FEWEST_INDEPENDENT * standard_errors(series) ** 2 <= spread**2
    start, rest = series[: len(series) // 5], series[len(series) // 5 :]
    # The first fifth's mean has 4 times the variance of the rest's, or more if it is short.
    noise = np.sqrt(5 * standard_errors(rest) ** 2 + spread**2 / len(start))
    steady = np.abs(start.mean(axis=0) - rest.mean(axis=0)) <= _SIGMAS * noise
    constant = (series == series[0]).all(axis=0)
    return bool((constant | (forgets & steady)).all())
