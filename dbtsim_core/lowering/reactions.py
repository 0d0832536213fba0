"""What each rule does, whatever its spelling: the bond it makes or breaks, and in what context."""

from collections import Counter
from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

from dbtsim_core.lowering.inventory import Inventory
from dbtsim_core.lowering.sides import Side
from dbtsim_core.model.expressions import Expression
from dbtsim_core.model.patterns import (
    EITHER,
    FREE,
    Slot,
    parts,
    site_type,
)
from dbtsim_core.model.rule_model import Rule
from dbtsim_core.model.source import Place, invalid
from dbtsim_core.model.symbols import Symbols


class Kind(Enum):
    JOIN = "A + B -> A.B"
    CLOSE_RING = "A.B -> A.B with one bond more"
    SPLIT = "A.B -> A + B"
    OPEN_RING = "A.B -> A.B with one bond less"


class Context(NamedTuple):
    """What a rule asks of the molecule that carries `site`, leaving that one site aside."""

    site: str
    free: tuple[tuple[str, int], ...] = ()  # at least this many of each site type are free
    bound: tuple[tuple[str, int], ...] = ()  # and this many bound, `neighbours` included
    neighbours: tuple[tuple[str, "Context"], ...] = ()  # site types, each with what is bound there


class Reaction(NamedTuple):
    """One direction of a rule that makes or breaks one bond."""

    place: Place
    kind: Kind
    rate: Expression
    ends: tuple[Context, Context]
    #: The two ends are spelled alike, so swapping them is not another way to react.
    symmetric: bool
    molecules: frozenset[str]
    #: Whether it names two molecules that a ring could make one: behind one end, or behind each.
    overlap: tuple[bool, bool]

    @property
    def may_overlap(self) -> bool:
        return self.overlap[0] or (self.overlap[1] and self.kind not in (Kind.JOIN, Kind.SPLIT))

    @property
    def sites(self) -> tuple[str, str]:
        return self.ends[0].site, self.ends[1].site


class Obstacle(NamedTuple):
    """One direction of a rule that dbtsim cannot carry out. It is harmless if it never fires."""

    place: Place
    reason: str
    rate: Expression | None  # None if it is not a constant
    molecules: frozenset[str]
    needs_ring: bool


class _CannotError(Exception):
    """The argument says why a rule is an obstacle."""


class _Side(Side):
    def context(self, slot: Slot) -> Context:
        molecule = self.molecules[slot[0]]
        free: Counter[str] = Counter()
        bound: Counter[str] = Counter()
        neighbours = []
        for j, site in enumerate(molecule.sites):
            if j != slot[1] and site.bond != EITHER:
                (free if site.bond == FREE else bound)[site_type(molecule, j)] += 1
                if site.is_linked:
                    neighbour = self.context(self.partner[slot[0], j])
                    neighbours.append((site_type(molecule, j), neighbour))
        return Context(
            site_type(molecule, slot[1]),
            tuple(sorted(free.items())),
            tuple(sorted(bound.items())),
            tuple(sorted(neighbours)),
        )

    def spelling(self, slot: Slot) -> str:
        """Equal for two ends that BioNetGen sees as mirror images: even `x!?` sets one apart."""
        molecule = self.molecules[slot[0]]
        sites = sorted(
            f"{site.name}{site.states}"
            + ("*" if j == slot[1] else site.bond if not site.is_linked else "")
            + (self.spelling(self.partner[slot[0], j]) if site.is_linked and j != slot[1] else "")
            for j, site in enumerate(molecule.sites)
        )
        return f"<{molecule.name}({','.join(sites)})>"


def read_rule(rule: Rule, inventory: Inventory, symbols: Symbols) -> Iterator[Reaction | Obstacle]:
    """The meaning of each direction of a rule that does something."""
    for pattern in rule.reactants + rule.products:
        inventory.check(rule.place, pattern)
    _check_tags(rule)
    for reactants, products, rate in rule.directions:
        if not inventory.states_fit(reactants):
            continue
        before, after = _Side(rule.place, reactants), _Side(rule.place, products)
        names = frozenset(molecule.name for molecule in before.molecules)
        varies = symbols.why_not_constant(rate)
        try:
            change = _changed_bond(before, after)
            if change:
                _check_mass_action(rule, varies)
                kind = _kind(before, after, change)
                if kind is Kind.JOIN and inventory.volume:
                    rate = rate.combined("/", inventory.volume)
                ends = before.context(change[0]), before.context(change[1])
                symmetric = before.spelling(change[0]) == before.spelling(change[1])
                overlap = _overlap(before, change, inventory)
                yield Reaction(rule.place, kind, rate, ends, symmetric, names, overlap)
        except _CannotError as error:
            yield Obstacle(
                rule.place, str(error), None if varies else rate, names, before.has_ring()
            )


def _check_tags(rule: Rule) -> None:
    molecules = [molecule for pattern in rule.reactants for molecule in pattern.molecules]
    tags = [pattern.tag for pattern in rule.reactants] + [molecule.tag for molecule in molecules]
    tags += [site.tag for molecule in molecules for site in molecule.sites]
    for tag, times in Counter(filter(None, tags)).items():
        if times > 1:
            raise invalid(
                rule.place, f"tag %{tag} is used more than once among the reactants: rename one"
            )


def _check_mass_action(rule: Rule, varies: str) -> None:
    if varies:
        raise _CannotError(f"its rate {varies}")
    for modifier in rule.modifiers:
        if modifier == "TotalRate":
            raise _CannotError(
                "TotalRate makes its rate that of the whole rule, which is not mass action"
            )
        if modifier not in ("DeleteMolecules", "MoveConnected"):  # no effect on a binding rule
            name = modifier.partition("(")[0].partition("=")[0].strip()
            raise _CannotError(f"{name} makes its rate depend on more than the two molecules")
    if any(pattern.match_once for pattern in rule.reactants + rule.products):
        raise _CannotError("MatchOnce makes its rate one per cluster, not one per site")


def _changed_bond(before: _Side, after: _Side) -> tuple[Slot, Slot] | None:
    """The two sites, among the reactants, whose bond is made or broken."""
    old, new = before.labels(), after.labels()
    if old.keys() != new.keys():
        had, has = (Counter(m.name for m in side.molecules) for side in (before, after))
        verbs = [f"destroys {name}" for name in had - has] + [f"creates {n}" for n in has - had]
        raise _CannotError(
            f"it {' and '.join(verbs[:4])}"
            if verbs
            else "a molecule lists other sites as a product than as a reactant, "
            "which to BioNetGen means that it is destroyed and another one created"
        )
    origin = {new[label]: slot for label, slot in old.items()}
    for (i, j), (k, m) in origin.items():
        if j < 0:
            continue
        was, now = before.molecules[k].sites[m], after.molecules[i].sites[j]
        if (was.name, was.states) != (now.name, now.states):
            raise _CannotError(f"it changes the internal state of site {was.name}")
        if was.bond != now.bond and any(s.bond and not s.is_linked for s in (was, now)):
            raise _CannotError(f"it changes the wildcard bond (!+ or !?) of site {was.name}")
    kept = {(origin[a], origin[b]) for a, b in after.partner.items()}
    changed = sorted(kept.symmetric_difference(before.partner.items()))
    if len(changed) > 2:
        raise _CannotError("it makes or breaks several bonds at once")
    if not changed and before.complexes != after.complexes:
        raise _CannotError("it joins or separates complexes without making or breaking a bond")
    return changed[0] if changed else None


def _kind(before: _Side, after: _Side, bond: tuple[Slot, Slot]) -> Kind:
    (first, _), (second, _) = bond
    if first == second:
        raise _CannotError("it bonds a molecule to itself")
    forms = bond[0] not in before.partner
    bonded, apart = (after, before) if forms else (before, after)
    if bonded.has_ring():
        raise _CannotError(
            "it is about a ring of one particular size, and engines dbt and graph treat all rings "
            "alike"
        )
    if bonded.complexes > 1 or apart.complexes > 2:
        raise _CannotError("a further complex takes part in it, besides those whose bond changes")
    if bonded.n_parts > 1:
        raise _CannotError("a dot in it makes it depend on what else is in the cluster")
    if apart.complexes == 2:
        return Kind.JOIN if forms else Kind.SPLIT
    return Kind.CLOSE_RING if forms else Kind.OPEN_RING


def _overlap(side: _Side, bond: tuple[Slot, Slot], inventory: Inventory) -> tuple[bool, bool]:
    others = {a: b for a, b in side.partner.items() if a not in bond}
    first = set(parts(len(side.molecules), others)[0])
    adjacent = {(i, j) for (i, _), (j, _) in [*others.items(), bond, bond[::-1]]}
    across = {
        (i in first) != (j in first)
        for i, a in enumerate(side.molecules)
        for j, b in enumerate(side.molecules[:i])
        if a.name == b.name and (i, j) not in adjacent and sum(inventory.sites[a.name].values()) > 1
    }
    return False in across, True in across
