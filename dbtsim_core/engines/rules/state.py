"""A world as the named arrays of a saved run, and a check of all that it caches."""

from collections.abc import Callable
from typing import Any

import numpy as np

from dbtsim_core.base.tours_verification import verify_tours
from dbtsim_core.base.verifying import require
from dbtsim_core.engines.interface import Arrays
from dbtsim_core.engines.rules.compiling.program import Program
from dbtsim_core.engines.rules.mixture import Mixture
from dbtsim_core.engines.rules.running.world import FINE, SPARE, World

_CLOCK = ("time", "next_time", "events", "null_events", "searched")
_STATUS = ("opened", "horizon", "window", "breaks")
_MIXTURE = ("pool_counts", "in_use", "order", "states", "ends", "in_ring", "is_anchor")


def progress_arrays(world: World) -> Arrays:
    """Views of all that a world has beside its mixture, and that cannot be worked out again."""
    return {
        **{f"clock.{name}": world.clock.base[name] for name in _CLOCK},
        **{f"rules.{name}": world.status.base[name] for name in _STATUS},
        "generator": world.rng,
        "rules.fired": world.fired,
        "rules.wasted": world.wasted,
        "rules.fixed_counts": world.fixed_counts,
    }


def sizes(mixture: Mixture, program: Program) -> Arrays:
    """What must be known before the other arrays can be made."""
    refined = np.zeros(len(program.reactions), np.int32)
    refined[list(program.refined)] = 1
    bonds = np.array([len(mixture.ends)], np.int64)
    return {"rules.capacity": mixture.capacity, "bonds.count": bonds, "rules.refined": refined}


def mixture_arrays(mixture: Mixture) -> Arrays:
    return {f"rules.{name}": getattr(mixture, name) for name in _MIXTURE}


def has_stopped(world: World) -> bool:
    """If so, its rates are not worked out, and it has drawn no next time."""
    return bool(world.status.trouble != FINE or world.status.is_full)


def verify_progress(world: World) -> None:
    clock, status = world.clock, world.status
    require(0 <= clock.time < np.inf and not clock.next_time < clock.time, "the time")
    counters = np.array([clock.events, clock.null_events, clock.searched, status.breaks])
    require((counters >= 0) & (counters < 2**62), "the counters")
    require(world.fired.min(initial=0) >= 0 and world.fired.sum() == clock.events, "the events")
    if len(world.tables.timed):
        within = status.opened <= clock.time <= status.horizon or clock.next_time == np.inf
        require(within and 0 < status.window < np.inf, "the window of time")
    else:
        require(status.horizon == np.inf, "the window of time")


def verify_world(world: World, mixture: Mixture, rebuild: Callable[[], World]) -> None:
    """Compare what the events have kept up with a world that is built afresh."""
    verify_progress(world)
    mixture.verify()
    used = world.molecules["role"] != SPARE
    n_sites = world.tables.kinds["n_sites"][world.molecules["type"]]
    sites = np.flatnonzero(used.repeat(n_sites)) + 1
    if world.tables.has_tours:
        owners = world.molecules[world.sites["owner"][sites]]
        end = owners["first_site"] + world.tables.kinds["n_sites"][owners["type"]]
        following = np.where(sites + 1 < end, sites + 1, owners["first_site"])
        verify_tours(world.tours, sites, following, mixture.ends)
    fresh = rebuild()
    for field in ("signature", "degree", "role"):
        require(
            world.molecules[field][used] == fresh.molecules[field][used], f"a molecule's {field}"
        )
    for field in ("owner", "type", "partner", "contact"):
        require(world.sites[field][sites] == fresh.sites[field][sites], f"a site's {field}")
    neighbours = (w.sites["neighbour"][mixture.ends] for w in (world, fresh))
    require(np.equal(*neighbours), "a site's neighbour")
    require(
        np.array_equal(_weights_in_tours(world), _weights_in_tours(fresh)), "the tours' weights"
    )
    rates = () if has_stopped(world) else ("rates",)
    for name in ("weights", "pool_weights", "pooled", "pool_counts", *rates):
        require(np.array_equal(getattr(world, name), getattr(fresh, name)), f"the {name}")
    kept, rebuilt = (
        w.clusters.sums[[0, *range(w.clusters.first_leaf, len(w.clusters.sums))]]
        for w in (world, fresh)
    )
    require(np.array_equal(kept, rebuilt), "a cluster's weights")
    totals = world.tables.sources["total"]
    require(world.registers[totals] == fresh.registers[totals], "the totals")


def _weights_in_tours(world: World) -> Any:
    return world.tours.sums[world.tours.first_weight :]
