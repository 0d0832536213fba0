"""A model of rules on patterns, statement by statement: all that a BNGL file says."""

from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from dbtsim_core.model.expressions import Expression
from dbtsim_core.model.patterns import Molecule, Pattern
from dbtsim_core.model.source import BnglError, Place


class Definition(NamedTuple):
    """A parameter or a function."""

    place: Place
    name: str
    value: Expression
    comment: str = ""
    arguments: tuple[str, ...] = ()


class Compartment(NamedTuple):
    place: Place
    name: str
    value: Expression  # its size
    dimensions: int
    outside: str = ""


class Declaration(NamedTuple):
    """A molecule type."""

    place: Place
    molecule: Molecule


class Seed(NamedTuple):
    place: Place
    pattern: Pattern
    amount: Expression


class Observable(NamedTuple):
    place: Place
    name: str
    species: bool  # counts complexes; otherwise it counts matches
    patterns: tuple[Pattern, ...]


class Filter(NamedTuple):
    """As in `include_reactants(1, A(p~P))`."""

    includes: bool
    side: str  # "reactants" or "products"
    number: int  # from 0
    patterns: tuple[Pattern, ...]


class Rule(NamedTuple):
    """With two rates, it is reversible."""

    place: Place
    reactants: tuple[Pattern, ...]
    products: tuple[Pattern, ...]
    rates: tuple[Expression, ...]
    modifiers: tuple[str, ...] = ()
    filters: tuple[Filter, ...] = ()

    @property
    def directions(self) -> list[tuple[tuple[Pattern, ...], tuple[Pattern, ...], Expression]]:
        """The reactants, products and rate going forwards, and then backwards if it can."""
        sides = [(self.reactants, self.products), (self.products, self.reactants)]
        return [(*pair, rate) for pair, rate in zip(sides, self.rates, strict=False)]


@dataclass(frozen=True)
class Text:
    """A value in quotes. To BioNetGen it is also a number, if it spells one."""

    text: str
    expression: Expression | None = None

    def __str__(self) -> str:
        return self.text


Value: TypeAlias = Expression | Text | tuple["Value", ...] | dict[str, "Value"]


class Action(NamedTuple):
    place: Place
    name: str
    arguments: tuple[Value, ...] = ()
    #: What the first argument spells, if the action takes a species there.
    species: Pattern | None = None
    #: Why the arguments could not be read. They may be any Perl: no fault unless they matter.
    fault: tuple[str, int, int] | None = None
    comment: str = ""

    def checked_arguments(self) -> tuple[Value, ...]:
        if self.fault:
            raise BnglError(*self.fault)
        return self.arguments


@dataclass
class RuleModel:
    parameters: dict[str, Definition] = field(default_factory=dict)
    functions: dict[str, Definition] = field(default_factory=dict)
    compartments: dict[str, Compartment] = field(default_factory=dict)
    types: list[Declaration] = field(default_factory=list)
    seeds: list[Seed] = field(default_factory=list)
    observables: list[Observable] = field(default_factory=list)
    rules: list[Rule] = field(default_factory=list)
    actions: list[Action] = field(default_factory=list)
    #: Actions that only `simulate_protocol` and scans carry out.
    protocol: list[Action] = field(default_factory=list)
    #: From `# dbtsim: name=value` comments: what dbtsim has and BNGL cannot say.
    settings: dict[str, tuple[Place, Text]] = field(default_factory=dict)
    #: What the reader noticed, and the user should know.
    notes: list[str] = field(default_factory=list)
    #: What it left out that could change the numbers.
    cautions: list[str] = field(default_factory=list)
    #: For the head of a file that is written.
    comments: list[str] = field(default_factory=list)
