"""Each direction of a rule as reactions: one for each way that compartments can hold it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dbtsim_core.lowering.chemistry.changes import Changes
from dbtsim_core.lowering.chemistry.checks import needed_checks
from dbtsim_core.lowering.chemistry.compartments import Compartments
from dbtsim_core.lowering.chemistry.counting import is_present, molecules_of, parts_of
from dbtsim_core.lowering.chemistry.kinds import Contacts
from dbtsim_core.lowering.chemistry.laws import Factors, Laws, Scope, Tag, saturating_law
from dbtsim_core.lowering.chemistry.symmetry import symmetry
from dbtsim_core.model.chemistry import Kinds, Reactant, Reaction
from dbtsim_core.model.expressions import Expression
from dbtsim_core.model.patterns import FREE, Molecule
from dbtsim_core.model.rule_model import Rule, RuleModel
from dbtsim_core.model.source import Place, invalid, unsupported
from dbtsim_core.model.terms import MATCHES_AT, REACTANT

_MOST_REACTANTS = 64


class Direction(NamedTuple):
    rule: Rule
    backwards: bool
    law: Expression
    changes: Changes


def directions(rule: Rule, kinds: Kinds) -> Iterator[Direction]:
    """Those that do something."""
    if any(modifier.startswith("priority") for modifier in rule.modifiers):
        raise unsupported(
            rule.place,
            "dbtsim has no priorities. Without that option, "
            "rules that match one event add their rates",
        )
    if any(pattern.fixed for pattern in rule.reactants + rule.products):
        raise unsupported(rule.place, "$ belongs before a seed species, not in a rule")
    for backwards, (reactants, products, law) in enumerate(rule.directions):
        if len(reactants) > _MOST_REACTANTS:
            raise unsupported(rule.place, f"it has more than {_MOST_REACTANTS} reactants")
        deletes = "DeleteMolecules" in rule.modifiers
        changes = Changes(rule.place, reactants, products, kinds, deletes)
        yield Direction(rule, bool(backwards), law, changes)


class Reactions(NamedTuple):
    """What all the rules of a file share."""

    rule_model: RuleModel
    laws: Laws
    contacts: Contacts
    places: Compartments
    has_rings: bool
    #: Whether '+' may join or leave one complex, as in NFsim with complex=>0.
    plus_closes_rings: bool

    def of(self, direction: Direction) -> Iterator[Reaction]:
        rule, backwards, law, changes = direction
        before, terms = changes.before, self.laws.terms
        self.places.check_no_transport(changes)
        factors = self.laws.rate(rule.place, law, _tags(changes), len(before.members))
        if changes.does_nothing:
            return
        rate = factors.get(None, terms.number(1))
        if "TotalRate" in rule.modifiers:
            if set(factors) != {None}:
                raise invalid(
                    rule.place, "TotalRate cannot have a local function: remove one or the other"
                )
            totals = (terms.leaf(REACTANT, index) for index in range(len(before.members)))
            rate = terms.apply("/", rate, terms.fold("*", totals, 1))
        elif (ways := symmetry(changes)) > 1:
            rate = terms.compare(rate, "/", ways)
        loose = self.plus_closes_rings and not (changes.deleted or any(changes.destroyed))
        checks = needed_checks(
            changes,
            self.contacts,
            has_rings=self.has_rings,
            plus_parts=not (loose and changes.breaks),
            strays="DeleteMolecules" in rule.modifiers,
        )
        reactants = [self._reactant(direction, i, factors) for i in range(len(before.members))]
        reaction = Reaction(
            rule.place,
            backwards,
            tuple(reactants),
            rate,
            apart=not (loose and changes.binds and all(r.centre for r in reactants)),
            states=tuple(changes.states),
            breaks=tuple(changes.breaks),
            binds=tuple(changes.binds),
            deleted=tuple(changes.deleted),
            filters=tuple(self._product_filters(direction)),
            **checks._asdict(),
        )
        yield from self._placed(reaction, direction)

    def _reactant(self, direction: Direction, index: int, factors: Factors) -> Reactant:
        changes, terms, place = direction.changes, self.laws.terms, direction.rule.place
        pattern, members = changes.before.patterns[index], changes.before.members[index]
        molecules = tuple(map(self.places.placed, pattern.molecules))
        centre = tuple((i - members[0], j) for i, j in changes.centre if i in members)
        conditions = [*self._filters(direction, "reactants", index)]
        conditions += [factors[s] for s in [Scope(index, False)] if s in factors]
        value, groups = factors.get(Scope(index, True)), parts_of(molecules)
        if len(groups) > 1:
            home = next(group for group in groups if not centre or centre[0][0] in group)
            leaves = map(terms.__getitem__, terms.below([] if value is None else [value]))
            if any(leaf.kind == MATCHES_AT and leaf.content[1] not in home for leaf in leaves):
                raise unsupported(
                    place,
                    "only a dot joins its tagged molecule to the sites that change. "
                    "Write out the bonds between them, or tag the whole complex, as in %x:A()",
                )
            if centre and pattern.match_once:
                raise unsupported(
                    place,
                    "it has MatchOnce on parts that only a dot joins. "
                    "Write out the bonds between them",
                )
            conditions += self._may_fit(place, molecules, groups, centre) if centre else []
            conditions += [] if centre else [is_present(terms, place, molecules)]
        return Reactant(
            molecules,
            centre,
            once=pattern.match_once or not centre,
            destroyed=changes.destroyed[index],
            alone=len(molecules) == 1 and self.contacts.is_closed(molecules[0]),
            factor=terms.fold("*", conditions, 1) if conditions else None,
            value=value,
        )

    def _may_fit(
        self,
        place: Place,
        molecules: Sequence[Molecule],
        groups: list[list[int]],
        centre: Sequence[tuple[int, int]],
    ) -> Iterator[int]:
        """What a complex needs for the parts to match. The engine tries whether they do."""
        terms = self.laws.terms
        for group in groups:
            if not any(molecule in group for molecule, _ in centre):
                yield is_present(terms, place, [molecules[i] for i in group])
        in_parts = Counter(name for group in groups for name in {molecules[i].name for i in group})
        for name, number in Counter(molecule.name for molecule in molecules).items():
            if in_parts[name] > 1:
                yield terms.compare(molecules_of(terms, name), ">=", number)

    def _filters(self, direction: Direction, side: str, index: int) -> Iterator[int]:
        """A reverse rule's reactants have the filters of the products."""
        rule, terms = direction.rule, self.laws.terms
        own = [
            f for f in rule.filters if f.number == index and (f.side == side) != direction.backwards
        ]
        for includes in (True, False):
            patterns = [p for f in own if f.includes == includes for p in f.patterns]
            if patterns:
                found = (self.laws.count(rule.place, p, whether=True) for p in patterns)
                yield terms.compare(terms.fold("+", found, 0), ">" if includes else "==", 0)

    def _product_filters(self, direction: Direction) -> Iterator[tuple[int, int]]:
        changes = direction.changes
        for index, members in enumerate(changes.products):
            yield from ((members[0], term) for term in self._filters(direction, "products", index))
            pattern = changes.after.patterns[index]
            if (
                pattern.compartment
                and self.places.homes
                and min(members) < len(changes.before.molecules)
            ):
                yield members[0], self.places.is_in(self.laws.terms, pattern.compartment)

    def _placed(self, reaction: Reaction, direction: Direction) -> Iterator[Reaction]:
        places, terms, changes = self.places, self.laws.terms, direction.changes
        patterns = changes.before.patterns
        possible = [
            places.possible(p, all(map(self.contacts.is_closed, p.molecules)))
            if places.homes
            else places.used
            for p in patterns
        ]
        # Where a lone reactant is has no bearing on its rate.
        anywhere = len(patterns) == 1 and not (
            patterns[0].compartment or changes.created or saturating_law(direction.law)
        )
        if not places.used or anywhere:
            for where in places.meetings(possible) if places.homes else ():
                places.check_bonds(changes, where)
            yield reaction._replace(created=self._created(changes, ""))
            return
        choices = [
            [c for c in each if pattern.compartment in ("", c)]
            for pattern, each in zip(patterns, possible, strict=True)
        ]
        is_total = "TotalRate" in direction.rule.modifiers
        for number, where in enumerate(places.meetings(choices)):
            if number and is_total:
                reason = "it has one TotalRate for several compartments: give each a rule"
                raise unsupported(changes.place, reason)
            places.check_bonds(changes, where)
            reactants = [
                self._within(reactant, c) if len(each) > 1 else reactant
                for reactant, c, each in zip(reaction.reactants, where, possible, strict=True)
            ]
            # A rate constant is per concentration, in all compartments but one: a membrane, if any.
            *divisors, anchor = sorted(where, key=places.is_membrane) or [self._birthplace(changes)]
            rate = reaction.rate
            if not is_total:
                rate = rate if where else terms.apply("*", rate, self._size(anchor))
                rate = terms.fold("/", [rate, *map(self._size, divisors)], 1)
            created = self._created(changes, anchor)
            yield reaction._replace(reactants=tuple(reactants), rate=rate, created=created)

    def _within(self, reactant: Reactant, compartment: str) -> Reactant:
        terms = self.laws.terms
        factor = self.places.is_in(terms, compartment)
        if reactant.factor is not None:
            factor = terms.apply("*", factor, reactant.factor)
        return reactant._replace(factor=factor)

    def _size(self, name: str) -> int:
        compartment = self.rule_model.compartments[name]
        return self.laws.constant(compartment.place, compartment.value)

    def _birthplace(self, changes: Changes) -> str:
        homes: set[str] = set()
        for pattern in changes.after.patterns:
            # A complex is in a membrane if any of its molecules is.
            membranes = set(filter(self.places.is_membrane, pattern.compartments))
            homes |= membranes or pattern.compartments or {""}
        if len(homes) > 1 or "" in homes:
            raise invalid(
                changes.place,
                "what is made from nothing must be given one compartment, as in 0 -> A()@cell",
            )
        return homes.pop()

    def _created(self, changes: Changes, otherwise: str) -> tuple[Molecule, ...]:
        first = len(changes.before.molecules)
        pattern_of = {
            m: p
            for p, own in zip(changes.after.patterns, changes.products, strict=True)
            for m in own
        }
        return tuple(
            unbound(self.places.placed(molecule, pattern_of[number].compartment or otherwise))
            for number, molecule in enumerate(changes.created, first)
        )


def unbound(molecule: Molecule) -> Molecule:
    return molecule._replace(sites=tuple(site._replace(bond=FREE) for site in molecule.sites))


def _tags(changes: Changes) -> dict[str, Tag]:
    tags: dict[str, Tag] = {}
    for index, pattern in enumerate(changes.before.patterns):
        tags |= {m.tag: Tag(index, i, m.name) for i, m in enumerate(pattern.molecules) if m.tag}
        tags |= {pattern.tag: Tag(index)} if pattern.tag else {}
    return tags
