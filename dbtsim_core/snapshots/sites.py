"""Which site holds which bond, and in what state each is."""

from dataclasses import dataclass, replace
from typing import Self

from dbtsim_core.base.arrays import Ints
from dbtsim_core.model.chemistry import HOME, Kinds
from dbtsim_core.model.patterns import Molecule, Site


@dataclass(frozen=True, eq=False)
class Sites:
    """A molecule's sites follow one another in `state`, in the order of its kind."""

    kinds: Kinds
    state: Ints  # (sites,): an index into the site type's states
    first: Ints  # (molecules,): the first site of each of the graph's
    of_bond: Ints  # (bonds, 2)
    #: (rows, 3): the type and the first site of a free monomer, and the number of those like it.
    free: Ints

    def of_part(self, molecules: Ints, bonds: Ints) -> Self:
        return replace(
            self, first=self.first[molecules], of_bond=self.of_bond[bonds], free=self.free[:0]
        )

    def molecule(self, name: str, first: int) -> Molecule:
        """With its states and its compartment, and without its bonds."""
        types = [kind for kind in self.kinds[name] for _ in range(kind.valence)]
        numbers = self.state[first : first + len(types)].tolist()
        states = [(kind.name, kind.states[n]) for kind, n in zip(types, numbers, strict=True)]
        sites = (Site(site, states=(s,) if s else ()) for site, s in states if site != HOME)
        return Molecule(name, tuple(sites), compartment=dict(states).get(HOME, ""))
