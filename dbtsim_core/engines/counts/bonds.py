"""The list of bonds: by rule, to draw one to break, and by age, which defines the DBTs."""

from typing import Final, NamedTuple

import numpy as np

from dbtsim_core.base.arrays import Ints, Record, new_record, ranks, record_type
from dbtsim_core.base.generator import State, below
from dbtsim_core.base.jit import entry, kernel
from dbtsim_core.model.capacity import Capacity

#: The list by age is a ring through this id, which is no bond's.
ENDS: Final = 0

_SIZE = record_type(bonds=np.int64)


class Bonds(NamedTuple):
    rule: Ints  # (ids,)
    older: Ints  # (ids,)
    newer: Ints  # (ids,)
    by_rule: Ints  # each rule's bonds, from its `start`
    start: Ints  # (rules,)
    n_by_rule: Ints  # (rules,)
    spare: Ints  # unused ids, from index `size.bonds` on
    size: Record


def new_bonds(room: Capacity, first_id: int) -> Bonds:
    """An empty list. Ids start at `first_id`, at least 1."""
    n_ids = first_id + room.bonds
    return Bonds(
        rule=np.zeros(n_ids, np.uint32),
        older=np.zeros(n_ids, np.uint32),
        newer=np.zeros(n_ids, np.uint32),
        by_rule=np.zeros(room.bonds_by_rule.sum(), np.uint32),
        start=(np.cumsum(room.bonds_by_rule) - room.bonds_by_rule).astype(np.int32),
        n_by_rule=np.zeros(len(room.bonds_by_rule), np.int32),
        spare=np.arange(first_id, n_ids, dtype=np.uint32),
        size=new_record(_SIZE),
    )


@kernel
def add_bond(bonds: Bonds, rule: int) -> int:
    bond = bonds.spare[bonds.size.bonds]
    bonds.size.bonds += 1
    bonds.rule[bond] = rule
    bonds.by_rule[bonds.start[rule] + bonds.n_by_rule[rule]] = bond
    bonds.n_by_rule[rule] += 1
    newest = bonds.older[ENDS]
    bonds.older[bond], bonds.newer[bond] = newest, ENDS
    bonds.newer[newest] = bonds.older[ENDS] = bond
    return bond


@kernel
def take_random_bond(bonds: Bonds, rule: int, rng: State) -> int:
    """Remove one of the rule's bonds. What is stored under its id lasts until `add_bond`."""
    place = bonds.start[rule] + below(rng, bonds.n_by_rule[rule])
    return take_bond(bonds, rule, place)


@kernel
def take_bond(bonds: Bonds, rule: int, place: int) -> int:
    bond = bonds.by_rule[place]
    bonds.n_by_rule[rule] -= 1
    bonds.by_rule[place] = bonds.by_rule[bonds.start[rule] + bonds.n_by_rule[rule]]
    older, newer = bonds.older[bond], bonds.newer[bond]
    bonds.newer[older], bonds.older[newer] = newer, older
    bonds.size.bonds -= 1
    bonds.spare[bonds.size.bonds] = bond
    return bond


def add_all(bonds: Bonds, rule: Ints) -> Ints:
    """Fill an empty list with bonds of these rules, oldest first. Return their ids."""
    ids = bonds.spare[: len(rule)].astype(np.int64)
    ring = np.append(ids, ENDS)
    bonds.newer[ring], bonds.older[ring] = np.roll(ring, -1), np.roll(ring, 1)
    bonds.rule[ids] = rule
    bonds.by_rule[bonds.start[rule] + ranks(rule)] = ids
    bonds.n_by_rule[:] = np.bincount(rule, minlength=len(bonds.start))
    bonds.size.bonds = len(ids)
    return ids


def oldest_first(bonds: Bonds) -> Ints:
    order = np.empty(bonds.size.bonds, np.int32)
    _follow(bonds.newer, order)
    return order


@entry
def _follow(newer: Ints, order: Ints) -> None:
    bond = ENDS
    for age in range(len(order)):
        bond = order[age] = newer[bond]
