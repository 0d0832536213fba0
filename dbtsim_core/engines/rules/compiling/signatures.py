"""A molecule's signature: one word that counts its sites in each class that patterns ask for.

An unlike site needs one bit for each thing that is asked of it. Like sites need a counter, with a
bit to spare above it: adding a number carries into that bit just when there are enough of them. So
one addition and one comparison test all that a pattern asks of a molecule.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from dbtsim_core.base.arrays import NULL
from dbtsim_core.engines.rules.compiling.alphabet import Like
from dbtsim_core.engines.rules.tables import BOUND, EITHER, FREE

_BITS = 64


class Class(NamedTuple):
    """Sites of one type. NULL and EITHER ask for nothing."""

    state: int = NULL
    bond: int = EITHER
    partner: int = NULL  # the site type at the other end

    def includes(self, other: "Class") -> bool:
        return all(a in (b, anything) for a, b, anything in zip(self, other, Class(), strict=True))

    def excludes(self, other: "Class") -> bool:
        pairs = zip(self, other, Class(), strict=True)
        return any(a != b and anything not in (a, b) for a, b, anything in pairs)


class Need(NamedTuple):
    """Met if the signature plus `addend` has all the bits of `need`."""

    need: int = 0
    addend: int = 0

    def both(self, other: "Need") -> "Need":
        return Need(self.need | other.need, self.addend | other.addend)

    def is_met(self, signature: int) -> bool:
        return (signature + self.addend) & self.need == self.need


class Signatures:
    """Room is given out as it is asked for. What finds none is left to the steps of a match."""

    def __init__(self) -> None:
        #: For each site type, the lowest bit of each class's counter.
        self._shifts: defaultdict[int, dict[Class, int]] = defaultdict(dict)
        self._used = Counter[int]()

    def shift(self, like: Like, asked: Class) -> int:
        """NULL if there is no room."""
        own, width = self._shifts[like.type], like.valence.bit_length() + (like.valence > 1)
        if asked not in own and self._used[like.owner] + width <= _BITS:
            own[asked] = self._used[like.owner]
            self._used[like.owner] += width
        return own.get(asked, NULL)

    def need(self, like: Like, classes: Sequence[Class]) -> tuple[Need, bool]:
        """What a different site in each of these classes implies, and whether all found room."""
        if like.valence == 1:
            (asked,) = classes
            classes = [c for c in (Class(asked.state), asked._replace(state=NULL)) if c != Class()]
        need, is_whole = Need(), True
        for asked in sorted(set(classes)):
            if (shift := self.shift(like, asked)) == NULL:
                is_whole = False
            elif like.valence == 1:
                need = need.both(Need(1 << shift))
            else:
                top = 1 << like.valence.bit_length()
                enough = sum(map(asked.includes, classes))
                need = need.both(Need(top << shift, (top - enough) << shift))
        return need, is_whole

    def shares(self, like: Like, state: int, partners: Iterable[int]) -> list[int]:
        """What a site adds to its molecule's signature: when free, and with each partner."""
        cases = [Class(state, FREE), *(Class(state, BOUND, partner) for partner in partners)]
        counters = self._shifts[like.type].items()
        return [sum(1 << shift for c, shift in counters if c.includes(case)) for case in cases]


def counts_suffice(context: Sequence[Class], chosen: Sequence[Class]) -> bool:
    """Whether enough sites in each class means that the context fits, whichever are `chosen`."""
    return all(
        all(one.excludes(other) or one.includes(other) or other.includes(one) for other in context)
        and all(one.excludes(other) or one.includes(other) for other in chosen)
        for one in context
    )
