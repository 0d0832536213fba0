"""Seeded random rule sets. Each rule is drawn from an event that could happen in the run so far."""

import math
import random
from collections import Counter
from functools import cache
from itertools import chain

from tests.engines.rules import naive
from tests.engines.rules.naive import Molecule, Rule, Site, canonical, parse, partners
from tests.engines.rules.systems import PULSE, Law, System

TIME = 1.0
_MONOMERS = ["A(x,x,n~0)", "A(x,x,n~1)", "B(x,y,p~U)", "C(y~U,y~U,y~U)", "C(y~U,y~P,y~P)", "D(y)"]
_COMPLEXES = [
    "A(x!1,x,n~0).A(x!1,x,n~0)",
    "A(x!1,x,n~0).B(x!1,y,p~U)",
    "B(x,y!1,p~P).C(y~U!1,y~P!2,y~U).D(y!2)",
    "A(x!1,x!2,n~0).A(x!2,x!3,n~0).A(x!3,x!1,n~0)",
    "A(x,x!1,n~0).A(x!1,x!2,n~0).B(x!2,y,p~U)",
]
_STATES = {"n": "012", "p": "UP", "y": "UP"}
#: One rule of each system is made to have one of these.
THEMES = (
    *("bind", "ring", "bond within a molecule", "state", "shift", "delete", "DeleteMolecules"),
    *("destroy", "create", "three reactants", "catalyst", "MatchOnce", "filter on reactants"),
    *("filter on products", "observable", "local", "local at a molecule", "FunctionProduct"),
    *("time", "TotalRate", "MM", "Sat", "Hill", "reactant_1", "fixed", "fixed complex"),
    *("compartments", "far context", "dot", "like reactants", "open ring", "several changes"),
)


@cache
def random_chain(seed):
    """A system with its master equation, on the theme that is this seed's turn."""
    rng, theme = random.Random(seed), THEMES[seed % len(THEMES)]
    while True:
        found = _system(rng, theme).chain()
        if found and theme in found.features:
            likely = [p for p in found.law(TIME).values() if p > 0.01]
            if len(likely) > 4:
                return found


def _system(rng, theme):
    species = [rng.choice(_COMPLEXES)] * (rng.random() < 0.6) + rng.choices(_MONOMERS, k=2)
    seeds = Counter()
    while sum(len(seed) * n for seed, n in seeds.items()) < 4:
        seeds[canonical(parse(rng.choice(species)))] += 1
    system = System(seeds, has_compartments=theme == "compartments")
    if theme.startswith("fixed"):
        system.fixed = (canonical(parse("D(y)" if theme == "fixed" else "D(y!1).D(y!1)")),)
        seeds[system.fixed[0]] = 2 if theme == "fixed" else 1
    system.observables["All"] = "Molecules A(),B(),C(),D()"
    state, themed = system.start, rng.randrange(3)
    for number in range(4):
        for _ in range(30):
            if _add_rule(rng, system, state, theme if number == themed else ""):
                break
        for _ in range(2):
            later = [after for _, after, _ in system.transitions(state) if after]
            state = rng.choice(later or [state])
        for _ in range(2):
            kind, pattern = rng.choice(["Molecules", "Species"]), _pattern(rng, state)
            more = ">1" * (kind == "Species" and rng.random() < 0.3)
            system.observables[f"O{len(system.observables)}"] = f"{kind} {pattern}{more}"
    return system


def _pattern(rng, state, dots=True):
    draft = _Draft(rng, [rng.choice(state)])
    draft.add_context(rng.randrange(3), dots and rng.random() < 0.3)
    return naive.spell(draft.sides()[0][0])


class _Draft:
    """Changes to some complexes, and as much about them as a rule is to mention."""

    def __init__(self, rng, complexes):
        self.rng, self.molecules = rng, list(sum(complexes, ()))
        self.owner = [index for index, own in enumerate(complexes) for _ in own]
        self.before = partners(*complexes)
        self.after, self.states, self.gone = dict(self.before), {}, set()
        self.listed, self.shown = [], set()  # molecules, and the bonds that are spelt out
        self.slots = [(i, j) for i, m in enumerate(self.molecules) for j in range(len(m.sites))]
        self.features = set()

    def _list(self, *molecules):
        self.listed += [i for i in dict.fromkeys(molecules) if i not in self.listed]

    def _show(self, slot):
        self.shown |= {slot, self.before[slot]}
        self._list(slot[0], self.before[slot][0])

    def _free(self):
        return [
            (i, j)
            for i, j in self.slots
            if self.molecules[i].sites[j].name in "xy" and i not in self.gone
            if (i, j) not in self.after and ((i, j) in self.shown or (i, j) not in self.before)
        ]

    def bind(self, fits):
        pairs = [(a, b) for a in self._free() for b in self._free() if a < b and fits(a[0], b[0])]
        if pairs:
            a, b = self.rng.choice(pairs)
            self.after |= {a: b, b: a}
            self._list(a[0], b[0])
        return bool(pairs)

    def unbind(self):
        if bonds := sorted(self.before.items() & self.after.items()):
            a, b = self.rng.choice(bonds)
            del self.after[a], self.after[b]
            self._show(a)
        return bool(bonds)

    def set_state(self, shift):
        sites = {(i, j): self.molecules[i].sites[j] for i, j in self.slots}
        slots = [s for s, own in sites.items() if own.state and (own.name == "n" or not shift)]
        if slots:
            slot = self.rng.choice(slots)
            others = _STATES[sites[slot].name].replace(sites[slot].state, "")
            self.states[slot] = self.rng.choice(["PLUS", "MINUS"] if shift else others)
            self._list(slot[0])
        return bool(slots)

    def delete(self, whole):
        victim = self.rng.randrange(len(self.owner))
        self._list(victim)
        self.gone |= {i for i, o in enumerate(self.owner) if o == self.owner[victim] and whole}
        self.gone.add(victim)
        self.after = {a: b for a, b in self.after.items() if not {a[0], b[0]} & self.gone}
        return True

    def create(self):
        self.molecules += parse(self.rng.choice(_MONOMERS))
        new = len(self.molecules) - 1
        self.slots += [(new, j) for j in range(len(self.molecules[new].sites))]
        self._list(new)
        return self.rng.random() < 0.5 or self.bind(lambda a, b: a != b == new)

    def add_context(self, steps, dot):
        for index in sorted(set(self.owner) - {self.owner[i] for i in self._old()}):
            self._list(self.rng.choice([i for i, o in enumerate(self.owner) if o == index]))
            self.features.add("catalyst")
        if dot:
            self._list(self.rng.randrange(len(self.owner)))
        # Bonds towards what is listed already come first, so that most patterns hang together.
        for _ in range(0 if dot else 3):
            for a, b in sorted(self.before.items()):
                if {a[0], b[0]} <= {*self.listed} and self.rng.random() < 0.5:
                    self._show(a)
        for step in range(steps):
            ways = [a for a in self.before if a[0] in self.listed[-1:] and a not in self.shown]
            if ways:
                self._show(self.rng.choice(sorted(ways)))
                self.features |= {"far context"} if step else set()

    def _old(self):
        return [i for i in self.listed if i < len(self.owner)]

    def sides(self):
        rng, old, new, where = self.rng, {}, {}, {}
        for i in self.listed:
            old[i], new[i] = [], []
            for j, (name, state, bond) in enumerate(self.molecules[i].sites):
                slot, is_new = (i, j), i >= len(self.owner)
                binds = slot in self.after and slot not in self.before
                if (
                    is_new
                    or binds
                    or slot in self.shown
                    or slot in self.states
                    or rng.random() < 0.4
                ):
                    exact = is_new or binds or slot in self.shown
                    bond = "" if exact else rng.choice(["+" if bond else ""] * 3 + ["?"])
                    becomes = self.states.get(slot)
                    if becomes in ("PLUS", "MINUS") or not (is_new or rng.random() < 0.7):
                        state = ""
                    where[slot] = i, len(old[i])
                    old[i].append(Site(name, state, bond))
                    new[i].append(Site(name, becomes or state, bond))

        def patterns(sites, bonds, groups):
            molecules = {
                i: Molecule(self.molecules[i].name, tuple(own)) for i, own in sites.items()
            }
            links = {where[a]: where[b] for a, b in bonds.items() if self._is_spelt(a, b)}
            return tuple(naive.labelled(molecules, links, group) for group in groups if group)

        reactants = [[i for i in self._old() if self.owner[i] == o] for o in sorted({*self.owner})]
        order = list(chain(*reactants))
        kept = [i for i in dict.fromkeys(order + self.listed) if i not in self.gone]
        products = [[i for i in kept if i in g] for g in naive.components(kept, self.after)]
        #: For each molecule of the products, its number among the reactants'.
        self.meant = [order.index(i) if i in order else None for i in chain(*products)]
        return patterns(old, self.before, reactants), patterns(new, self.after, products)

    def _is_spelt(self, a, b):
        return a in self.shown or self.before.get(a) != b


def _add_rule(rng, system, state, theme):
    n_reactants = {"three reactants": 3, "like reactants": 2, "MM": 2, "FunctionProduct": 2}
    n_reactants = n_reactants.get(theme) or rng.choice([0] * (theme == "create") + [1, 1, 2, 2])
    if n_reactants > len(state):
        return False
    complexes = rng.sample(state, n_reactants)
    draft = _Draft(rng, complexes)
    owner = draft.owner
    deeds = {
        "bind": lambda: draft.bind(lambda a, b: owner[a] != owner[b]),
        "unbind": draft.unbind,
        "state": lambda: draft.set_state(False),
        "ring": lambda: draft.bind(lambda a, b: a != b and owner[a] == owner[b]),
        "bond within a molecule": lambda: draft.bind(lambda a, b: a == b),
        "shift": lambda: draft.set_state(True),
        "delete": lambda: draft.delete(False),
        "DeleteMolecules": lambda: draft.delete(False),
        "destroy": lambda: draft.delete(True),
        "create": draft.create,
    }
    usual = ["bind"] * 3 * (n_reactants > 1) + ["unbind", "unbind", "state", "ring"]
    done = [rng.choice(usual) for _ in range(n_reactants and 1 + (rng.random() < 0.25))]
    done = [*done[1:], theme] if theme in deeds else done
    if not all(deeds[deed]() for deed in done):
        return False
    is_dotted = n_reactants > 0 and (theme == "dot" or rng.random() < 0.1)
    draft.add_context(3 if theme == "far context" else rng.choice([0, 0, 1, 2]), is_dotted)
    reactants, products = draft.sides()
    if theme == "like reactants" and len(reactants[0]) == 1 and done == ["bind"]:
        reactants, half = reactants[:1] * 2, products[0][:1]
        products, draft.meant = (half + half,), [0, 1]
    dotted = [len(naive.components(range(len(p)), partners(p))) > 1 for p in reactants]
    options = {"deletes_molecules": theme == "DeleteMolecules", "once": theme == "MatchOnce"}
    if theme.startswith("filter"):
        side = theme.split()[-1]
        index = rng.randrange(len(reactants if side == "reactants" else products))
        options["filters"] = ((rng.random() < 0.5, side, index, parse(_pattern(rng, state))),)
    rule = Rule(reactants, products, **options)
    paired = [m if (m := rule.source[i, None][0]) >= 0 else None for i in range(len(rule.after))]
    # The laws that look at the number of matches are defined for patterns that hang together.
    counts_matches = theme in ("MatchOnce", "TotalRate", "MM", "Sat", "Hill", "reactant_1")
    if paired != draft.meant or (any(dotted) and (counts_matches or theme.startswith("local at"))):
        return False
    if not (rule.centre or any(rule.destroyed) or None in paired):
        return False
    found = draft.features | set(done) | {"dot"} if any(dotted) else draft.features | set(done)
    found |= {"like reactants"} if rule.symmetry > 1 else set()
    found |= {"several changes"} if len(done) > 1 else set()
    found |= {"open ring"} if done == ["unbind"] and len(products) == len(reactants) else set()
    incidental = (
        "catalyst",
        "far context",
        "dot",
        "like reactants",
        "open ring",
        "several changes",
    )
    if theme in incidental and theme not in found:
        return False
    law = _law(rng, system, state, rule, theme)
    if law is None:
        return False
    system.rules.append((rule, law))
    system.features.append(found | {theme})
    undoable = all(deed in ("bind", "unbind", "ring") for deed in done) and done
    if undoable and not rule.filters and rng.random() < 0.6:
        k = rng.choice([0.5, 1.3])
        system.rules.append((Rule(products, reactants), Law(str(k), lambda scene: k)))
        system.features.append(set())
    return True


def _law(rng, system, state, rule, theme):
    k, name = rng.choice([0.4, 0.7, 1.1, 1.6]), "Seen"

    def function(arguments, body):
        system.functions.append(f"f{len(system.functions)}({arguments}) {body}")
        return f"f{len(system.functions) - 1}({arguments})"

    def pairs(scene):
        return math.prod(map(scene.matches, range(len(rule.reactants))))

    if theme in ("observable", "local", "local at a molecule", "FunctionProduct", "TotalRate"):
        kind = "Molecules" if theme.endswith("molecule") else rng.choice(["Molecules", "Species"])
        system.observables[name] = f"{kind} {_pattern(rng, state, not theme.endswith('molecule'))}"
    match theme:
        case "create":
            return Law(function("", f"if(All<6,{k},0)"), lambda s: k * (s.total("All") < 6))
        case "observable":
            return Law(
                function("", f"{k}*3/(1+Seen^2)"), lambda s: 3 * k / (1 + s.total(name) ** 2)
            )
        case "local":
            text = function("t", f"{k}*(0.3+Seen(t))+Seen/4")
            return Law(text, lambda s: k * (0.3 + s.local(name)) + s.total(name) / 4, ("%t:",))
        case "local at a molecule":
            tagged = min((i for i, _ in rule.centre), default=99)
            alike = [m for m in rule.before if m.name == rule.before[min(tagged, 0)].name]
            if tagged or len(alike) > 1:  # a tag also changes how like molecules are paired
                return None
            text = function("t", f"{k}*(0.2+2*Seen(t))")
            return Law(text, lambda s: k * (0.2 + 2 * s.local(name, 0, 0)), tagged=0)
        case "FunctionProduct":
            parts = function("t", f"{k}+Seen(t)"), function("u", "1/(1+Seen(u))")
            return Law(
                'FunctionProduct("{}","{}")'.format(*parts),
                lambda s: (k + s.local(name)) / (1 + s.local(name, 1)),
                ("%t:", "%u:"),
            )
        case "time":
            return Law(function("", f"{k}*{PULSE}"), lambda s: k, is_timed=True)
        case "TotalRate":
            text = function("", f"{k}+Seen")
            return Law(text, lambda s: (k + s.total(name)) / pairs(s), is_total=True)
        case "MM":
            return Law(f"MM({3 * k:g},1.5)", lambda s: _michaelis(3 * k, 1.5, s) / pairs(s))
        case "Sat":
            return Law(f"Sat({3 * k:g},1.5)", lambda s: 3 * k / (1.5 + s.matches(0)))
        case "Hill":
            return Law(f"Hill(3,{k},2)", lambda s: 3 * s.matches(0) / (k**2 + s.matches(0) ** 2))
        case "reactant_1":
            return Law(function("", f"{k}*reactant_1()"), lambda s: k * s.matches(0))
    return Law(str(k), lambda scene: k)


def _michaelis(k_cat, k_m, scene):
    substrate, enzyme = scene.matches(0), scene.matches(1)
    excess = substrate - k_m - enzyme
    free = (excess + math.sqrt(excess**2 + 4 * k_m * substrate)) / 2
    return k_cat * enzyme * free / (k_m + free)
