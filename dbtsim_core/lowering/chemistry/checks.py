"""What must hold of a reaction's products, leaving out what is sure to.

A dot between products means one complex, and a plus means two. An event that would break that does
not happen.
"""

from collections.abc import Iterable
from typing import NamedTuple

from dbtsim_core.lowering.chemistry.changes import Changes
from dbtsim_core.lowering.chemistry.kinds import Contacts
from dbtsim_core.model.patterns import Slot, parts


class Checks(NamedTuple):
    """As in `Reaction`."""

    together: tuple[tuple[int, int], ...]
    products: tuple[int, ...]
    no_strays: bool


def can_close_ring(changes: Changes) -> bool:
    """Whether its new bonds make a cycle, with each reactant taken as one point."""
    before = changes.before
    point = [
        *before.complex_of,
        *range(len(before.members), len(before.members) + len(changes.created)),
    ]
    links = [(point[a], point[b]) for (a, _), (b, _) in changes.binds]
    n_points = len(before.members) + len(changes.created)
    return len(links) > n_points - len(_groups(n_points, links))


def needed_checks(
    changes: Changes, contacts: Contacts, *, has_rings: bool, plus_parts: bool, strays: bool
) -> Checks:
    """Unless `plus_parts`, a plus asks for nothing. With `strays`, deleting may set others free."""
    before, n_molecules = changes.before, len(changes.before.molecules) + len(changes.created)
    links = [(a, b) for (a, _), (b, _) in changes.bonds_after.items()]
    cut = {before.complex_of[molecule] for (molecule, _), _ in changes.breaks}
    cut |= {before.complex_of[molecule] for molecule in changes.deleted}
    for index, members in enumerate(before.members):
        if index not in cut and not changes.destroyed[index]:
            links += [(members[0], member) for member in members]
    groups = _groups(n_molecules, links)
    group_of = {molecule: group[0] for group in groups for molecule in group}
    together = [
        (members[0], member)
        for members in changes.products
        for member in {group_of[m]: m for m in members}.values()
        if group_of[member] != group_of[members[0]]
    ]
    is_open = [not contacts.is_closed(molecule) for molecule in before.molecules]
    no_strays = not strays and any(is_open[molecule] for molecule in changes.deleted)
    # Two products could still be joined by bonds that the rule does not spell out.
    unseen = any(
        (has_rings or before.is_dotted(index))
        and len({group_of[m] for m in members if is_open[m]}) > 1
        for index, members in enumerate(before.members)
    )
    joined = len({group_of[members[0]] for members in changes.products}) < len(changes.products)
    asked = no_strays or (plus_parts and len(changes.products) > 1 and (unseen or joined))
    products = tuple(members[0] for members in changes.products) if asked else ()
    return Checks(tuple(together), products, no_strays)


def _groups(n: int, links: Iterable[tuple[int, int]]) -> list[list[int]]:
    partner: dict[Slot, Slot] = {}
    for number, (a, b) in enumerate(links):
        partner |= {(a, 2 * number): (b, 0), (b, 2 * number + 1): (a, 0)}
    return parts(n, partner)
