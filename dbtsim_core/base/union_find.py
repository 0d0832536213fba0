"""Disjoint sets, for finding a graph's clusters in one pass over its bonds."""

from dbtsim_core.base.arrays import Ints
from dbtsim_core.base.jit import kernel


@kernel
def find(leader: Ints, member: int) -> int:
    """The member that leads this one's set, halving the path to it."""
    while leader[member] != member:
        leader[member] = leader[leader[member]]
        member = leader[member]
    return member
