"""A tree of sums over several columns of weights, for drawing a leaf in O(log leaves).

Row 0 is the root, and the children of row k are the FAN_OUT rows from FAN_OUT * k + 1.
"""

from typing import Final, NamedTuple

import numpy as np

from dbtsim_core.base.arrays import Floats, Ints, Record, new_record, record_type, unsigned
from dbtsim_core.base.generator import State, uniform
from dbtsim_core.base.jit import entry, kernel

FAN_OUT: Final = 8
ROOT: Final = 0


#: How a new weight reaches the sums above it. Sums of whole numbers are exact, and can take a
#: difference, at once or when the tree settles. Either way they depend on the leaves alone.
AFRESH, BY_DIFFERENCE, LAZILY = range(3)

_SIZE = record_type(unsettled=np.int64)


class SumTree(NamedTuple):
    sums: Floats  # (rows, columns)
    first_leaf: int
    unsettled: Ints  # the rows that are behind their leaves
    is_unsettled: Ints  # (rows above the leaves,)
    size: Record


def new_sum_tree(leaves: int, columns: int) -> SumTree:
    branches = max(1, -(-(leaves - 1) // (FAN_OUT - 1)))
    lists = np.zeros(branches + 1, np.uint32), np.zeros(branches, np.uint8)
    return SumTree(np.zeros((FAN_OUT * branches + 1, columns)), branches, *lists, new_record(_SIZE))


@kernel
def weight_of(tree: SumTree, leaf: int, column: int) -> float:
    return tree.sums[tree.first_leaf + leaf, column]


@kernel
def set_weight(tree: SumTree, leaf: int, column: int, weight: float, how: int) -> None:
    """Set LAZILY, it reaches only the root: `unsettle` the leaf."""
    sums, row = tree.sums, tree.first_leaf + leaf
    change = weight - sums[row, column]
    sums[row, column] = weight
    if how == LAZILY:
        sums[ROOT, column] += change
        return
    while row > ROOT:
        row = (row - 1) // FAN_OUT
        if how == BY_DIFFERENCE:
            sums[row, column] += change
        else:
            sums[row, column] = _sum_of_children(tree, row, column)


@kernel
def unsettle(tree: SumTree, leaf: int) -> None:
    row = unsigned(tree.first_leaf + leaf - 1) // FAN_OUT
    tree.unsettled[tree.size.unsettled] = row  # written anyway, which spares a branch
    tree.size.unsettled += not tree.is_unsettled[row]
    tree.is_unsettled[row] = True


@kernel
def settle(tree: SumTree) -> None:
    """Bring every sum up to date with the weights that were set lazily."""
    for place in range(tree.size.unsettled):
        lowest = tree.unsettled[place]
        tree.is_unsettled[lowest] = False
        for column in range(tree.sums.shape[1]):
            row, change = lowest, _sum_of_children(tree, lowest, column) - tree.sums[lowest, column]
            while row > ROOT:
                tree.sums[row, column] += change
                row = (row - 1) // FAN_OUT
    tree.size.unsettled = 0


@entry
def settle_now(tree: SumTree) -> None:
    settle(tree)


@kernel
def _sum_of_children(tree: SumTree, row: int, column: int) -> float:
    total = 0.0
    for child in range(FAN_OUT):
        total += tree.sums[FAN_OUT * row + 1 + child, column]
    return total


@kernel
def draw(tree: SumTree, column: int, rng: State) -> int:
    """A leaf, in proportion to its weight in `column`, whose total must be positive."""
    return _descend(tree, column, 1.0, None, rng)


@kernel
def draw_pair(
    tree: SumTree, first: int, second: int, product: int, how: int, rng: State
) -> tuple[int, int]:
    """Different leaves i and j, in proportion to l_i r_j, from columns of l, r and l·r.

    The first has weight l_i (R − r_i), and the second r_j with the first left out.
    """
    i = _descend(tree, first, tree.sums[ROOT, second], product, rng)
    own = weight_of(tree, i, second)
    set_weight(tree, i, second, 0.0, how)
    j = draw(tree, second, rng)
    set_weight(tree, i, second, own, how)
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
