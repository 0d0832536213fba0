"""Count the site graphs of a small tree, where counts of free sites would allow a self-bond.

A molecule never bonds to itself, so it matters how a subcluster's free sites are spread over its
molecules. Nothing else does, which lets wirings that leave the same spread be counted together.
"""

from collections import Counter
from collections.abc import Iterator
from typing import TypeAlias

from dbtsim_core.analysis.splits.path import A_THEN_B, Path
from dbtsim_core.base.arrays import NULL
from dbtsim_core.snapshots import Forest

#: The free sites, by type, of each molecule that has any; sorted.
Spread: TypeAlias = tuple[tuple[int, ...], ...]
#: How many wirings of numbered sites leave each spread.
Ways: TypeAlias = Counter[Spread]

MAX_BONDS = 100
#: Counting is given up after this many pairs of spreads, or this many spreads at one node.
MAX_WORK = 4000
MAX_SPREADS = 400


class TooManyWaysError(Exception):
    pass


class Wirings:
    """How many site graphs make given choices when one bond breaks."""

    def __init__(self, tree: Forest, bond: int, path: Path) -> None:
        if tree.n_bonds > MAX_BONDS:
            raise TooManyWaysError
        self._sites = tree.model.rule_sites[tree.rule].tolist()
        self._children = tree.children.tolist()
        self._ancestors = list(zip(path.bonds.tolist(), path.side.tolist(), strict=True))
        leaves = tree.model.monomer_sites[tree.molecule_type].tolist()
        self._below: list[Ways] = [Counter({(tuple(sites),): 1}) for sites in leaves]
        work = 0
        for other, (first, second) in enumerate(self._children):
            work += len(self._below[first]) * (1 if second == NULL else len(self._below[second]))
            self._below.append(self._bonded(other, 0, self._below[first]))
            if work > MAX_WORK or len(self._below[-1]) > MAX_SPREADS:
                raise TooManyWaysError
        halves = zip(self._children[bond], self._sites[bond], strict=True)
        self._fragments: dict[tuple[int, ...], list[Ways]] = {
            (): [_taking(self._below[child], site) for child, site in halves]
        }
        self._completions: dict[tuple[int, Spread], int] = {}

    def making(self, choices: tuple[int, ...]) -> int:
        """The number of graphs whose first choices these are."""
        whole = _merged(*self._after(choices))
        return sum(n * self._completing(len(choices), spread) for spread, n in whole.items())

    def _after(self, choices: tuple[int, ...]) -> list[Ways]:
        """A's ways and B's, which are independent once the choices are given."""
        if choices not in self._fragments:
            fragments, choice = self._after(choices[:-1]).copy(), choices[-1]
            bond, side = self._ancestors[len(choices) - 1]
            if choice < A_THEN_B:
                fragments[choice] = self._bonded(bond, side, fragments[choice])
            else:
                sites = self._sites[bond][:: 1 if choice == A_THEN_B else -1]
                fragments = list(map(_taking, fragments, sites))
            self._fragments[choices] = fragments
        return self._fragments[choices]

    def _completing(self, level: int, spread: Spread) -> int:
        """The ways to wire the ancestors from this level up."""
        if level == len(self._ancestors):
            return 1
        if (level, spread) not in self._completions:
            ways = self._bonded(*self._ancestors[level], Counter({spread: 1}))
            self._completions[level, spread] = sum(
                n * self._completing(level + 1, later) for later, n in ways.items()
            )
        return self._completions[level, spread]

    def _bonded(self, bond: int, side: int, ways: Ways) -> Ways:
        """The ways after `bond`, with `ways` in the place of its child on this side."""
        sites, children = self._sites[bond], self._children[bond]
        if children[1] == NULL:
            return _closing(ways, *sites)
        other = _taking(self._below[children[1 - side]], sites[1 - side])
        return _merged(_taking(ways, sites[side]), other)


def _picks(spread: Spread, site: int) -> Iterator[tuple[Spread, Spread, int]]:
    """Each way to use a site: what is left of its molecule, the others, and how often it arises."""
    for free, alike in Counter(spread).items():
        if free[site]:
            left, at = (*free[:site], free[site] - 1, *free[site + 1 :]), spread.index(free)
            yield (left,) * any(left), spread[:at] + spread[at + 1 :], alike * free[site]


def _taking(ways: Ways, site: int) -> Ways:
    after: Ways = Counter()
    for spread, n in ways.items():
        for used, others, times in _picks(spread, site):
            after[tuple(sorted(used + others))] += n * times
    return after


def _closing(ways: Ways, first: int, second: int) -> Ways:
    after: Ways = Counter()
    for spread, n in ways.items():
        for used, others, times in _picks(spread, first):
            for partner, rest, more in _picks(others, second):
                after[tuple(sorted(used + partner + rest))] += n * times * more
    return after


def _merged(first: Ways, second: Ways) -> Ways:
    both: Ways = Counter()
    for one, m in first.items():
        for other, n in second.items():
            both[tuple(sorted(one + other))] += m * n
    return both
