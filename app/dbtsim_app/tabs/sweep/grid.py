"""The points of a sweep, as frozen values that jobs can share, and the first ones offered."""

import math
import re
import time
from contextlib import suppress
from dataclasses import dataclass, replace

from dbtsim_app.shell import Limits, checkpoint, is_preset
from dbtsim_core.base.checks import InputError
from dbtsim_core.model import Model, Parameter
from dbtsim_core.running.course import has_actions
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
    ("lat", "n_grb2"): (3000, 30_000),
    ("lat", "k_kinase"): (0.005, 0.5),
    ("filaments", "n_monomers"): (2000, 40_000),
    ("condensate", "n_nck"): (1000, 100_000),
    ("condensate", "k_off_sh3"): (0.004, 0.4),
}
_FIRST_AXES = {
    "condensate": (["n_nck"], ["k_off_sh3"]),
    "lat": (["n_grb2"], ["k_kinase"]),
    "cyclic": (["n_ligands"], ["cooperativity"]),
    "filaments": (["n_monomers"], ["k_break"]),
}
#: Names that files give to the amount of ligand: Lig_tot, dose, L0, n_L.
_LIGAND = re.compile(r"lig|dose|^(n_?)?l_?(0|t|tot|total|conc)?$", re.IGNORECASE)
_END_TIMES = {"tlbr": 40, "patchy": 50, "condensate": 50, "lat": 50, "cyclic": 50, "filaments": 50}


@dataclass(frozen=True)
class Span:
    """One parameter's values."""

    parameter: Parameter
    low: float
    high: float
    points: int
    log: bool
    #: Those of a file's scan, in its order. They may be any list.
    scanned: tuple[float, ...] = ()

    @classmethod
    def of_scan(cls, plan: Plan) -> "Span":
        """The axis of a plan that is a file's scan."""
        template = plan.model.check_template("scan")
        ((name, values),) = plan.axes.items()
        low, high, spacing = min(values), max(values), template.experiment.scans[0].spacing
        log = spacing == "log" or (not spacing and 0 < 100 * low <= high)
        return cls(template.parameter(name), low, high, len(values), log, values)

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
        if not ends[0] <= value <= ends[1]:  # as in a smaller volume
            ends = ends[0] * value / parameter.default, ends[1] * value / parameter.default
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
        if self.scanned and (points is None or self.points == 1):
            return self.scanned
        ends = sorted((self.low, self.high))
        return spaced_values(self.parameter, ends[0], ends[1], points or self.points, log=self.log)


@dataclass(frozen=True)
class Grid:
    x: Span
    y: Span | None
    equilibrium: bool
    t_end: float
    replicates: int
    #: Whether each run goes through a file's experiment, and not to `t_end`.
    actions: bool = False

    @classmethod
    def first(cls, model: Model, limits: Limits, scan: Span | None = None) -> "Grid | None":
        """The file's `scan`, or by choice a count against an off-rate. None without parameters."""
        if model.template is None or not (scan or model.template.parameters):
            return None
        t_end, actions = _END_TIMES.get(_preset(model), model.template.t_end), has_actions(model)
        if scan:
            return cls(scan, None, False, t_end, _usual_replicates(None), actions)
        points = max(min(POINTS, math.isqrt(limits.sweep_runs)), 2)
        names = [parameter.name for parameter in model.template.parameters[:_CANDIDATES]]
        x_names, y_names = _FIRST_AXES.get(_preset(model), (names, names))
        axes = [Span.around(model, name, points) for name in x_names]
        x = _promising(model, limits, axes, model.counts.tolist()) or axes[0]
        axes = [Span.around(model, name, points) for name in y_names if name != x.name]
        y = _promising(model, limits, axes, [rule.k_off for rule in model.rules])
        return cls(x, y, False, t_end, _usual_replicates(y), actions)

    @property
    def axes(self) -> tuple[Span, ...]:
        return (self.x, self.y) if self.y else (self.x,)

    @property
    def runs(self) -> int:
        return math.prod(len(axis.values()) for axis in self.axes) * self.replicates

    @property
    def when(self) -> str:
        if self.actions:
            return "at the end of the file's experiment"
        return "at equilibrium" if self.equilibrium else f"at t = {self.t_end:g} s"

    def with_y(self, y: Span | None) -> "Grid":
        """Replicates that are the usual ones for a curve become those of a diagram, and back."""
        usual = _usual_replicates(self.y) == self.replicates
        return replace(self, y=y, replicates=_usual_replicates(y) if usual else self.replicates)

    def obstacle(self, model: Model) -> str | None:
        """Why there can be no plan, as far as that is quick to tell."""
        try:
            if not self.x.scanned:
                self.plan(model, 0)
        except InputError as error:
            return str(error)
        return None

    def plan(self, model: Model, seed: int) -> Plan:
        """For a file's scan this is a job's work, and the values are those for `model`."""
        return Plan(
            model,
            None if self.x.scanned else {axis.name: axis.values() for axis in self.axes},
            t_end=None if self.equilibrium or self.actions else self.t_end,
            equilibrium=self.equilibrium,
            replicates=self.replicates,
            seed=seed,
        )


def dose_axis(model: Model, limits: Limits) -> Span | None:
    """The amount of ligand, or else of another molecule. For a file this is a job's work."""
    if model.template is None:
        return None
    values, counts = model.parameters, model.counts.tolist()
    names, _ = _FIRST_AXES.get(_preset(model), (list(values), []))
    names = sorted(names, key=lambda name: (not _LIGAND.search(name), values[name] not in counts))
    deadline = time.thread_time() + _SEARCH_SECONDS
    for name in names[:_CANDIDATES]:
        checkpoint()
        axis = Span.around(model, name, POINTS)
        with suppress(InputError):
            low, high = (model.with_parameters(**{name: v}) for v in (axis.low, axis.high))
            limits.check_model(high)
            # A volume, or Avogadro's number, would change them all.
            if (low.counts != high.counts).sum() == 1:
                return axis
        if time.thread_time() > deadline:
            break
    return None


def has_scan(model: Model) -> bool:
    return bool(model.template and model.template.experiment.scans)


def file_scan(model: Model) -> Span:
    """A job's work."""
    return Span.of_scan(Plan(model, None, seed=0))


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
