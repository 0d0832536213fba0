"""What one direction of a rule does, found as BioNetGen finds it: by pairing its two sides."""

from collections import Counter
from collections.abc import Sequence

from dbtsim_core.lowering.sides import Side
from dbtsim_core.model.chemistry import HOME, SHIFTS, WHOLE, Kinds
from dbtsim_core.model.patterns import BOUND, EITHER, Molecule, Pattern, Site, Slot
from dbtsim_core.model.source import Place, invalid, unsupported


class Changes:
    """Slots are the reactants'. Molecules that are created are numbered after theirs."""

    def __init__(
        self,
        place: Place,
        reactants: Sequence[Pattern],
        products: Sequence[Pattern],
        kinds: Kinds,
        deletes_molecules: bool,
    ) -> None:
        self.place = place
        self.before, self.after = before, after = Side(place, reactants), Side(place, products)
        old = before.labels()
        #: The slot that each of the products' slots comes from.
        self.origin = {slot: old[label] for label, slot in after.labels().items() if label in old}
        self.created: list[Molecule] = []
        for i, molecule in enumerate(after.molecules):
            if (i, WHOLE) not in self.origin:
                _check_complete(place, molecule, kinds)
                number = len(before.molecules) + len(self.created)
                self.origin |= {(i, j): (number, j) for j in range(WHOLE, len(molecule.sites))}
                self.created.append(molecule)
        kept = {molecule for molecule, _ in self.origin.values()}
        #: For each reactant: whether all of its complex goes, and not only the molecules listed.
        self.destroyed = [
            not (deletes_molecules or kept & {*members}) for members in before.members
        ]
        self.deleted = [
            molecule
            for members, destroyed in zip(before.members, self.destroyed, strict=True)
            for molecule in members
            if not destroyed and molecule not in kept
        ]
        self.states = [
            (slot, state)
            for (i, j), slot in self.origin.items()
            if j != WHOLE and slot[0] < len(before.molecules)
            if (state := self._new_state(before.site(slot), after.site((i, j))))
        ]
        #: Each bond among the products, both ways round.
        self.bonds_after = {self.origin[a]: self.origin[b] for a, b in after.partner.items()}
        self.binds = [(a, b) for a, b in self.bonds_after.items() - before.partner.items() if a < b]
        self.breaks = [
            (a, b)
            for a, b in before.partner.items() - self.bonds_after.items()
            if a < b and {a[0], b[0]} <= kept
        ]
        self.binds.sort()
        self.breaks.sort()
        #: The molecules of each product.
        self.products = [[self.origin[i, WHOLE][0] for i in members] for members in after.members]

    def _new_state(self, was: Site, now: Site) -> str:
        """Empty if the state stays."""
        if was.name != now.name:
            raise invalid(
                self.place,
                f"a tag pairs site {was.name} with site {now.name}: "
                "put it on the same site on both sides",
            )
        if was.bond != now.bond and {was.bond, now.bond} & {BOUND, EITHER}:
            raise invalid(
                self.place,
                f"the wildcard bond (!+ or !?) of site {was.name} is not the same on both sides. "
                "List sites of one name in the same order on both, and give a number, as in !1, "
                "to a bond that forms or breaks",
            )
        if SHIFTS.keys() & was.states:
            raise invalid(
                self.place,
                f"{was.states[0]} can only be a product's state: "
                "write each direction as a rule of its own",
            )
        if was.states and not now.states:
            raise invalid(
                self.place,
                f"site {was.name} has a state before, and none after: give it one on both sides",
            )
        return "" if was.states == now.states else now.states[0]

    @property
    def centre(self) -> list[Slot]:
        """The reactants' sites that change, and their molecules that are deleted."""
        slots = {slot for bond in self.binds + self.breaks for slot in bond}
        slots |= {slot for slot, _ in self.states} | {(i, WHOLE) for i in self.deleted}
        return sorted(slot for slot in slots if slot[0] < len(self.before.molecules))

    @property
    def does_nothing(self) -> bool:
        return not (self.centre or self.created or any(self.destroyed))


def _check_complete(place: Place, molecule: Molecule, kinds: Kinds) -> None:
    types = {site.name: site for site in kinds[molecule.name]}
    wanted = {name: site.valence for name, site in types.items() if name != HOME}
    problem = ""
    if Counter(site.name for site in molecule.sites) != wanted:
        problem = "list all its sites"
    for site in molecule.sites:
        if site.bond in (BOUND, EITHER):
            problem = "have no wildcard (!+ or !?)"
        elif "".join(site.states) not in types[site.name].states:
            if site.tag:
                raise unsupported(
                    place,
                    "a new molecule takes over a state by a tag. Write one rule for each state",
                )
            problem = f"give the state of site {site.name}"
    if problem:
        raise invalid(
            place,
            f"this rule creates a molecule {molecule.name}, which must {problem} (a product is "
            "a new molecule unless a reactant has the same name and lists the same sites)",
        )
