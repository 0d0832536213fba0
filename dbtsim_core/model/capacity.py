"""How much room a model can ever need. Free monomers are counts, so only bonds cost memory."""

import sys
from typing import NamedTuple

import numpy as np

from dbtsim_core.base.arrays import Ints
from dbtsim_core.base.checks import InputError, OutOfMemoryError
from dbtsim_core.base.machine import allocatable_memory, usable_memory
from dbtsim_core.model.bond_model import Model

#: Below this, products of two site counts are exact in float64, so the sum tree cannot drift.
MAX_CLUSTERED_SITES = 90_000_000
#: Little enough for 32-bit indices.
_MAX_BYTES = 32e9
#: The address space of a thread's stack and of its own heap, which `ulimit -v` counts in full.
_THREAD_BYTES = 80e6
#: Rules that make molecules have no bound. A run of theirs stops when complexes hold so many.
most_held = 10_000_000


def hold_at_most(molecules: int) -> None:
    """Lower that limit for this whole process, as a server does."""
    global most_held
    most_held = min(most_held, molecules)


class TooLargeError(InputError):
    """A model that is past a limit on size."""


class TooLargeForMemoryError(TooLargeError, OutOfMemoryError):
    """A model that could run with more memory."""


class Capacity(NamedTuple):
    """Upper bounds that hold whatever the rates are."""

    bonds_by_rule: Ints
    bound_molecules: Ints  # by molecule type
    bonds: int
    clusters: int


def capacity(model: Model) -> Capacity:
    # Floats, because counts times valences can pass 2**63; bounds that large are refused anyway.
    sites = model.counts[model.site_owner].astype(float) * model.valence
    first, second = model.rule_sites.T
    by_rule = np.where(first == second, sites[first] // 2, np.minimum(sites[first], sites[second]))
    ends = np.bincount(model.rule_sites.ravel(), np.repeat(by_rule, 2), len(sites))
    bound_sites = np.minimum(sites, ends)
    bound = np.minimum(model.counts, np.bincount(model.site_owner, bound_sites, len(model.counts)))
    bonds = min(by_rule.sum(), bound_sites.sum() // 2)
    # Each cluster has a bond of its own, on two molecules of its own.
    pairs = bound[model.site_owner[model.rule_sites]].min(axis=1).sum()
    clusters = min(bonds, bound.sum() // 2, pairs)
    return Capacity(by_rule.astype(np.int64), bound.astype(np.int64), int(bonds), int(clusters))


def memory_needed(model: Model, *, tours: bool = True) -> float:
    """A bound on the bytes that any engine allocates for `model`, or any that has no `tours`."""
    room = capacity(model)
    width = len(model.site_names) + len(model.molecules)
    sites = room.bound_molecules[model.site_owner] @ model.valence.astype(float)
    shared = (
        room.clusters * (16 + 14 * width + 20 * len(model.rules))
        + 4.0 * room.bonds_by_rule.sum(dtype=float)
        + 32.0 * room.bound_molecules.sum(dtype=float)
    )
    most = room.bonds * (44 + 4 * width) + 20 * sites
    if tours:
        rows = sites / 7 + room.clusters + 4 * len(model.site_names) + 4
        most = max(most, room.bonds * 24 + 35 * sites + rows * (4 * max(width, 4) + 8))
    return float(shared + most)


def check_capacity(model: Model, *, tours: bool = False) -> None:
    """Refuse a model that could outgrow exact arithmetic or this machine's memory."""
    bound = capacity(model).bound_molecules
    sites = bound[model.site_owner] * model.valence.astype(float)
    if sites.max(initial=0) > MAX_CLUSTERED_SITES:
        worst = int(sites.argmax())
        raise TooLargeError(
            f"the count of {model.molecule_names[model.site_owner[worst]]} is too large: clusters "
            f"could hold {sites[worst]:.3g} {model.site_names[worst]} sites, "
            f"and the limit is {MAX_CLUSTERED_SITES:,}. Use fewer molecules"
        )
    needed, allowed = memory_needed(model, tours=tours), memory_limit()
    if needed > allowed:
        raise TooLargeForMemoryError(
            f"the count of {model.molecule_names[int(bound.argmax())]} is too large for memory: "
            f"the run could need {needed / 1e9:.3g} GB, and the limit is {allowed / 1e9:.3g} GB"
            + (" under this process's ulimit" if allowed == allocatable_memory() else "")
            + (". Engine dbt or graph-standard needs less" if tours else "")
        )


def memory_limit() -> float:
    """The bytes that one run may need.

    Half of the memory is left for samples and for others, since running out of it is fatal. All
    that a ulimit leaves may be used, since running out of that is only an error.
    """
    return min(_MAX_BYTES, usable_memory() / 2, allocatable_memory())


def runs_that_fit(bytes_each: float) -> int:
    """How many runs can go on at once, each in a thread of its own. At least 1."""
    in_memory = usable_memory() / 2 / max(bytes_each, 1)
    in_ulimit = allocatable_memory() / 2 / (bytes_each + _THREAD_BYTES)
    return int(max(min(in_memory, in_ulimit, sys.maxsize), 1))
