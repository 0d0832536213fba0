"""The states of mean-field theory: which bonds a molecule's sites hold.

A molecule is *cooperative* if some on-rate depends on whether it is a free monomer. Its sites are
then not independent, and the whole molecule is one *unit*, with a state for each tally of bonds.
On any other molecule each site is a unit of its own, which is free or holds one bond.

An *end* is one side of a rule: a bond as one of its two molecules sees it. A rule between like
sites has one end, which is its own opposite.
"""

import math
from collections.abc import Sequence
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np

from dbtsim_core.base.arrays import Floats, Ints
from dbtsim_core.model import Model

MAX_RULES = 500
MAX_STATES = 3000

# Whether a molecule is in a cluster, as an index into tables of rates.
MONOMER, CLUSTERED = 0, 1


class NoTheory(Exception):
    """Theory has nothing to say. The message is a sentence on why."""


class Rates(NamedTuple):
    on: Floats  # (ends, own status, partner's status) per pair of free sites
    ring: Floats  # (ends,)
    off: Floats  # (ends,)


class Unit(NamedTuple):
    molecule: int
    copies: int  # on one molecule
    sites: dict[int, int]  # how many it has, by site type


class Occupancy:
    """The ends, units and states of models that differ only in their rates."""

    def __init__(self, models: Sequence[Model]) -> None:
        self.model = models[0]
        self._list_ends(models)
        self.rates = [self._rates(model) for model in models]
        depends = np.any([(k.on[:, MONOMER] != k.on[:, CLUSTERED]).any(1) for k in self.rates], 0)
        self.cooperative = np.isin(np.arange(len(self.model.molecules)), self.molecule[depends])
        self._list_states(self._units())

    def _list_ends(self, models: Sequence[Model]) -> None:
        model = self.model
        if any(each.chemistry for each in models):
            raise NoTheory(
                "Theory does not apply: it covers only simple binding and unbinding, and this "
                "model needs the rule engine."
            )
        rules = [i for i in range(len(model.rules)) if any(_can_fire(m, i) for m in models)]
        if len(rules) > MAX_RULES:
            raise NoTheory(f"Theory is worked out for at most {MAX_RULES} bond rules.")
        ends = [(i, side) for i in rules for side in range(len(set(model.rule_sites[i])))]
        index = {end: i for i, end in enumerate(ends)}
        self.rule, self._side = np.array(ends, dtype=int).reshape(-1, 2).T
        self.opposite = np.array([index.get((i, 1 - s), index[i, s]) for i, s in ends], dtype=int)
        self.site = model.rule_sites[self.rule, self._side]
        self.molecule = model.site_owner[self.site]
        used = np.unique(self.site)
        #: (molecule types,): the sites of each that can bond at all.
        self.valence = model.monomer_sites[:, used].sum(axis=1)
        #: (ends,): whether both molecules can bond further, so that the bond can be in a ring.
        self.linking = np.minimum(*self.valence[[self.molecule, self.molecule[self.opposite]]]) > 1

    def _rates(self, model: Model) -> Rates:
        rules = [model.rules[i] for i in self.rule]
        on = np.empty((len(rules), 2, 2))
        # A molecule with one site is a monomer whenever that site is free.
        single = self.valence[self.molecule] == 1
        for end, own, other in product(range(len(rules)), *[(MONOMER, CLUSTERED)] * 2):
            free = (own == MONOMER or single[end], other == MONOMER or single[self.opposite[end]])
            on[end, own, other] = rules[end].on_rate(*(free[::-1] if self._side[end] else free))
        return Rates(on, np.array([r.k_ring for r in rules]), np.array([r.k_off for r in rules]))

    def _units(self) -> list[Unit]:
        units = []
        for molecule in np.unique(self.molecule).tolist():
            sites = {s: int(self.model.valence[s]) for s in self.site[self.molecule == molecule]}
            if self.cooperative[molecule]:
                units.append(Unit(molecule, 1, sites))
            else:
                units += [Unit(molecule, valence, {s: 1}) for s, valence in sites.items()]
        ends_at = np.bincount(self.site).tolist()
        states = [
            math.prod(math.comb(n + ends_at[s], n) for s, n in unit.sites.items()) for unit in units
        ]
        if sum(states) > MAX_STATES:
            worst = self.model.molecule_names[units[states.index(max(states))].molecule]
            raise NoTheory(
                f"Theory follows at most {MAX_STATES:,} ways in which sites can be occupied, "
                f"and {worst} takes this model past that."
            )
        return units

    def _list_states(self, units: Sequence[Unit]) -> None:
        """A state is a unit and the sorted ends that it holds. Each unit's empty one is first."""
        ends_at = {s: np.flatnonzero(self.site == s).tolist() for s in self.site.tolist()}
        states = [
            (i, tuple(sorted(end for part in parts for end in part)))
            for i, unit in enumerate(units)
            for parts in product(*(_tallies(ends_at[s], n) for s, n in unit.sites.items()))
        ]
        index = {state: i for i, state in enumerate(states)}
        unit_at = {s: i for i, unit in enumerate(units) for s in unit.sites}

        self.unit_molecule = _ints([unit.molecule for unit in units])
        self.copies = _ints([unit.copies for unit in units])
        self.end_unit = _ints([unit_at[s] for s in self.site])
        self.state_unit = _ints([unit for unit, _ in states])
        #: (units,): the state in which each holds nothing.
        self.empty = _ints([index[i, ()] for i in range(len(units))])
        #: (states, ends): the bonds held.
        self.held = np.zeros((len(states), len(self.rule)))
        steps = []
        for upper, (unit, ends) in enumerate(states):
            for end in dict.fromkeys(ends):
                self.held[upper, end] = ends.count(end)
                place = ends.index(end)
                steps.append((index[unit, ends[:place] + ends[place + 1 :]], upper, end))
        #: (steps,): a bond at `step_end` leads from state `lower` to state `upper`, and back.
        self.lower, self.upper, self.step_end = _ints(steps).reshape(-1, 3).T
        slots = _ints([units[unit_at[s]].sites[s] for s in self.site])
        taken = self.held @ (self.site[:, None] == self.site)
        #: (steps,): the sites of the lower state at which that bond can form.
        self.free_sites = slots[self.step_end] - taken[self.lower, self.step_end]

    @property
    def start(self) -> Floats:
        """(states,): how many units are in each, when all molecules are free."""
        amounts = np.zeros(len(self.state_unit))
        amounts[self.empty] = self.model.counts[self.unit_molecule].astype(float) * self.copies
        return amounts

    def bonds(self, amounts: Floats) -> Floats:
        """(..., rules): the bonds that `amounts` of the states hold."""
        return amounts @ self.held @ (self.rule[:, None] == np.unique(self.rule)) / 2


def _can_fire(model: Model, index: int) -> bool:
    rule = model.rules[index]
    rates = (rule.k_on, rule.k_ring, rule.k_on_first_free, rule.k_on_second_free)
    present = model.counts[model.site_owner[model.rule_sites[index]]].all()
    return bool(present and any((*rates, rule.k_on_both_free)))


def _tallies(ends: Sequence[int], sites: int) -> list[tuple[int, ...]]:
    """Every way for up to `sites` like sites to hold these ends."""
    return [held for n in range(sites + 1) for held in combinations_with_replacement(ends, n)]


def _ints(values: object) -> Ints:
    return np.array(values, dtype=np.int64)
