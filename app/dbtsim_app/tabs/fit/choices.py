"""What the visitor has chosen to fit, as it was typed, and the first ranges offered."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from dbtsim_app import ui
from dbtsim_core.base.checks import InputError, check_integer, check_number
from dbtsim_core.model import Model, Parameter
from dbtsim_core.model.limits import MAX_TIME
from dbtsim_core.studies.fitting.data import FREE
from dbtsim_core.studies.fitting.problem import MAX_REPLICATES
from dbtsim_core.studies.fitting.ranges import MAX_FREE, Bounds, free_parameters, stands_for_free

#: As many as the sidebar shows.
_MOST_OFFERED = 300


class Range(NamedTuple):
    #: The parameter's name, without the mark `FREE`.
    label: str
    low: str
    high: str
    log: bool
    ticked: bool = True

    @property
    def bounds(self) -> Bounds:
        return (self.low, self.high, "log") if self.log else (self.low, self.high)

    def check(self, model: Model) -> None:
        free_parameters(model.check_template("fit this model"), {self.label: self.bounds})


class Choices(NamedTuple):
    ranges: tuple[Range, ...] = ()
    scale: bool = False
    offset: bool = False
    #: When a dose is measured. Empty for the end of the model's own experiment.
    t_end: str = ""
    replicates: str = "1"

    @classmethod
    def read(cls, form: Mapping[str, Any]) -> "Choices":
        """From what the browser sent."""
        ranges = tuple(
            Range(str(r["label"]), str(r["low"]), str(r["high"]), bool(r["log"]), bool(r["ticked"]))
            for r in form["ranges"][:_MOST_OFFERED]
        )
        texts = (str(form[name]).strip() for name in ("t_end", "replicates"))
        return cls(ranges, bool(form["scale"]), bool(form["offset"]), *texts)

    @property
    def form(self) -> dict[str, Any]:
        return self._asdict() | {"ranges": [each._asdict() for each in self.ranges]}

    @property
    def free(self) -> dict[str, Bounds]:
        return {each.label: each.bounds for each in self.ranges if each.ticked}

    def end_time(self) -> float | None:
        return check_number("the time", self.t_end, 0, MAX_TIME) if self.t_end else None

    def refusals(self, model: Model) -> dict[str, str]:
        """By a range's label, or by a field's name after a space."""
        checks: dict[str, Callable[[], object]] = {
            **{each.label: partial(each.check, model) for each in self.ranges if each.ticked},
            " t_end": self.end_time,
            " replicates": partial(check_integer, "replicates", self.replicates, 1, MAX_REPLICATES),
        }
        found = {}
        for key, check in checks.items():
            try:
                check()
            except InputError as error:
                found[key] = str(error)
        return found

    def carried_to(self, model: Model) -> "Choices":
        """Without the parameters that this model lacks, and with those that it marks as free."""
        offered = offers(model)
        ranges = {each.label: each for each in self.ranges if each.label in offered}
        for label, offer in offered.items():
            if label not in ranges and (label.endswith(FREE) or label + FREE in model.parameters):
                ranges[label] = offer._replace(ticked=len(ranges) < MAX_FREE)
        return self._replace(ranges=tuple(ranges.values()))


def offers(model: Model) -> dict[str, Range]:
    """A first range for each parameter that can be fitted."""
    parameters = model.template.parameters if model.template else ()
    values, found = model.parameters, dict[str, Range]()
    for parameter in sorted(parameters, key=lambda p: not p.name.endswith(FREE))[:_MOST_OFFERED]:
        short = parameter.name.removesuffix(FREE)
        is_short = model.template and short and stands_for_free(model.template, short)
        offer = _around(short if is_short else parameter.name, parameter, values[parameter.name])
        with suppress(InputError):  # a valence has too few values
            if parameter.integer:
                offer.check(model)
            found.setdefault(offer.label, offer)
    return found


def _around(label: str, parameter: Parameter, value: float) -> Range:
    """A decade either side of the value, where that makes sense; or else its usual range."""
    is_bounded = parameter.integer or parameter.usual == (parameter.low, parameter.high)
    if not (value > 0 and (parameter.log or not is_bounded)):
        low, high = parameter.usual
        return Range(label, ui.spell(low), ui.spell(high), parameter.log and low > 0)
    low, high = (min(float(f"{end:.3g}"), parameter.high) for end in (value / 10, value * 10))
    if parameter.integer:
        low, high = math.ceil(low), max(math.ceil(high), 100)
    return Range(label, ui.spell(max(low, parameter.low)), ui.spell(high), True)
