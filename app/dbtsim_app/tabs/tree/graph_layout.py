"""Places for the molecules of a site graph, or of the part of it around one spot."""

from typing import NamedTuple

import numpy as np

from dbtsim_core.base.arrays import Floats, Ints
from dbtsim_core.snapshots import SiteGraph

#: A cluster up to this size is drawn whole; of a larger one, this many molecules.
WHOLE = 150
PART = 70
_SWEEPS = 80
_CLEARANCE = 0.8


class GraphPart(NamedTuple):
    molecules: Ints  # (shown,)
    places: Floats  # (shown, 2): in bond lengths, with the long axis along x


def lay_out(graph: SiteGraph, centre: list[int]) -> GraphPart:
    """The whole graph, or the molecules fewest bonds away from those in `centre`."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import breadth_first_order, shortest_path

    n = len(graph.molecule_type)
    if n == 1:  # with a bond within itself
        return GraphPart(np.arange(1), np.zeros((1, 2)))
    links = coo_array((np.ones(len(graph.ends)), graph.ends.T), shape=(n, n)).tocsr()
    molecules = np.arange(n)
    if n > WHOLE:
        near = breadth_first_order(links, centre[0], directed=False, return_predecessors=False)
        molecules = np.array(list(dict.fromkeys([*centre, *near[:PART].tolist()]))[:PART])
        links = links[molecules][:, molecules]
    distance = shortest_path(links, directed=False, unweighted=True)
    hub = int(distance.max(axis=1).argmin())
    places = _relax(_fan(*breadth_first_order(links, hub, directed=False)), distance)
    places -= places.mean(axis=0)
    return GraphPart(molecules, places @ np.linalg.svd(places, full_matrices=False)[2].T)


def _fan(order: Ints, parent: Ints) -> Floats:
    """A start without crossings: each branch of a spanning tree gets a wedge to suit its size."""
    size = np.ones(len(order))
    for node in order[:0:-1]:
        size[parent[node]] += size[node]
    wedge = size * 2 * np.pi / len(order)
    free_from, places = np.zeros(len(order)), np.zeros((len(order), 2))
    for node in order[1:]:
        start = free_from[parent[node]]
        free_from[parent[node]] += wedge[node]
        free_from[node] = start + np.pi / len(order)
        angle = start + wedge[node] / 2
        places[node] = places[parent[node]] + (np.cos(angle), np.sin(angle))
    return places


def _relax(places: Floats, distance: Floats) -> Floats:
    """Stress majorization, towards distances on the page that follow those along bonds."""
    # Less than proportional, so that chains bend and branches spread.
    wanted = distance**0.9
    weight = np.divide(1, wanted**2, out=np.zeros_like(wanted), where=wanted > 0)
    points = places @ [1, 1j] + 1e-2j * np.sin(np.arange(len(places)))
    for sweep in range(2 * _SWEEPS):
        apart = points[:, None] - points
        gap = np.abs(apart)
        direction = apart / np.maximum(gap, 1e-9)
        pull = (weight * (wanted - gap) * direction).sum(axis=1) / weight.sum(axis=1)
        points = points + 0.9 * pull
        if sweep >= _SWEEPS:
            points += 0.4 * (np.maximum(_CLEARANCE - gap, 0) * direction).sum(axis=1)
    return np.column_stack([points.real, points.imag])
