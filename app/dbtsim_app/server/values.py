"""Comparing parameters by name."""

from collections.abc import Mapping
from typing import TypeVar

T = TypeVar("T")


def differing(values: Mapping[str, T], others: Mapping[str, object]) -> dict[str, T]:
    """Those of `values` that `others` lacks, or has another value for."""
    return {name: value for name, value in values.items() if not _same(value, others.get(name))}


def _same(one: object, other: object) -> bool:
    # A file's unused parameter may be NaN, which does not even equal itself.
    return one == other or (one != one and other != other)
