"""A file's rules as the rule engine needs them: what each matches, what it changes, how fast.

A `Scheme` holds whatever the parameters are. A `Chemistry` is a scheme with their values.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeAlias

from dbtsim_core.model.patterns import Molecule, Pattern, Slot
from dbtsim_core.model.source import Place
from dbtsim_core.model.terms import Terms

#: In a model with several compartments, every molecule has this site, whose state is where it is.
HOME = "@"
#: New states that mean the next of a site's states, and the one before.
SHIFTS = {"PLUS": +1, "MINUS": -1}
#: In a slot, the site that stands for its whole molecule.
WHOLE = -1


class SiteType(NamedTuple):
    name: str
    valence: int
    states: tuple[str, ...]  # ("",) if it has none


#: The site types of each molecule type. A molecule has its sites in this order.
Kinds: TypeAlias = Mapping[str, tuple[SiteType, ...]]


class Reactant(NamedTuple):
    """Its weight in a complex is the number of choices of its `centre` there, times its terms."""

    molecules: tuple[Molecule, ...]
    #: The sites that change, and the molecules that are deleted. The rest is context.
    centre: tuple[Slot, ...]
    #: Whether a complex counts once, however many choices it has.
    once: bool
    #: Whether all of the complex goes.
    destroyed: bool
    #: Whether no complex but a lone molecule can match.
    alone: bool
    #: A term that is worked out on the complex, and one on the molecules of each choice.
    factor: int | None = None
    value: int | None = None


class Reaction(NamedTuple):
    """One direction of a rule. Molecules are numbered across the reactants, then those created."""

    place: Place
    backwards: bool
    reactants: tuple[Reactant, ...]
    #: The term that multiplies the reactants' total weights.
    rate: int
    #: Whether the reactants must be different complexes, and not only different molecules.
    apart: bool = True
    created: tuple[Molecule, ...] = ()
    states: tuple[tuple[Slot, str], ...] = ()
    breaks: tuple[tuple[Slot, Slot], ...] = ()
    binds: tuple[tuple[Slot, Slot], ...] = ()
    deleted: tuple[int, ...] = ()
    # The event stands only if afterwards:
    together: tuple[tuple[int, int], ...] = ()  # each of these pairs is in one complex,
    products: tuple[int, ...] = ()  # these molecules are all in different ones,
    no_strays: bool = False  # nothing else has come loose,
    filters: tuple[tuple[int, int], ...] = ()  # and each term is not 0 on its molecule's complex.
    #: A second rule that it stands for too: one breaks a bond in a ring, and the other elsewhere.
    twin: "Reaction | None" = None

    def __str__(self) -> str:
        return f"{self.place}{' (in reverse)' * self.backwards}"

    @property
    def name(self) -> str:
        own = f"the rule on line {self.place.line}{', in reverse' * self.backwards}"
        own = own if self.place.line else f"the rule {self}"
        return f"{own}, or {self.twin.name}" if self.twin else own

    @property
    def title(self) -> str:
        own = f"line {self.place.line}{', in reverse' * self.backwards}: {self.place.text}"
        own = " ".join(own.split()) if self.place.line else self.place.text
        return f"{own}; or {self.twin.title}" if self.twin else own

    def in_words(self) -> str:
        """What it does."""
        molecules = [*(m for each in self.reactants for m in each.molecules), *self.created]

        def site(slot: Slot) -> str:
            return f"{molecules[slot[0]].name}.{molecules[slot[0]].sites[slot[1]].name}"

        moves = {"PLUS": "went up by one", "MINUS": "went down by one"}
        deeds = [
            *(f"a new {molecule.name} was made" for molecule in self.created),
            *(f"the bond between {site(a)} and {site(b)} broke" for a, b in self.breaks),
            *(f"a bond formed between {site(a)} and {site(b)}" for a, b in self.binds),
            *(f"the state of {site(s)} {moves.get(to, f'became {to}')}" for s, to in self.states),
            *(f"one {molecules[number].name} was removed" for number in self.deleted),
            *(
                f"one {each.molecules[0].name} was removed{' with its complex' * (not each.alone)}"
                for each in self.reactants
                if each.destroyed
            ),
        ]
        more = [f"{len(deeds) - 3} more changes were made"] if len(deeds) > 4 else deeds[3:]
        return ", and ".join(deeds[:3] + more)


class Species(NamedTuple):
    """A whole complex that the file names, as a seed or in an action."""

    place: Place
    pattern: Pattern
    #: For a fixed complex: the reactions that make one and that take one away.
    upkeep: tuple[Reaction, Reaction] | None = None


@dataclass(frozen=True)
class Scheme:
    kinds: Kinds
    #: The pairs of site types, as in "L.r", that a bond can join.
    bonds: tuple[tuple[str, str], ...]
    #: By their BNGL, or for the free monomer that a type is seeded with, by the type's name.
    species: Mapping[str, Species]
    reactions: tuple[Reaction, ...]
    terms: Terms
    #: For each observable, the terms whose sums over all complexes add up to it.
    observables: tuple[tuple[int, ...], ...]
    #: Whether a complex can ever have a ring, and whether a molecule can be bound to itself.
    has_rings: bool
    has_self_bonds: bool

    def __hash__(self) -> int:
        return hash((self.bonds, len(self.reactions)))


@dataclass(frozen=True)
class Chemistry:
    scheme: Scheme
    #: The number of each species at the start.
    amounts: tuple[tuple[str, int], ...]
    #: The parameters that the terms use.
    constants: tuple[tuple[str, float], ...]
    #: Why no bond model can stand for it, if none can.
    obstacle: str = field(default="", compare=False)

    @cached_property
    def values(self) -> list[float]:
        """Of each term; NaN for one that changes during a run."""
        return self.scheme.terms.evaluate(dict(self.constants))

    def differs_only_in_rates(self, other: "Chemistry") -> bool:
        return self.amounts == other.amounts and (
            self.scheme is other.scheme or self.scheme == other.scheme
        )
