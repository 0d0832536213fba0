"""Names for the array types in use."""

from collections.abc import Callable
from typing import Any, Final, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.integer[Any]]
Floats: TypeAlias = NDArray[np.float64]
#: A NumPy record, or an array of them. Each is described by a dtype beside its first use.
Record: TypeAlias = Any

#: No node, no cluster, no site: the one "missing" value of every index array.
NULL: Final = -1

#: In a kernel, marks an index that is not NULL, which spares numba's test for negative ones.
unsigned: Final = cast(Callable[[int], int], np.uint32)


def new_record(dtype: np.dtype[Any]) -> Record:
    """A zeroed record whose fields are attributes, in kernels and in Python alike."""
    return np.zeros(1, dtype)[0]


def record_type(**fields: Any) -> np.dtype[Any]:
    """The aligned dtype of a record with these fields."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


def ranks(keys: Ints) -> Ints:
    """For each key, how many of its equals come before it."""
    order = np.argsort(keys, kind="stable")
    rank = np.empty(len(keys), np.int64)
    rank[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return rank


def arrays_in(parts: object) -> list[NDArray[Any]]:
    """All the memory of the arrays and records in these nested tuples, each piece once."""
    if isinstance(parts, tuple):
        return list({id(array): array for part in parts for array in arrays_in(part)}.values())
    if isinstance(parts, np.ndarray | np.void):
        return [parts if parts.base is None else parts.base]  # type: ignore[list-item]
    return []
