"""Time, counters and the record of the latest event."""

from typing import Final

import numpy as np

from dbtsim_core.base.arrays import Record, record_type
from dbtsim_core.base.jit import kernel

#: `Progress.of` reads the first four fields by their places.
CLOCK = record_type(
    time=np.float64,
    # Kept across pauses, so that a trajectory does not depend on them. NaN until it is drawn,
    # and infinite when no event can happen.
    next_time=np.float64,
    events=np.int64,
    null_events=np.int64,
    searched=np.int64,  # DBT nodes or molecules visited by all breaks
    kind=np.int32,
    rule=np.int32,
    first=np.int32,  # the partners before a join, the fragments after a split
    second=np.int32,
)

EVENT_KINDS: Final = ("null", "join", "close_ring", "split", "open_ring")
REJECTED, JOINED, CLOSED_RING, SPLIT, OPENED_RING = range(len(EVENT_KINDS))


@kernel
def record_event(clock: Record, kind: int, rule: int, first: int, second: int) -> None:
    clock.time = clock.next_time
    clock.next_time = np.nan
    clock.events += kind != REJECTED
    clock.null_events += kind == REJECTED
    clock.kind, clock.rule, clock.first, clock.second = kind, rule, first, second
