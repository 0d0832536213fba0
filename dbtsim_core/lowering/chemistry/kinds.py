"""Each molecule type's sites with all their states, and which of them can ever bond."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from dbtsim_core.lowering.inventory import Inventory
from dbtsim_core.model.chemistry import HOME, SHIFTS, Kinds, SiteType
from dbtsim_core.model.patterns import BOUND, EITHER, Molecule, Pattern, bonds, site_type
from dbtsim_core.model.rule_model import RuleModel
from dbtsim_core.model.source import Place, check_limit, invalid

MAX_STATES = 10_000


def all_patterns(rule_model: RuleModel) -> Iterator[tuple[Place, Pattern]]:
    yield from ((seed.place, seed.pattern) for seed in rule_model.seeds)
    for rule in rule_model.rules:
        filtering = [pattern for filter in rule.filters for pattern in filter.patterns]
        yield from ((rule.place, p) for p in (*rule.reactants, *rule.products, *filtering))
    for observable in rule_model.observables:
        yield from ((observable.place, pattern) for pattern in observable.patterns)


def find_kinds(
    rule_model: RuleModel,
    inventory: Inventory,
    species: Sequence[tuple[Place, Pattern]],
    homes: Mapping[str, Sequence[str]],
) -> Kinds:
    """`species` are those that actions name. `homes` has each type's compartments, or is empty."""
    states: dict[tuple[str, str], dict[str, None]] = {}
    patterns = [pattern for _, pattern in (*all_patterns(rule_model), *species)]
    declared = [declaration.molecule for declaration in rule_model.types]
    for molecule in [*declared, *(m for pattern in patterns for m in pattern.molecules)]:
        for site in molecule.sites:
            known = states.setdefault((molecule.name, site.name), {})
            known.update(dict.fromkeys(state for state in site.states if state not in SHIFTS))
    # Without a block of types, a seed may have no state where a rule asks for one.
    for molecule in (m for seed in rule_model.seeds for m in seed.pattern.molecules):
        for site in (site for site in molecule.sites if not site.states):
            states[molecule.name, site.name][""] = None
    for key in _counters(rule_model, species, states):
        numbers = [int(state) for state in states[key]]
        check_limit("states", max(numbers) - min(numbers) + 1, MAX_STATES)
        between = set(range(min(numbers), max(numbers))).difference(numbers)
        states[key].update(dict.fromkeys(map(str, between)))
    check_limit("states", sum(map(len, states.values())), MAX_STATES)
    return {
        name: (
            *(SiteType(s, n, _in_order(states.get((name, s), {}))) for s, n in sites.items()),
            *([SiteType(HOME, 1, tuple(homes[name]) or ("",))] if homes else []),
        )
        for name, sites in inventory.sites.items()
    }


def _counters(
    rule_model: RuleModel,
    species: Sequence[tuple[Place, Pattern]],
    states: Mapping[tuple[str, str], Collection[str]],
) -> Iterator[tuple[str, str]]:
    """The sites that PLUS or MINUS steps. As in NFsim, they have every number in their range."""
    products = {(rule.place, pattern) for rule in rule_model.rules for pattern in rule.products}
    advice = "If it is a state like any other, give it another name"
    for place, pattern in [*all_patterns(rule_model), *species]:
        for molecule in pattern.molecules:
            for site in (site for site in molecule.sites if SHIFTS.keys() & site.states):
                step, own = site.states[0], states[molecule.name, site.name]
                if (place, pattern) not in products:
                    raise invalid(place, f"{step} can only be a product's state. {advice}")
                if not own or not all(state.isdecimal() for state in own):
                    reason = f"{step} needs site {site.name} to have numbers as its states"
                    raise invalid(place, f"{reason}. {advice}")
                yield molecule.name, site.name


def _in_order(states: Iterable[str]) -> tuple[str, ...]:
    """Numbers ascend, for PLUS and MINUS."""
    listed = tuple(states) or ("",)
    return tuple(sorted(listed, key=int)) if all(s.isdecimal() for s in listed) else listed


class Contacts:
    """The kinds of bond that the seeds have or that the rules make."""

    def __init__(self, kinds: Kinds, patterns: Iterable[tuple[Place, Pattern]]) -> None:
        self._kinds = kinds
        found: dict[frozenset[str], tuple[str, str]] = {}
        self._can_bind: set[tuple[str, str]] = set()
        for place, pattern in patterns:
            for (i, a), (j, b) in sorted(bonds(place, pattern).items()):
                first, second = pattern.molecules[i], pattern.molecules[j]
                pair = site_type(first, a), site_type(second, b)
                found.setdefault(frozenset(pair), pair)
                self._can_bind.add((first.name, first.sites[a].name))
        self.bonds = tuple(found.values())

    def is_closed(self, molecule: Molecule) -> bool:
        """Whether it can have no bond but those that its pattern spells out."""
        spelt = Counter(site.name for site in molecule.sites if site.bond not in (BOUND, EITHER))
        return all(
            spelt[name] == valence or (molecule.name, name) not in self._can_bind
            for name, valence, _ in self._kinds[molecule.name]
        )
