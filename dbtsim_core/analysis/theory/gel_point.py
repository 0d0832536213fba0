"""The values of a parameter at which theory's branching ratio passes 1."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from dbtsim_core.analysis.theory.prediction import predict
from dbtsim_core.base.checks import InputError, check_number, explaining_memory
from dbtsim_core.model import Model, check_model

_LOOKS = 25


@explaining_memory
def gel_points(
    model: Model,
    parameter: str,
    low: float | None = None,
    high: float | None = None,
    *,
    time: float = math.inf,
) -> list[float]:
    """The values of `parameter` that part sol from gel at `time`, by default at equilibrium.

    They are sought from `low` to `high`, by default over the parameter's usual range. For a whole
    number, the value on the gel's side is given. Raises InputError where there is no theory.
    """
    check_model(model)
    time = check_number("time", time, 0, math.inf)
    varied = model.check_template("seek a gel point").parameter(parameter)
    low = varied.check(varied.usual[0] if low is None else low)
    high = varied.check(varied.usual[1] if high is None else high)
    low, high = sorted((low, high))

    def gels(value: float) -> bool:
        prediction = predict(model.with_parameters(**{parameter: value}), time)
        if math.isnan(prediction["branching_ratio"]):
            raise InputError(prediction.note)
        return prediction["branching_ratio"] > 1 + 1e-9

    looks = (np.geomspace if low > 0 else np.linspace)(low, high, _LOOKS)
    values = np.unique(looks.round() if varied.integer else looks).tolist()
    is_gel = {value: gels(value) for value in values}
    return [
        _bisect(gels, gel, sol, varied.integer)
        for pair in pairwise(values)
        for gel, sol in (pair, pair[::-1])
        if is_gel[gel] and not is_gel[sol]
    ]


def _bisect(gels: Callable[[float], bool], gel: float, sol: float, whole: bool) -> float:
    for _ in range(60):
        middle = (gel + sol) // 2 if whole else (gel + sol) / 2
        if middle in (gel, sol) or (not whole and abs(gel - sol) < 1e-7 * abs(middle)):
            break
        gel, sol = (middle, sol) if gels(middle) else (gel, middle)
    return gel
