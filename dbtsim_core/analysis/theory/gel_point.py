"""The values of a parameter at which theory's branching ratio passes 1."""

import math
from collections.abc import Callable
from functools import cache
from itertools import pairwise

import numpy as np

from dbtsim_core.analysis.theory.prediction import predict
from dbtsim_core.base.checks import InputError, check_number, explaining_memory
from dbtsim_core.model import Model, check_model

#: How many values are tried over the range, and then over ever narrower parts of it.
_PASSES = (25, 7, 7, 7, 7)


@explaining_memory
def gel_points(
    model: Model,
    parameter: str,
    low: float | None = None,
    high: float | None = None,
    *,
    time: float = math.inf,
) -> list[float]:
    """The values of `parameter` at which theory says that a gel appears or vanishes, ascending.

    - `model` is a preset or a file, and `parameter` names one of its parameters.
    - `low` and `high` are the range to search; by default it is the parameter's usual range.
    - `time` is when to look for a gel, in seconds; by default at equilibrium.

    The list is empty if there is a gel at all values or at none. For a parameter that is a whole
    number, each value is the one on the gel's side. The search starts from 25 values across the
    range, so it can miss a second, narrow span of gel or sol: search a smaller range for that.
    Raises `InputError` if theory does not apply.
    """
    check_model(model)
    time = check_number("time", time, 0, math.inf)
    varied = model.check_template("seek a gel point").parameter(parameter)
    low = varied.check(varied.usual[0] if low is None else low)
    high = varied.check(varied.usual[1] if high is None else high)
    low, high = sorted((low, high))

    @cache
    def excess(value: float) -> float:
        """Above 0 in a gel."""
        prediction = predict(model.with_parameters(**{parameter: value}), time)
        if math.isnan(prediction["branching_ratio"]):
            raise InputError(prediction.note)
        return prediction["branching_ratio"] - (1 + 1e-9)

    def gels(value: float) -> bool:
        return excess(value) > 0

    for n_values in _PASSES:
        spaced = (np.geomspace if low > 0 else np.linspace)(low, high, n_values)
        values = np.unique(spaced.round() if varied.integer else spaced).tolist()
        if len({*map(gels, values)}) > 1:
            break
        # Two gel points may hide between the neighbours of the value that comes nearest to one.
        nearest = int(np.argmin([abs(excess(value)) for value in values]))
        low, high = values[max(nearest - 1, 0)], values[min(nearest + 1, len(values) - 1)]
    return [
        _bisect(gels, gel, sol, varied.integer)
        for pair in pairwise(values)
        for gel, sol in (pair, pair[::-1])
        if gels(gel) and not gels(sol)
    ]


def _bisect(gels: Callable[[float], bool], gel: float, sol: float, whole: bool) -> float:
    for _ in range(60):
        middle = (gel + sol) // 2 if whole else (gel + sol) / 2
        if middle in (gel, sol) or (not whole and abs(gel - sol) < 1e-7 * abs(middle)):
            break
        gel, sol = (middle, sol) if gels(middle) else (gel, middle)
    return gel
