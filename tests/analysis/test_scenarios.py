from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import find, given, settings
from scipy import stats

from dbtsim_core import InputError, load
from dbtsim_core.analysis.splits import (
    Choice,
    SplitWalk,
    example_tree,
    scenarios,
    split_scenarios,
)
from dbtsim_core.analysis.splits import path as paths
from dbtsim_core.base.arrays import NULL
from dbtsim_core.running import Simulation
from tests.analysis.brute_force import (
    compatible_graphs,
    model_of,
    outcome,
    pieces,
    shapes,
    tree_of,
    trees,
    true_odds,
)
from tests.engines.engine_split import split_with_engine
from tests.engines.strategies import seeded


def odds_of(found):
    return {outcome(scenario.fragments): scenario.probability for scenario in found}


def fit(counts, odds):
    """The p-value of the worst-fitting count, corrected for how many there are."""
    assert set(counts) <= set(odds)
    law = stats.binom(sum(counts.values()), [min(float(p), 1) for p in odds.values()])
    seen = np.array([counts.get(key, 0) for key in odds])
    return 2 * len(odds) * np.minimum(law.cdf(seen), law.sf(seen - 1)).min()


def counts_of(found):
    return {key: round(p * found.trials) for key, p in odds_of(found).items()}


def finished_walks(walk):
    if walk.done:
        return [walk]
    possible = [choice for choice, p in walk.odds.items() if p]
    return [end for choice in possible for end in finished_walks(walk.choose(choice))]


def tree_odds(tree, bond):
    odds = Counter()
    for walk in finished_walks(SplitWalk(tree, bond)):
        odds[shapes(walk.result())] += walk.probability
    return odds


def has_ring(tree):
    return (tree.children[:, 1] == NULL).any()


def has_like_sites(tree):
    return (np.diff(tree.model.rule_sites[tree.rule]) == 0).any()


def test_the_example_by_hand():
    #          5         Bond 3 breaks. At bond 4, which needs a ligand site, A = (L R) offers
    #        /   \       2 - 1 reserved and B = (L R) offers 2. If A takes it, A also takes bond 5,
    #       L     4      because B's one receptor site is reserved. If B takes it, bond 5 is even.
    #           /   \
    #          3     R
    #        /   \
    #       1     2
    found = split_scenarios(example_tree(), 2)
    assert found.exact
    assert [str(scenario) for scenario in found] == ["L₂R₂ + LR", "L₂R + LR₂"]
    assert [scenario.probability for scenario in found] == pytest.approx([2 / 3, 1 / 3])
    sizes, probabilities = found.size_distribution()
    assert (sizes.tolist(), probabilities.tolist()) == ([2, 3], pytest.approx([2 / 3, 1 / 3]))
    (draw,) = SplitWalk(example_tree(), 2).draws
    assert (draw.site, draw.free, draw.reserved) == ("L.r", (2, 2), (True, False))
    assert draw.weights == (1, 2)


def test_the_generated_trees_have_rings_like_sites_and_several_rules_at_once():
    find(
        trees(),
        lambda tree: has_ring(tree) and has_like_sites(tree) and len(set(tree.rule)) > 1,
        settings=settings(seeded(150), phases=["generate"]),
    )


@pytest.mark.slow
@seeded(150)
@given(trees())
def test_exact_odds_equal_a_count_over_all_site_graphs(tree):
    graphs = compatible_graphs(tree)
    for bond in range(tree.n_bonds):
        found = split_scenarios(tree, bond)
        assert found.exact
        assert len(odds_of(found)) == len(found)
        assert odds_of(found) == pytest.approx(dict(true_odds(tree, bond, graphs)), abs=1e-12)
        assert (np.diff([scenario.probability for scenario in found]) < 1e-12).all()


@pytest.mark.slow
@seeded(40)
@given(trees())
def test_walks_leave_the_trees_that_the_site_graphs_leave(tree):
    graphs = compatible_graphs(tree)
    for bond in range(tree.n_bonds * (tree.n_bonds > 1)):
        truth = Counter()
        for ends, ways in graphs.items():
            bonds = [(tree.rule[b], *pair) for b, pair in enumerate(ends) if b != bond]
            truth[shapes(tree_of(tree.model, tree.molecule_type, bonds))] += ways / graphs.total()
        assert tree_odds(tree, bond) == pytest.approx(truth)


@seeded(40)
@given(trees())
def test_each_scenario_offers_its_likeliest_walk(tree):
    for bond in range(tree.n_bonds):
        ends = finished_walks(SplitWalk(tree, bond))
        for scenario in split_scenarios(tree, bond):
            walk, key = scenario.walk(), outcome(scenario.fragments)
            best = max(end.probability for end in ends if outcome(end.fragments) == key)
            assert (walk.done, walk.held) == (True, scenario.held)
            assert walk.probability == pytest.approx(best)
            assert pieces(tree, walk.result().sample_graph(0).ends.tolist()) == key


def engine_counts(tree, bond, trials):
    """How often the engine's split leaves each set of fragments, and each set of trees."""
    by_fragments, by_trees, known = Counter(), Counter(), {}
    for forest in split_with_engine(tree, bond, 1, trials):
        shape = shapes(forest)
        if shape not in known:
            known[shape] = pieces(forest, forest.sample_graph(0).ends.tolist())
        by_trees[shape] += 1
        by_fragments[known[shape]] += 1
    return by_fragments, by_trees


@pytest.mark.slow
@seeded(25)
@given(trees())
def test_exact_odds_match_the_frequencies_of_the_engines_split(tree):
    bond = max(range(tree.n_bonds), key=lambda bond: len(tree_odds(tree, bond)))
    by_fragments, by_trees = engine_counts(tree, bond, 600)
    assert fit(by_fragments, odds_of(split_scenarios(tree, bond))) > 1e-4
    assert fit(by_trees, tree_odds(tree, bond)) > 1e-4


def test_a_steric_split_changes_the_viewer_as_it_does_the_engine():
    plain = example_tree(ring=True)
    tree = replace(plain, model=replace(plain.model, steric_exponent=0.1, steric_split=True))
    _, counts = engine_counts(tree, 2, 2000)
    assert fit(counts, tree_odds(tree, 2)) > 1e-3
    assert fit(counts, tree_odds(plain, 2)) < 1e-6
    hindered = replace(plain, model=replace(plain.model, steric_exponent=0.1))
    assert tree_odds(hindered, 2) == tree_odds(plain, 2)


def test_both_comparisons_notice_odds_that_ignore_the_reserved_sites(monkeypatch):
    tree, honest = example_tree(ring=True), paths.path_above
    monkeypatch.setattr(
        paths, "path_above", lambda *args: honest(*args)._replace(reserved=np.array([NULL, NULL]))
    )
    faulty = odds_of(split_scenarios(tree, 2))
    assert faulty != pytest.approx(dict(true_odds(tree, 2)), abs=0.01)
    assert fit(engine_counts(tree, 2, 1500)[1], tree_odds(tree, 2)) < 1e-6


@pytest.mark.slow
@seeded(25)
@given(trees(self_bonds=True))
def test_sampled_odds_match_the_count_also_where_a_molecule_could_bond_to_itself(tree):
    found = split_scenarios(tree, 0, trials=800, seed=1)
    assert not found.exact
    assert fit(counts_of(found), true_odds(tree, 0)) > 1e-4


def test_a_ring_of_like_sites_is_never_left_on_a_lone_molecule():
    model = model_of({"P": {"s": 3}}, [("P.s", "P.s")])
    tree = tree_of(model, [0, 0], [(0, 0, 1), (0, 0, 1)])
    found = split_scenarios(tree, 0, seed=1)
    assert not found.exact
    assert [(scenario.held, scenario.probability) for scenario in found] == [
        (True, pytest.approx(1))
    ]


def largest_tree(**parameters):
    simulation = Simulation(load("tlbr", **parameters), seed=1, engine="dbt")
    simulation.advance(100)
    forest = simulation.forest()
    return forest.tree(forest.cluster_ids[forest.composition[forest.roots].sum(axis=1).argmax()])


@pytest.mark.slow
@pytest.mark.parametrize("phi", [0, 0.02])
def test_costly_odds_are_sampled_and_their_intervals_cover_the_exact_ones(phi, monkeypatch):
    tree = largest_tree(
        n_ligands=40, n_receptors=60, k_capture=0.01, k_crosslink=0.1, k_off=0.05, phi=phi
    )
    by_bond = [split_scenarios(tree, bond) for bond in range(10)]
    bond = max(range(10), key=lambda bond: len(by_bond[bond]))
    exact = odds_of(by_bond[bond])
    assert by_bond[bond].exact
    assert len(exact) > 20
    monkeypatch.setattr(scenarios, "EXACT_STATES", 5)
    sampled = split_scenarios(tree, bond, seed=1)
    assert sampled.trials == scenarios.TRIALS
    assert fit(counts_of(sampled), exact) > 1e-3
    intervals = {key: sampled.interval(odds_of(sampled).get(key, 0)) for key in exact}
    assert np.mean([low <= exact[key] <= high for key, (low, high) in intervals.items()]) > 0.85
    wilson = stats.binomtest(300, sampled.trials).proportion_ci(method="wilson")
    assert sampled.interval(300 / sampled.trials) == pytest.approx(tuple(wilson))


def test_a_tree_thousands_of_levels_deep():
    n = 6000
    model = model_of({"P": {"s": 2}}, [("P.s", "P.s")])
    tree = tree_of(model, [0] * n, [(0, i, i + 1) for i in range(n - 1)])
    found = split_scenarios(tree, 0, seed=1)
    # Each later molecule joins either end of the chain, so the two sides are binomial.
    sizes, probabilities = found.size_distribution()
    assert n / 2 - sizes @ probabilities == pytest.approx((n / 2 / np.pi) ** 0.5, rel=0.1)
    forest = found[0].walk().result()
    assert sorted(forest.composition[forest.roots, 0]) == sorted(
        fragment.molecules for fragment in found[0].fragments
    )


def test_a_walk_goes_forwards_and_backwards_by_choice_or_by_dice():
    start = SplitWalk(example_tree(ring=True), 2)
    assert (start.ancestor, start.probability, start.done) == (3, 1, False)
    second = start.choose(Choice.B)
    assert (second.ancestor, second.probability) == (4, pytest.approx(2 / 3))
    assert [str(fragment) for fragment in second.fragments] == ["LR", "LR₂"]
    assert second.back().odds == start.odds
    rng = np.random.default_rng(1)
    rolled = Counter(start.roll(rng).choices for _ in range(600))
    assert fit(rolled, {(Choice.A,): 1 / 3, (Choice.B,): 2 / 3}) > 1e-3
    assert second.finish(rng).done
    assert start.choices == ()


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda tree: split_scenarios(tree, 5), "bond must be a whole number from 0 to 4"),
        (lambda tree: split_scenarios(tree, -1), "bond must be"),
        (lambda tree: split_scenarios(tree, 2, trials=0), "trials must be"),
        (lambda tree: split_scenarios(tree, 2, trials=10**12), "trials must be"),
        (lambda tree: SplitWalk(tree, 2, [7]), "choice must be"),
        (lambda tree: SplitWalk(tree, 2, [Choice.A, Choice.B]), "B is impossible at bond 4"),
        (lambda tree: SplitWalk(tree, 2, [Choice.A_THEN_B]), "impossible at bond 3"),
        (lambda tree: SplitWalk(tree, 2, [0, 0, 0]), "the split is over"),
        (lambda tree: SplitWalk(tree, 2).result(), "not over"),
    ],
)
def test_bad_input_is_named(act, message):
    with pytest.raises(InputError, match=message):
        act(example_tree())
