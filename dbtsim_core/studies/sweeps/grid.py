"""The values that one parameter takes in a sweep."""

from collections import Counter
from collections.abc import Iterable
from itertools import islice

import numpy as np

from dbtsim_core.base.checks import InputError, check_integer, shown
from dbtsim_core.model import Parameter
from dbtsim_core.model.limits import MAX_POINTS

Values = str | Iterable[float]


def axis_values(parameter: Parameter, values: Values) -> tuple[float, ...]:
    """Checked values, from numbers or from the text "V1,V2,..." or "LOW:HIGH:COUNT[:log]"."""
    if isinstance(values, str) and ":" in values:
        low, high, *rest = (part.strip() for part in values.split(":"))
        if not rest or rest[1:] not in ([], ["log"]):
            raise InputError(
                f"the range of {parameter.name} must be LOW:HIGH:COUNT or LOW:HIGH:COUNT:log, "
                f"not {shown(values)}"
            )
        return spaced_values(parameter, low, high, rest[0], log=len(rest) == 2)
    try:
        listed = list(islice(values.split(",") if isinstance(values, str) else values, 10**6))
    except TypeError:
        raise InputError(
            f"the values of {parameter.name} must be a list of numbers, not {shown(values)}"
        ) from None
    check_integer(f"the number of values of {parameter.name}", len(listed), 1, MAX_POINTS)
    checked = tuple(parameter.check(value) + 0 for value in listed)  # -0.0 becomes 0.0
    value, times = Counter(checked).most_common(1)[0]
    if times > 1:
        raise InputError(
            f"{parameter.name} = {value:g} is given {times} times: use replicates to repeat a point"
        )
    return checked


def spaced_values(
    parameter: Parameter, low: object, high: object, count: object, *, log: bool
) -> tuple[float, ...]:
    """From `low` to `high`. A whole-number parameter's values are rounded, and none is repeated."""
    first, last = parameter.check(low), parameter.check(high)
    count = check_integer(f"the number of values of {parameter.name}", count, 1, MAX_POINTS)
    if log and min(first, last) <= 0:
        raise InputError(f"a log range of {parameter.name} needs ends above 0")
    if (count == 1) != (first == last):
        need = "one value needs equal ends" if count == 1 else "several values need different ends"
        raise InputError(f"in the range of {parameter.name}, {need}")
    values = (np.geomspace if log else np.linspace)(float(first), float(last), count)
    # Twelve digits make 0.3 of 0.30000000000000004, on every machine alike.
    inner = [round(v) if parameter.integer else float(f"{v:.12g}") for v in values[1:-1].tolist()]
    return tuple(dict.fromkeys(parameter.check(value) + 0 for value in (first, *inner, last)))
