"""BNGL's rules by their definition: try every embedding in every complex. Nothing here is dbtsim's.

A pattern or a complex is a tuple of molecules. A state is a sorted tuple of complexes, each in its
one canonical spelling. A slot is (molecule, site), and (molecule, None) is a whole molecule.
"""

import re
from collections import Counter
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import permutations, product
from typing import NamedTuple


class Site(NamedTuple):
    name: str
    state: str = ""
    bond: str = ""  # free, "+", "?" or a label


class Molecule(NamedTuple):
    name: str
    sites: tuple[Site, ...]


@cache
def parse(text):
    molecules = re.findall(r"(\w+)\(([^)]*)\)", text)
    site = re.compile(r"(\w+)(?:~(\w+))?(?:!([\w+?]+))?")
    return tuple(
        Molecule(name, tuple(Site(*found) for found in site.findall(sites)))
        for name, sites in molecules
    )


def spell(pattern, tagged=None):
    def site(name, state, bond):
        return name + f"~{state}" * bool(state) + f"!{bond}" * bool(bond)

    return ".".join(
        f"{name}({','.join(site(*each) for each in sites)})" + "%t" * (index == tagged)
        for index, (name, sites) in enumerate(pattern)
    )


def partners(*patterns):
    """Both ends of each bond, with molecules numbered across the patterns."""
    found, first = {}, 0
    for pattern in patterns:
        ends = {}
        for i, molecule in enumerate(pattern, first):
            for j, site in enumerate(molecule.sites):
                if site.bond.isdigit() and (other := ends.setdefault(site.bond, (i, j))) != (i, j):
                    found |= {other: (i, j), (i, j): other}
        first += len(pattern)
    return found


def components(members, partner):
    found = []
    for start in members:
        if not any(start in group for group in found):
            found.append(group := [start])
            for here in group:
                group += {b[0] for a, b in partner.items() if a[0] == here} - {*group}
    return found


def labelled(molecules, partner, group, order=None):
    """These molecules as a pattern, with bonds numbered as they are met."""
    labels = {}

    def site(i, j):
        own = molecules[i].sites[j]
        if (i, j) not in partner:
            return own._replace(bond="" if own.bond.isdigit() else own.bond)
        bond = frozenset([(i, j), partner[i, j]])
        return own._replace(bond=labels.setdefault(bond, str(len(labels) + 1)))

    order = order or {i: range(len(molecules[i].sites)) for i in group}
    return tuple(Molecule(molecules[i].name, tuple(site(i, j) for j in order[i])) for i in group)


@cache
def canonical(complex):
    partner, spellings = partners(complex), []
    orders = []
    for _, sites in complex:
        looks = [(name, state, bool(bond)) for name, state, bond in sites]
        each = (
            o for o in permutations(range(len(sites))) if [looks[j] for j in o] == sorted(looks)
        )
        orders.append({tuple(sites[j] for j in order): order for order in each}.values())
    for order, start in product(product(*orders), range(len(complex))):
        group = [start]
        for i in group:
            for j in order[i]:
                if (i, j) in partner and partner[i, j][0] not in group:
                    group.append(partner[i, j][0])
        spellings.append(labelled(complex, partner, group, dict(enumerate(order))))
    return min(spellings)


def _maps(pattern, target, fits):
    """Each one-to-one map of slots under which sites `fit`. Bonds are not followed."""
    for images in permutations(range(len(target)), len(pattern)):
        ways = [
            [
                {(i, None): (m, None)} | {(i, j): (m, k) for j, k in enumerate(chosen)}
                for chosen in permutations(range(len(target[m].sites)), len(own.sites))
                if own.name == target[m].name
                and all(map(fits, own.sites, (target[m].sites[k] for k in chosen)))
            ]
            for (i, own), m in zip(enumerate(pattern), images, strict=True)
        ]
        for each in product(*ways):
            yield {slot: image for part in each for slot, image in part.items()}


@cache
def embeddings(pattern, complex):
    def fits(wanted, site):
        is_bound = wanted.bond == "?" or bool(wanted.bond) == bool(site.bond)
        return wanted.name == site.name and wanted.state in ("", site.state) and is_bound

    wanted, partner = partners(pattern).items(), partners(complex)
    return [
        e for e in _maps(pattern, complex, fits) if all(partner[e[a]] == e[b] for a, b in wanted)
    ]


def count(observable, complex, at=None):
    """An observable is its kind and its patterns, as in `Species A(x),B()>1`."""
    kind, patterns = observable.split()
    total = 0
    for text, more_than in re.findall(r"((?:\w+\([^)]*\)\.?)+)(?:>(\d+))?", patterns):
        found = [e for e in embeddings(parse(text), complex) if at in (None, e[0, None][0])]
        total += len(found) if kind == "Molecules" else len(found) > int(more_than or 0)
    return total


def _labels(molecules):
    """What pairs a reactant's slot with a product's."""
    seen, found = Counter(), {}
    for i, (name, sites) in enumerate(molecules):
        kind = name, *sorted(site.name for site in sites)
        seen[kind] += 1
        found[kind, seen[kind]] = i, None
        for j, site in enumerate(sites):
            found[kind, seen[kind], site.name, sum(s.name == site.name for s in sites[:j])] = i, j
    return found


@dataclass(eq=False)
class Rule:
    reactants: tuple
    products: tuple
    deletes_molecules: bool = False
    once: bool = False  # MatchOnce on the first reactant
    #: (whether it includes, "reactants" or "products", which of them, the pattern)
    filters: tuple = ()
    highest_state: int = 2
    _outcomes: dict = field(default_factory=dict)

    def __post_init__(self):
        self.before, self.after = sum(self.reactants, ()), sum(self.products, ())
        self.owner = [index for index, own in enumerate(self.reactants) for _ in own]
        old, new = _labels(self.before), _labels(self.after)
        #: The reactants' slot of each of the products'. New molecules count down from -1.
        self.source = {slot: old.get(label, (-1 - slot[0], slot[1])) for label, slot in new.items()}
        self.bonds_before = partners(*self.reactants)
        self.bonds_after = {
            self.source[a]: self.source[b] for a, b in partners(*self.products).items()
        }
        self.kept = {i for i, _ in self.source.values()}
        self.new_states = {
            (m, k): state
            for (i, j), (m, k) in self.source.items()
            if j is not None and m >= 0
            if (state := self.after[i].sites[j].state) != self.before[m].sites[k].state
        }
        self.destroyed = [
            not self.deletes_molecules and index not in {self.owner[i] for i in self.kept if i >= 0}
            for index in range(len(self.reactants))
        ]
        changed = self.bonds_before.items() ^ self.bonds_after.items()
        self.centre = [a for a, b in changed if a[0] >= 0 and {a[0], b[0]} <= self.kept]
        self.centre += self.new_states
        self.centre += [
            (i, None)
            for i, index in enumerate(self.owner)
            if i not in self.kept and not self.destroyed[index]
        ]

    @cached_property
    def symmetry(self):
        """The ways to lay the rule on itself that move what it changes."""

        def same(a, b):
            return a[:2] == b[:2] and a.bond.strip("0123456789") == b.bond.strip("0123456789")

        def groups(each, moved):
            return {frozenset(moved((i, None)) for i in group) for group in each}

        members = [[i for i, o in enumerate(self.owner) if o == n] for n in set(self.owner)]
        ways = set()
        for way in _maps(self.before, self.before, same):

            def moved(slot, way=way):
                return way.get(slot, slot)

            if (
                len(set(way.values())) == len(way)
                and all(
                    {moved(a): moved(b) for a, b in bonds.items()} == bonds
                    for bonds in (self.bonds_before, self.bonds_after)
                )
                and {moved(slot): s for slot, s in self.new_states.items()} == self.new_states
                and all(groups(g, moved) == groups(g, tuple) for g in (members, self._products))
            ):
                order = tuple(self.owner[way[own[0], None][0]] for own in members)
                ways.add((order, *map(moved, self.centre)))
        return len(ways)

    @cached_property
    def _products(self):
        numbers = iter(range(len(self.after)))
        return [[self.source[next(numbers), None][0] for _ in own] for own in self.products]

    def _passes(self, side, index, complex):
        return all(
            bool(embeddings(pattern, complex)) == includes
            for includes, *where, pattern in self.filters
            if where == [side, index]
        )

    def choices(self, index, complex):
        """One embedding for each choice of what changes, with its weight."""
        first = self.owner.index(index)
        centre = [(i - first, j) for i, j in self.centre if self.owner[i] == index]
        found = {
            tuple(e[slot] for slot in centre): e
            for e in embeddings(self.reactants[index], complex)
            if self._passes("reactants", index, complex)
        }
        return [(e, 1 / len(found) if self.once and index == 0 else 1) for e in found.values()]

    def outcomes(self, complexes):
        """(the first reactant's embedding, the weight, the products) of each event among these."""
        if complexes not in self._outcomes:
            self._outcomes[complexes] = found = []
            for chosen in product(*map(self.choices, range(len(complexes)), complexes)):
                products = self._apply(complexes, [e for e, _ in chosen])
                if products is not None:
                    found.append((*(chosen[0] if chosen else ({}, 1)), products))
        return self._outcomes[complexes]

    def _apply(self, complexes, chosen):
        molecules, partner = list(sum(complexes, ())), partners(*complexes)
        image, gone, offset = {}, set(), 0
        for index, (complex, embedding) in enumerate(zip(complexes, chosen, strict=True)):
            first = self.owner.index(index)
            image |= {(first + i, j): (offset + m, k) for (i, j), (m, k) in embedding.items()}
            gone |= set(range(offset, offset + len(complex)) if self.destroyed[index] else ())
            offset += len(complex)
        gone |= {image[i, None][0] for i in range(len(self.before)) if i not in self.kept}
        for (i, j), slot in self.source.items():
            if slot[0] < 0:
                molecules += [self.after[i]] * (j is None)
                image[slot] = len(molecules) - 1, j
        for slot, state in self.new_states.items():
            m, k = image[slot]
            sites = list(molecules[m].sites)
            if state in ("PLUS", "MINUS"):
                state = str(int(sites[k].state) + (1 if state == "PLUS" else -1))
                if not 0 <= int(state) <= self.highest_state:
                    return None
            sites[k] = sites[k]._replace(state=state)
            molecules[m] = molecules[m]._replace(sites=tuple(sites))
        for slot in self.bonds_before:
            del partner[image[slot]]
        partner = {a: b for a, b in partner.items() if not {a[0], b[0]} & gone}
        partner |= {image[a]: image[b] for a, b in self.bonds_after.items()}
        groups = components([m for m in range(len(molecules)) if m not in gone], partner)
        homes = [
            {n for i in own for n, group in enumerate(groups) if image[i, None][0] in group}
            for own in self._products
        ]
        claimed = set().union(*homes)
        if any(len(home) > 1 for home in homes) or len(claimed) < len(homes):
            return None
        if len(claimed) < len(groups) and not self.deletes_molecules:
            return None
        results = [canonical(labelled(molecules, partner, group)) for group in groups]
        passes = (self._passes("products", n, results[min(home)]) for n, home in enumerate(homes))
        return results if all(passes) else None
