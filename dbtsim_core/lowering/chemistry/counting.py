"""The number of a pattern's matches in a complex, as a term.

Parts that only a dot joins match independently, but for having to be different molecules. So the
count is the product of the parts' counts, less the matches in which two molecules are one; and
those are matches of a pattern with fewer parts.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations

from dbtsim_core.model.chemistry import WHOLE
from dbtsim_core.model.patterns import Molecule, Pattern, bonds, parts
from dbtsim_core.model.source import NOWHERE, Place, unsupported
from dbtsim_core.model.terms import MATCHES, Query, Terms

Pairs = tuple[tuple[int, int], ...]
_MOST_TERMS = 300


def parts_of(molecules: Sequence[Molecule], same: Pairs = ()) -> list[list[int]]:
    """The sets of molecules that hang together, each in ascending order."""
    partner = bonds(NOWHERE, Pattern(tuple(molecules)))
    for number, (a, b) in enumerate(same):
        partner |= {(a, -1 - number): (b, WHOLE), (b, -1 - number): (a, WHOLE)}
    return [sorted(part) for part in parts(len(molecules), partner)]


def molecules_of(terms: Terms, name: str) -> int:
    return terms.leaf(MATCHES, Query((Molecule(name),)))


def is_present(terms: Terms, place: Place, molecules: Sequence[Molecule]) -> int:
    """1 if the pattern has a match, else 0."""
    if len(parts_of(molecules)) == 1:  # any one match at each molecule settles it
        return terms.compare(terms.leaf(MATCHES, Query(tuple(molecules), ((0, WHOLE),))), ">", 0)
    return terms.compare(matches(terms, place, molecules), ">", 0)


def matches(terms: Terms, place: Place, molecules: Sequence[Molecule]) -> int:
    # A molecule that asks for nothing takes any that the others have left.
    asking = [molecule for molecule in molecules if molecule.sites]
    taken = Counter(molecule.name for molecule in asking)
    factors = [_Count(terms, place, asking).term()] if asking else []
    for name in (molecule.name for molecule in molecules if not molecule.sites):
        left = molecules_of(terms, name)
        if taken[name]:
            left = terms.apply("max", terms.compare(left, "-", taken[name]), terms.number(0))
        factors.append(left)
        taken[name] += 1
    return terms.fold("*", factors, 1)


class _Count:
    def __init__(self, terms: Terms, place: Place, molecules: Sequence[Molecule]) -> None:
        self._terms, self._place, self._molecules = terms, place, molecules
        self._rivals = [
            (a, b)
            for a, b in combinations(range(len(molecules)), 2)
            if molecules[a].name == molecules[b].name
        ]

    def term(self) -> int:
        result: int | None = None
        pending: list[tuple[str, Pairs, Pairs]] = [("+", (), ())]
        for done, (sign, same, loose) in enumerate(pending):
            if done > _MOST_TERMS:
                raise unsupported(
                    self._place,
                    "it has too many molecules of one type that only dots join. "
                    "Write out the bonds between them",
                )
            groups = parts_of(self._molecules, same)
            group_of = {molecule: index for index, group in enumerate(groups) for molecule in group}
            for a, b in self._rivals:
                if group_of[a] != group_of[b] and (a, b) not in loose:
                    loose = (*loose, (a, b))
                    pending.append(("-" if sign == "+" else "+", (*same, (a, b)), loose))
            product = self._terms.fold("*", (self._part(g, same, loose) for g in groups), 1)
            result = product if result is None else self._terms.apply(sign, result, product)
        assert result is not None
        return result

    def _part(self, group: list[int], same: Pairs, loose: Pairs) -> int:
        def within(pairs: Pairs) -> Pairs:
            inside = [(a, b) for a, b in pairs if a in group and b in group]
            return tuple((group.index(a), group.index(b)) for a, b in inside)

        molecules = tuple(self._molecules[index] for index in group)
        return self._terms.leaf(
            MATCHES, Query(molecules, (), within(same), frozenset(within(loose)))
        )
