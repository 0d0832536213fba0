"""One side of a rule, and how its molecules and sites are paired with the other's."""

from collections import Counter
from collections.abc import Sequence

from dbtsim_core.model.patterns import Molecule, Pattern, Site, Slot, bonds, parts
from dbtsim_core.model.source import Place


class Side:
    """The molecules of one side of a rule, numbered across its patterns."""

    def __init__(self, place: Place, patterns: Sequence[Pattern]) -> None:
        self.molecules: list[Molecule] = []
        self.patterns, self.complexes = patterns, len(patterns)
        #: The molecules of each pattern, and the pattern of each molecule.
        self.members: list[range] = []
        self.complex_of = [index for index, own in enumerate(patterns) for _ in own.molecules]
        self.partner: dict[Slot, Slot] = {}
        for pattern in patterns:
            first = len(self.molecules)
            for (i, a), (j, b) in bonds(place, pattern).items():
                self.partner[first + i, a] = (first + j, b)
            self.molecules += pattern.molecules
            self.members.append(range(first, len(self.molecules)))
        self.n_parts = len(parts(len(self.molecules), self.partner))

    def labels(self) -> dict[object, Slot]:
        """Each molecule (as site -1) and site, under the label that pairs it with its product.

        Without a tag that is its name, the sites that it lists, and its rank among its like.
        """
        seen: Counter[object] = Counter()
        labels: dict[object, Slot] = {}
        for i, molecule in enumerate(self.molecules):
            names = [f"%{site.tag}" if site.tag else site.name for site in molecule.sites]
            kind = (molecule.name, molecule.tag, *sorted(names))
            seen[kind] += 1
            for j, name in enumerate(["", *names], -1):
                site = (kind, seen[kind], name)
                seen[site] += 1
                labels[site, seen[site]] = (i, j)
        return labels

    def has_ring(self) -> bool:
        return len(self.partner) // 2 > len(self.molecules) - self.n_parts

    def site(self, slot: Slot) -> Site:
        return self.molecules[slot[0]].sites[slot[1]]

    def is_dotted(self, index: int) -> bool:
        """Whether a pattern has parts that no bonds of its own hold together."""
        members = self.members[index]
        return sum(part[0] in members for part in parts(len(self.molecules), self.partner)) > 1
