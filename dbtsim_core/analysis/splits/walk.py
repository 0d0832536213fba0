"""One split, an ancestor at a time."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from dbtsim_core.analysis.splits import path as paths
from dbtsim_core.analysis.splits import weighing
from dbtsim_core.analysis.splits.wirings import TooManyWaysError, Wirings
from dbtsim_core.base.arrays import NULL, Floats, Ints
from dbtsim_core.base.checks import InputError, check_integer, random_generator
from dbtsim_core.snapshots import Forest

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_SELF_BOND = "a molecule would have to bond to itself"


class Choice(IntEnum):
    """The fragment that gave an ancestor its site. A ring bond has two, and may bridge A and B."""

    A = paths.A
    B = paths.B
    A_THEN_B = paths.A_THEN_B
    B_THEN_A = paths.B_THEN_A


@dataclass(frozen=True)
class Fragment:
    """A cluster or free monomer that a break leaves. `str` gives a formula, such as L₂R₃."""

    composition: dict[str, int]  # the molecule types that are present
    bonds: int

    def __hash__(self) -> int:
        return hash((frozenset(self.composition.items()), self.bonds))

    @classmethod
    def of(cls, names: Sequence[str], counts: Sequence[int]) -> Fragment:
        """From a row of counts that ends with the molecules of each type and the bonds."""
        molecules = zip(names, counts[-1 - len(names) : -1], strict=True)
        return cls({name: n for name, n in molecules if n}, counts[-1])

    @property
    def molecules(self) -> int:
        return sum(self.composition.values())

    @property
    def rings(self) -> int:
        return self.bonds - self.molecules + 1

    def __str__(self) -> str:
        formula = ("" if all(len(name) == 1 for name in self.composition) else "·").join(
            name + (str(n).translate(_SUBSCRIPTS) if n > 1 else "")
            for name, n in self.composition.items()
        )
        rings = f" ({self.rings:,} ring{'s' * (self.rings > 1)})" if self.rings else ""
        return formula + rings


@dataclass(frozen=True)
class Draw:
    """How one site of an ancestor is drawn. Pairs are for fragment A, then B."""

    site: str
    free: tuple[int, int]
    reserved: tuple[bool, bool]
    weights: tuple[float, float]


class SplitWalk:
    """The break of `bond` (0 is the oldest), after `choices` at its first ancestors.

    Fragment A starts as the bond's first child and B as its second. A walk never changes:
    `choose`, `roll`, `finish` and `back` each return another.
    """

    def __init__(self, tree: Forest, bond: int, choices: Iterable[int] = ()) -> None:
        self.path = paths.path_above(tree, bond)
        self.tree = tree
        self.bond = int(bond)
        #: Whether the odds come from whole site graphs, as counts would allow a self-bond.
        self.from_graphs = bool(len(self.path.bonds)) and paths.counts_allow_self_bonds(tree)
        #: The only choices that there are, if the tree has its real graph.
        self.real_route: tuple[Choice, ...] | None = None
        if tree.graph:
            route = paths.route_in_graph(self.path, self.bond, tree.n_molecules, tree.graph.ends)
            self.real_route, self.from_graphs = tuple(map(Choice, route[route != NULL])), False
        self._wirings: Wirings | None = None
        if self.from_graphs:
            self.path = self.path._replace(exponent=1.0)  # all graphs are equally likely
            with suppress(TooManyWaysError):
                self._wirings = Wirings(tree, self.bond, self.path)
        self._weights: dict[tuple[Choice, ...], float] = {}  # shared by the walks of this break
        self._follow(choices)

    @property
    def trials(self) -> int | None:
        """From how many graphs each chance is estimated; None when they are exact."""
        return weighing.trials_for(self.tree) if self.from_graphs and not self._wirings else None

    def _follow(self, choices: Iterable[int]) -> None:
        self.choices = tuple(map(Choice, _checked(choices)))
        route = np.array(self.choices, np.int64)
        levels = np.arange(len(route))
        if len(route) > len(self.path.bonds) or (route[:-1] > Choice.B).any():
            raise InputError("the split is over: no ancestor is left to choose for")
        gains = self.path.gain[levels] * (route == Choice.A)[:, None]
        states = np.cumsum(np.vstack([self.path.start, gains]), axis=0)
        odds = paths.choice_odds(self.path, levels, states[:-1])[levels, route]
        if not (odds > 0).all():
            level = int(np.argmin(odds > 0))
            raise self._impossible(level, "the sites that it needs were not free there")
        for level, real in enumerate(self.real_route[: len(route)] if self.real_route else ()):
            if self.choices[level] != real:
                raise self._impossible(level, "the cluster's real bonds rule it out")
        if self._wirings and self.choices and not self._wirings.making(self.choices):
            level = next(
                n for n in levels.tolist() if not self._wirings.making(self.choices[: n + 1])
            )
            raise self._impossible(level, _SELF_BOND)
        self._a: Ints = states[-1]
        self._odds_by_counts: Floats = odds

    def _impossible(self, level: int, reason: str) -> InputError:
        choice, bond = self.choices[level].name, self.path.bonds[level]
        return InputError(f"choice {choice} is impossible at bond {bond}: {reason}")

    @property
    def probability(self) -> float:
        """The probability of exactly these choices."""
        if self.real_route:
            return 1.0
        if self._wirings and self.choices:
            return self._wirings.making(self.choices) / self._wirings.making(())
        if self.trials:
            correction = self._log_weight() - self.following(())._log_weight()
            return float(np.exp(min(np.log(self._odds_by_counts).sum() + correction, 0)))
        return float(self._odds_by_counts.prod())

    def _log_weight(self) -> float:
        """The log of the chance that a wiring with these choices has no self-bond, estimated."""
        if self.choices not in self._weights:
            rng = np.random.default_rng(0)  # a walk's odds are the same whenever it is asked
            _, weights = weighing.weighted_graphs(self.tree, self.bond, self.staged(), rng)
            self._weights[self.choices] = np.logaddexp.reduce(weights) - np.log(len(weights))
        return self._weights[self.choices]

    def following(self, choices: Iterable[int]) -> SplitWalk:
        """The same break with these choices in place of this walk's. O(choices)."""
        walk = copy(self)
        walk._follow(choices)
        return walk

    def choose(self, choice: int) -> SplitWalk:
        """The walk after this choice at the next ancestor: one of the keys of `odds`."""
        walk = self.following([*self.choices, choice])
        if self.trials and not self.odds[walk.choices[-1]]:
            raise walk._impossible(len(self.choices), _SELF_BOND)
        return walk

    def back(self) -> SplitWalk:
        """The walk before the last choice."""
        return self.following(self.choices[:-1])

    def roll(self, seed: int | np.random.Generator | None = None) -> SplitWalk:
        """Let the dice make the next choice."""
        return self.following(self.finish(seed).choices[: len(self.choices) + 1])

    def finish(self, seed: int | np.random.Generator | None = None) -> SplitWalk:
        """Let the dice make every choice that is left."""
        if self.done:
            return self
        rng = random_generator(seed)
        if self.real_route:
            return self.following(self.real_route)
        if self._wirings:
            walk = self
            while odds := walk.odds:
                walk = walk.choose(int(rng.choice(len(odds), p=list(odds.values()))))
            return walk
        if self.trials:
            graphs, weights = weighing.weighted_graphs(self.tree, self.bond, self.staged(), rng)
            ends = graphs[rng.choice(len(graphs), p=_shares(weights))]
            route = paths.route_in_graph(self.path, self.bond, self.tree.n_molecules, ends)
            return self.following(route[route != NULL])
        (route,) = paths.roll_routes(self.path, len(self.choices), self._a, 1, rng)
        return self.following([*self.choices, *route[route != NULL]])

    @property
    def held(self) -> bool:
        """Whether a ring keeps the cluster in one piece."""
        bridged = bool(self.choices) and self.choices[-1] > Choice.B
        return bridged or bool(self.tree.children[self.bond, 1] == NULL)

    @property
    def done(self) -> bool:
        """Whether no choice is left."""
        return self.held or len(self.choices) == len(self.path.bonds)

    @property
    def ancestor(self) -> int | None:
        """The bond whose side is to be chosen next; None when the split is over."""
        return None if self.done else int(self.path.bonds[len(self.choices)])

    @property
    def fragments(self) -> tuple[Fragment, ...]:
        """A and B so far, or the whole cluster if it is held."""
        if self.held:
            rows = paths.counts_below(
                self.tree, self.tree.root[[self.tree.n_molecules + self.bond]]
            )
            rows[0, -1] -= 1
        else:
            rows = np.array([self._a, self.path.total[len(self.choices)] - self._a])
        return tuple(Fragment.of(self.tree.model.molecule_names, row) for row in rows.tolist())

    @property
    def odds(self) -> dict[Choice, float]:
        """The probability of each choice at the next ancestor: two, or four at a ring bond."""
        if self.done:
            return {}
        level = len(self.choices)
        (odds,) = paths.choice_odds(self.path, np.array([level]), self._a[None])
        allowed = [(*self.choices, Choice(choice)) for choice in np.flatnonzero(odds).tolist()]
        if self.real_route:
            odds = np.eye(len(odds))[self.real_route[level]]
        elif self._wirings:
            ways = [self._wirings.making(choices) for choices in allowed]
            odds[odds > 0] = [n / sum(ways) for n in ways]
        elif self.trials:
            weights = [self.following(choices)._log_weight() for choices in allowed]
            odds[odds > 0] = _shares(np.log(odds[odds > 0]) + weights)
        n_choices = 2 if self.path.needed[level, 1] == NULL else 4
        return dict(zip(Choice, odds[:n_choices].tolist(), strict=False))

    @property
    def draws(self) -> tuple[Draw, ...]:
        """The weights behind `odds`, unless those are `from_graphs` or the real graph's.

        One draw or, at a ring bond, three: its first site, its second if A gave the first, and its
        second if B did. Those two differ where the sites are alike.
        """
        if self.done:
            return ()
        path, level, a = self.path, len(self.choices), self._a
        draws = []
        for draw, taken in ((0, NULL), (1, paths.A), (1, paths.B)):
            site = int(path.needed[level, draw])
            if site != NULL:
                free = paths.free_sites(path, level, a, draw, taken)
                reserved = bool(path.reserved[0] == site), bool(path.reserved[1] == site)
                weights = paths.site_weights(path, level, a, draw, taken)
                draws.append(Draw(self.tree.model.site_names[site], free, reserved, weights))
        return tuple(draws)

    def staged(self) -> tuple[Forest, Ints]:
        """The tree as it would be had the broken bond formed just after the last choice.

        So the broken bond's children are A and B as they now stand, or it is a ring bond if they
        are bridged. Also returns each bond's index in the original tree. O(nodes).
        """
        tree, n = self.tree, self.tree.n_molecules
        children = tree.children.copy()
        tops = children[self.bond].tolist()
        last = self.bond
        for choice, last, side in zip(self.choices, self.path.bonds, self.path.side, strict=False):
            if choice > Choice.B:
                children[last] = tops if choice == Choice.A_THEN_B else tops[::-1]
                tops = [n + last, NULL]
            else:
                children[last, side] = tops[choice]
                tops[choice] = n + last
        above = tree.parent[n + last]
        if above != NULL:
            children[above - n, int(tree.children[above - n, 1] == n + last)] = n + self.bond
        children[self.bond] = tops
        order = np.insert(np.delete(np.arange(tree.n_bonds), self.bond), last, self.bond)
        return _reordered(tree, children, order), order

    def result(self) -> Forest:
        """The trees that a finished walk leaves, without the broken bond. Leaves keep their places.

        A free monomer is a lone leaf.
        """
        if not self.done:
            raise InputError(f"the split is not over: a choice is left at bond {self.ancestor}")
        staged, order = self.staged()
        bond = int(np.flatnonzero(order == self.bond)[0])
        children = staged.children.copy()
        children[children == staged.n_molecules + bond] = children[bond, 0]
        return _reordered(staged, children, np.delete(np.arange(staged.n_bonds), bond))


def _shares(log_weights: Floats) -> Floats:
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


def _checked(choices: Iterable[int]) -> list[int]:
    return [c if isinstance(c, Choice) else check_integer("choice", c, 0, 3) for c in choices]


def _reordered(tree: Forest, children: Ints, order: Ints) -> Forest:
    """`tree` with other children, and with the bonds in `order` only."""
    n = tree.n_molecules
    new = np.arange(n + tree.n_bonds, dtype=np.int32)
    new[n + order] = n + np.arange(len(order))
    children = np.where(children == NULL, NULL, new[children])[order]
    return Forest(tree.model, tree.molecule_type, tree.rule[order], children)
