"""Filling a new world from plain arrays, and reading its bonds back."""

import numpy as np

from dbtsim_core.base import tours as euler
from dbtsim_core.base.arrays import NULL, Ints, Record
from dbtsim_core.base.jit import entry, kernel
from dbtsim_core.engines.rules.running.deeds import add_newest, set_partners
from dbtsim_core.engines.rules.running.weights import touch
from dbtsim_core.engines.rules.running.world import ENDS, PRESENT, SPARE, World


@entry
def lay_out(world: World, states: Ints, prototype_states: Ints, ends: Ints) -> None:
    """Every molecule in use is touched. The sites of a spare one wait until it is taken."""
    tables, molecules = world.tables, world.molecules
    for kind, block in enumerate(world.blocks):
        n_sites, width = tables.kinds[kind].n_sites, tables.kinds[kind].width
        for place in range(block.capacity):
            molecule = molecules[block.first + place]
            molecule.type, molecule.role = kind, SPARE
            molecule.first_site = block.first_site + place * n_sites
            molecule.weights = block.weights + (block.first_leaf + place) * width
        for number in world.spare[block.first : block.first + block.in_use]:
            molecules[number].role = PRESENT
    for number, molecule in enumerate(molecules):
        if molecule.role == PRESENT:
            _furnish(world, number, states[molecule.first_site :])
        elif molecule.role > PRESENT:
            _furnish(world, number, prototype_states[molecule.first_site - len(states) :])
    for bond in range(len(ends)):
        set_partners(world, ends[bond, 0], ends[bond, 1], True)
        add_newest(world, min(ends[bond, 0], ends[bond, 1]))


@kernel
def _furnish(world: World, number: int, states: Ints) -> None:
    tables, molecule = world.tables, world.molecules[number]
    kind, signature = tables.kinds[molecule.type], np.uint64(0)
    for offset in range(kind.n_sites):
        site = world.sites[molecule.first_site + offset]
        site.owner, site.partner, site.state = number, NULL, states[offset]
        site.type = tables.numbers[kind.first_site_type + offset]
        state = tables.states[tables.site_types[site.type].first_state + site.state]
        signature += tables.shares[state.shares]
    molecule.signature = signature
    touch(world, number, kind.walk)


@entry
def build_tours(world: World, ends: Ints, anchors: Ints) -> None:
    """The spanning forest takes the earliest of these bonds that it can."""
    for molecule in world.molecules:
        if molecule.role != SPARE:
            end = molecule.first_site + world.tables.kinds[molecule.type].n_sites
            euler.add_molecule(world.tours, molecule.first_site, end)
    for bond in range(len(ends)):
        euler.bond(world.tours, ends[bond, 0], ends[bond, 1])
    for anchor in anchors:
        world.anchors[euler.find(world.tours, world.molecules[anchor].first_site)] = anchor


@entry
def oldest_first(sites: Record, ends: Ints) -> None:
    """Fill in the two sites of every bond."""
    site = ENDS
    for bond in range(len(ends)):
        site = sites[site].newer
        ends[bond, 0], ends[bond, 1] = site, sites[site].partner
