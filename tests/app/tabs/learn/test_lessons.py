"""Each scene shows what its lesson says."""

from collections import Counter
from unittest.mock import Mock

import numpy as np
import pytest

from dbtsim_app.tabs.learn.lessons import LESSONS, SEED
from dbtsim_core import load
from dbtsim_core.analysis.splits import Choice, SplitWalk, example_tree, split_scenarios
from dbtsim_core.analysis.theory import predict
from dbtsim_core.running import Simulation

RECORD, SPLIT, GEL, EXCESS, RINGS = LESSONS


def start(scene):
    return Simulation(load("tlbr", **scene.parameters), seed=SEED, engine=scene.engine)


def mean_over(simulation, begin, end):
    rows = simulation.sample(np.linspace(begin, end, 30))
    return dict(zip(simulation.columns, rows.mean(axis=0), strict=True))


def test_one_tree_stands_for_four_graphs_which_differ_in_bonds_4_and_5():
    tree = example_tree(ring=RECORD.scene.ring)
    graphs = np.unique([tree.sample_graph(seed).ends for seed in range(200)], axis=0)
    assert len(graphs) == 4
    assert [len(np.unique(graphs[:, bond], axis=0)) for bond in range(5)] == [1, 1, 1, 2, 2]


def test_bond_3_leaves_two_and_four_molecules_two_times_in_three():
    bond = SPLIT.steps["Select bond 3"].bond - 1
    tree, sizes = example_tree(), Counter()
    for seed in range(600):
        ends = np.delete(tree.sample_graph(seed).ends, bond, axis=0)
        reached = {0}
        for _ in ends:
            reached |= {end for pair in ends if reached & set(pair) for end in pair}
        sizes[min(len(reached), 6 - len(reached))] += 1
    assert set(sizes) == {2, 3} and sizes[2] / 600 == pytest.approx(2 / 3, abs=0.06)
    assert split_scenarios(tree, bond)[0].probability == pytest.approx(2 / 3)
    assert SPLIT.guesses[SPLIT.right] == "2 and 4"


def test_the_answers_sum_is_of_the_routes_that_leave_two_and_four():
    a, b = Choice.A, Choice.B
    routes = ((a, a), 1 / 3, 2), ((b, b), 2 / 3 * 1 / 2, 2), ((b, a), 1 / 3, 3)
    for choices, probability, smaller in routes:
        walk = SplitWalk(example_tree(), 2, choices)
        assert walk.probability == pytest.approx(probability)
        assert min(fragment.molecules for fragment in walk.fragments) == smaller


@pytest.mark.slow
def test_doubling_the_bonds_grows_the_largest_cluster_a_hundredfold():
    simulation, change = start(GEL.scene), GEL.steps["Lower k_off to 0.05"]
    sol = mean_over(simulation, 20, 40)
    simulation.update(simulation.model.with_parameters(**{change.name: change.value}))
    gel = mean_over(simulation, 100, 160)
    assert 1.8 < gel["bonds"] / sol["bonds"] < 2.5
    assert 24 < sol["largest_cluster"] < 38 and gel["largest_cluster"] > 7500
    ratios = [predict(load("tlbr", k_off=k_off))["branching_ratio"] for k_off in (0.1545, 0.1555)]
    assert ratios[0] > 1 > ratios[1]


def test_a_hundred_times_the_ligand_makes_more_bonds_and_no_gel():
    gel, flood = EXCESS.steps.values()
    simulation = start(gel)
    before = mean_over(simulation, 60, 100)
    simulation.add_monomers("L", (flood.fold - 1) * 10_000)
    after = mean_over(simulation, 200, 240)
    assert before["gel_fraction"] > 0.5 and after["gel_fraction"] < 0.01
    assert before["bonds"] < 0.95 * 30_000 < after["bonds"]
    bound_ligands = 10**6 - after["free_L"]
    crosslinking_bonds_at_most = 2 * (after["bonds"] - bound_ligands)
    assert crosslinking_bonds_at_most < 0.6 * after["bonds"]


@pytest.mark.slow
def test_the_dbt_searches_under_a_twentieth_until_rings_close():
    standard, trees, rings, graph = (mean_over(start(s), 90, 100) for s in RINGS.steps.values())
    assert 70 < trees["searched_per_break"] < 150
    assert standard["searched_per_break"] > 20 * trees["searched_per_break"]
    assert rings["searched_per_break"] > 10 * trees["searched_per_break"]
    assert rings["dbt_depth"] > 2000 and graph["searched_per_break"] == 0


def test_the_slow_method_does_not_outlast_its_lesson(visitor, visitor_loop):
    visitor_loop.open = lambda name: Mock()
    RINGS.scene.show(visitor, run=False)
    assert (visitor.engine, visitor.speed) == ("graph-standard", np.inf)
    visitor.load(load("patchy"))
    assert (visitor.engine, visitor.speed) == ("dbt", 2000)
