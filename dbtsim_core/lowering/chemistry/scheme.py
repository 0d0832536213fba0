"""A rule model as a `Scheme`, and with values as a `Model` that only the rule engine can run."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from dbtsim_core.base.checks import check_integer, check_number
from dbtsim_core.lowering.chemistry.checks import can_close_ring
from dbtsim_core.lowering.chemistry.compartments import Compartments
from dbtsim_core.lowering.chemistry.kinds import Contacts, all_patterns, find_kinds
from dbtsim_core.lowering.chemistry.laws import Laws
from dbtsim_core.lowering.chemistry.reactions import Reactions, directions, unbound
from dbtsim_core.lowering.inventory import Inventory, rounded
from dbtsim_core.lowering.sides import Side
from dbtsim_core.model import BondRule, MoleculeType
from dbtsim_core.model.bond_model import MAX_COUNT, MAX_RATE
from dbtsim_core.model.chemistry import HOME, Chemistry, Reactant, Reaction, Scheme, Species
from dbtsim_core.model.patterns import Pattern, bonds, site_name
from dbtsim_core.model.rule_model import RuleModel
from dbtsim_core.model.source import Place, at, check_limit, invalid
from dbtsim_core.model.symbols import Symbols
from dbtsim_core.model.terms import PARAMETER

MAX_REACTIONS = 20_000


def make_scheme(
    rule_model: RuleModel, symbols: Symbols, inventory: Inventory, plus_closes_rings: bool
) -> Scheme:
    """The `inventory` has been told of every species that an action names."""
    for place, pattern in all_patterns(rule_model):
        inventory.check(place, pattern)
    named = list(inventory.species.values())
    places = Compartments(rule_model, inventory.sites, named)
    kinds = find_kinds(rule_model, inventory, named, places.states)
    found = [each for rule in rule_model.rules for each in directions(rule, kinds)]
    products = [(d.rule.place, p) for d in found for p in d.changes.after.patterns]
    contacts, laws = Contacts(kinds, [*products, *named]), Laws(rule_model, symbols, places)
    has_rings = (
        plus_closes_rings
        or any(can_close_ring(direction.changes) for direction in found)
        or any(Side(place, [pattern]).has_ring() for place, pattern in named)
    )
    reading = Reactions(rule_model, laws, contacts, places, has_rings, plus_closes_rings)
    reactions: list[Reaction] = []
    for direction in found:
        reactions += reading.of(direction)
        check_limit("reactions", len(reactions), MAX_REACTIONS, direction.rule.place.line)
    never = laws.terms.number(0)
    species = {
        key: _species(place, places.whole(place, pattern), never)
        for key, (place, pattern) in inventory.species.items()
    }
    observables = tuple(tuple(laws.counts(each)) for each in rule_model.observables)
    links = [
        link for place, pattern in [*products, *named] for link in bonds(place, pattern).items()
    ]
    has_self_bonds = any(a[0] == b[0] for a, b in links)
    return Scheme(
        kinds,
        contacts.bonds,
        species,
        _merged(reactions),
        laws.terms,
        observables,
        has_rings,
        has_self_bonds,
    )


def _species(place: Place, pattern: Pattern, never: int) -> Species:
    side = Side(place, [pattern])
    if side.n_parts > 1:
        raise invalid(
            place, "a species must hang together by bonds: add them, or give each molecule a line"
        )
    if not (pattern.fixed and side.partner):
        return Species(place, pattern)
    links = tuple((a, b) for a, b in bonds(place, pattern).items() if a < b)
    made = tuple(map(unbound, pattern.molecules))
    one = Reactant(pattern.molecules, (), once=True, destroyed=True, alone=False)
    upkeep = (
        Reaction(place, False, (), never, created=made, binds=links),
        Reaction(place, False, (one,), never),
    )
    return Species(place, pattern, upkeep)


def _merged(reactions: Iterable[Reaction]) -> tuple[Reaction, ...]:
    """A bond that breaks alike in a ring and as a bridge needs no asking which it is."""
    kept: list[Reaction] = []
    waiting: dict[tuple[object, ...], int] = {}
    for reaction in reactions:
        ends = [set(pair) for pair in (*reaction.together, reaction.products) if pair]
        if len(ends) == 1 == len(reaction.breaks) and len(ends[0]) == 2 and not reaction.deleted:
            plain = reaction._replace(together=(), products=())
            core = frozenset(ends[0]), *plain[2:]
            twin = waiting.pop((not reaction.together, *core), None)
            if twin is not None and not reaction.filters:
                kept[twin] = kept[twin]._replace(together=(), products=(), twin=reaction)
                continue
            waiting[bool(reaction.together), *core] = len(kept)
        kept.append(reaction)
    return tuple(kept)


def make_chemistry(
    scheme: Scheme, inventory: Inventory, values: Mapping[str, float], obstacle: str = ""
) -> Chemistry:
    amounts = []
    for key, seed in inventory.all_seeds.items():
        with at(seed.place):
            amount = rounded(seed.amount.evaluate(values))
            amounts.append((key, check_integer(f"the amount of {key}", amount, 0, MAX_COUNT)))
    names = [term.content for term in scheme.terms.table if term.kind == PARAMETER]
    chemistry = Chemistry(scheme, tuple(amounts), tuple((n, values[n]) for n in names), obstacle)
    for reaction in scheme.reactions:
        if not scheme.terms.varying[reaction.rate]:
            with at(reaction.place):
                check_number("the rate", chemistry.values[reaction.rate], 0, MAX_RATE)
    return chemistry


def outline(chemistry: Chemistry) -> tuple[Sequence[MoleculeType], Sequence[BondRule]]:
    """Its molecules and its kinds of bond, for a `Model`. The bonds have no rates of their own."""
    scheme, counts = chemistry.scheme, Counter[str]()
    for key, amount in chemistry.amounts:
        for molecule in scheme.species[key].pattern.molecules:
            counts[molecule.name] += amount
    molecules = [
        MoleculeType(name, counts[name], {site_name(s): n for s, n, _ in sites if s != HOME})
        for name, sites in scheme.kinds.items()
    ]
    return molecules, [BondRule(*pair, k_on=0, k_off=0) for pair in scheme.bonds]
