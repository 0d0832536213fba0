"""Walks on trees whose counts alone would let a molecule bond to itself."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import assume, given

from dbtsim_core import InputError, Simulation, load
from dbtsim_core.analysis.splits import Choice, SplitWalk, split_scenarios, weighing, wirings
from tests.analysis.brute_force import (
    compatible_graphs,
    model_of,
    outcome,
    tree_of,
    trees,
    true_odds,
)
from tests.analysis.test_scenarios import finished_walks, fit
from tests.engines.strategies import seeded

pytestmark = pytest.mark.slow

PATCHY = model_of({"P": {"s": 4}}, [("P.s", "P.s")])
PAIRS = [(0, 1), (2, 3), (1, 2), (0, 2), (0, 1), (3, 1)]
RINGED = tree_of(PATCHY, [0] * 4, [(0, *pair) for pair in PAIRS])


@pytest.fixture(params=["counted", "estimated"])
def tolerance(request, monkeypatch):
    if request.param == "estimated":
        monkeypatch.setattr(wirings, "MAX_BONDS", 0)
        monkeypatch.setattr(weighing, "MAX_TRIALS", 500)
    return 1e-12 if request.param == "counted" else 0.02


def stepwise_odds(walk, chance=1.0):
    """Each outcome's chance, as the product of the odds that are offered on the way."""
    if walk.done:
        return Counter({outcome(walk.fragments): chance})
    steps = (stepwise_odds(walk.choose(c), chance * p) for c, p in walk.odds.items() if p)
    return sum(steps, Counter())


def largest_tree(seed, **parameters):
    simulation = Simulation(load("patchy", phi=1, **parameters), seed=seed)
    simulation.advance(max_events=6 * parameters["n_particles"])
    forest = simulation.forest()
    return forest.tree(forest.cluster_ids[forest.composition[forest.roots, 0].argmax()])


def test_of_two_bonds_between_two_particles_the_other_always_holds(tolerance):
    walk = SplitWalk(tree_of(PATCHY, [0, 0], [(0, 0, 1), (0, 0, 1)]), 0)
    assert list(walk.odds.values()) == pytest.approx([0, 0, 0.5, 0.5], abs=tolerance)
    with pytest.raises(InputError, match=r"A is impossible at bond 1: .* bond to itself"):
        walk.choose(Choice.A)


@seeded(60)
@given(trees(self_bonds=True))
def test_odds_equal_a_count_over_all_site_graphs(tree):
    graphs = compatible_graphs(tree)
    assume(len(graphs) < 1000 and SplitWalk(tree, 0).trials is None)
    for bond in range(tree.n_bonds):
        truth = dict(true_odds(tree, bond, graphs))
        assert stepwise_odds(SplitWalk(tree, bond)) == pytest.approx(truth, abs=1e-12)


@pytest.mark.parametrize("bond", [0, 2])
def test_odds_routes_and_dice_are_true_with_several_rings(bond, tolerance):
    start, truth = SplitWalk(RINGED, bond), dict(true_odds(RINGED, bond))
    assert (start.trials is None) == (tolerance < 1e-6)
    assert stepwise_odds(start) == pytest.approx(truth, abs=tolerance)
    routes = Counter()
    for walk in finished_walks(start):
        routes[outcome(walk.fragments)] += walk.probability
    assert routes == pytest.approx(truth, abs=tolerance)
    rng = np.random.default_rng(1)
    assert fit(Counter(outcome(start.finish(rng).fragments) for _ in range(150)), truth) > 1e-3


@pytest.mark.parametrize(("n_particles", "runs"), [(6, 100), (300, 5)])
def test_every_walk_to_the_end_leaves_a_cluster_that_can_exist(n_particles, runs):
    with_rings = 0
    for seed in range(runs):
        tree = largest_tree(seed, n_particles=n_particles, k_on=1)
        walk = SplitWalk(tree, 0).finish(seed)
        ends = walk.result().sample_graph(seed).ends
        assert (ends[:, 0] != ends[:, 1]).all()
        with_rings += walk.from_graphs
    assert with_rings > runs / 2


def test_equal_fragments_are_one_key():
    first, second = (split_scenarios(RINGED, 0, seed=1)[0].fragments for _ in range(2))
    assert {first: "found"}[second] == "found"
