"""What a BNGL file says, statement by statement. `str` of a pattern is its BNGL."""

from dataclasses import dataclass, field
from typing import NamedTuple

from dbtsim_core.formats.bngl.errors import Place
from dbtsim_core.formats.bngl.expressions import Expression
from dbtsim_core.formats.bngl.text import Statement

FREE, BOUND, EITHER = "", "+", "?"


class Site(NamedTuple):
    name: str
    bond: str = FREE  # FREE, BOUND, EITHER, or the label that it shares with its partner
    states: tuple[str, ...] = ()
    tag: str = ""

    @property
    def is_linked(self) -> bool:
        return self.bond not in (FREE, BOUND, EITHER)

    def __str__(self) -> str:
        states = "".join(f"~{state}" for state in self.states)
        return site_name(self.name) + states + _marked("%", self.tag) + _marked("!", self.bond)


class Molecule(NamedTuple):
    name: str
    sites: tuple[Site, ...] = ()
    tag: str = ""

    def __str__(self) -> str:
        return f"{self.name}({','.join(map(str, self.sites))}){_marked('%', self.tag)}"


class Pattern(NamedTuple):
    """Molecules of one complex."""

    molecules: tuple[Molecule, ...]
    compartments: frozenset[str] = frozenset()
    fixed: bool = False
    match_once: bool = False
    comparison: tuple[str, int] | None = None  # as in R>=2

    def __str__(self) -> str:
        comparison = "".join(map(str, self.comparison or ()))
        once = "{MatchOnce}" if self.match_once else ""
        return once + ".".join(map(str, self.molecules)) + comparison


class Definition(NamedTuple):
    """A parameter or a function."""

    place: Place
    name: str
    value: Expression
    comment: str = ""
    arguments: tuple[str, ...] = ()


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


class Rule(NamedTuple):
    """With two rates, it is reversible."""

    place: Place
    reactants: tuple[Pattern, ...]
    products: tuple[Pattern, ...]
    rates: tuple[Expression, ...]
    modifiers: tuple[str, ...] = ()


class Action(NamedTuple):
    """Its arguments are Perl, so they are parsed only if they matter."""

    place: Place
    name: str
    statement: Statement
    arguments: tuple[int, int]  # where they are in the statement's text


@dataclass
class Document:
    parameters: dict[str, Definition] = field(default_factory=dict)
    functions: dict[str, Definition] = field(default_factory=dict)
    compartments: dict[str, Definition] = field(default_factory=dict)  # the value is the volume
    types: list[Declaration] = field(default_factory=list)
    seeds: list[Seed] = field(default_factory=list)
    observables: list[Observable] = field(default_factory=list)
    rules: list[Rule] = field(default_factory=list)
    actions: list[Action] = field(default_factory=list)
    #: From `# dbtsim: name=value` comments: what dbtsim has and BNGL cannot say.
    settings: dict[str, tuple[Place, str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def site_name(name: str) -> str:
    """Older files have site names that start with a digit, which neither we nor BioNetGen allow."""
    return f"site_{name}" if name[0].isdigit() else name


def _marked(mark: str, text: str) -> str:
    return mark + text if text else ""
