"""A file's molecule types and seeds, and the checks that every pattern must pass."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import NamedTuple

from dbtsim_core.base.checks import check_choice
from dbtsim_core.lowering.chemistry.symmetry import are_alike
from dbtsim_core.lowering.sides import Side
from dbtsim_core.model import MoleculeType
from dbtsim_core.model.bond_model import MAX_MOLECULE_TYPES, MAX_SITE_TYPES
from dbtsim_core.model.chemistry import SHIFTS
from dbtsim_core.model.expressions import Expression
from dbtsim_core.model.patterns import (
    BOUND,
    EITHER,
    FREE,
    Molecule,
    Pattern,
    Site,
    bonds,
    site_name,
)
from dbtsim_core.model.rule_model import RuleModel, Seed
from dbtsim_core.model.source import (
    BnglError,
    Place,
    UnsupportedError,
    at,
    brief,
    check_limit,
    invalid,
    unsupported,
)


class _Refusal(NamedTuple):
    """A seed that is in the way unless there is none of it."""

    seed: Seed
    reason: str


class Inventory:
    """The molecule types. A site may have a state, provided that it keeps it for ever."""

    def __init__(self, rule_model: RuleModel, defaults: Mapping[str, float]) -> None:
        self._declared = bool(rule_model.types)
        #: By molecule type: how many it has of each site.
        self.sites: dict[str, dict[str, int]] = {}
        self.seeds: dict[str, Seed] = {}
        self._places: dict[str, Place] = {}
        self._allowed: dict[tuple[str, str], set[str]] = {}
        self._states: dict[tuple[str, str], str] = {}
        self._refusals: list[_Refusal] = []
        for place, molecule in rule_model.types:
            if molecule.name in self.sites:
                raise invalid(place, f"molecule type {molecule.name} is declared twice: remove one")
            if any(site.bond for site in molecule.sites):
                raise invalid(
                    place, "a molecule type cannot have bonds: put them in a seed or a rule"
                )
            self._add_type(place, molecule)
        #: Without a block of types, the seeds define them, and so does whatever a rule creates.
        self.implied_seeds = [] if self._declared else _created(rule_model)
        for seed in rule_model.seeds + self.implied_seeds:
            self._check_seed(seed)
        first = [seed.pattern for seed in rule_model.seeds]
        first = first or [pattern for rule in rule_model.rules for pattern in rule.products]
        places = {name for pattern in first for name in pattern.compartments}
        #: The compartment of the seeds (or with none, of the products), if there is just one.
        self._usual_place = places.pop() if len(places) == 1 else ""
        #: Every species that the file names, and the seeds among them, by their keys.
        self.species: dict[str, tuple[Place, Pattern]] = {}
        self.all_seeds: dict[str, Seed] = {}
        self._by_outline: dict[object, list[str]] = {}
        # Files list the states that a molecule does not start in too, with amounts of 0.
        for seed in sorted(rule_model.seeds, key=lambda seed: seed.amount.evaluate(defaults) == 0):
            self._add_seed(seed)
        if not self.sites:
            raise BnglError("there are no molecules: a model needs a `begin seed species` block")
        #: What divides the rates of rules with two reactants, if anything does.
        self.volume: Expression | None = None
        self._obstacle: UnsupportedError | None = None
        try:
            self.volume = _volume(rule_model)
        except UnsupportedError as error:
            self._obstacle = error
        for name in self.sites.keys() - self.species.keys() - self.unknown_monomers:
            sites = tuple(Site(site) for site, n in self.sites[name].items() for _ in range(n))
            if not self._obstacle:
                monomer = Molecule(name, sites, compartment=self._usual_place)
                self._key(self._places[name], Pattern((monomer,)), name)
        self.species = dict(sorted(self.species.items()))

    def _add_type(self, place: Place, molecule: Molecule) -> None:
        self.sites[molecule.name] = dict(Counter(site.name for site in molecule.sites))
        self._places[molecule.name] = place
        for site in molecule.sites:
            self._allowed.setdefault((molecule.name, site.name), set()).update(site.states)
        check_limit("molecule types", len(self.sites), MAX_MOLECULE_TYPES, place.line)
        check_limit("site types", len(self._allowed), MAX_SITE_TYPES, place.line)
        self._molecule_type(molecule.name, 0, place)

    def _check_seed(self, seed: Seed) -> None:
        for molecule in seed.pattern.molecules:
            if not self._declared and molecule.name not in self.sites:
                self._add_type(seed.place, molecule)
        self.check(seed.place, seed.pattern)
        for molecule in seed.pattern.molecules:
            self._check_complete(seed.place, molecule)

    def _add_seed(self, seed: Seed) -> None:
        molecule, *others = seed.pattern.molecules
        states = {((molecule.name, s.name), state) for s in molecule.sites for state in s.states}
        earlier = self.seeds.get(molecule.name)
        if twin := self.all_seeds.get(self._key(seed.place, seed.pattern, "")):
            first, second = sorted((twin.place, seed.place))
            raise invalid(
                second, f"this species is already seeded on line {first.line}: give it one line"
            )
        if others or any(site.bond for site in molecule.sites):
            reason = "it is a seed complex, and engines dbt and graph start with no bonds"
        elif seed.pattern.fixed and molecule.sites:  # without sites, it stays as it is anyway
            reason = "$ holds a species at a fixed number"
        elif earlier:
            reason = (
                f"{molecule.name} is also seeded with other internal states, on line "
                f"{earlier.place.line}, and engines dbt and graph have one kind of each molecule"
            )
        elif len(dict(states)) < len(states):
            reason = f"sites of {molecule.name} that have one name differ in their internal states"
        else:
            self.seeds[molecule.name] = seed
            self._states.update(states)
            self.all_seeds[self._key(seed.place, seed.pattern, molecule.name)] = seed
            return
        self.all_seeds[self._key(seed.place, seed.pattern)] = seed
        self._refusals.append(_Refusal(seed, reason))

    def _key(self, place: Place, species: Pattern, new: str | None = None) -> str:
        """The key of a species, in any spelling. One without gets `new`, unless that is empty."""
        side = self._drawn(place, species)
        outline = tuple(
            sorted(
                (m.name, *sorted((s.name, s.states, s.is_linked) for s in m.sites))
                for m in side.molecules
            )
        )
        alike = self._by_outline.setdefault(outline, [])
        for key in alike:
            if not side.partner or are_alike(place, side, self._drawn(*self.species[key])):
                return key
        homes = "".join(self._home(molecule, species) for molecule in species.molecules)
        key = str(species) + homes if new is None else new
        if key:
            alike.append(key)
            self.species[key] = place, species
        return key

    def _drawn(self, place: Place, species: Pattern) -> Side:
        """With each molecule's compartment in its name."""
        named = (m._replace(name=m.name + self._home(m, species)) for m in species.molecules)
        return Side(place, [Pattern(tuple(named))])

    def _home(self, molecule: Molecule, species: Pattern) -> str:
        home = molecule.compartment or species.compartment
        return "" if home in ("", self._usual_place) else f"@{home}"

    def _check_complete(self, place: Place, molecule: Molecule) -> None:
        if Counter(site.name for site in molecule.sites) != self.sites[molecule.name]:
            where = self._places[molecule.name].line
            raise invalid(place, f"a seed must list all sites of {molecule.name} (line {where})")
        for site in molecule.sites:
            if site.bond != FREE and not site.is_linked:
                raise invalid(
                    place, "a seed cannot have a wildcard (!+ or !?): write out its bonds"
                )
            if not site.states and (states := self._allowed[molecule.name, site.name]):
                example = f"as in {site.name}~{min(states)}"
                raise invalid(place, f"a seed must give the state of site {site.name}, {example}")

    def check(self, place: Place, pattern: Pattern) -> None:
        """Refuse a pattern whose molecules, sites, states or bonds cannot exist."""
        bonds(place, pattern)
        for molecule in pattern.molecules:
            with at(place):
                sites = self.sites[check_choice("molecule type", molecule.name, self.sites)]
                for name, times in Counter(site.name for site in molecule.sites).items():
                    if name not in sites:
                        check_choice(f"site of {molecule.name}", name, sites)
                    if times > sites[name]:
                        raise invalid(
                            place, f"{molecule.name} has only {sites[name]} of site {name}"
                        )
                for site in molecule.sites:
                    if len(site.states) > 1:
                        raise invalid(place, f"site {site.name} is given several states: keep one")
                    allowed = self._allowed[molecule.name, site.name]
                    if self._declared and not allowed.union(SHIFTS).issuperset(site.states):
                        check_choice(f"state of {site.name}", site.states[0], sorted(allowed))

    def is_one_species(self, pattern: Pattern) -> bool:
        """Whether it leaves nothing open."""
        return all(
            Counter(site.name for site in m.sites) == self.sites.get(m.name)
            and all(site.bond not in (BOUND, EITHER) for site in m.sites)
            and all(s.states or not self._allowed.get((m.name, s.name)) for s in m.sites)
            for m in pattern.molecules
        )

    def states_fit(self, patterns: Iterable[Pattern]) -> bool:
        """Whether the states that these patterns ask for are those of the seeds."""
        return all(
            self._states.get((molecule.name, site.name)) == state
            for pattern in patterns
            for molecule in pattern.molecules
            for site in molecule.sites
            for state in site.states
        )

    @cached_property
    def unknown_monomers(self) -> frozenset[str]:
        """Types with no seed to say what a free one is: in which states, and whether fixed."""
        doubtful = {name for (name, _), states in self._allowed.items() if states}
        doubtful |= {
            seed.pattern.molecules[0].name for seed, _ in self._refusals if seed.pattern.fixed
        }
        return frozenset(doubtful - self.seeds.keys())

    def named(self, place: Place, species: Pattern) -> str:
        """The key of the species that an action names. For the usual free monomer, its type."""
        self.check(place, species)
        for molecule in species.molecules:
            self._check_complete(place, molecule)
        return self._key(place, species._replace(fixed=False))

    def empty_types(self) -> list[MoleculeType]:
        return [self._molecule_type(name, 0, place) for name, place in self._places.items()]

    def molecule_types(self, values: Mapping[str, float]) -> list[MoleculeType]:
        return [
            self._molecule_type(name, _count(seed, values), seed.place)
            if (seed := self.seeds.get(name))
            else self._molecule_type(name, 0, place)
            for name, place in self._places.items()
        ]

    def _molecule_type(self, name: str, count: float, place: Place) -> MoleculeType:
        sites = {site_name(site): valence for site, valence in self.sites[name].items()}
        with at(place):
            return MoleculeType(name, count, sites)  # type: ignore[arg-type]

    def check_seeds(self, values: Mapping[str, float]) -> None:
        """That a bond model can stand for them."""
        if self._obstacle:
            raise self._obstacle
        for seed, reason in self._refusals:
            if seed.amount.evaluate(values) != 0:
                raise unsupported(seed.place, reason)

    def vanishing_seeds(self, values: Mapping[str, float]) -> list[str]:
        amounts = {name: seed.amount.evaluate(values) for name, seed in self.all_seeds.items()}
        return vanishing({name: (self.all_seeds[name].place, n) for name, n in amounts.items()})

    def rounding_notes(self, values: Mapping[str, float]) -> list[str]:
        return [
            f"line {seed.place.line}: {amount:.10g} molecules of {name} are rounded to {count}"
            for name, seed in self.all_seeds.items()
            if 0.5 <= (amount := seed.amount.evaluate(values)) < math.inf
            and not math.isclose(amount, count := _count(seed, values), rel_tol=1e-12)
        ]


def _created(rule_model: RuleModel) -> list[Seed]:
    """A seed of 0 for each molecule type that has none, and that first appears as a product."""
    known = {molecule.name for seed in rule_model.seeds for molecule in seed.pattern.molecules}
    seeds = []
    directions = [(rule.place, *each) for rule in rule_model.rules for each in rule.directions]
    for place, reactants, products, _ in directions:
        used = {molecule.name for pattern in reactants for molecule in pattern.molecules}
        for name, sites, *_ in (molecule for pattern in products for molecule in pattern.molecules):
            if name not in known and name not in used:
                known.add(name)
                monomer = Molecule(name, tuple(Site(s.name, FREE, s.states) for s in sites))
                seeds.append(Seed(place, Pattern((monomer,)), Expression.of(0)))
    return seeds


def _count(seed: Seed, values: Mapping[str, float]) -> float:
    return rounded(seed.amount.evaluate(values))


def rounded(amount: float) -> float:
    """Halves round up, as in BioNetGen's stochastic simulator. Absurd amounts stay as they are."""
    return math.floor(amount + 0.5) if 0 <= amount < 1e16 else amount


def vanishing(amounts: Mapping[str, tuple[Place, float]]) -> list[str]:
    """A warning, if any of these molecule types has an amount that rounds to nothing."""
    lost = {name: (place, n) for name, (place, n) in amounts.items() if 0 < n < 0.5}
    listed = brief(", ".join(f"{n:.4g} of {name}" for name, (_, n) in lost.items()), 200)
    return [
        f"line {place.line}: amounts are numbers of molecules, so these round to 0: {listed}. "
        "If they are concentrations, multiply them by Avogadro's number and a volume, and divide "
        "the on-rates by the same. If the file does that already, use a larger volume"
        for place, _ in list(lost.values())[:1]
    ]


def _volume(rule_model: RuleModel) -> Expression | None:
    """The volume of the one compartment in use."""
    uses = [
        *((seed.place, (seed.pattern,)) for seed in rule_model.seeds),
        *((rule.place, rule.reactants + rule.products) for rule in rule_model.rules),
        *((observable.place, observable.patterns) for observable in rule_model.observables),
    ]
    used = None
    for place, patterns in uses:
        for name in sorted(name for pattern in patterns for name in pattern.compartments):
            with at(place):
                check_choice("compartment", name, rule_model.compartments)
            if used not in (None, name):
                reason = (
                    f"the file uses compartments {used} and {name}, "
                    "and engines dbt and graph have only one"
                )
                raise unsupported(place, reason)
            used = name
    for seed in rule_model.seeds if rule_model.compartments else ():
        if not seed.pattern.compartments:
            raise invalid(
                seed.place, "a model with compartments must give each seed one, as in A(x)@cell"
            )
    return rule_model.compartments[used].value if used else None
