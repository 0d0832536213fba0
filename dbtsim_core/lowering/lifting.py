"""A bond model as a rule model that lowers to it again."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import reduce
from typing import TypeAlias

from dbtsim_core.base.checks import InputError
from dbtsim_core.model import BondRule, Model, MoleculeType, Template
from dbtsim_core.model.expressions import Expression
from dbtsim_core.model.patterns import BOUND, Molecule, Pattern, Site
from dbtsim_core.model.rule_model import Declaration, Definition, Observable, Rule, RuleModel, Seed
from dbtsim_core.model.source import NOWHERE, Place

#: One of a model's numbers: the name of its molecule type or rule, and what it is there.
_Key: TypeAlias = tuple[str, str]
_ON_RATES = {
    (False, False): "k_on",
    (True, False): "k_on_first_free",
    (False, True): "k_on_second_free",
    (True, True): "k_on_both_free",
}


def lift(model: Model, *, every_case: bool = False) -> RuleModel:
    """With `every_case`, the rules are the same whatever the rates are."""
    rule_model = RuleModel()
    numbers = _Numbers(model, rule_model, every_case)
    types = {molecule.name: molecule for molecule in model.molecules}
    for name, molecule in types.items():
        monomer = Molecule(name, _sites(molecule.sites))
        rule_model.types.append(Declaration(NOWHERE, monomer))
        rule_model.seeds.append(Seed(NOWHERE, Pattern((monomer,)), numbers.use((name, "n"))))
        # Named like dbtsim's own column, which counts the same thing.
        free = Observable(NOWHERE, f"free_{name}", True, (Pattern((monomer,)),))
        rule_model.observables.append(free)
    for rule in model.rules:
        rule_model.rules += _rules(rule, types, numbers, any(r.k_ring for r in model.rules))
    rule_model.observables += _bond_observables(model)
    return rule_model


def _sites(valences: Mapping[str, int]) -> tuple[Site, ...]:
    return tuple(Site(name) for name, valence in valences.items() for _ in range(valence))


def _end(site_type: str, bond: str = "", context: tuple[Site, ...] = ()) -> Molecule:
    molecule, _, site = site_type.partition(".")
    return Molecule(molecule, (Site(site, bond), *context))


def _bond_observables(model: Model) -> list[Observable]:
    """`bonds`, where it can be a plain sum. Between like sites, a pattern counts bound sites."""
    by_rule = {
        rule: Pattern((_end(rule.first, "1"), _end(rule.second, "1"))) for rule in model.rules
    }
    if not by_rule:
        return []
    if all(rule.first != rule.second for rule in by_rule):
        return [Observable(NOWHERE, "bonds", False, tuple(by_rule.values()))]
    sites = dict.fromkeys(site for rule in by_rule for site in (rule.first, rule.second))
    patterns = tuple(Pattern((_end(site, BOUND),)) for site in sites)
    return [Observable(NOWHERE, "bound_sites", False, patterns)]


def _contexts(
    site_type: str, types: Mapping[str, MoleculeType], free: bool | None
) -> list[tuple[Site, ...]]:
    """Patterns for a molecule's other sites that between them match once if it is `free` or not."""
    name, _, site = site_type.partition(".")
    others = {s: n - (s == site) for s, n in types[name].sites.items() if n > (s == site)}
    if free is None:
        return [()]
    if free:
        return [_sites(others)]
    # One for each site type that can be the first to have a bond.
    names = list(others)
    return [
        (*_sites({s: others[s] for s in names[:i]}), Site(first, BOUND))
        for i, first in enumerate(names)
    ]


def _rules(
    rule: BondRule, types: Mapping[str, MoleculeType], numbers: "_Numbers", rings: bool
) -> Iterator[Rule]:
    def bond(rate: str, forms: bool, ring: bool = False, a: tuple = (), b: tuple = ()) -> Rule:
        ends = _end(rule.first, "", a), _end(rule.second, "", b)
        apart = (Pattern(ends),) if ring else (Pattern(ends[:1]), Pattern(ends[1:]))
        bound = (Pattern((_end(rule.first, "1", a), _end(rule.second, "1", b))),)
        before, after = (apart, bound) if forms else (bound, apart)
        return Rule(NOWHERE, before, after, (numbers.use((rule.name, rate)),))

    def same(a: tuple[bool, bool], b: tuple[bool, bool]) -> bool:
        return numbers.same((rule.name, _ON_RATES[a]), (rule.name, _ON_RATES[b]))

    first_matters = not all(same((True, other), (False, other)) for other in (True, False))
    second_matters = not all(same((other, True), (other, False)) for other in (True, False))
    written = set()
    for first in (True, False) if first_matters else (None,):
        for second in (True, False) if second_matters else (None,):
            for a in _contexts(rule.first, types, first):
                for b in _contexts(rule.second, types, second):
                    # Between like sites, one rule covers both orders of its two patterns.
                    if rule.first != rule.second or (b, a) not in written:
                        written.add((a, b))
                        yield bond(_ON_RATES[bool(first), bool(second)], True, a=a, b=b)
    yield bond("k_off", False)
    if rule.k_ring or numbers.every_case:
        yield bond("k_ring", True, ring=True)
    if rings or numbers.every_case:
        yield bond("k_off", False, ring=True)


class _Numbers:
    """Writes each of a model's numbers in terms of parameters, and defines those that it uses."""

    def __init__(self, model: Model, rule_model: RuleModel, every_case: bool) -> None:
        self._rule_model, origin = rule_model, None if every_case else model.origin
        self.every_case = every_case
        self._values = _numbers(model)
        # A model that was changed after it was built keeps the names that still fit.
        self._template = origin.template if origin else None
        self._parameters = origin.template.values(origin.overrides) if origin else {}
        self._factors = _factors(origin.template, self._parameters, model) if origin else {}

    def same(self, a: _Key, b: _Key) -> bool:
        return not self.every_case and (self._values[a], self._factors.get(a)) == (
            self._values[b],
            self._factors.get(b),
        )

    def use(self, key: _Key) -> Expression:
        template, defined = self._template, self._rule_model.parameters
        if template and key in self._factors:
            for name in self._factors[key]:
                value = Expression.of(self._parameters[name])
                defined[name] = Definition(NOWHERE, name, value, template.parameter(name).help)
            factors = map(Expression.of, self._factors[key])
            return reduce(lambda product, factor: product.combined("*", factor), factors)
        owner, what = key
        name = f"{what}_{owner.replace('.', '_').replace('-', '_')}"[:90]
        while name in defined and defined[name].place.text != str(key):
            name += "_"
        defined[name] = Definition(Place(0, str(key)), name, Expression.of(self._values[key]))
        return Expression.of(name)


def _numbers(model: Model) -> dict[_Key, float]:
    numbers: dict[_Key, float] = {(m.name, "n"): m.count for m in model.molecules}
    for rule in model.rules:
        numbers |= {(rule.name, name): rule.on_rate(*free) for free, name in _ON_RATES.items()}
        numbers |= {(rule.name, "k_off"): rule.k_off, (rule.name, "k_ring"): rule.k_ring}
    return numbers


def _factors(
    template: Template, values: Mapping[str, float], model: Model
) -> dict[_Key, list[str]]:
    """The numbers that are products of the template's parameters, with those parameters.

    A preset is a function, so this is found by changing one parameter at a time, and is then
    checked against the model itself.
    """
    base = {p.name: 2 if p.integer else 0.5 for p in template.parameters}
    base = {p.name: min(max(base[p.name], p.low), p.high) for p in template.parameters}
    found: dict[_Key, list[str]] = {}
    with suppress(InputError):
        before = _numbers(template.make(base))
        for name, value in base.items():
            with suppress(InputError):
                after = _numbers(template.make(base | {name: 2 * value}))
                for key in before.keys() & after.keys():
                    if after[key] != before[key]:
                        found.setdefault(key, []).append(name)
    actual = _numbers(model)
    return {
        key: names
        for key, names in found.items()
        if math.prod(base[name] for name in names) == before[key]
        and math.prod(values[name] for name in names) == actual.get(key)
    }
