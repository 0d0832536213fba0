"""From reactions to bond rules: work out every rate in every surrounding, and see that it is one.

A `BondRule` has one off-rate, one ring rate, and an on-rate for each case of its molecules being
free monomers or not. The file's rules fit if they add up to that, however they divide the cases.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import product
from typing import NamedTuple

from dbtsim_core.base.checks import check_number
from dbtsim_core.lowering.reactions import Kind, Obstacle, Reaction
from dbtsim_core.lowering.surroundings import Budget, Surroundings, TooIntricateError
from dbtsim_core.model import BondRule, MoleculeType
from dbtsim_core.model.bond_model import MAX_RATE, MAX_RULES
from dbtsim_core.model.source import BnglError, Place, at, check_limit, unsupported

#: Rates this close differ only by the rounding of their expressions.
_ROUNDING = 1e-12


class _Case(NamedTuple):
    """The rate in one kind of surroundings, and the reactions that add up to it."""

    rate: float
    reactions: tuple[Reaction, ...]
    kind: Kind


def with_rings(reactions: Sequence[Reaction]) -> list[Reaction]:
    """The reactions when '+' does not ask for different complexes, as in NFsim without -bscb."""
    twin = {Kind.JOIN: Kind.CLOSE_RING, Kind.SPLIT: Kind.OPEN_RING}
    return [*reactions, *(r._replace(kind=twin[r.kind]) for r in reactions if r.kind in twin)]


class Past(NamedTuple):
    """What may have happened before an experiment's present parameters came into force."""

    present: frozenset[str] = frozenset()  # molecule types
    fired: frozenset[int] = frozenset()  # reactions, by their index


NO_PAST = Past()


class Kinetics:
    """The reactions with one set of parameter values."""

    def __init__(
        self,
        molecules: Sequence[MoleculeType],
        reactions: Sequence[Reaction],
        values: Mapping[str, float],
        past: Past,
    ) -> None:
        self._molecules, self._reactions, self._values = molecules, reactions, values
        self._present = {molecule.name for molecule in molecules if molecule.count} | past.present
        self._budget = Budget()
        self._rates = {}
        for reaction in reactions:
            with at(reaction.place):
                rate = reaction.rate.evaluate(values)
                self._rates[reaction.rate] = check_number("the rate", rate, 0, MAX_RATE)
        self._relies_on_zero_rates = False
        self._missed: set[str] = set()
        self._live = past.fired | {i for i, r in enumerate(reactions) if self._rates[r.rate]}

    @property
    def absent(self) -> frozenset[str]:
        """The molecule types whose absence the results so far take for granted."""
        names = {m.name for m in self._molecules} if self._relies_on_zero_rates else self._missed
        return frozenset(names - self._present)

    @property
    def premise(self) -> str:
        """What the results so far take for granted about the run's past."""
        if not self._relies_on_zero_rates:
            return ""
        idle = sorted(set(range(len(self._reactions))) - self._live)
        return f"reactions {idle} have never fired"

    # Three ever closer bounds on what can exist. The loosest that settles a rate is used, so that
    # the rate holds for as many other parameter values as possible.

    @cached_property
    def _conceivable(self) -> Surroundings:
        return Surroundings(self._molecules, self._reactions, self._budget, anything_goes=True)

    @cached_property
    def _by_rules(self) -> Surroundings:
        return Surroundings(self._molecules, self._reactions, self._budget)

    @cached_property
    def _by_values(self) -> Surroundings:
        live = [self._reactions[index] for index in sorted(self._live)]
        live = [reaction for reaction in live if reaction.molecules <= self._present]
        return Surroundings(self._molecules, live, self._budget)

    def check_obstacles(self, obstacles: Sequence[Obstacle]) -> None:
        """Refuse the first that could fire."""
        for place, reason, rate, molecules, needs_ring in obstacles:
            if rate and rate.evaluate(self._values) == 0:
                continue
            if not molecules <= self._present:
                self._missed |= molecules
                continue
            try:
                if not needs_ring or self._by_values.has_rings:
                    raise unsupported(place, reason)
                self._relies_on_zero_rates |= self._by_rules.has_rings
            except TooIntricateError:
                raise _too_intricate(place) from None

    def bond_rules(self) -> list[BondRule]:
        """One for each pair of site types that a rule can bond, even at a rate of zero."""
        by_bond: dict[frozenset[str], list[Reaction]] = {}
        for reaction in self._reactions:
            by_bond.setdefault(frozenset(reaction.sites), []).append(reaction)
        rules: list[BondRule] = []
        for reactions in by_bond.values():
            forming = [r for r in reactions if r.kind in (Kind.JOIN, Kind.CLOSE_RING)]
            if forming:
                place = forming[0].place
                check_limit("kinds of bond", len(rules) + 1, MAX_RULES, place.line)
                try:
                    with at(place):
                        rules.append(self._bond_rule(forming[0].sites, reactions))
                except TooIntricateError:
                    raise _too_intricate(place) from None
        return rules

    def _bond_rule(self, sites: tuple[str, str], reactions: list[Reaction]) -> BondRule:
        def joining(*bound: bool) -> float | None:
            return self._settle(sites, lambda s: self._cases(s, sites, reactions, Kind.JOIN, bound))

        def in_rings(kind: Kind, where: Surroundings) -> list[_Case]:
            return (
                self._cases(where, sites, reactions, kind, (True, True))
                if where.in_ring(sites)
                else []
            )

        # None marks a case that cannot arise, such as a bound molecule that has only one site.
        both_free = joining(False, False) or 0.0
        first_free, second_free = joining(False, True), joining(True, False)
        k_on = joining(True, True)
        if k_on is None:
            k_on = next((k for k in (first_free, second_free) if k is not None), both_free)
        k_ring = self._settle(sites, lambda s: in_rings(Kind.CLOSE_RING, s))
        k_off = self._settle(
            sites,
            lambda s: self._cases(s, sites, reactions, Kind.SPLIT) + in_rings(Kind.OPEN_RING, s),
        )
        return BondRule(
            *sites,
            k_on=k_on,
            k_on_first_free=both_free if first_free is None else first_free,
            k_on_second_free=both_free if second_free is None else second_free,
            k_on_both_free=both_free,
            k_ring=k_ring or 0.0,
            k_off=k_off or 0.0,
        )

    def _settle(
        self, sites: tuple[str, str], cases_in: Callable[[Surroundings], list[_Case]]
    ) -> float | None:
        """The one rate of all the cases, or None if there are none."""
        for where in self._bounds():
            cases = sorted(cases_in(where), key=_order) if where.forms(sites) else []
            if not cases:
                return None
            overlapping = [
                r for case in cases for r in case.reactions if r.may_overlap and self._rates[r.rate]
            ]
            if overlapping and where.has_rings:
                refusal = unsupported(
                    overlapping[0].place,
                    "it names two molecules of one type, which a ring could make one and the same "
                    "molecule, and engines dbt and graph cannot tell whether they are",
                )
            elif not math.isclose(cases[0].rate, cases[-1].rate, rel_tol=_ROUNDING):
                refusal = _varying(sites, cases)
            else:
                return cases[0].rate
        raise refusal

    def _bounds(self) -> Iterator[Surroundings]:
        yield self._conceivable
        yield self._by_rules
        self._relies_on_zero_rates = True
        yield self._by_values

    def _cases(
        self,
        where: Surroundings,
        sites: tuple[str, str],
        reactions: list[Reaction],
        kind: Kind,
        bound: tuple[bool, ...] | None = None,
    ) -> list[_Case]:
        """The rate of this kind of event in each pair of surroundings that is `bound` or not."""
        ways = [
            (reaction, ends)
            for reaction in reactions
            if reaction.kind is kind
            for ends in (
                [reaction.ends] if reaction.symmetric else [reaction.ends, reaction.ends[::-1]]
            )
            if (ends[0].site, ends[1].site) == sites
        ]
        breaking = kind in (Kind.SPLIT, Kind.OPEN_RING)
        views = []
        for side in (0, 1):
            contexts = frozenset(ends[side] for _, ends in ways)
            found = where.views(sites[side], contexts, sites[1 - side] if breaking else None)
            views.append({view.fits for view in found if not bound or view.bound == bound[side]})
        self._budget.spend(len(views[0]) * len(views[1]) * (1 + len(ways)))
        cases = []
        for first, second in product(*views):
            firing = tuple(r for r, ends in ways if ends[0] in first and ends[1] in second)
            cases.append(_Case(math.fsum(self._rates[r.rate] for r in firing), firing, kind))
        return cases


def _order(case: _Case) -> tuple[float, list[int], str]:
    return case.rate, [reaction.place.line for reaction in case.reactions], case.kind.name


def _too_intricate(place: Place) -> BnglError:
    return unsupported(
        place,
        "the rules for this bond depend on too many combinations of other sites for dbtsim to "
        "check that they add up to one rate",
    )


def _varying(sites: tuple[str, str], cases: list[_Case]) -> BnglError:
    """Say which two cases differ, what tells them apart, and whose fault that is."""
    splits = [case for case in cases if case.kind is cases[0].kind]
    if not math.isclose(splits[0].rate, splits[-1].rate, rel_tol=_ROUNDING):
        cases = splits
    low, high = cases[0], cases[-1]
    differing = [r for r in high.reactions if r not in low.reactions] or list(high.reactions)
    if low.kind is not high.kind:
        cause = "whether it is in a ring, and engines dbt and graph need one off-rate for both"
    elif any(end.neighbours for r in low.reactions + high.reactions for end in r.ends):
        cause = "the neighbours of the two molecules, which engines dbt and graph do not look at"
    else:
        cause = (
            "which other sites of the two molecules are occupied, and engines dbt and graph "
            + {
                Kind.JOIN: "only tell a molecule with no bonds from one with some",
                Kind.CLOSE_RING: "have one rate for closing rings",
            }.get(low.kind, "have one off-rate for each kind of bond")
        )
    verb = "forms" if low.kind in (Kind.JOIN, Kind.CLOSE_RING) else "breaks"
    digits = 4 if high.rate > 1.01 * low.rate else 14
    return unsupported(
        differing[-1].place,
        f"the bond between {sites[0]} and {sites[1]} {verb} at rate {_described(high, digits)} "
        f"in some cases, and in others at {_described(low, digits)}. Its rate depends on {cause}",
    )


def _described(case: _Case, digits: int) -> str:
    lines = sorted({reaction.place.line for reaction in case.reactions})
    source = f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:5]))}"
    ring = "in a ring, " if case.kind is Kind.OPEN_RING else ""
    return f"{case.rate:.{digits}g} ({ring}{source if lines else 'where no rule applies'})"
