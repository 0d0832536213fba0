"""Matching a pattern at one molecule, by trying its steps in turn and going back at a dead end."""

import math

import numpy as np

from dbtsim_core.base import tours as euler
from dbtsim_core.base.arrays import NULL, Record, unsigned
from dbtsim_core.base.jit import kernel
from dbtsim_core.base.jit.prefetching import prefetch
from dbtsim_core.engines.rules.running.arithmetic import evaluate
from dbtsim_core.engines.rules.running.world import BAD_WEIGHT, TOO_MANY_MATCHES, World
from dbtsim_core.engines.rules.tables import (
    ANYWHERE,
    CHOOSE,
    PARTNER,
    ROOT_IMAGE,
)

#: No match takes more tries than this: about a second's worth.
_MOST_TRIES = 200_000_000


@kernel
def weight_at(world: World, index: int, molecule: int) -> float:
    pattern = world.tables.patterns[unsigned(index)]
    signature = world.molecules[unsigned(molecule)].signature
    if not meets(signature, pattern):
        return 0.0
    if pattern.is_simple:
        return float(max(np.uint32(signature >> pattern.shift) & pattern.mask, 1))
    return match(world, index, molecule, math.inf, False)


@kernel
def meets(signature: int, asked: Record) -> bool:
    return (signature + asked.addend) & asked.need == asked.need


@kernel
def match(world: World, index: int, root: int, enough: float, may_roam: bool) -> float:
    """The sum of the matches' values. If that reaches `enough`, the images are the last match's.

    Only if it `may_roam` can a step look anywhere in the cluster.
    """
    pattern, steps, images = (
        world.tables.patterns[unsigned(index)],
        world.tables.steps,
        world.images,
    )
    images[ROOT_IMAGE] = root
    weight, at, again, n_centres = 0.0, unsigned(pattern.first_step), False, 0
    for _ in range(_MOST_TRIES):
        step = steps[at]
        if step.kind == CHOOSE:
            found = _choose(world, at, again)
            # A bond that is followed takes two more steps, which have no alternatives.
            if found and at < pattern.last_step and steps[unsigned(at + 1)].kind == PARTNER:
                near, at = world.sites[unsigned(images[at])], unsigned(at + 2)
                far, owner = images[unsigned(at - 1)], images[at] = near.partner, near.neighbour
                prefetch(world.molecules, owner)
                found = _site_fits(world, steps[unsigned(at - 1)], far)
                step = steps[at]
                found = found and _molecule_fits(world, step, owner)
        elif may_roam and step.kind == ANYWHERE:
            found = _roam(world, at, again)
        else:
            images[at] = images[unsigned(step.source)]
            found = _molecule_fits(world, step, images[at])
        if found and at < pattern.last_step:
            at, again = unsigned(at + 1), False
            continue
        if found:
            is_new = pattern.first_centre == pattern.end_centre
            if not is_new:
                is_new, n_centres = _note_centre(world, pattern, n_centres)
            value = 0.0 if not is_new else 1.0 if pattern.result == NULL else _value(world, pattern)
            weight += value
            if value and weight >= enough:
                return weight
        back = pattern.resume if found else step.back
        if back == NULL:
            return weight
        at, again = unsigned(back), True
    world.status.trouble = TOO_MANY_MATCHES
    return 0.0


@kernel
def _choose(world: World, at: int, again: bool) -> bool:
    step, images = world.tables.steps[at], world.images
    first = world.molecules[unsigned(images[unsigned(step.source)])].first_site + step.offset
    site = images[at] + 1 if again else first if step.after == NULL else images[step.after] + 1
    while site < first + step.choices:
        if _site_fits(world, step, site):
            images[at] = site
            return True
        site += 1
    return False


@kernel
def _roam(world: World, at: int, again: bool) -> bool:
    """Try the cluster's molecules at which the step's own part matches."""
    step, tours = world.tables.steps[at], world.tours
    start = world.molecules[world.images[step.source]].first_site
    total = tours.totals[euler.find(tours, start), step.offset]
    for number in range(world.cursors[at] + 1 if again else 0, total):
        molecule = world.sites[euler.select(tours, start, step.offset, number)].owner
        if _molecule_fits(world, step, molecule):
            world.cursors[at], world.images[at] = number, molecule
            return True
    return False


@kernel
def _site_fits(world: World, step: Record, image: int) -> bool:
    """Its type is sure: from its place on its molecule, or from its partner's contact."""
    site = world.sites[unsigned(image)]
    fits = (site.contact >= step.least_contact) & (site.contact <= step.most_contact)
    if not fits & ((step.state == NULL) | (site.state == step.state)):
        return False
    is_linked = step.linked == NULL or site.partner == world.images[unsigned(step.linked)]
    return is_linked and _is_unique(world, step, image)


@kernel
def _molecule_fits(world: World, step: Record, image: int) -> bool:
    return meets(world.molecules[unsigned(image)].signature, step) and _is_unique(
        world, step, image
    )


@kernel
def _is_unique(world: World, step: Record, image: int) -> bool:
    images = world.images
    for rival in range(step.first_rival, step.end_rival):
        if images[unsigned(world.tables.numbers[unsigned(rival)])] == image:
            return False
    return step.equals == NULL or image == images[step.equals]


@kernel
def _note_centre(world: World, pattern: Record, used: int) -> tuple[bool, int]:
    """Whether this match's centre is new: in a ring, two ways may lead to one."""
    steps, centres = world.tables.numbers, world.centres
    length = pattern.end_centre - pattern.first_centre
    if used + length > len(centres):
        world.status.trouble = TOO_MANY_MATCHES
        return False, used
    for place in range(length):
        centres[used + place] = world.images[steps[pattern.first_centre + place]]
    for earlier in range(0, used, length):
        place = 0
        while place < length and centres[earlier + place] == centres[used + place]:
            place += 1
        if place == length:
            return False, used
    return True, used + length


@kernel
def _value(world: World, pattern: Record) -> float:
    """A local function of what is counted at the match's tagged molecules."""
    numbers = world.tables.numbers
    for place in range(pattern.first_input, pattern.end_input, 3):
        row = world.molecules[world.images[numbers[place + 1]]].weights
        world.registers[numbers[place]] = world.weights[row + numbers[place + 2]]
    return checked_weight(
        world, evaluate(world.tables.code, world.registers, pattern), pattern.source
    )


@kernel
def checked_weight(world: World, value: float, source: int) -> float:
    if 0 <= value < np.inf:
        return value
    world.status.trouble, world.status.culprit, world.status.bad_value = BAD_WEIGHT, source, value
    return 0.0
