"""A population as plain arrays: what a world is built from, and what a saved run holds."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from dbtsim_core.base.arrays import Ints
from dbtsim_core.base.verifying import is_range, require, within
from dbtsim_core.engines.rules.compiling.alphabet import Alphabet
from dbtsim_core.model.patterns import Pattern, bonds
from dbtsim_core.model.source import NOWHERE


@dataclass(frozen=True)
class Mixture:
    """Molecules are numbered by type, with room to spare. Site 0 is no molecule's."""

    alphabet: Alphabet
    pool_counts: Ints
    capacity: Ints  # (types,)
    in_use: Ints  # (types,)
    order: Ints  # (molecules,): each type's molecules in use, then the spare ones as they are taken
    states: Ints  # (sites,)
    ends: Ints  # (bonds, 2), oldest first
    # These two decide which draw gives which event, and nothing else.
    in_ring: Ints  # (bonds,): 1 for those outside the spanning forest
    is_anchor: Ints  # (molecules,)

    @classmethod
    def blank(cls, alphabet: Alphabet, n_pools: int, capacity: Ints, n_bonds: int = 0) -> Self:
        n_molecules, n_sites = int(capacity.sum()), int(capacity @ sites_each(alphabet))
        return cls(
            alphabet,
            np.zeros(n_pools, np.int64),
            capacity,
            np.zeros_like(capacity),
            np.arange(n_molecules, dtype=np.int32),
            np.zeros(1 + n_sites, np.int32),
            np.zeros((n_bonds, 2), np.int32),
            np.zeros(n_bonds, np.int32),
            np.zeros(n_molecules, np.int32),
        )

    @cached_property
    def first(self) -> Ints:
        """(types,): the first molecule of each."""
        return np.cumsum(self.capacity) - self.capacity

    @cached_property
    def type(self) -> Ints:
        return np.repeat(np.arange(len(self.capacity), dtype=np.int32), self.capacity)

    @cached_property
    def first_site(self) -> Ints:
        n_sites = sites_each(self.alphabet)[self.type]
        return 1 + np.cumsum(n_sites) - n_sites

    @cached_property
    def owner(self) -> Ints:
        """(sites,)"""
        molecules = np.arange(len(self.type), dtype=np.int32)
        return np.append(np.int32(0), np.repeat(molecules, sites_each(self.alphabet)[self.type]))

    @cached_property
    def site_type(self) -> Ints:
        each = zip(self.alphabet.site_types, self.capacity, strict=True)
        return np.concatenate([[0], *(np.tile(own, n) for own, n in each)], dtype=np.int32)

    @cached_property
    def is_present(self) -> Ints:
        """(molecules,)"""
        present = np.zeros(len(self.order), bool)
        present[self.order] = np.arange(len(self.order)) < (self.first + self.in_use)[self.type]
        return present

    def with_capacity(self, capacity: Ints) -> Self:
        """With at least as much room for each type."""
        new = self.blank(self.alphabet, 0, np.maximum(capacity, self.capacity))
        molecule = np.arange(len(self.order)) + (new.first - self.first)[self.type]
        shift = (new.first_site[molecule] - self.first_site)[self.owner[1:]]
        site = np.append(0, np.arange(1, len(self.states)) + shift).astype(np.int32)
        new.order[molecule], new.is_anchor[molecule] = molecule[self.order], self.is_anchor
        new.states[site] = self.states
        return replace(
            new,
            ends=site[self.ends],
            pool_counts=self.pool_counts,
            in_use=self.in_use,
            in_ring=self.in_ring,
        )

    def types_in(self, species: Pattern) -> Ints:
        kinds = [self.alphabet.types[molecule.name] for molecule in species.molecules]
        return np.bincount(kinds, minlength=len(self.capacity))

    def with_complexes(self, species: Pattern, number: int) -> Self:
        """With so many more, for which there must be room."""
        in_use, states, sites = self.in_use.copy(), self.states.copy(), []
        for molecule in species.molecules:
            (kind, own), offsets = self.alphabet.layout(molecule)
            start = self.first[kind] + in_use[kind]
            first_sites = self.first_site[self.order[start : start + number], None]
            in_use[kind] += number
            states[first_sites + np.arange(len(own))] = own
            sites.append(first_sites + np.array(offsets, int))
        links = [(a, b) for a, b in bonds(NOWHERE, species).items() if a < b]
        made = np.stack([sites[i][:, j] for link in links for i, j in link], axis=1).reshape(-1, 2)
        ends = np.concatenate([self.ends, made], dtype=np.int32)
        in_ring = np.append(self.in_ring, np.zeros(len(made), np.int32))
        return replace(self, in_use=in_use, states=states, ends=ends, in_ring=in_ring)

    def without(self, gone: Ints) -> Self:
        """Without the whole complexes whose molecules this mask has."""
        stays = self.is_present & ~gone
        kept = stays[self.owner[self.ends[:, 0]]]
        return replace(
            self,
            in_use=np.bincount(self.type[stays], minlength=len(self.capacity)),
            order=np.lexsort((~stays, self.type)).astype(np.int32),
            ends=self.ends[kept],
            in_ring=self.in_ring[kept],
        )

    def verify(self) -> None:
        """All that must hold before a world can be built from it. Nothing is trusted."""
        require(self.pool_counts >= 0, "the free monomers")
        require((self.in_use >= 0) & (self.in_use <= self.capacity), "the molecules in use")
        require(is_range([self.order], 0, len(self.order)), "the molecules' order")
        require(self.type[self.order] == self.type, "the molecules' order")
        n_states = np.array([len(like.states) for like in self.alphabet.all_likes])
        require((self.states >= 0) & (self.states < n_states[self.site_type]), "a site's state")
        require(within(self.ends, 1, len(self.states)), "a bond's sites")
        require(len(np.unique(self.ends)) == self.ends.size, "a bond's sites")
        require(self.is_present[self.owner[self.ends]], "a bond's molecules")


def sites_each(alphabet: Alphabet) -> Ints:
    return np.array([len(own) for own in alphabet.site_types])
