"""Numbers for a scheme's molecule types, site types and states, and lists of rows for tables."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from dbtsim_core.base.arrays import NULL, Record
from dbtsim_core.model.chemistry import Scheme
from dbtsim_core.model.patterns import FREE, Molecule, site_name


class Like(NamedTuple):
    """The sites of one type on a molecule."""

    type: int
    owner: int  # the molecule type
    offset: int
    valence: int
    states: dict[str, int]


#: A free monomer: its type, and the state of each site, with those of like sites ascending.
Monomer = tuple[int, tuple[int, ...]]


class Alphabet:
    def __init__(self, scheme: Scheme) -> None:
        self.kinds = kinds = scheme.kinds
        self.types = {name: index for index, name in enumerate(kinds)}
        self.likes: dict[tuple[str, str], Like] = {}
        #: For each molecule type, the type of each site. The tours need one even if it has none.
        self.site_types: list[list[int]] = []
        self.all_likes: list[Like] = []
        for name, sites in kinds.items():
            self.site_types.append(own := list[int]())
            for site, valence, states in sites or [("", 1, ("",))]:
                numbered = {state: index for index, state in enumerate(states)}
                like = self.likes[name, site] = Like(
                    len(self.all_likes), self.types[name], len(own), valence, numbered
                )
                self.all_likes.append(like)
                own += [like.type] * valence
        #: By names such as "L.r".
        self.site_numbers = {
            f"{name}.{site_name(site)}": like.type
            for (name, site), like in self.likes.items()
            if site
        }
        #: For each site type, those that it can be bound to.
        self.partners: list[list[int]] = [[] for _ in self.all_likes]
        for first, second in ((self.site_numbers[n] for n in bond) for bond in scheme.bonds):
            self.partners[first].append(second)
            self.partners[second] += [first] * (first != second)

    def contact(self, like: Like, partner: int) -> int:
        """Its number for this partner, from 1. One that it can never have comes after the last."""
        return 1 + [*self.partners[like.type], partner].index(partner)

    def could_be_joined(self, first: Molecule, second: Molecule) -> bool:
        """Whether a path of bonds could lead from a match of one to a match of the other."""
        leaving, ends = self._bindable(first), self._bindable(second)
        arrivals = list({partner for site in leaving for partner in self.partners[site]})
        for arrival in arrivals:
            like = self.all_likes[arrival]
            onwards = {*self.site_types[like.owner]} - ({arrival} if like.valence == 1 else set())
            arrivals += {far for site in onwards for far in self.partners[site]} - {*arrivals}
        return not ends.isdisjoint(arrivals)

    def _bindable(self, molecule: Molecule) -> set[int]:
        sites = Counter(self.site_types[self.types[molecule.name]])
        free = (self.likes[molecule.name, s.name].type for s in molecule.sites if s.bond == FREE)
        return {*(sites - Counter(free))}

    def layout(self, molecule: Molecule) -> tuple[Monomer, list[int]]:
        """Of a molecule that lists all its sites: itself without bonds, and where each site is."""
        kind = self.types[molecule.name]
        likes = [self.likes[molecule.name, site.name] for site in molecule.sites]
        keys = [
            (like.offset, like.states["".join(site.states)])
            for like, site in zip(likes, molecule.sites, strict=True)
        ]
        order = sorted(range(len(keys)), key=keys.__getitem__)
        states = tuple(keys[index][1] for index in order) or (0,)
        return (kind, states), np.argsort(order).tolist()

    def hash(self, monomer: Monomer) -> int:
        pairs = zip(self.site_types[monomer[0]], monomer[1], strict=True)
        return sum(state_hash(*pair) for pair in pairs) % 2**64


def state_hash(site_type: int, state: int) -> int:
    """A monomer is known by the sum of these, in which the order of like sites is lost."""
    return int.from_bytes(hashlib.blake2b(b"%d %d" % (site_type, state), digest_size=8).digest())


class Rows(list[dict[str, Any]]):
    """A table under construction. A field that is left out is NULL, or for a flag False."""

    def __init__(self, dtype: np.dtype[Any]) -> None:
        self._dtype = dtype

    def add(self, **fields: Any) -> int:
        self.append(fields)
        return len(self) - 1

    def array(self) -> Record:
        table = np.zeros(len(self), self._dtype)
        for name in self._dtype.names or ():
            missing = NULL if self._dtype[name] == np.int32 else 0
            table[name] = [row.get(name, missing) for row in self]
        return table


class Numbers(list[int]):
    def stretch(self, name: str, values: Iterable[int]) -> dict[str, int]:
        """Add a list, and return the two fields that find it."""
        first = len(self)
        self.extend(values)
        return stretch(name, first, self)


def stretch(name: str, first: int, rows: Sequence[object]) -> dict[str, int]:
    return {f"first_{name}": first, f"end_{name}": len(rows)}
