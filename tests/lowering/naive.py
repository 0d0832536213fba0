"""BNGL by its definition, on explicit molecules with numbered sites; and random things to ask it.

A pattern here is a list of (molecule name, [(site name, bond), ...]), where a bond is "" (free),
"+", "?" or a label.
"""

from dataclasses import dataclass
from itertools import combinations, permutations, product

TYPES = {"A": ["x", "x", "y"], "B": ["x", "x"], "C": ["z"]}
SITE_TYPES = [("A", "x"), ("A", "y"), ("B", "x"), ("C", "z")]


def spelled(pattern):
    return ".".join(
        f"{name}({','.join(site + ('!' + bond if bond else '') for site, bond in sites)})"
        for name, sites in pattern
    )


def seeds(count):
    return ";".join(f"{name}({','.join(sites)}) {count}" for name, sites in TYPES.items())


class Mixture:
    """A site is (molecule, index); `partner` maps each bound one to the other end."""

    def __init__(self, names):
        self.names = list(names)
        self.partner = {}
        self.sites = [(m, i) for m, name in enumerate(names) for i in range(len(TYPES[name]))]

    def site_type(self, site):
        name = self.names[site[0]]
        return f"{name}.{TYPES[name][site[1]]}"

    def toggle(self, a, b):
        if a in self.partner:
            del self.partner[a], self.partner[b]
        else:
            self.partner |= {a: b, b: a}

    def complex_of(self, molecule, without=()):
        found = [molecule]
        for here in found:
            found += {
                b[0]
                for a, b in self.partner.items()
                if a[0] == here and a not in without and b[0] not in found
            }
        return frozenset(found)

    def embeddings(self, pattern, molecules, placed=(), labels=None):
        """Every way to lay the pattern on these molecules, as (molecule, its sites) for each."""
        if len(placed) == len(pattern):
            yield placed
            return
        name, wanted = pattern[len(placed)]
        for m in molecules:
            if self.names[m] != name or any(m == other for other, _ in placed):
                continue
            for chosen in permutations(range(len(TYPES[name])), len(wanted)):
                known = dict(labels or {})
                if all(self._fits((m, i), *w, known) for i, w in zip(chosen, wanted, strict=True)):
                    yield from self.embeddings(pattern, molecules, (*placed, (m, chosen)), known)

    def _fits(self, site, name, bond, labels):
        if TYPES[self.names[site[0]]][site[1]] != name:
            return False
        if bond in ("", "+", "?"):
            return bond == "?" or (site in self.partner) == (bond == "+")
        other = labels.setdefault(bond, site)
        return site in self.partner and (other == site or self.partner[site] == other)

    def pairs(self):
        """Each bond, and each pair of free sites that could make one, with the kind of event."""
        for a, b in combinations(self.sites, 2):
            together = b[0] in self.complex_of(a[0], without=(a, b))
            if self.partner.get(a) == b:
                yield a, b, "open" if together else "split"
            elif a[0] != b[0] and a not in self.partner and b not in self.partner:
                yield a, b, "close" if together else "join"


@dataclass
class Rule:
    """The first site of each side's first molecule is the one that reacts."""

    kind: str
    left: list
    right: list
    rate: float

    @property
    def site_types(self):
        return {f"{name}.{sites[0][0]}" for name, sites in (self.left[0], self.right[0])}

    def _sides(self, bond):
        for side, mark in ((self.left, "1"), (self.right, "2")):
            (name, sites), *rest = [
                (n, [(s, mark + b if b.isdigit() else b) for s, b in sites]) for n, sites in side
            ]
            yield [(name, [(sites[0][0], bond), *sites[1:]]), *rest]

    def __str__(self):
        bound = ".".join(map(spelled, self._sides("9")))
        apart = (" + " if self.kind in ("join", "split") else ".").join(
            map(spelled, self._sides(""))
        )
        before, after = (apart, bound) if self.kind in ("join", "close") else (bound, apart)
        return f"{before} -> {after} {self.rate}"

    def rate_at(self, mixture, a, b, kind):
        """Context says yes or no. Both orders count, unless they are the same thing."""
        if kind != self.kind:
            return 0
        left, right = self._sides("" if kind in ("join", "close") else "9")
        orders = 0
        for first, second in ((a, b), (b, a)):
            near = mixture.complex_of(first[0]) | mixture.complex_of(second[0])
            orders += any(
                [(m, sites[0]) for m, sites in (found[0], found[len(left)])] == [first, second]
                for found in mixture.embeddings(left + right, near)
            )
        return self.rate * orders / (2 if _canonical(self.left) == _canonical(self.right) else 1)


def _canonical(side):
    (name, sites), *rest = side
    return name, sites[0], sorted(sites[1:]), rest


def partition(rng, site_type, bond_types):
    """Sides that between them match every surrounding once, each with whether it is a monomer's."""
    name, site = site_type
    others = list(TYPES[name])
    others.remove(site)
    if not others or rng.random() < 0.3:
        return [([(name, [(site, "")])], None)]
    sides = []
    for bonds in product(["", "+"], repeat=len(others)):
        sites = sorted(zip(others, bonds, strict=True))
        side = [(name, [(site, ""), *sites])]
        if (side, not any(bonds)) not in sides:
            sides.append((side, not any(bonds)))
    if len(set(others)) == len(others) and rng.random() < 0.5:  # name a bound site's partners
        side, _ = sides.pop()
        (_, (centre, (near, _), *rest)) = side[0]
        partners = {q for bond in bond_types for p, q in (bond, bond[::-1]) if p == (name, near)}
        for other, far in sorted(partners):
            linked = [(name, [centre, (near, "1"), *rest]), (other, [(far, "1")])]
            sides.append((linked, False))
    return sides


def random_rules(rng, rings):
    """Rules that add up to a model of dbtsim's class, divided into cases at random."""
    pairs = [(p, q) for i, p in enumerate(SITE_TYPES) for q in SITE_TYPES[i:]]
    bond_types = rng.sample(pairs, rng.randint(1, 3))
    rules = []
    for p, q in bond_types:
        k_on, k_off = [rng.choice([0, 1, 2, 3, 5]) for _ in range(3)], rng.choice([0, 1, 1, 2])
        kinds = ["join", "split", *(["close", "open"] if rings else [])]
        for kind in kinds:
            lefts = partition(rng, p, bond_types)
            rights = lefts if p == q else partition(rng, q, bond_types)
            for (i, (left, a)), (j, (right, b)) in product(enumerate(lefts), enumerate(rights)):
                if p != q or i <= j:
                    rate = {"join": k_on[bool(a) + bool(b)], "close": 7}.get(kind, k_off)
                    rules.append(Rule(kind, left, right, rate))
    return rules


def spoil(rng, rules):
    """Change the rules so that they may no longer be of the class."""
    for _ in range(rng.randint(1, 3)):
        rule = rng.choice(rules)
        (name, sites), *rest = rule.left
        match rng.randrange(4):
            case 0:
                rule.rate = 0
            case 1:
                rule.rate += 1
            case 2:
                rules.append(Rule(rule.kind, rule.left, rule.right, 1))
            case 3 if len(sites) > 1 and not sites[-1][1].isdigit():
                last = rng.choice([[], [(sites[-1][0], "?")]])
                rule.left = [(name, sites[:-1] + last), *rest]


def random_pattern(rng, mixture):
    """Up to four molecules of one complex, with some facts about them left out or changed."""
    members = sorted(mixture.complex_of(rng.randrange(len(mixture.names))))
    chosen = rng.sample(members, min(len(members), rng.randint(1, 4)))
    bonds = [(a, b) for a, b in mixture.partner.items() if a < b and {a[0], b[0]} <= set(chosen)]
    labels = {site: str(n) for n, bond in enumerate(bonds) if rng.random() < 0.8 for site in bond}
    pattern = []
    for m in chosen:
        sites = []
        for i, site in enumerate(TYPES[mixture.names[m]]):
            true = "+" if (m, i) in mixture.partner else ""
            bond = labels.get(
                (m, i), rng.choice([true, true, true, None, None, None, "?", "+", ""])
            )
            sites += [] if bond is None else [(site, bond)]
        pattern.append((mixture.names[m], sites))
    return pattern
