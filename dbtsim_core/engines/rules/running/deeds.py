"""Changes to molecules. Each is noted as a deed, so that an event can be taken back or settled."""

import numpy as np

from dbtsim_core.base import tours as euler
from dbtsim_core.base.arrays import NULL, Record, unsigned
from dbtsim_core.base.jit import kernel
from dbtsim_core.engines.rules import tables as does
from dbtsim_core.engines.rules.running.weights import add_to_pool, clear_weights, root_of, touch
from dbtsim_core.engines.rules.running.world import (
    BROKE_BOND,
    DELETED,
    DESTROYED,
    DOOMED,
    ENDS,
    MADE,
    MADE_BOND,
    PRESENT,
    SET_STATE,
    SPARE,
    World,
)


@kernel
def take_from_pool(world: World, pool: int) -> int:
    """A new molecule like the pool's prototype. It has no weights until it has been reweighed."""
    prototype = world.molecules[unsigned(world.first_prototype + pool)]
    block, kind = (
        world.blocks[unsigned(prototype.type)],
        world.tables.kinds[unsigned(prototype.type)],
    )
    number = world.spare[unsigned(block.first + block.in_use)]
    block.in_use += 1
    if block.in_use + kind.most_taken > block.capacity:
        world.status.is_full = True
    molecule = world.molecules[unsigned(number)]
    molecule.role, molecule.signature = PRESENT, prototype.signature
    for offset in range(kind.n_sites):
        like = world.sites[unsigned(prototype.first_site + offset)]
        site = world.sites[unsigned(molecule.first_site + offset)]
        site.owner, site.partner, site.type, site.state = number, NULL, like.type, like.state
    if world.tables.has_tours:
        euler.add_molecule(world.tours, molecule.first_site, molecule.first_site + kind.n_sites)
    touch(world, number, world.tables.pools[unsigned(pool)].walk)
    return number


@kernel
def carry_out(world: World, reaction: Record) -> bool:
    """Make the reaction's changes at its images. Return whether the products are as it says."""
    images, status = world.images, world.status
    status.stamp += 1
    for number in range(reaction.first_change, reaction.end_change):
        change = world.tables.changes[unsigned(number)]
        kind, a = change.kind, images[change.a]
        if kind == does.BIND:
            _note(world, MADE_BOND, a, images[unsigned(change.b)])
            _bind(world, a, images[unsigned(change.b)])
        elif kind in (does.UNBIND, does.DELETE):
            first, end = a, a + 1
            if kind == does.DELETE:
                _note(world, DELETED, a, NULL)
                molecule = world.molecules[unsigned(a)]
                molecule.role, first = DOOMED, molecule.first_site
                end = first + world.tables.kinds[unsigned(molecule.type)].n_sites
            for site in range(first, end):
                if world.sites[unsigned(site)].partner != NULL:
                    _note(world, BROKE_BOND, site, world.sites[unsigned(site)].partner)
                    _unbind(world, site)
        elif kind in (does.SET, does.SHIFT):
            site = world.sites[unsigned(a)]
            state = change.b + (site.state if kind == does.SHIFT else 0)
            if not 0 <= state < world.tables.site_types[unsigned(site.type)].n_states:
                return False
            _note(world, SET_STATE, a, site.state)
            _set_state(world, a, state)
        elif kind == does.CREATE:
            images[unsigned(change.a)] = take_from_pool(world, change.b)
            _note(world, MADE, images[unsigned(change.a)], NULL)
        elif kind == does.ADD_TO_POOL:
            add_to_pool(world, change.b, +1)
        elif kind == does.FIND_SITE:
            images[change.a] = world.molecules[images[change.b]].first_site + change.c
        elif kind == does.DESTROY:
            pool = world.molecules[unsigned(a)].role
            if pool > PRESENT:
                add_to_pool(world, pool, -1)
            else:
                _note(world, DESTROYED, a, NULL)
        elif not _holds(world, kind, a, images[change.b]):
            return False
    return True


@kernel
def _holds(world: World, check: int, a: int, b: int) -> bool:
    stamps, now = world.stamps, world.status.stamp
    if check == does.TOGETHER:
        return root_of(world, a) == root_of(world, b)
    if check == does.CLAIM:
        root = root_of(world, a)
        was, stamps[root] = stamps[root], now
        return was != now
    for deed in world.deeds[: world.status.n_deeds]:
        if deed.kind == BROKE_BOND:
            neighbour = world.sites[deed.b].owner
            if (
                world.molecules[neighbour].role != DOOMED
                and stamps[root_of(world, neighbour)] != now
            ):
                return False
    return True


@kernel
def take_back(world: World) -> None:
    """Undo the deeds. What was made is left to be deleted."""
    status, n_made = world.status, 0
    for place in range(status.n_deeds - 1, -1, -1):
        deed = world.deeds[place]
        if deed.kind == MADE_BOND:
            _unbind(world, deed.a)
        elif deed.kind == BROKE_BOND:
            _bind(world, deed.a, deed.b)
        elif deed.kind == SET_STATE:
            _set_state(world, deed.a, deed.b)
        elif deed.kind == DELETED:
            world.molecules[deed.a].role = PRESENT
        elif deed.kind == MADE:  # these come first
            deed.kind, n_made = DELETED, n_made + 1
    status.n_deeds = n_made


@kernel
def settle_deeds(world: World) -> None:
    """Put the bonds in order of age, and let go of molecules that are deleted, or free again."""
    status, queue, n_going = world.status, world.queue[0], 0
    for place in range(status.n_deeds):
        deed = world.deeds[unsigned(place)]
        if deed.kind == MADE_BOND:
            add_newest(world, min(deed.a, deed.b))
        elif deed.kind == BROKE_BOND:
            _forget_age(world, min(deed.a, deed.b))
        elif deed.kind in (DELETED, DESTROYED):
            queue[unsigned(n_going)], world.molecules[unsigned(deed.a)].role = deed.a, DOOMED
            n_going += 1
    status.n_deeds = place = 0
    # The queue grows by the neighbours of what is destroyed. Then come the touched molecules.
    while place < n_going + status.n_touches:
        if place < n_going:
            number = queue[unsigned(place)]
            if world.molecules[unsigned(number)].degree:
                n_going = _cut_loose(world, number, n_going)
        else:
            number = world.touches[unsigned(place - n_going)].molecule
        place += 1
        molecule = world.molecules[unsigned(number)]
        if molecule.role == PRESENT and molecule.degree == 0:
            pool = _pool_for(world, molecule)
            if pool != NULL:
                add_to_pool(world, pool, +1)
                molecule.role = DOOMED
        if molecule.role == DOOMED:
            _release(world, number)


@kernel
def _cut_loose(world: World, number: int, n_going: int) -> int:
    """Break all bonds of a molecule whose complex is destroyed, and queue its neighbours."""
    molecule = world.molecules[number]
    for site in range(
        molecule.first_site, molecule.first_site + world.tables.kinds[molecule.type].n_sites
    ):
        far = world.sites[site].partner
        if far != NULL:
            _forget_age(world, min(site, far))
            _set_bond(world, site, far, False)
            neighbour = world.sites[far].owner
            if world.molecules[neighbour].role != DOOMED:
                world.queue[0, n_going], world.molecules[neighbour].role = neighbour, DOOMED
                n_going += 1
    return n_going


@kernel
def _pool_for(world: World, molecule: Record) -> int:
    tables, key = world.tables, np.uint64(0)
    kind = tables.kinds[unsigned(molecule.type)]
    for offset in range(kind.n_sites):
        site = world.sites[unsigned(molecule.first_site + offset)]
        key += tables.states[
            unsigned(tables.site_types[unsigned(site.type)].first_state + site.state)
        ].hash
    for pool in range(kind.first_pool, kind.end_pool):
        if tables.pools[unsigned(pool)].hash == key:
            return pool
    return NULL


@kernel
def _release(world: World, number: int) -> None:
    molecule = world.molecules[unsigned(number)]
    if molecule.is_weighed:
        clear_weights(world, number)
    if world.tables.has_tours:
        euler.remove_cluster(world.tours, root_of(world, number))
    block = world.blocks[unsigned(molecule.type)]
    block.in_use -= 1
    world.spare[unsigned(block.first + block.in_use)] = number
    molecule.role, molecule.is_weighed = SPARE, False


@kernel
def _note(world: World, kind: int, a: int, b: int) -> None:
    deed = world.deeds[unsigned(world.status.n_deeds)]
    deed.kind, deed.a, deed.b = kind, a, b
    world.status.n_deeds += 1


@kernel
def _set_state(world: World, index: int, state: int) -> None:
    site = world.sites[unsigned(index)]
    first = world.tables.site_types[unsigned(site.type)].first_state
    old, new = (
        world.tables.states[unsigned(first + site.state)],
        world.tables.states[unsigned(first + state)],
    )
    site.state = state
    shares = world.tables.shares
    gain = shares[unsigned(new.shares + site.contact)] - shares[unsigned(old.shares + site.contact)]
    world.molecules[unsigned(site.owner)].signature += gain
    touch(world, site.owner, old.left_walk)
    touch(world, site.owner, new.entered_walk)


@kernel
def _bind(world: World, first: int, second: int) -> None:
    _set_bond(world, first, second, True)
    _touch_ends(world, first, second, True)


@kernel
def _unbind(world: World, first: int) -> None:
    second, steps = world.sites[unsigned(first)].partner, world.tours.size.steps
    _set_bond(world, first, second, False)
    _touch_ends(world, first, second, False)
    world.clock.searched += world.tours.size.steps - steps
    world.status.breaks += 1


@kernel
def _touch_ends(world: World, first: int, second: int, bound: bool) -> None:
    for index in (unsigned(first), unsigned(second)):
        site = world.sites[index]
        like = world.tables.site_types[unsigned(site.type)]
        touch(world, site.owner, like.bound_walk if bound else like.freed_walk)


@kernel
def set_partners(world: World, first: int, second: int, bound: bool) -> None:
    tables = world.tables
    for here, there in ((first, second), (second, first)):
        site, far = world.sites[unsigned(here)], world.sites[unsigned(there)]
        contact = tables.contacts[unsigned(site.type), unsigned(far.type)] if bound else 0
        state = tables.site_types[unsigned(site.type)].first_state + site.state
        own, molecule = tables.states[unsigned(state)].shares, world.molecules[unsigned(site.owner)]
        molecule.signature += tables.shares[unsigned(own + contact)]
        molecule.signature -= tables.shares[unsigned(own + site.contact)]
        molecule.degree += 1 if bound else -1
        site.partner, site.neighbour, site.contact = there if bound else NULL, far.owner, contact


@kernel
def _set_bond(world: World, first: int, second: int, bound: bool) -> None:
    tables = world.tables
    set_partners(world, first, second, bound)
    if tables.has_tours and bound:
        world.status.ring_changed |= euler.bond(world.tours, first, second)
    elif tables.has_tours:
        one, other = euler.cut(world.tours, first, second)
        world.status.ring_changed |= one == other


@kernel
def add_newest(world: World, index: int) -> None:
    sites = world.sites
    newest = sites[ENDS].older
    sites[unsigned(index)].older, sites[unsigned(index)].newer = newest, ENDS
    sites[unsigned(newest)].newer = sites[ENDS].older = index


@kernel
def _forget_age(world: World, index: int) -> None:
    site = world.sites[unsigned(index)]
    world.sites[unsigned(site.older)].newer, world.sites[unsigned(site.newer)].older = (
        site.newer,
        site.older,
    )
