"""All that fixes a trajectory, how it is fitted to a server, and how fast it is shown."""

import math
from collections.abc import Callable
from typing import NamedTuple

from dbtsim_app.server.limits import Limits
from dbtsim_core.base.checks import InputError, check_choice, check_integer, check_number
from dbtsim_core.formats.presets import is_text_of
from dbtsim_core.model import Model, Template
from dbtsim_core.model.capacity import capacity
from dbtsim_core.model.limits import MAX_SEED
from dbtsim_core.running import SAMPLINGS, Simulation, dbt_obstacle, fastest_engine

ENGINES = {
    "dbt": "Dynamic bond tree",
    "graph": "Graph",
    "graph-standard": "Graph, standard method",
    "rules": "Rules",
}
#: The speed control's notches, in events a second.
SPEEDS = [step * 10**power for power in range(6) for step in (2, 5, 10)]
#: Those at which each preset's gel forms in about a quarter of a minute.
_PRESET_SPEEDS = {
    "tlbr": 10_000,
    "blbr": 5000,
    "patchy": 2000,
    "condensate": 2000,
    "lat": 10_000,
    "cyclic": 20_000,
    "filaments": 10_000,
}
FLAT_OUT = "max"
#: By the start of its name, the power of the volume that a preset's parameter goes with.
_POWERS = {"n_": 1, "k_on": -1, "k_capture": -1, "k_crosslink": -1, "k_nucleate": -2}


class Setup(NamedTuple):
    model: Model
    seed: int
    engine: str = "dbt"
    sampling: str = SAMPLINGS[0]
    #: Whether a file's actions are carried out.
    actions: bool = True
    #: Values of a file's scan to go through, each with its number, in place of its time course.
    scan: tuple[tuple[int, float], ...] = ()

    def checked(self) -> "Setup":
        engine = fastest_engine(self.model) if self.engine == "auto" else self.engine
        return self._replace(
            seed=check_integer("seed", self.seed, 0, MAX_SEED),
            engine=check_choice("engine", engine, ENGINES),
            sampling=check_choice("sampling", self.sampling, SAMPLINGS),
        )

    def obstacle(self) -> str | None:
        """Why this engine cannot run this model, if it cannot."""
        if self.engine == "rules":
            return None if self.model.steric_exponent == 1 else "engine rules has no steric weights"
        if self.model.chemistry:
            return (
                f"only engine rules can run this model, because of {self.model.chemistry.obstacle}"
            )
        if self.engine == "dbt":
            return dbt_obstacle(self.model)
        if self.model.steric_split and self.model.steric_exponent != 1:
            return "steric_split is a rule for splitting a DBT, which a graph does not have"
        return None

    def on_able_engine(self) -> "Setup":
        if not self.obstacle():
            return self
        other = self._replace(engine="graph" if self.engine == "dbt" else "dbt")
        if self.model.chemistry or self.engine == "rules":
            other = self._replace(engine=fastest_engine(self.model))
        if other.obstacle():
            raise InputError(f"No engine can run this: {self.obstacle()}; and {other.obstacle()}")
        return other

    def values(self) -> dict[str, object]:
        """Every setting by name. A space keeps a file's parameter called "seed" apart."""
        options = {" seed": self.seed, " engine": self.engine, " sampling": self.sampling}
        actions = "scan" if self.scan else "carry out" if self.actions else "skip"
        return {**self.model.parameters, **options, " actions": actions}

    def simulation(self) -> Simulation:
        """From the seeds, without a file's actions."""
        return Simulation(
            self.model, seed=self.seed, engine=self.engine, sampling=self.sampling, quiet=True
        )


def is_preset(template: Template | None) -> bool:
    return template is not None and is_text_of(template.name, template.source)


def in_volume(model: Model, share: float, whole: Callable[[float], int] = round) -> Model:
    """A preset's model at the same concentrations, in this share of its volume."""
    values = {
        name: whole(value * share) if power == 1 else float(f"{value * share**power:.4g}")
        for name, value in model.parameters.items()
        for start, power in _POWERS.items()
        if name.startswith(start)
    }
    return model.with_parameters(**values)


def within_limits(model: Model, limits: Limits) -> tuple[Model, str | None]:
    """A preset's model, or if it is too large for this server, the same in a smaller volume."""
    try:
        limits.check_model(model)
        return model, None
    except InputError as error:
        refusal = error
    assert model.template
    shrink = limits.molecules / capacity(model).bound_molecules.sum()
    try:
        smaller = in_volume(model, shrink, math.floor)
        limits.check_model(smaller)
    except InputError:
        smaller, _ = within_limits(model.template.build(), limits)
        return smaller, f"{refusal}. Here is the preset instead."
    return smaller, f"{refusal}. Here it is in a smaller volume: fewer molecules, higher on-rates."


def usual_speed(model: Model) -> float:
    """A preset's own speed, or one at which this model's bonds take some seconds to form."""
    if speed := _PRESET_SPEEDS.get(model.template.name if model.template else ""):
        return speed
    wanted = 0.4 * max(int(capacity(model).bound_molecules.sum()), 1)
    return min(SPEEDS, key=lambda speed: abs(math.log(speed / wanted)))


def check_speed(speed: object) -> float:
    return math.inf if speed in (FLAT_OUT, math.inf) else check_number("speed", speed, 0.1, 1e9)
