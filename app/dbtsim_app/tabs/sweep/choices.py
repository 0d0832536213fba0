"""What the visitor has chosen to sweep, and the form that shows it."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass, replace

from dbtsim_app.server.jobs import checkpoint
from dbtsim_app.server.limits import Limits
from dbtsim_app.shell import form, links
from dbtsim_core.base.checks import InputError, check_choice, check_integer, check_number
from dbtsim_core.model import Model, Parameter
from dbtsim_core.model.limits import MAX_TIME
from dbtsim_core.studies.sweeps.grid import spaced_values
from dbtsim_core.studies.sweeps.plan import Plan

POINTS = 15
MOST_POINTS = 100
#: Replicates that give curves their error bars. A phase diagram starts with one.
_CURVE_REPLICATES = 4
#: The search for first axes builds two models for each that it tries, and gives up after this long.
_SEARCH_SECONDS = 0.1
_CANDIDATES = 100
_NONE = " none"
_MEASURES = {"end": "At the end time", "equilibrium": "At equilibrium"}
_SPACINGS = {"log": "Logarithmic", "linear": "Linear"}
# The presets' first diagrams hold the whole gel line, and take well under half a minute.
_RANGES = {
    ("tlbr", "n_ligands"): (1000, 1_000_000),
    ("tlbr", "k_off"): (0.005, 0.6),
    ("patchy", "n_particles"): (1000, 50_000),
    ("condensate", "n_nck"): (1000, 100_000),
    ("condensate", "k_off_sh3"): (0.004, 0.4),
}
_FIRST_AXES = {"condensate": (["n_nck"], ["k_off_sh3"])}
_END_TIMES = {"tlbr": 40, "patchy": 50, "condensate": 50}


@dataclass(frozen=True)
class Axis:
    parameter: Parameter
    low: float
    high: float
    points: int
    log: bool

    @classmethod
    def around(cls, model: Model, name: str, points: int) -> "Axis":
        """A first range for a parameter: a decade either side of its value, or its usual one."""
        assert model.template is not None
        parameter = model.template.parameter(name)
        value = model.overrides.get(name, parameter.default)
        if not (parameter.log and value > 0):
            return cls(
                parameter, *parameter.usual, points, parameter.log and parameter.usual[0] > 0
            )
        ends = _RANGES.get((_preset(model), name), (value / 10, value * 10))
        low, high = (float(f"{min(max(e, parameter.low), parameter.high):.3g}") for e in ends)
        if parameter.integer:
            low, high = math.ceil(low), math.ceil(high)
        return cls(parameter, low, high, points, True)

    @property
    def name(self) -> str:
        return self.parameter.name

    @property
    def label(self) -> str:
        return f"{self.name} ({self.parameter.unit})" if self.parameter.unit else self.name

    def values(self, points: int | None = None) -> tuple[float, ...]:
        ends = sorted((self.low, self.high))
        return spaced_values(self.parameter, ends[0], ends[1], points or self.points, log=self.log)

    def edited(self, field: str, text: str) -> "Axis":
        if field == "points":
            return replace(self, points=check_integer("points", text, 2, MOST_POINTS))
        if field == "spacing":
            return replace(self, log=check_choice("spacing", text, _SPACINGS) == "log")
        value = self.parameter.check(text)
        ends = (value, self.high) if field == "from" else (self.low, value)
        return replace(self, low=ends[0], high=ends[1], log=self.log and value > 0)


@dataclass(frozen=True)
class Choices:
    x: Axis
    y: Axis | None
    equilibrium: bool
    t_end: float
    replicates: int

    @classmethod
    def first(cls, model: Model, limits: Limits) -> "Choices | None":
        """A count against an off-rate, if the model has such parameters. None if it has none."""
        if model.template is None or not model.template.parameters:
            return None
        points = max(min(POINTS, math.isqrt(limits.sweep_runs)), 2)
        names = [parameter.name for parameter in model.template.parameters[:_CANDIDATES]]
        x_names, y_names = _FIRST_AXES.get(_preset(model), (names, names))
        axes = [Axis.around(model, name, points) for name in x_names]
        x = _promising(model, limits, axes, model.counts.tolist()) or axes[0]
        axes = [Axis.around(model, name, points) for name in y_names if name != x.name]
        y = _promising(model, limits, axes, [rule.k_off for rule in model.rules])
        t_end = _END_TIMES.get(_preset(model), model.template.t_end)
        return cls(x, y, equilibrium=False, t_end=t_end, replicates=1 if y else _CURVE_REPLICATES)

    @property
    def axes(self) -> tuple[Axis, ...]:
        return (self.x, self.y) if self.y else (self.x,)

    @property
    def time(self) -> float:
        return math.inf if self.equilibrium else self.t_end

    def plan(self, model: Model, seed: int) -> Plan:
        return Plan(
            model,
            {axis.name: axis.values() for axis in self.axes},
            t_end=None if self.equilibrium else self.t_end,
            equilibrium=self.equilibrium,
            replicates=self.replicates,
            seed=seed,
        )

    def edited(self, model: Model, key: str, text: str) -> "Choices":
        if key == "measure":
            return replace(self, equilibrium=check_choice(key, text, _MEASURES) == "equilibrium")
        if key == "t_end":
            return replace(self, t_end=check_number("the end time", text, 0, MAX_TIME))
        if key == "replicates":
            return replace(self, replicates=check_integer(key, text, 1, 10**6))
        which, _, field = key.partition(" ")
        if field == "parameter":
            return self._with_parameter(model, which, text)
        if which == "x":
            return replace(self, x=self.x.edited(field, text))
        return replace(self, y=self.y and self.y.edited(field, text))

    def _with_parameter(self, model: Model, which: str, name: str) -> "Choices":
        if which == "y" and name == _NONE:
            replicates = _CURVE_REPLICATES if self.replicates == 1 else self.replicates
            return replace(self, y=None, replicates=replicates)
        check_choice("parameter", name, model.parameters)
        if name == (self.x.name if which == "y" else self.y and self.y.name):
            if self.y is None:
                raise InputError(f"{name} is on the horizontal axis already")
            return replace(self, x=self.y, y=self.x)
        axis = Axis.around(model, name, (self.y if which == "y" and self.y else self.x).points)
        if which == "x":
            return replace(self, x=axis)
        was_usual = self.y is None and self.replicates == _CURVE_REPLICATES
        return replace(self, y=axis, replicates=1 if was_usual else self.replicates)

    def fields(self, model: Model) -> list[form.Field]:
        assert model.template is not None
        names = {parameter.name: parameter.name for parameter in model.template.parameters}
        measure = (
            "Each run's values at the end time, or their averages once it has settled. "
            "Averages take several times as long."
        )
        end_time = form.entry("t_end", "End time", "How long each run lasts.") | {"unit": "s"}
        return [
            form.heading("Horizontal axis"),
            *_axis_fields("x", names, self.x),
            form.heading("Vertical axis"),
            *_axis_fields("y", {_NONE: "None: draw a curve"} | names, self.y),
            form.heading("Each point"),
            form.choice("measure", "Measure", _MEASURES, measure),
            *([] if self.equilibrium else [end_time]),
            form.entry("replicates", "Replicates", "Independent runs, for an error bar."),
        ]

    def texts(self) -> dict[str, str]:
        texts = {
            "y parameter": _NONE,
            "measure": "equilibrium" if self.equilibrium else "end",
            "t_end": links.spell(self.t_end),
            "replicates": str(self.replicates),
        }
        for which, axis in zip("xy", self.axes, strict=False):
            texts |= {
                f"{which} parameter": axis.name,
                f"{which} from": links.spell(axis.low),
                f"{which} to": links.spell(axis.high),
                f"{which} points": str(axis.points),
                f"{which} spacing": "log" if axis.log else "linear",
            }
        return texts


def family(model: Model) -> object:
    """What stays the same when only parameters change. A file's template does not."""
    template = model.template
    return template and (template.name, template.source, template.rings)


def _preset(model: Model) -> str:
    return model.template.name if model.template and links.is_preset(model.template) else ""


def _promising(model: Model, limits: Limits, axes: list[Axis], wanted: list[float]) -> Axis | None:
    """An axis whose ends can run and differ, by choice one whose value is among `wanted`.

    A file may have parameters that change nothing, or rates that must stay equal to others.
    """
    values, deadline = model.parameters, time.thread_time() + _SEARCH_SECONDS
    for axis in sorted(axes, key=lambda a: (values[a.name] not in wanted, values[a.name] > 1e15)):
        checkpoint()
        with suppress(InputError):
            low, high = (model.with_parameters(**{axis.name: v}) for v in (axis.low, axis.high))
            limits.check_model(high)
            if low != high:
                return axis
        if time.thread_time() > deadline:
            break
    return None


def _axis_fields(which: str, names: dict[str, str], axis: Axis | None) -> list[form.Field]:
    key = f"{which} parameter"
    chooser = form.choice(key, key, names, "The other parameters are the sidebar's.", wide=True)
    if axis is None:
        return [chooser]
    unit = {"unit": axis.parameter.unit}
    return [
        chooser,
        form.entry(f"{which} from", f"{which} from", "The first value.") | unit,
        form.entry(f"{which} to", f"{which} to", "The last value.") | unit,
        form.entry(f"{which} points", f"{which} points", "How many values."),
        form.choice(f"{which} spacing", f"{which} spacing", _SPACINGS, "Equal ratios or steps."),
    ]
