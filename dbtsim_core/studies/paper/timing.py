"""CPU time per event at equilibrium."""

from collections.abc import Callable, Sequence
from time import thread_time
from typing import NamedTuple

import numpy as np

from dbtsim_core.running import Simulation

#: Long enough to hide the cost of entering a kernel, short enough to cancel and to share a core.
_CHUNK_SECONDS = 0.001


class Scheme(NamedTuple):
    engine: str
    sampling: str


class Slice(NamedTuple):
    seconds: float
    events: int
    null_events: int


class Timing(NamedTuple):
    phi: float
    k_off: float
    engine: str
    sampling: str
    #: For each bond formed or broken, with the rejected trials that came before it.
    seconds_per_event: float
    seconds_per_event_error: float
    rejection_ratio: float


def time_slice(simulation: Simulation, seconds: float, checkpoint: Callable[[], object]) -> Slice:
    """Run for this much of the thread's CPU time, after a third as long to warm the caches."""
    chunk = 8

    def run(seconds: float) -> Slice:
        nonlocal chunk
        events, null_events, spent = simulation.events, simulation.null_events, 0.0
        while spent < seconds or simulation.events == events:
            checkpoint()
            began = thread_time()
            simulation.advance(max_events=chunk)
            took = thread_time() - began
            spent += took
            if took < _CHUNK_SECONDS:
                chunk *= 2
        return Slice(spent, simulation.events - events, simulation.null_events - null_events)

    run(seconds / 3)
    return run(seconds)


def summarise(phi: float, k_off: float, scheme: Scheme, slices: Sequence[Slice]) -> Timing:
    """The median slice, which one garbage collection cannot spoil."""
    seconds, events, null_events = np.array(slices, dtype=float).T
    cost, rejected = seconds / events, float((null_events / events).mean())
    error = cost.std(ddof=1) * np.sqrt(np.pi / 2 / len(cost))
    return Timing(
        phi, k_off, *scheme, float(np.median(cost)), float(error), rejected / (1 + rejected)
    )
