"""Small tests on arrays, for recomputing an engine's state from scratch."""

import numpy as np

from dbtsim_core.base.arrays import Ints


def require(holds: object, what: str) -> None:
    if not np.all(np.asarray(holds)):
        raise AssertionError(f"the simulation's state is wrong: {what}")


def within(values: Ints, low: int, end: int) -> bool:
    return values.size == 0 or bool(low <= int(values.min()) and int(values.max()) < end)


def same_set(values: Ints, expected: Ints) -> bool:
    return np.array_equal(np.sort(values), np.sort(expected))


def is_range(parts: list[Ints], low: int, end: int) -> bool:
    """Whether the parts hold each number from `low` to `end` − 1 once between them."""
    return same_set(np.concatenate(parts), np.arange(low, end))
