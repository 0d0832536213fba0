"""A tree of sums over several columns of weights, for drawing a leaf in O(log leaves).

Row 0 is the root, and the children of row k are the FAN_OUT rows from FAN_OUT * k + 1.
"""

from typing import Final, NamedTuple

import numpy as np

from dbtsim_core.base.arrays import Floats
from dbtsim_core.base.generator import State, uniform
from dbtsim_core.base.jit import kernel

FAN_OUT: Final = 8
ROOT: Final = 0


class SumTree(NamedTuple):
    sums: Floats  # (rows, columns)
    first_leaf: int


def new_sum_tree(leaves: int, columns: int) -> SumTree:
    branches = max(1, -(-(leaves - 1) // (FAN_OUT - 1)))
    return SumTree(np.zeros((FAN_OUT * branches + 1, columns)), branches)


@kernel
def weight_of(tree: SumTree, leaf: int, column: int) -> float:
    return tree.sums[tree.first_leaf + leaf, column]


@kernel
def set_weight(tree: SumTree, leaf: int, column: int, weight: float, whole: bool) -> None:
    """Sums of `whole` numbers are exact, and take a difference. Others are added up afresh.

    Either way each sum depends on the leaves alone, and cannot drift.
    """
    sums, row = tree.sums, tree.first_leaf + leaf
    change = weight - sums[row, column]
    sums[row, column] = weight
    while row > ROOT:
        row = (row - 1) // FAN_OUT
        if whole:
            sums[row, column] += change
        else:
            total = 0.0
            for child in range(FAN_OUT):
                total += sums[FAN_OUT * row + 1 + child, column]
            sums[row, column] = total


@kernel
def draw(tree: SumTree, column: int, rng: State) -> int:
    """A leaf, in proportion to its weight in `column`, whose total must be positive."""
    return _descend(tree, column, 1.0, None, rng)


@kernel
def draw_pair(
    tree: SumTree, first: int, second: int, product: int, whole: bool, rng: State
) -> tuple[int, int]:
    """Different leaves i and j, in proportion to l_i r_j, from columns of l, r and l·r.

    The first has weight l_i (R − r_i), and the second r_j with the first left out.
    """
    i = _descend(tree, first, tree.sums[ROOT, second], product, rng)
    own = weight_of(tree, i, second)
    set_weight(tree, i, second, 0.0, whole)
    j = draw(tree, second, rng)
    set_weight(tree, i, second, own, whole)
    return i, j


@kernel
def _descend(tree: SumTree, column: int, scale: float, less: int | None, rng: State) -> int:
    while True:
        row = ROOT
        target = uniform(rng) * _weight(tree, ROOT, column, scale, less)
        while row < tree.first_leaf:
            first_child = FAN_OUT * row + 1
            # Counting, with no early exit, spares the processor a guess it would get wrong.
            row, total, skipped = first_child, 0.0, 0.0
            for child in range(FAN_OUT - 1):
                total += _weight(tree, first_child + child, column, scale, less)
                row += total <= target
                skipped = total if total <= target else skipped
            target -= skipped
        if _weight(tree, row, column, scale, less) > 0:  # only rounding can make it 0
            return row - tree.first_leaf


@kernel
def _weight(tree: SumTree, row: int, column: int, scale: float, less: int | None) -> float:
    if less is None:
        return tree.sums[row, column]
    return tree.sums[row, column] * scale - tree.sums[row, less]
