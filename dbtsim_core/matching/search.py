"""Kernels that count the matches of a pattern in each cluster of a site graph."""

from typing import NamedTuple

import numpy as np

from dbtsim_core.base.arrays import NULL, Floats, Ints
from dbtsim_core.base.jit import compiled
from dbtsim_core.snapshots import SiteGraph


class Wiring(NamedTuple):
    """A site graph arranged for search. A bond has two half-bonds, 2b and 2b + 1."""

    molecule_type: Ints  # (molecules,)
    owner: Ints  # (half-bonds,): the molecule of each
    site: Ints  # (half-bonds,): its site type
    halves: Ints  # the half-bonds, molecule by molecule
    first_half: Ints  # (molecules + 1,): where each molecule starts in `halves`
    members: Ints  # the molecules, cluster by cluster
    first_member: Ints  # (clusters + 1,)


def wiring(graph: SiteGraph) -> Wiring:
    forest = graph.forest()
    cluster = np.searchsorted(forest.roots, forest.root[: forest.n_molecules])
    owner = graph.ends.astype(np.int64).ravel()
    return Wiring(
        graph.molecule_type.astype(np.int64),
        owner,
        graph.model.rule_sites[graph.rule].ravel(),
        *_gathered(owner, forest.n_molecules),
        *_gathered(cluster.astype(np.int64), len(forest.roots)),
    )


@compiled
def _gathered(key: Ints, n_keys: int) -> tuple[Ints, Ints]:
    """The indices in order of `key`, and where each key starts among them."""
    first = np.zeros(n_keys + 2, np.int64)
    for k in key:
        first[k + 2] += 1
    for k in range(n_keys):
        first[k + 2] += first[k + 1]
    order = np.empty(len(key), np.int64)
    for index, k in enumerate(key):
        order[first[k + 1]] = index
        first[k + 1] += 1
    return order, first[:-1]


@compiled
def fits(graph: Wiring, molecule_type: int, needs: Ints, only_whether: bool) -> Floats:
    """(molecules,): the ways to assign the sites of a pattern's molecule, but for linked ones."""
    ways = np.zeros(len(graph.molecule_type))
    for molecule in range(len(ways)):
        if graph.molecule_type[molecule] != molecule_type:
            continue
        product = 1.0
        for row in range(len(needs)):
            site, valence, free, bound, either, linked = needs[row]
            occupied = 0
            for place in range(graph.first_half[molecule], graph.first_half[molecule + 1]):
                occupied += graph.site[graph.halves[place]] == site
            if not linked + bound <= occupied <= valence - free:
                product = 0.0
                break
            if not only_whether:
                product *= _falling(valence - occupied, free) * _falling(occupied - linked, bound)
                product *= _falling(valence - linked - free - bound, either)
        ways[molecule] = product
    return ways


@compiled
def _falling(n: int, k: int) -> float:
    """The ordered choices of k things from n."""
    product = 1.0
    for i in range(k):
        product *= n - i
    return product


@compiled
def count_unlinked(graph: Wiring, ways: Floats, times: Ints) -> Floats:
    """(clusters,): matches of molecules joined by dots alone, in one pass over each cluster.

    Row i of `ways` is wanted `times[i]` times. A state, in mixed radix, says how many of each have
    been placed on the molecules seen so far.
    """
    n_states = 1
    for number in times:
        n_states *= number + 1
    counts = np.zeros(len(graph.first_member) - 1)
    placed = np.empty(n_states)
    for cluster in range(len(counts)):
        placed[:] = 0
        placed[0] = 1
        for place in range(graph.first_member[cluster], graph.first_member[cluster + 1]):
            for state in range(n_states - 1, 0, -1):
                stride = 1
                for row in range(len(times)):
                    weight = ways[row, graph.members[place]]
                    number = state // stride % (times[row] + 1) if weight else 0
                    if number:
                        placed[state] += placed[state - stride] * number * weight
                    stride *= times[row] + 1
        counts[cluster] = placed[-1]
    return counts


class Matches(NamedTuple):
    """A list of the matches of a pattern's last part."""

    weight: Floats  # (matches,)
    total: Floats  # (clusters,): the sum of the weights in each
    touching: Ints  # the matches, molecule by molecule
    first_touching: Ints  # (molecules + 1,)


def listed(graph: Wiring, total: Floats, images: Ints, weight: Floats) -> Matches:
    """From the molecules of each match, as (matches, nodes)."""
    order, first = _gathered(images.ravel(), len(graph.molecule_type))
    return Matches(weight, total, order // images.shape[1], first)


def nothing_more(graph: Wiring) -> Matches:
    """A last part without molecules, which fits every cluster once."""
    clusters = len(graph.first_member) - 1
    return listed(graph, np.ones(clusters), np.empty((0, 1), np.int64), np.empty(0))


@compiled
def count_linked(
    graph: Wiring,
    ways: Floats,
    row: Ints,
    steps: Ints,
    last_part: Matches,
    only_whether: bool,
    budget: int,
    images: Ints,
    weights: Floats,
) -> tuple[Floats, int]:
    """(clusters,): matches found by backtracking; and the images found, or NULL past `budget`.

    `steps` has the fields of `Step`, and `ways[row[node]]` is the `fits` of each node. Each image
    counts once for every match of `last_part` that it does not touch, which spares a search of the
    whole cluster. `images` and `weights` get as many of the images as they have room for.
    """
    counts = np.zeros(len(graph.first_member) - 1)
    image = np.empty(len(row), np.int64)  # the molecule that each node stands on
    bond = np.full(len(steps), NULL, np.int64)  # the bond that each step follows
    cursor = np.empty(len(steps), np.int64)
    weight = np.ones(len(steps) + 1)
    touched_by = np.full(len(last_part.weight), NULL, np.int64)
    last, found = len(steps) - 1, 0
    for cluster in range(len(counts)):
        begin, end = graph.first_member[cluster], graph.first_member[cluster + 1]
        spare = last_part.total[cluster]
        level, cursor[0] = 0, begin
        while level >= 0 and spare and not (only_whether and counts[cluster]):
            node, source, source_site, site = steps[level]
            place = cursor[level]
            if place == (end if source == NULL else graph.first_half[image[source] + 1]):
                level -= 1
                continue
            cursor[level] += 1
            budget -= 1
            if budget < 0:
                return counts, NULL
            if source == NULL:
                molecule = graph.members[place]
            else:
                half = graph.halves[place]
                if graph.site[half] != source_site or graph.site[half ^ 1] != site:
                    continue
                molecule, bond[level] = graph.owner[half ^ 1], half >> 1
            if level and steps[level - 1, 0] == node:  # a further bond to a node already placed
                if molecule != image[node] or _is_among(bond[level], bond, level):
                    continue
                weight[level + 1] = weight[level]
            else:
                if ways[row[node], molecule] == 0 or _is_among(molecule, image, node):
                    continue
                image[node] = molecule
                weight[level + 1] = weight[level] * ways[row[node], molecule]
            if level < last:
                level += 1
                source = steps[level, 1]
                cursor[level] = begin if source == NULL else graph.first_half[image[source]]
                continue
            used = 0.0
            if len(touched_by):
                used, looked_at = _touching(last_part, image, touched_by, found)
                budget -= looked_at
            counts[cluster] += weight[level + 1] * (spare - used)
            if found < len(weights):
                for i in range(len(image)):
                    images[found, i] = image[i]
                weights[found] = weight[level + 1]
            found += 1
    return counts, found


@compiled
def _touching(matches: Matches, image: Ints, touched_by: Ints, stamp: int) -> tuple[float, int]:
    """The weight of the matches that share a molecule with `image`, and the work that took."""
    weight, looked_at = 0.0, 0
    for molecule in image:
        for place in range(matches.first_touching[molecule], matches.first_touching[molecule + 1]):
            match = matches.touching[place]
            looked_at += 1
            if touched_by[match] != stamp:
                touched_by[match] = stamp
                weight += matches.weight[match]
    return weight, looked_at


@compiled
def _is_among(value: int, values: Ints, length: int) -> bool:
    found = False
    for i in range(length):
        found |= values[i] == value
    return found
