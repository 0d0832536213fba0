"""The tab's scenes and pictures, without a browser."""

import random
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given

from dbtsim_app.tabs.tree import outcomes, story, words
from dbtsim_app.tabs.tree.clusters import Clusters
from dbtsim_app.tabs.tree.folding import Outline, fold
from dbtsim_app.tabs.tree.graph_picture import draw_graph
from dbtsim_app.tabs.tree.scene import Scene
from dbtsim_app.tabs.tree.svg import Sheet
from dbtsim_app.tabs.tree.tidy import tidy
from dbtsim_app.tabs.tree.tree_picture import draw_tree
from dbtsim_core import InputError, load
from dbtsim_core.analysis.splits import Choice, example_tree, split_scenarios
from dbtsim_core.running import Simulation
from tests.analysis.brute_force import component, model_of, tree_of, trees
from tests.engines.strategies import seeded

SHEET = Sheet(590, 420, dark=False)


def clusters_of(preset, **parameters):
    simulation = Simulation(load(preset, **parameters), seed=1)
    simulation.advance(150)
    return Clusters(simulation.forest(), simulation.time)


@pytest.fixture(scope="module")
def gel():
    clusters = clusters_of("tlbr", k_off=0.003, phi=1)
    tree = clusters.tree(clusters.largest)
    assert tree.n_molecules > 20_000
    assert tree.depth[-1] > 2000
    return tree


def actions(picture):
    """What can be clicked, as (verb, numbers). Parsing also shows that the SVG is well formed."""
    nodes = ElementTree.fromstring(picture).iterfind(".//*[@data-act]")
    split = (node.get("data-act").split() for node in nodes)
    return [(verb, tuple(map(int, numbers))) for verb, *numbers in split]


def lit(scene):
    groups = {}
    for node in ElementTree.fromstring(draw_graph(scene, SHEET)).iterfind(".//*[@data-lit]"):
        groups.setdefault(node.get("data-lit"), set()).add(int(node.get("data-key")))
    return groups


@pytest.mark.parametrize("seed", range(4))
def test_folding_accounts_for_every_node_once_and_nothing_overlaps(gel, seed):
    outline, rng = Outline(gel), random.Random(seed)
    required = rng.sample(range(len(gel.parent)), seed)

    def span(glyph):
        return -5 - glyph.node % 17, 5 + glyph.node % 29

    def fits(tops):
        layout = tidy(tops, span)
        return layout.rows <= 16 and layout.width <= 900

    (top,) = fold(outline, gel.roots.tolist(), required, None, fits)
    assert fits([top])
    assert len(list(top)) > 40
    seen = np.zeros(len(gel.parent), int)
    for glyph in top:
        folded = glyph.kind in ("subtree", "chain")
        seen[outline.below(glyph.node) if folded else glyph.node] += 1
        if glyph.kind == "chain":
            seen[outline.below(glyph.children[0].node)] -= 1
        if glyph.kind == "bond":
            assert [child.node for child in glyph.children] == outline.children(glyph.node)
    assert (seen == 1).all()
    assert {glyph.node for glyph in top if glyph.kind in ("leaf", "bond")} >= set(required)
    places = tidy([top], span).places
    for (one, (x, row)), (other, (other_x, other_row)) in combinations(places.items(), 2):
        if row == other_row:  # listed from left to right
            assert x + span(one)[1] <= other_x + span(other)[0] + 1e-9


def test_a_few_clicks_reach_any_node_of_the_gel(gel):
    scene = Scene.of(gel, "Gel", seed=1)
    outline = scene.whole.outline
    target = int(outline.level.argmax())
    for _ in range(25):
        offered = actions(draw_tree(scene, SHEET))
        if ("select", (target,)) in offered:
            return
        (hiding,) = [
            nodes
            for verb, nodes in offered
            if verb == "open"
            and [outline.holds(n, target) for n in nodes] in ([True], [True, False])
        ]
        scene = scene.open(*hiding)
    pytest.fail("the deepest leaf never came into view")


def test_a_click_on_a_bond_in_view_leaves_the_picture_in_place(gel):
    scene = Scene.of(gel, "Gel", seed=1)
    before = actions(draw_tree(scene, SHEET))
    node = max(nodes[0] for verb, nodes in before[5:] if verb == "select")
    assert actions(draw_tree(scene.select(node), SHEET)) == before
    assert "Too large to draw whole: 70 of" in draw_graph(scene, SHEET)


def test_a_small_tree_is_drawn_whole_and_a_selection_lights_its_molecules():
    scene = Scene.of(example_tree(ring=True), "Example", seed=1)
    assert sorted(actions(draw_tree(scene, SHEET))) == [("select", (n,)) for n in range(12)]
    assert lit(scene) == {}
    assert lit(scene.select(4)) == {"selected": {4}}
    assert lit(scene.select(8)) == {"A": {0, 3}, "B": {1, 4}}
    assert lit(scene.select(11)) == {"selected": set(range(6))}


def test_resampling_changes_the_graph_and_keeps_the_tree():
    scene = Scene.of(example_tree(), "Example", seed=1)
    other = scene.resample()
    assert not np.array_equal(other.graph.ends, scene.graph.ends)
    assert np.array_equal(other.graph.forest().children, scene.tree.children)


def test_back_remembers_the_route_and_another_choice_drops_it():
    start = Scene.of(example_tree(), "Example").select(8).forward()
    end = start.choose(Choice.B).choose(Choice.A)
    assert end.back().back().forward().forward().walk.choices == (Choice.B, Choice.A)
    assert end.restart().forward().choose(Choice.A).route == (Choice.A,)
    assert start.choose(Choice.A).choose(Choice.B).walk.choices == (Choice.A,)  # impossible
    assert not start.back().broken


def exercise(scene, rng, clicks):
    """Click about at random, and check each picture that results."""
    for _ in range(clicks):
        offered = actions(draw_tree(scene, SHEET)) + actions(draw_graph(scene, SHEET))
        assert story.tell(scene)
        walk = scene.split
        if walk and not walk.held and scene.tree.n_molecules < 10:
            # A and B are what the bonds that have chosen so far connect in the graph on show.
            formed = scene.graph.ends[: walk.ancestor].tolist()
            ends = formed.pop(walk.bond)
            assert lit(scene) == {"A": component(formed, ends[0]), "B": component(formed, ends[1])}
        verb, numbers = rng.choice(offered)
        if scene.walk and rng.random() < 0.8:
            verbs = ["forward", "roll"] * 3 + ["back", "finish", "resample", "restart"]
            verb, numbers = rng.choice(verbs), ()
        scene = getattr(scene, verb)(*numbers)


@pytest.mark.slow
@seeded(20)
@given(trees())
def test_any_clicks_on_any_small_tree_give_pictures_that_agree(tree):
    exercise(Scene.of(tree, "Tree", seed=1), random.Random(tree.n_bonds), 12)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("preset", "parameters"),
    [("condensate", {"phi": 0.2}), ("patchy", {"phi": 1}), ("blbr", {"k_off": 1e-4})],
)
def test_any_clicks_on_each_presets_largest_cluster(preset, parameters):
    clusters = clusters_of(preset, **parameters)
    exercise(Scene.of(clusters.tree(clusters.largest), "Largest"), random.Random(1), 12)


def test_a_tree_with_no_drawable_graph_is_still_shown():
    model = model_of({"P": {"s": 200}}, [("P.s", "P.s")])
    tree = tree_of(model, [0, 0], [(0, 0, 1)] * 100)
    scene = Scene.of(tree, "Pair").select(2).forward()
    assert "No graph" in draw_graph(scene, SHEET)
    assert actions(draw_tree(scene, SHEET))
    assert "No molecule bonds to itself" in story.tell(scene)
    with pytest.raises(InputError, match="some molecule to itself"):
        split_scenarios(tree, 0, trials=100, seed=1)


def test_sampled_scenarios_are_labelled_and_have_error_bars():
    scene = Scene.of(example_tree(ring=True), "Example").select(8)
    plot = outcomes.SizePlot()
    for trials, word in ((None, "Exact"), (400, "Sampled")):
        found = split_scenarios(scene.tree, 2, trials=trials, seed=1)
        assert word in outcomes.scenario_list(scene, found, 30)
        plot.show(found, 6)
        bars = plot.source.data
        assert bars["top"] == pytest.approx([200 / 3, 25, 25 / 3], abs=7 if trials else 1e-9)
        assert (np.subtract(bars["high"], bars["low"]) > 0).tolist() == [bool(trials)] * 3


@pytest.mark.slow
def test_the_table_sorts_by_every_column():
    clusters = clusters_of("tlbr", phi=0.5, k_off=0.2)
    for column, values in enumerate(clusters.columns.values()):
        assert (np.diff(values[clusters.ranked(column, descending=False)]) >= 0).all()
    cluster = clusters.ranked(4)[0]
    tree = clusters.tree(cluster)
    rings = (tree.children[:, 1] < 0).sum()
    assert [values[cluster] for values in clusters.columns.values()] == [
        (tree.molecule_type == 1).sum(),
        tree.n_molecules,
        tree.n_bonds,
        rings,
        tree.depth[-1],
    ]


def test_probabilities_are_never_rounded_to_certainty():
    texts = [words.chance(p) for p in (0, 1e-9, 0.00123, 1 / 3, 0.6661, 0.9994, 1 - 1e-9, 1)]
    assert texts == ["0%", "1.0e-07%", "0.12%", "1/3", "66.6%", "99.94%", ">99.99%", "100%"]
