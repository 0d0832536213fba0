"""The parameters that a fit may change, each within its range."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from dbtsim_core.base.arrays import Floats
from dbtsim_core.base.checks import InputError, as_typed, prefixed, shown
from dbtsim_core.lowering.template import FileTemplate
from dbtsim_core.model import Template
from dbtsim_core.studies.fitting.data import FREE

#: `(low, high)`, `(low, high, "log")`, or the text "LOW:HIGH[:log]".
Bounds: TypeAlias = str | Sequence[float | str]

MAX_FREE = 10
#: A surface through fewer whole numbers than this would be all steps.
FEWEST_INTEGERS = 20
#: A range is wide if its ends differ by more than this factor, on a linear and on a log scale.
_WIDE, _WIDE_ON_LOG = 100, 1e5


class Free(NamedTuple):
    #: As the user calls it. `name` is the model's, which may end in `FREE`.
    label: str
    name: str
    low: float
    high: float
    log: bool
    integer: bool
    #: A linear range that has one is stretched near 0: it is searched on a log scale beyond this.
    knee: float = 0

    @property
    def is_wide(self) -> bool:
        """Whether evenly spread trials could miss whole powers of ten."""
        factor = _WIDE_ON_LOG if self.log else _WIDE
        return max(self.high, -self.low) > factor * abs(self.least)

    @property
    def least(self) -> float:
        """Its value that is nearest to 0."""
        return min(max(0, self.low), self.high)

    def value(self, place: float) -> float:
        """At this share of the way from `low` to `high`."""
        value = (1 - place) * self._scaled(self.low) + place * self._scaled(self.high)
        value = np.exp(value) if self.log else self.knee * np.sinh(value) if self.knee else value
        # A range that is narrow for its size needs more digits.
        digits = 6 + int(np.log10(max(abs(value) / (self.high - self.low), 1)))
        value = round(value) if self.integer else float(f"{value:.{digits}g}")
        return min(max(value, self.low), self.high)

    def place(self, value: float) -> float:
        low, high, at = map(self._scaled, (self.low, self.high, value))
        return float((at - low) / (high - low))

    def _scaled(self, value: float) -> float:
        return np.log(value) if self.log else np.arcsinh(value / self.knee) if self.knee else value


def free_parameters(template: Template, free: Mapping[str, Bounds]) -> tuple[Free, ...]:
    if not (isinstance(free, Mapping) and free):
        raise InputError(
            "name the parameters to fit and their ranges, as with --free k_off=0.01:10:log, or in "
            "Python {'k_off': (0.01, 10, 'log')}"
        )
    if len(free) > MAX_FREE:
        raise InputError(f"a fit has at most {MAX_FREE} free parameters, not {len(free)}")
    found = tuple(_free(template, label, bounds) for label, bounds in free.items())
    names = [each.name for each in found]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"{name} is given twice")
    return found


def middle(free: Sequence[Free]) -> dict[str, float]:
    return values_at(free, np.full(len(free), 0.5))


def values_at(free: Sequence[Free], places: Floats) -> dict[str, float]:
    return {each.name: each.value(place) for each, place in zip(free, places, strict=True)}


def places_of(free: Sequence[Free], values: Mapping[str, float]) -> Floats:
    return np.clip([each.place(values[each.name]) for each in free], 0, 1)


def stands_for_free(template: Template, label: str) -> bool:
    """Whether `label` is short for `label__FREE`, and not some formula of it."""
    marked = f"{label}{FREE}"
    if not any(parameter.name == marked for parameter in template.parameters):
        return False
    defined = template.lowering.rule_model.parameters if isinstance(template, FileTemplate) else {}
    return label not in defined or str(defined[label].value) == marked


def _free(template: Template, label: str, bounds: Bounds) -> Free:
    parameter = template.parameter(f"{label}{FREE}" if stands_for_free(template, label) else label)
    parts = as_typed(bounds).split(":") if isinstance(bounds, str) else bounds
    parts = list(parts) if np.iterable(parts) else []
    scale = [str(part).strip().lower() for part in parts[2:]]
    if len(parts) < 2 or scale not in ([], ["log"]):
        raise InputError(f"the range of {label} is LOW:HIGH or LOW:HIGH:log, not {shown(bounds)}")
    try:
        low, high = map(parameter.check, parts[:2])
    except InputError as error:
        raise prefixed(f"in the range of {label}, ", error) from None
    if not low < high:
        raise InputError(
            f"the range of {label} must rise from low to high, not go from {low:g} to {high:g}"
        )
    if scale and low <= 0:
        raise InputError(f"a log range must start above 0, and that of {label} starts at {low:g}")
    if parameter.integer and high - low < FEWEST_INTEGERS:
        raise InputError(
            f"{label} is a whole number, and its range has too few values to be fitted: make it "
            f"at least {FEWEST_INTEGERS} wide, or set each value in turn and compare the scores"
        )
    return Free(label, parameter.name, low, high, bool(scale), parameter.integer)
