"""Graphs sampled from a DBT, and inspection of a running simulation."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from scipy import stats
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from dbtsim_core import load
from dbtsim_core.analysis.splits import example_tree, split_scenarios
from dbtsim_core.formats.graphml import to_graphml
from dbtsim_core.formats.newick import to_newick
from dbtsim_core.running import Simulation
from tests.analysis.brute_force import compatible_graphs, model_of, tree_of, trees
from tests.engines.strategies import seeded


def assert_is_a_graph_of(tree, graph):
    model, n = tree.model, tree.n_molecules
    sites = model.rule_sites[graph.rule]
    assert (model.site_owner[sites] == graph.molecule_type[graph.ends]).all()
    used = np.zeros((n, len(model.site_names)), int)
    np.add.at(used, (graph.ends, sites), 1)
    assert (used <= model.monomer_sites[graph.molecule_type]).all()
    assert (graph.ends[:, 0] != graph.ends[:, 1]).all()
    links = coo_array((np.ones(tree.n_bonds), graph.ends.T), shape=(n, n))
    assert connected_components(links, directed=False)[0] == 1
    assert np.array_equal(graph.forest().children, tree.children)


@seeded(100)
@given(trees(self_bonds=True))
def test_sampled_graphs_are_connected_and_respect_valences_and_rules(tree):
    for seed in range(3):
        assert_is_a_graph_of(tree, tree.sample_graph(seed))


@pytest.mark.parametrize(("preset", "phi"), [("tlbr", 1), ("condensate", 0.3), ("patchy", 1)])
def test_the_same_holds_for_a_gel(preset, phi):
    simulation = Simulation(load(preset, phi=phi), seed=1)
    simulation.advance(100)
    forest = simulation.forest()
    tree = forest.tree(forest.cluster_ids[forest.depth[forest.roots].argmax()])
    assert tree.n_molecules > 1000
    assert_is_a_graph_of(tree, tree.sample_graph(1))


PATCHY = model_of({"P": {"s": 3}}, [("P.s", "P.s")])
SMALL = {
    "ligands and receptors": example_tree(ring=True),
    "like sites": tree_of(PATCHY, [0] * 4, [(0, 0, 1), (0, 1, 2), (0, 2, 0), (0, 3, 1)]),
}


@pytest.mark.parametrize("name", SMALL)
def test_sampled_graphs_are_uniform_over_the_compatible_ones(name):
    tree, rng = SMALL[name], np.random.default_rng(1)
    ways = compatible_graphs(tree)
    drawn = Counter(tuple(map(tuple, tree.sample_graph(rng).ends.tolist())) for _ in range(6000))
    assert set(drawn) == set(ways)
    counts = [drawn[ends] for ends in ways]
    expected = [6000 * n / ways.total() for n in ways.values()]
    assert stats.chisquare(counts, expected).pvalue > 1e-3
    # Uniform over sites is not uniform over molecules, and the test can tell.
    assert stats.chisquare(counts).pvalue < 1e-6


@pytest.mark.parametrize("engine", ["dbt", "graph"])
def test_a_trajectory_is_the_same_with_and_without_inspection(engine):
    model = load("tlbr", n_ligands=200, n_receptors=300, k_capture=1e-3, k_crosslink=5e-3, phi=0.3)
    watched, left_alone = (Simulation(model, seed=5, engine=engine) for _ in range(2))
    for time in range(1, 21):
        assert np.array_equal(watched.sample([time]), left_alone.sample([time]))
        forest = watched.forest()
        tree = forest.tree(forest.cluster_ids[forest.depth[forest.roots].argmax()])
        split_scenarios(tree, 0, trials=50)[0].walk().result()
        to_graphml(tree.sample_graph())
        watched.site_graph()
        # Even a viewer that scribbles on its copy cannot reach the engine.
        for array in (forest.children, forest.rule, forest.molecule_type):
            array[:] = 0
    assert watched.events > 1000
    assert to_newick(watched.forest()) == to_newick(left_alone.forest())
