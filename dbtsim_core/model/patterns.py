"""Molecules with the sites, states and bonds that they must have. `str` of each is its BNGL."""

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

from dbtsim_core.model.source import Place, invalid

#: A site of a pattern: the index of its molecule, and its index there.
Slot: TypeAlias = tuple[int, int]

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
    compartment: str = ""

    @property
    def states(self) -> str:
        return " ".join(f"{site.name}~{state}" for site in self.sites for state in site.states)

    def __str__(self) -> str:
        return f"{self.name}({','.join(map(str, self.sites))}){_marked('%', self.tag)}"


class Pattern(NamedTuple):
    """Molecules of one complex."""

    molecules: tuple[Molecule, ...]
    compartments: frozenset[str] = frozenset()
    fixed: bool = False
    match_once: bool = False
    comparison: tuple[str, int] | None = None  # as in R>=2
    #: Those of the whole complex. `compartments` has the molecules' too.
    tag: str = ""
    compartment: str = ""

    def __str__(self) -> str:
        comparison = "".join(map(str, self.comparison or ()))
        once = "{MatchOnce}" if self.match_once else ""
        return once + ".".join(map(str, self.molecules)) + comparison


def site_type(molecule: Molecule, index: int) -> str:
    """The model's name for the type of a molecule's site, such as "L.r"."""
    return f"{molecule.name}.{site_name(molecule.sites[index].name)}"


def bonds(place: Place, pattern: Pattern) -> dict[Slot, Slot]:
    """The site at the other end of each labelled bond."""
    ends: dict[str, list[Slot]] = {}
    for i, molecule in enumerate(pattern.molecules):
        for j, site in enumerate(molecule.sites):
            if site.is_linked:
                ends.setdefault(site.bond, []).append((i, j))
    for label, slots in ends.items():
        if len(slots) != 2:
            raise invalid(
                place, f"bond !{label} must have two ends in one pattern, as in A(x!1).B(y!1)"
            )
    return {a: b for slots in ends.values() for a, b in (slots, slots[::-1])}


def parts(n_molecules: int, partner: Mapping[Slot, Slot]) -> list[list[int]]:
    """The sets of molecules that labelled bonds hold together, each in breadth-first order."""
    neighbours: list[list[int]] = [[] for _ in range(n_molecules)]
    for (here, _), (there, _) in partner.items():
        neighbours[here].append(there)
    seen: set[int] = set()
    found = []
    for start in range(n_molecules):
        if start not in seen:
            seen.add(start)
            found.append(part := [start])
            for molecule in part:
                part += sorted(set(neighbours[molecule]) - seen)
                seen.update(neighbours[molecule])
    return found


def site_name(name: str) -> str:
    """Older files have site names that start with a digit, which neither we nor BioNetGen allow."""
    return f"site_{name}" if name[0].isdigit() else name


def _marked(mark: str, text: str) -> str:
    return mark + text if text else ""
