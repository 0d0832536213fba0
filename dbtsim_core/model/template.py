"""A model with named parameters: what a preset and a BNGL file have in common."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

from dbtsim_core.base.checks import as_typed, check_choice, check_integer, check_number, prefixed
from dbtsim_core.model.bond_model import Model
from dbtsim_core.model.capacity import TooLargeError, check_capacity
from dbtsim_core.model.experiment import NO_EXPERIMENT, Experiment


@dataclass(frozen=True)
class Parameter:
    """One adjustable number. `low` and `high` are hard limits; `usual` is a slider's range."""

    name: str
    default: float
    help: str
    _: KW_ONLY
    low: float
    high: float
    usual: tuple[float, float]
    unit: str = ""
    integer: bool = False
    log: bool = False
    #: A few plain words for it. A file's parameters have only their names.
    label: str = ""
    #: Whether most users can leave it alone.
    advanced: bool = False

    def check(self, value: object) -> float:
        check = check_integer if self.integer else check_number
        return check(self.name, value, self.low, self.high)


@dataclass(frozen=True)
class Template:
    """A family of models. Templates pickle, so that sweeps can hand them to other processes."""

    name: str
    title: str
    description: str
    parameters: tuple[Parameter, ...]
    #: Makes the model from checked values: every parameter's, and any of `derived` that were set.
    make: Callable[[Mapping[str, float]], Model]
    _: KW_ONLY
    t_end: float
    samples: int = 100
    #: Parameters that follow from others unless they are set themselves.
    derived: tuple[Parameter, ...] = ()
    #: The text of the file, if the template came from one.
    source: str | None = None
    #: Whether the user asked that the file's '+' rules close rings too.
    rings: bool = False
    #: What the user should know about how the source was read.
    notes: tuple[str, ...] = ()
    #: The same, where it could make the numbers other than the user expects.
    cautions: tuple[str, ...] = ()
    #: What the file says to do with the model.
    experiment: Experiment = NO_EXPERIMENT
    #: Gives the title and the description for some values, where they depend on them.
    wording: Callable[[Mapping[str, float]], tuple[str, str]] | None = None

    def words(self, overrides: Mapping[str, float]) -> tuple[str, str]:
        """The title and the description that are true of the model with these values."""
        if self.wording:
            return self.wording(self.values(overrides))
        return self.title, self.description

    @cached_property
    def _by_name(self) -> dict[str, Parameter]:
        return {parameter.name: parameter for parameter in self.parameters + self.derived}

    def parameter(self, name: str) -> Parameter:
        name = as_typed(name) if isinstance(name, str) else name
        return self._by_name[check_choice("parameter", name, self._by_name)]

    def checked(self, overrides: Mapping[str, object]) -> dict[str, float]:
        given = [(self.parameter(name), value) for name, value in overrides.items()]
        return {parameter.name: parameter.check(value) for parameter, value in given}

    def values(self, overrides: Mapping[str, float]) -> dict[str, float]:
        return {parameter.name: parameter.default for parameter in self.parameters} | {**overrides}

    def unused(self, names: Iterable[str]) -> list[str]:
        """Those of these parameters that bear on nothing in a run from the seeds."""
        return []

    def build(self, overrides: Mapping[str, object] | None = None) -> Model:
        """The model with `overrides` (numbers, or text that spells them) in place of defaults."""
        checked = self.checked(overrides or {})
        model = self.make(self.values(checked))
        try:
            if not model.chemistry:  # which has no bound, and meets its limits as it runs
                check_capacity(model)
        except TooLargeError as error:
            raised = [
                f"{name} = {value:g}"
                for name, value in checked.items()
                if value > self.parameter(name).usual[1]
            ] or [f"{name} = {value:g}" for name, value in checked.items()]
            raise prefixed(f"{', '.join(raised) or self.name}: ", error) from None
        return model.built_by(self, checked)
