"""Rate laws and observables as one table of terms, in which equal parts are shared.

A term is known by its place in the table, and uses only earlier ones.
"""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from dbtsim_core.model.expressions import Call, apply
from dbtsim_core.model.patterns import Molecule, Slot

# The terms that apply no operator, and what each holds.
NUMBER = "number"  # a float
PARAMETER = "parameter"  # a name
CLOCK = "clock"
MATCHES = "matches"  # a query: its weight in the complex at hand
MATCHES_AT = "matches at"  # a query, and the reactant's molecule that it is rooted at
TOTAL = "total"  # a term: its sum over all complexes
REACTANT = "reactant"  # an index: the total weight of that reactant of the reaction at hand


class Query(NamedTuple):
    """Molecules that hang together, by bonds or by being one and the `same`."""

    molecules: tuple[Molecule, ...]
    #: Matches that agree on these count as one, and the first is the root. Without them every
    #: match counts, and the root is molecule 0.
    centre: tuple[Slot, ...] = ()
    same: tuple[tuple[int, int], ...] = ()
    #: Pairs that need not be different molecules.
    may_coincide: frozenset[tuple[int, int]] = frozenset()
    #: Molecules that a match must point out, though they are no part of the centre.
    named: frozenset[int] = frozenset()


class Term(NamedTuple):
    kind: str  # one of the above, or an operator or function of one or two arguments
    arguments: tuple[int, ...] = ()
    content: Any = None


@dataclass
class Terms:
    table: list[Term] = field(default_factory=list)
    #: For each term, the kinds of leaf below it that change during a run.
    varying: list[frozenset[str]] = field(default_factory=list, compare=False)
    _places: dict[Term, int] = field(default_factory=dict, compare=False)

    def __getitem__(self, index: int) -> Term:
        return self.table[index]

    def copy(self) -> "Terms":
        return Terms(list(self.table), list(self.varying), dict(self._places))

    def leaf(self, kind: str, content: Hashable = None) -> int:
        own = frozenset(() if kind in (NUMBER, PARAMETER) else [kind])
        return self._add(Term(kind, (), content), own)

    def number(self, value: float) -> int:
        return self.leaf(NUMBER, float(value))

    def apply(self, name: str, *arguments: int) -> int:
        if name == "*" and (one := self.number(1)) in arguments:
            return arguments[arguments[0] == one]
        below = frozenset[str]().union(*(self.varying[argument] for argument in arguments))
        return self._add(Term(name, arguments), below)

    def fold(self, name: str, arguments: Iterable[int], empty: float) -> int:
        """An operator between all the arguments, or the number `empty` if there are none."""
        result = None
        for argument in arguments:
            result = argument if result is None else self.apply(name, result, argument)
        return self.number(empty) if result is None else result

    def compare(self, term: int, relation: str, number: float) -> int:
        return self.apply(relation, term, self.number(number))

    def _add(self, term: Term, varying: frozenset[str]) -> int:
        if term not in self._places:
            self._places[term] = len(self.table)
            self.table.append(term)
            self.varying.append(varying)
        return self._places[term]

    def below(self, tops: Iterable[int]) -> list[int]:
        """These terms and all that they need in a run, in order. A constant needs nothing."""
        found, pending = set(), list(tops)
        while pending:
            if (index := pending.pop()) not in found:
                found.add(index)
                pending += self.table[index].arguments if self.varying[index] else ()
        return sorted(found)

    def evaluate(self, parameters: Mapping[str, float]) -> list[float]:
        """The value of every term; NaN for those that change during a run."""
        values: list[float] = []
        for (kind, arguments, content), varying in zip(self.table, self.varying, strict=True):
            if varying:
                values.append(math.nan)
            elif arguments:
                values.append(apply(Call(kind, len(arguments)), [values[a] for a in arguments]))
            else:
                values.append(content if kind == NUMBER else parameters[content])
        return values
