"""Run as a program: plant the named fault in an engine's split, and print each system's p-value."""

import json
import sys

from dbtsim_core.base import tours
from dbtsim_core.base.arrays import NULL
from dbtsim_core.base.jit import kernel
from dbtsim_core.engines.counts import engine as counting
from dbtsim_core.engines.counts.population import remove_cluster
from dbtsim_core.engines.dbt import trees
from dbtsim_core.engines.graph import events
from dbtsim_core.engines.graph.clusters import cluster_of, disconnect
from dbtsim_core.model.capacity import capacity
from tests.engines.tiny_systems import agreement


def ignores_reserved_sites(free_sites, needed, reserved, exponent):
    return float(free_sites)


def picks_a_side_evenly(free_sites, needed, reserved, exponent):
    return float(min(free_sites - (needed == reserved), 1))


def finds_no_replacement(own, root):
    return 0


def disconnect_after_a_miss(population, graph, own, first, second):
    """A missed ring bond joins two clusters. Unless it is mended before it breaks, runs hang."""
    kept, lost = cluster_of(own, first), cluster_of(own, second)
    if kept != lost:
        tours._set_ring(own.tours, first, NULL, -1)
        tours._set_ring(own.tours, second, NULL, -1)
        own.cluster[tours.link(own.tours, first, second)] = kept
        remove_cluster(population, lost, True)
    return disconnect(population, graph, own, first, second)


if __name__ == "__main__":
    fault, *names = sys.argv[1:]
    if fault == "finds_no_replacement":
        engine, tours._ring_ends = "graph", kernel(finds_no_replacement)
        events.disconnect = kernel(disconnect_after_a_miss)
        counting.capacity = lambda model: capacity(model)._replace(clusters=int(model.counts.sum()))
    else:
        engine, trees.split_weight = "dbt", kernel(globals()[fault])
    print(json.dumps({name: agreement(name, engine=engine) for name in names}))
