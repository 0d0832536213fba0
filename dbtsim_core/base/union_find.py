"""Disjoint sets, for finding a graph's clusters in one pass over its bonds."""

from typing import Final

from dbtsim_core.base.arrays import Ints
from dbtsim_core.base.jit import kernel

#: What every member starts with. A leader's entry stays negative, and may hold what the user likes.
ALONE: Final = -1


@kernel
def find(leader: Ints, member: int) -> int:
    """The member that leads this one's set, halving the path to it."""
    while leader[member] > ALONE:
        beyond = leader[leader[member]]
        leader[member] = beyond if beyond > ALONE else leader[member]
        member = leader[member]
    return member
