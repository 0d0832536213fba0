"""Every outcome of breaking one bond, with its probability."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dbtsim_core.analysis.splits import path as paths
from dbtsim_core.analysis.splits.path import A_THEN_B, A, B, Path
from dbtsim_core.analysis.splits.walk import Fragment, SplitWalk
from dbtsim_core.base.arrays import NULL, Floats, Ints
from dbtsim_core.base.checks import InputError, check_integer, explaining_memory, random_generator
from dbtsim_core.snapshots import Forest, conversions

#: Exact odds are given up at this many merged states, or when states × levels × counts passes
#: `EXACT_WORK`. Either way they cost a few tenths of a second at most.
EXACT_STATES = 10_000
EXACT_WORK = 5_000_000
#: Sampling makes this many trials, or fewer when trials × levels would pass `SAMPLED_WORK`.
TRIALS = 10_000
SAMPLED_WORK = 20_000_000
MAX_TRIALS = 1_000_000
_Z_95 = 1.959964


@dataclass(frozen=True, eq=False)
class Scenario:
    """One outcome of a break: the `fragments` that it leaves, and its `probability`.

    There are two fragments, the larger first, or one if a ring holds the cluster together. Each has
    a `composition`, and numbers of `molecules`, `bonds` and `rings`.
    """

    probability: float
    fragments: tuple[Fragment, ...]
    _start: SplitWalk = field(repr=False)
    _route: Ints = field(repr=False)

    @property
    def held(self) -> bool:
        """Whether a ring keeps the cluster in one piece."""
        return len(self.fragments) == 1

    def walk(self) -> SplitWalk:
        """One split that ends this way, step by step: the likeliest, if the odds are exact."""
        return self._start.following(self._route[self._route != NULL].tolist())

    def __str__(self) -> str:
        return "a ring holds it together" if self.held else " + ".join(map(str, self.fragments))


@dataclass(frozen=True, eq=False)
class Scenarios:
    """The outcomes of a break, likeliest first. Index it or loop over it to get each `Scenario`.

    `trials` is how many random splits the probabilities are from, or None if they are exact.
    """

    outcomes: tuple[Scenario, ...]
    trials: int | None

    @property
    def exact(self) -> bool:
        """Whether the probabilities were worked out exactly, and not sampled."""
        return self.trials is None

    def __len__(self) -> int:
        return len(self.outcomes)

    def __iter__(self) -> Iterator[Scenario]:
        return iter(self.outcomes)

    def __getitem__(self, rank: int) -> Scenario:
        return self.outcomes[rank]

    def interval(self, probability: float) -> tuple[float, float]:
        """The ends of the 95% interval (Wilson's) of a `probability` that was sampled here.

        If the probabilities are exact, both ends are the probability itself.
        """
        if self.trials is None:
            return probability, probability
        p, z2 = min(probability, 1.0), _Z_95**2 / self.trials
        half = (z2 * p * (1 - p) + z2**2 / 4) ** 0.5
        return max((p + z2 / 2 - half) / (1 + z2), 0.0), min((p + z2 / 2 + half) / (1 + z2), 1.0)

    def size_distribution(self) -> tuple[Ints, Floats]:
        """The sizes that the smaller fragment can have, ascending, and the probability of each.

        A size is a number of molecules. 0 means that a ring holds the cluster together.
        """
        smaller = [0 if s.held else s.fragments[1].molecules for s in self]
        sizes, group = np.unique(smaller, return_inverse=True)
        return sizes, np.bincount(group, [s.probability for s in self]).astype(np.float64)


class _Routes(NamedTuple):
    """Routes to the root. Each stands for others that end alike."""

    choices: Ints  # (routes, levels); NULL after a bridge
    weight: Floats  # the probability of all that it stands for
    likelihood: Floats  # its own, or anything where that is unknown


@explaining_memory
def split_scenarios(
    tree: Forest,
    bond: int,
    *,
    trials: int | None = None,
    seed: int | np.random.Generator | None = None,
) -> Scenarios:
    """Every outcome of breaking one bond of a cluster, with its probability, as `Scenarios`.

    - `tree` is the cluster's DBT, from `simulation.forest().tree(cluster_id)`.
    - `bond` is the bond's number in that tree, from 0 for the oldest.
    - `trials` asks for that many random splits. Without it, the probabilities are exact where that
      is quick, and are sampled otherwise.
    - `seed`, a whole number or a NumPy generator, makes the sampling repeatable.

    For a model that needs the rule engine, the tree comes with the cluster's real bonds, so there
    is one certain outcome.
    """
    start = SplitWalk(tree, bond)
    path, rng = start.path, random_generator(seed)
    levels, width = path.gain.shape
    work = max(levels, 1) * (1 + width // 16)  # of one trial; many counts make a level slower
    if trials is not None:
        most = min(MAX_TRIALS, 10 * SAMPLED_WORK // work)
        trials = check_integer("trials", trials, 1, most)
    if start.real_route is not None:
        route, certain = np.full((1, levels), NULL, np.int8), np.ones(1)
        route[0, : len(start.real_route)] = start.real_route
        return Scenarios(_merge(start, _Routes(route, certain, certain)), None)
    if start.from_graphs:
        sampled = _routes_of_graphs(start, trials or TRIALS, rng)
    elif trials is None and (routes := _all_routes(path)):
        return Scenarios(_merge(start, routes), None)
    else:
        trials = trials or min(TRIALS, max(100, SAMPLED_WORK // work))
        sampled = paths.roll_routes(path, 0, path.start, trials, rng)
    weight = np.full(len(sampled), 1 / len(sampled))
    return Scenarios(_merge(start, _Routes(sampled, weight, weight)), len(sampled))


def _all_routes(path: Path) -> _Routes | None:
    """Go up level by level, merging the routes that give A equal counts. None if too costly."""
    levels, width = path.gain.shape
    limit = min(EXACT_STATES, EXACT_WORK // max(levels * width, 1))
    states, weight, likelihood = path.start[None], np.ones(1), np.ones(1)
    trail: list[tuple[Ints, Ints]] = []  # by level: each state's likeliest origin and choice
    held, best_held, bridge = 0.0, -np.inf, (0, 0, 0)
    for level in range(levels):
        if len(states) > limit:
            return None
        odds = paths.choice_odds(path, np.full(len(states), level), states)
        if odds[:, A_THEN_B:].any():
            held += float(weight @ odds[:, A_THEN_B:].sum(axis=1))
            bridges = likelihood[:, None] * odds[:, A_THEN_B:]
            if bridges.max() > best_held:
                state, order = divmod(int(bridges.argmax()), 2)
                best_held, bridge = bridges.max(), (level, state, A_THEN_B + order)
        origin, choice = np.nonzero(odds[:, :A_THEN_B])
        states = states[origin] + (choice == A)[:, None] * path.gain[level]
        likelihood = likelihood[origin] * odds[origin, choice]
        kept, weight = _group(states, weight[origin] * odds[origin, choice], likelihood)
        states, likelihood = states[kept], likelihood[kept]
        trail.append((origin[kept], choice[kept]))
    choices = _trace(trail, np.arange(len(states)))
    if not held:
        return _Routes(choices, weight, likelihood)
    level, state, last = bridge
    route = np.full((1, levels), NULL, np.int8)
    route[0, : level + 1] = [*_trace(trail[:level], np.array([state]))[0], last]
    return _Routes(np.vstack([choices, route]), np.append(weight, held), np.append(likelihood, 1))


def _group(keys: Ints, weight: Floats, likelihood: Floats) -> tuple[Ints, Floats]:
    """For each set of equal rows: the likeliest one's index, and the sum of their weights."""
    order = np.lexsort([-likelihood, *keys.T])
    ranked = keys[order]
    first = np.ones(len(keys), bool)
    first[1:] = (ranked[1:] != ranked[:-1]).any(axis=1)
    return order[first], np.bincount(first.cumsum() - 1, weight[order]).astype(np.float64)


def _trace(trail: Sequence[tuple[Ints, Ints]], states: Ints) -> Ints:
    choices = np.empty((len(states), len(trail)), np.int8)
    for level in reversed(range(len(trail))):
        origin, choice = trail[level]
        choices[:, level], states = choice[states], origin[states]
    return choices


def _routes_of_graphs(start: SplitWalk, trials: int, rng: np.random.Generator) -> Ints:
    """Break the bond in random site graphs, passing over those with a molecule bonded to itself."""
    tree = start.tree
    children = np.array(tree.children, np.int32)
    bond_sites = tree.model.rule_sites[tree.rule].astype(np.int32)
    leaf_sites = tree.model.monomer_sites[tree.molecule_type].astype(np.int32)
    routes: list[Ints] = []
    for _ in range(min(5 * trials, max(20, SAMPLED_WORK // int(leaf_sites.sum())))):
        dice = rng.random((tree.n_bonds, 2))
        ends = conversions.wire(children, tree.parent, bond_sites, leaf_sites, dice)
        if (ends[:, 0] != ends[:, 1]).all():
            routes.append(paths.route_in_graph(start.path, start.bond, tree.n_molecules, ends))
            if len(routes) == trials:
                break
    if not routes:
        raise InputError(
            "the odds of this split cannot be estimated: every random wiring of this cluster "
            "bound some molecule to itself"
        )
    return np.array(routes)


def _merge(start: SplitWalk, routes: _Routes) -> tuple[Scenario, ...]:
    """Merge the routes that leave the same fragments, whichever of them is A, and rank them."""
    names = start.tree.model.molecule_names
    a = paths.final_counts(start.path, routes.choices)[:, -1 - len(names) :]
    b = start.path.total[-1, -1 - len(names) :] - a
    # The larger fragment has more molecules or, failing that, more of the first count to differ.
    lead = np.column_stack([(a - b)[:, :-1].sum(axis=1), a - b])
    a_leads = lead[np.arange(len(a)), (lead != 0).argmax(axis=1)] > 0
    pairs = np.where(a_leads[:, None], np.hstack([a, b]), np.hstack([b, a]))
    held = np.asarray((routes.choices > B).any(axis=1) | start.held)
    pairs[held] = 0
    kept, probability = _group(pairs, routes.weight, routes.likelihood)
    scenarios = []
    # Rounded, so that rounding errors do not decide between equally likely outcomes.
    for rank in np.argsort(-probability.round(14), kind="stable"):
        route = routes.choices[kept[rank]].copy()
        if held[kept[rank]]:
            fragments = start.following(route[route != NULL].tolist()).fragments
        else:
            rows = pairs[kept[rank]].reshape(2, -1).tolist()
            fragments = tuple(Fragment.of(names, row) for row in rows)
        scenarios.append(Scenario(min(float(probability[rank]), 1.0), fragments, start, route))
    return tuple(scenarios)
