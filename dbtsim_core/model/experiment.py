"""What a file's actions ask for, step by step. Numbers are expressions until a step is reached."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from dbtsim_core.model.expressions import Expression
from dbtsim_core.model.source import NOWHERE, Place


@dataclass(frozen=True)
class Simulate:
    """With no end and no sample times, it lasts for the model's default time."""

    place: Place = NOWHERE
    #: The simulator that BioNetGen would use. They differ in how they keep time.
    method: Literal["ode", "ssa", "nf"] = "ssa"
    t_start: Expression | None = None
    t_end: Expression | None = None
    n_steps: Expression | None = None
    sample_times: tuple[Expression, ...] = ()
    continues: bool = False
    #: A time to run before the first sample.
    equilibrate: Expression | None = None
    stop_if: Expression | None = None
    #: Whether the next step starts from where this one ends.
    keeps_state: bool = True
    prefix: str = ""  # of its files; by default the model's name
    suffix: str = ""
    prints_functions: bool = False


@dataclass(frozen=True)
class SetParameter:
    place: Place
    name: str
    value: Expression


@dataclass(frozen=True)
class SetAmount:
    """Of a species, by its key: for the usual free monomer of a type, that type's name."""

    place: Place
    molecule: str
    value: Expression
    adds: bool


@dataclass(frozen=True)
class Save:
    place: Place
    what: Literal["parameters", "concentrations"]
    label: str


@dataclass(frozen=True)
class Reset:
    place: Place
    what: Literal["parameters", "concentrations"]
    label: str


@dataclass(frozen=True)
class Scan:
    place: Place
    parameter: str
    #: The values themselves, or with `spacing` the first, the last and their number.
    values: tuple[Expression, ...]
    spacing: Literal["", "linear", "log"]
    #: Whether each value starts from the same population.
    resets: bool
    body: tuple["Step", ...]
    prefix: str = ""
    suffix: str = ""

    @property
    def is_chained(self) -> bool:
        """Whether one value's run can bear on the next."""
        runs = [step for step in self.body if isinstance(step, Simulate)]
        forgetful = all(isinstance(step, Simulate | SetAmount) for step in self.body)
        return not (self.resets and forgetful) or any(run.continues for run in runs[:1])


@dataclass(frozen=True)
class Refusal:
    """An action that cannot be carried out. That is no fault in a run that skips the actions."""

    place: Place
    error: tuple[str, int, int]  # the arguments of its `BnglError`


Step: TypeAlias = Simulate | SetParameter | SetAmount | Save | Reset | Scan | Refusal


class Cap(NamedTuple):
    """The largest cluster that the network of BioNetGen's own run would have."""

    line: int
    option: str  # as it is written
    molecule: str | None  # the type that is counted; None for all
    most: float


class Experiment(NamedTuple):
    steps: tuple[Step, ...] = ()
    seed: int | None = None
    caps: tuple[Cap, ...] = ()

    @property
    def scans(self) -> list[Scan]:
        return [step for step in self.steps if isinstance(step, Scan)]

    @property
    def all_steps(self) -> list[Step]:
        """Those within scans too."""
        return [*self.steps, *(step for scan in self.scans for step in scan.body)]

    def before(self, scan: Scan) -> tuple[Step, ...]:
        """The steps that lead up to a scan, other scans aside."""
        place = next(i for i, step in enumerate(self.steps) if step is scan)
        return tuple(step for step in self.steps[:place] if not isinstance(step, Scan))

    def one_course(self) -> tuple[Step, ...]:
        """The steps that give one time course: all but the scans, or else one run of the first."""
        steps = tuple(step for step in self.steps if not isinstance(step, Scan))
        if any(isinstance(step, Simulate) for step in steps):
            return steps
        if self.scans:
            return self.before(self.scans[0]) + self.scans[0].body
        return (*steps, Simulate())


NO_EXPERIMENT = Experiment()


def expressions(step: Step) -> list[Expression]:
    """All that a step evaluates, leaving aside a scan's body."""
    found = [
        v for value in vars(step).values() for v in (value if type(value) is tuple else [value])
    ]
    return [value for value in found if isinstance(value, Expression)]
