"""Where molecules and complexes are. Nothing moves, so a molecule stays where it was made.

A complex with a molecule in a membrane is in that membrane. Any other is in its molecules' volume.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product

from dbtsim_core.base.checks import check_choice
from dbtsim_core.lowering.chemistry.changes import Changes
from dbtsim_core.lowering.chemistry.kinds import all_patterns
from dbtsim_core.model.chemistry import HOME, WHOLE
from dbtsim_core.model.patterns import Molecule, Pattern, Site
from dbtsim_core.model.rule_model import RuleModel
from dbtsim_core.model.source import BnglError, Place, at, invalid, unsupported
from dbtsim_core.model.terms import MATCHES, Query, Terms


class Compartments:
    def __init__(
        self, rule_model: RuleModel, names: Iterable[str], species: Sequence[tuple[Place, Pattern]]
    ) -> None:
        """`names` are the molecule types, and `species` those that actions name."""
        self._all = rule_model.compartments
        used: set[str] = set()
        asked: set[tuple[str, str]] = set()
        for place, pattern in [*all_patterns(rule_model), *species]:
            with at(place):
                used |= {check_choice("compartment", c, self._all) for c in pattern.compartments}
            asked |= {(molecule.name, molecule.compartment) for molecule in pattern.molecules}
        self.used = [name for name in self._all if name in used]
        #: Where each type can be. Empty unless there is more than one compartment.
        self.homes: dict[str, list[str]] = {}
        if len(self.used) > 1:
            found: dict[str, set[str]] = {name: set() for name in names}
            wholes = [pattern for _, pattern in species] + [s.pattern for s in rule_model.seeds]
            for pattern in [*wholes, *_maybe_created(rule_model)]:
                for molecule in pattern.molecules:
                    home = molecule.compartment or pattern.compartment
                    found[molecule.name] |= {home} if home else used
            self.homes = {n: [c for c in self.used if c in found[n]] for n in found}
        #: The same, and also where a pattern looks for a type that can never be there.
        self.states = {
            name: [c for c in self.used if c in homes or (name, c) in asked]
            for name, homes in self.homes.items()
        }

    def is_membrane(self, name: str) -> bool:
        return self._all[name].dimensions == 2

    def touch(self, a: str, b: str) -> bool:
        return a in (b, self._all[b].outside) or b == self._all[a].outside

    def placed(self, molecule: Molecule, otherwise: str = "") -> Molecule:
        """With its compartment as the state of a last site, where that matters."""
        home = molecule.compartment or otherwise
        sites = (
            (*molecule.sites, Site(HOME, states=(home,))) if home and self.homes else molecule.sites
        )
        return Molecule(molecule.name, tuple(site._replace(tag="") for site in sites))

    def whole(self, place: Place, pattern: Pattern) -> Pattern:
        """A species, with every molecule placed."""
        for molecule in pattern.molecules if self.homes else ():
            if not (molecule.compartment or pattern.compartment):
                raise invalid(
                    place,
                    f"{molecule.name} must be given a compartment, as in {molecule}@{self.used[0]}",
                )
        molecules = tuple(self.placed(m, pattern.compartment) for m in pattern.molecules)
        return Pattern(molecules, fixed=pattern.fixed)

    def _homes_of(self, molecule: Molecule) -> list[str]:
        return [c for c in self.homes[molecule.name] if molecule.compartment in ("", c)]

    def possible(self, pattern: Pattern, closed: bool) -> list[str]:
        """Where a complex that matches can be. If `closed`, it has no other molecules."""
        return [
            c
            for c in self.used
            if all(
                any(home == c or (self.is_membrane(c) and self.touch(home, c)) for home in homes)
                for homes in map(self._homes_of, pattern.molecules)
            )
            and (not closed or any(c in self._homes_of(m) for m in pattern.molecules))
            and any(c in homes for homes in self.homes.values())
        ]

    def is_in(self, terms: Terms, name: str) -> int:
        """The term that is 1 for a complex in this compartment, and else 0."""

        def molecules_in(places: Iterable[str]) -> int:
            queries = [
                Query((Molecule(kind, (Site(HOME, states=(place,)),)),))
                for place in places
                for kind, homes in self.homes.items()
                if place in homes
            ]
            return terms.fold("+", (terms.leaf(MATCHES, query) for query in queries), 0)

        inside = terms.compare(molecules_in([name]), ">", 0)
        if self.is_membrane(name):
            return inside
        membranes = filter(self.is_membrane, self.used)
        return terms.apply("*", inside, terms.compare(molecules_in(membranes), "==", 0))

    def meetings(self, choices: Sequence[Sequence[str]]) -> Iterator[tuple[str, ...]]:
        """A compartment for each reactant, such that they can meet."""
        for places in product(*choices):
            distinct = sorted(set(places), key=self.is_membrane)
            sorts = [*map(self.is_membrane, distinct)]
            if len(distinct) < 2 or (sorts == [False, True] and self.touch(*distinct)):
                yield places

    def check_no_transport(self, changes: Changes) -> None:
        before, after = changes.before, changes.after
        moves = [
            (before.molecules[slot[0]].compartment, after.molecules[i].compartment)
            for (i, j), slot in changes.origin.items()
            if j == WHOLE and slot[0] < len(before.molecules)
        ]
        for members, pattern in zip(changes.products, after.patterns, strict=True):
            old = sorted(member for member in members if member < len(before.molecules))
            moves += [
                (source.compartment, pattern.compartment)
                for source, own in zip(before.patterns, before.members, strict=True)
                if old == list(own)
            ]
        for source, target in moves:
            if source and target and source != target:
                raise _transport(changes.place, source, target)
        for (i, j), (own, _) in changes.origin.items() if self.homes else ():
            if j == WHOLE and own < len(before.molecules):
                product = after.patterns[after.complex_of[i]]
                reactant = before.patterns[before.complex_of[own]]
                sources = self._homes_within(before.molecules[own], reactant)
                targets = self._homes_within(after.molecules[i], product)
                if sources and not {*sources} & {*targets}:
                    target = after.molecules[i].compartment or product.compartment
                    raise _transport(changes.place, sources[0], target)

    def _homes_within(self, molecule: Molecule, pattern: Pattern) -> list[str]:
        """Where it can be, if its complex is where the pattern says."""
        place = pattern.compartment
        return [
            home
            for home in self._homes_of(molecule)
            if place in ("", home) or (self.is_membrane(place) and self.touch(home, place))
        ]

    def check_bonds(self, changes: Changes, places: Sequence[str]) -> None:
        """Refuse a new bond that might reach right through a membrane."""
        before = changes.before
        for bond in changes.binds if self.homes else ():
            first, second = (
                [
                    home
                    for home in self._homes_of(before.molecules[i])
                    if home == (place := places[before.complex_of[i]])
                    or (self.is_membrane(place) and self.touch(home, place))
                ]
                if i < len(before.molecules)
                else []
                for i, _ in bond
            )
            if not all(self.touch(a, b) for a, b in product(first, second)):
                raise unsupported(
                    changes.place,
                    "its bond could join compartments that do not touch: say where its two "
                    "molecules are, as in L(r)@EC",
                )


def _transport(place: Place, source: str, target: str) -> BnglError:
    reason = f"it transports from {source} to {target}, and dbtsim cannot move a molecule"
    return unsupported(place, f"{reason} between compartments")


def _maybe_created(rule_model: RuleModel) -> Iterator[Pattern]:
    """The products that have no reactant of the same name and sites."""

    def labels(patterns: Sequence[Pattern]) -> list[tuple[object, ...]]:
        molecules = [molecule for pattern in patterns for molecule in pattern.molecules]
        return [(m.name, m.tag, *sorted(s.name for s in m.sites)) for m in molecules]

    for rule in rule_model.rules:
        for reactants, products, _ in rule.directions:
            left = labels(reactants)
            for pattern in products:
                for molecule, label in zip(pattern.molecules, labels([pattern]), strict=True):
                    if label in left:
                        left.remove(label)
                    else:
                        yield pattern._replace(molecules=(molecule,))
