"""A rule model's observables as the patterns to count in a bond model."""

import math
from collections.abc import Sequence

import numpy as np

from dbtsim_core.lowering.inventory import Inventory
from dbtsim_core.matching.observer import Tally
from dbtsim_core.matching.queries import Query, query
from dbtsim_core.model import Model
from dbtsim_core.model.rule_model import Observable
from dbtsim_core.model.source import Place, invalid

_AT_LEAST_ONCE = (">=", 1)


def tallies(observables: Sequence[Observable], inventory: Inventory, shape: Model) -> list[Tally]:
    """`shape` is any model with the file's molecule types."""
    asked: dict[Query | None, tuple[Place, list[int], list[tuple[int, float, float]]]] = {}
    for column, (place, _, species, patterns) in enumerate(observables):
        for pattern in patterns:
            inventory.check(place, pattern)
            key = query(place, pattern, shape) if inventory.states_fit([pattern]) else None
            _, totals, ranges = asked.setdefault(key, (place, [], []))
            if species:
                ranges.append((column, *_range(*pattern.comparison or _AT_LEAST_ONCE)))
                if pattern.comparison and pattern.match_once:
                    raise invalid(
                        place, "a pattern cannot have both MatchOnce and a comparison: remove one"
                    )
            elif pattern.match_once:
                ranges.append((column, *_range(*_AT_LEAST_ONCE)))
            else:
                totals.append(column)
    result = []
    for key, (place, totals, ranges) in asked.items():
        columns, low, high = np.array(ranges, float).reshape(-1, 3).T
        whether = bool(((low == 1) & (high == math.inf)).all())
        result.append(
            Tally(place, key, np.array(totals, int), columns.astype(int), low, high, whether)
        )
    return result


def _range(relation: str, n: int) -> tuple[float, float]:
    low = {"==": n, ">=": n, ">": n + 1}.get(relation, 0)
    return low, {"==": n, "<=": n, "<": n - 1}.get(relation, math.inf)
