"""The points of a sweep, as frozen values that jobs can share, and the first ones offered."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass, replace

from dbtsim_app.shell import Limits, checkpoint, is_preset
from dbtsim_core.base.checks import InputError
from dbtsim_core.model import Model, Parameter
from dbtsim_core.studies.sweeps.grid import spaced_values
from dbtsim_core.studies.sweeps.plan import Plan

POINTS = 15
#: The search for first axes builds two models for each that it tries, and gives up after this long.
_SEARCH_SECONDS = 0.1
_CANDIDATES = 100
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
class Span:
    """One parameter's values."""

    parameter: Parameter
    low: float
    high: float
    points: int
    log: bool

    @classmethod
    def around(cls, model: Model, name: str, points: int) -> "Span":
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


@dataclass(frozen=True)
class Grid:
    x: Span
    y: Span | None
    equilibrium: bool
    t_end: float
    replicates: int

    @classmethod
    def first(cls, model: Model, limits: Limits) -> "Grid | None":
        """A count against an off-rate, if the model has such parameters. None if it has none."""
        if model.template is None or not model.template.parameters:
            return None
        points = max(min(POINTS, math.isqrt(limits.sweep_runs)), 2)
        names = [parameter.name for parameter in model.template.parameters[:_CANDIDATES]]
        x_names, y_names = _FIRST_AXES.get(_preset(model), (names, names))
        axes = [Span.around(model, name, points) for name in x_names]
        x = _promising(model, limits, axes, model.counts.tolist()) or axes[0]
        axes = [Span.around(model, name, points) for name in y_names if name != x.name]
        y = _promising(model, limits, axes, [rule.k_off for rule in model.rules])
        t_end = _END_TIMES.get(_preset(model), model.template.t_end)
        return cls(x, y, equilibrium=False, t_end=t_end, replicates=_usual_replicates(y))

    @property
    def axes(self) -> tuple[Span, ...]:
        return (self.x, self.y) if self.y else (self.x,)

    @property
    def time(self) -> float:
        return math.inf if self.equilibrium else self.t_end

    def with_y(self, y: Span | None) -> "Grid":
        """Replicates that are the usual ones for a curve become those of a diagram, and back."""
        usual = _usual_replicates(self.y) == self.replicates
        return replace(self, y=y, replicates=_usual_replicates(y) if usual else self.replicates)

    def plan(self, model: Model, seed: int) -> Plan:
        return Plan(
            model,
            {axis.name: axis.values() for axis in self.axes},
            t_end=None if self.equilibrium else self.t_end,
            equilibrium=self.equilibrium,
            replicates=self.replicates,
            seed=seed,
        )


def family(model: Model) -> object:
    """What stays the same when only parameters change. A file's template does not."""
    template = model.template
    return template and (template.name, template.source, template.rings)


def _usual_replicates(y: Span | None) -> int:
    """Enough to give a curve its error bars. A phase diagram starts with one."""
    return 1 if y else 4


def _preset(model: Model) -> str:
    return model.template.name if model.template and is_preset(model.template) else ""


def _promising(model: Model, limits: Limits, axes: list[Span], wanted: list[float]) -> Span | None:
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
