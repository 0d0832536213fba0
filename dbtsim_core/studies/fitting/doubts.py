"""Reasons not to trust a finished fit, in words. `runs` are fresh replicates at its values."""

import numpy as np

from dbtsim_core.base.arrays import Floats
from dbtsim_core.studies.fitting.problem import Problem
from dbtsim_core.studies.fitting.ranges import Free

UNSETTLED = (
    "the fit had not settled when it ended, so better values may exist: narrow the ranges, and "
    "fit again"
)
#: A sum of squares is more than noise if it is this many times what noise would give.
_CLEARLY = 5
#: A curve that is within this share of the data's span is near enough, however exact they are.
_NEAR = 0.1
#: Fewer values than this do not show how much they scatter.
_FEWEST = 4


def looseness(free: Free, low: float, high: float) -> str | None:
    """`low` and `high` are the places of its interval's ends."""
    least, most = free.value(low), free.value(high)
    close = min(0.005, 0.1 * (high - low) + 1e-6)
    ends = [f"{end:g}" for end, gap in ((free.low, low), (free.high, 1 - high)) if gap < close]
    if len(ends) == 2:
        return f"the data do not pin {free.label} down: its interval is its whole range"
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


def shapeless(problem: Problem, runs: Floats) -> dict[str, str]:
    """The scale factors and offsets of each output that has no shape to scale, with the reason."""
    found: dict[str, str] = {}
    for output, own in problem.outputs.items() if problem.scale else ():
        values, weights = runs[:, own], np.square(problem.weights[own])
        rounding = 1e-20 * np.square(values.mean(axis=0)) @ weights
        if problem.offset:
            values = values - np.average(values, axis=1, weights=weights, keepdims=True)
        noise = values.var(axis=0, ddof=1) @ weights / len(runs)
        if np.square(values.mean(axis=0)) @ weights <= _CLEARLY * noise + rounding:
            level = "the same" if problem.offset else "0"
            why = f"the model's {output} is about {level} at every point"
            found |= dict.fromkeys(problem.adjustments_of(output), why)
    return found


def misses(problem: Problem, runs: Floats) -> list[str]:
    """A warning, if a curve is further from the data than their noise and a run's own explain."""
    predicted, missed = runs.mean(axis=0), []
    residuals = problem.y - problem.adjusted(predicted, problem.y)[0]
    variances = runs.var(axis=0, ddof=1) * np.square(problem.gain(predicted))
    for data, curve, rows in problem.blocks:
        if curve.sd is None and len(curve.y) < _FEWEST:
            continue
        own = residuals[rows][np.argsort(curve.x, kind="stable")]
        # From one value to the next, a miss changes little, and noise does.
        scatter = np.square(np.diff(own)).sum() / max(2 * len(own) - 2, 1)
        stated = 0 if curve.sd is None else np.mean(problem.weights[rows] ** -2)
        noise = max(scatter, stated) + variances[rows].mean()
        span = np.ptp(curve.y) or np.abs(curve.y).max()
        if np.square(own).mean() > max(_CLEARLY * noise, (_NEAR * span) ** 2):
            missed.append(f"{curve.column} in {data.name}")
    warning = (
        f"the fitted curve misses the data ({', '.join(dict.fromkeys(missed))}), so do not trust "
        "these values or their intervals. Try other ranges, or another seed. If that does not "
        "help, check the units, the parameters that are not fitted, and that the model suits the "
        "data"
    )
    return [warning] if missed else []
