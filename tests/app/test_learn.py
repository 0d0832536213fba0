"""Each scene shows what its lesson says."""

from collections import Counter

import numpy as np
import pytest
from playwright.sync_api import expect

from dbtsim_app.tabs.learn.lessons import LESSONS, SEED
from dbtsim_core import load
from dbtsim_core.analysis.splits import example_tree, split_scenarios
from dbtsim_core.analysis.theory import predict
from dbtsim_core.running import Simulation
from tests.app.driving import clock, expect_state, plotted, press, until

RECORD, SPLIT, GEL, EXCESS, RINGS = LESSONS


def start(scene, engine=None):
    return Simulation(load("tlbr", **scene.parameters), seed=SEED, engine=engine or scene.engine)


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
    usual, flooded = (start(scene) for scene in EXCESS.steps.values())
    assert flooded.model.counts[0] == 100 * usual.model.counts[0]
    before, after = mean_over(usual, 60, 100), mean_over(flooded, 60, 100)
    assert before["gel_fraction"] > 0.5 and after["gel_fraction"] < 0.01
    assert before["bonds"] < 0.95 * 30_000 < after["bonds"]
    bound_ligands = 10**6 - after["free_L"]
    crosslinking_bonds_at_most = 2 * (after["bonds"] - bound_ligands)
    assert crosslinking_bonds_at_most < 0.6 * after["bonds"]


def test_rings_make_the_climb_over_ten_times_longer_and_the_graph_searches_nothing():
    trees, rings, graph = (mean_over(start(scene), 90, 100) for scene in RINGS.steps.values())
    standard = mean_over(start(RINGS.scene, "graph-standard"), 70, 75)
    assert 70 < trees["searched_per_break"] < 150 and standard["searched_per_break"] > 2000
    assert rings["searched_per_break"] > 10 * trees["searched_per_break"]
    assert rings["dbt_depth"] > 2000 and graph["searched_per_break"] == 0


def test_every_lesson_in_the_browser(visit):
    page = visit("tab=learn")
    guide = page.get_by_role("complementary", name="Lesson")

    def begin(lesson, tab):
        page.get_by_role("region", name=lesson.title).get_by_role("button").click()
        expect(page.get_by_role("tab", name=tab)).to_have_attribute("aria-selected", "true")
        expect(guide.get_by_text(lesson.predict)).to_be_visible()

    def finish(lesson, guess):
        expect(guide.get_by_text(lesson.answer)).to_be_hidden()
        press(page, lesson.guesses[guess])
        press(page, "Show the answer")
        expect(guide.get_by_text(lesson.answer)).to_be_visible()
        verdict = "Right" if guess == lesson.right else "Not quite"
        expect(guide.get_by_text(verdict, exact=True)).to_be_visible()
        press(page, "All lessons")
        expect(guide).to_have_count(0)

    def latest(title, column):
        return (plotted(page, title).get(column) or [0])[-1]

    def flat_out():
        page.get_by_role("slider", name="Speed").press("End")

    begin(RECORD, "Tree")
    expect(page.get_by_text("3 L + 3 R, 5 bonds").first).to_be_visible()
    expect(page.get_by_role("button", name="Resample")).to_be_visible()
    finish(RECORD, 1)

    begin(SPLIT, "Tree")
    press(page, "Select bond 3")
    expect(page.get_by_text("2/3", exact=True).first).to_be_visible()
    expect(page.get_by_role("button", name="Break it")).to_be_visible()
    press(page, "The same, with a ring")
    expect(page.get_by_text("3 L + 3 R, 6 bonds").first).to_be_visible()
    finish(SPLIT, 1)

    begin(GEL, "Live")
    press(page, "Start the sol")
    expect_state(page, "Running")
    flat_out()
    until(page, lambda: clock(page) > 20)
    assert 0 < max(plotted(page)["y1"]) < 150
    press(page, "Lower k_off to 0.05")
    until(page, lambda: latest("Cluster size", "y1") > 7500)
    finish(GEL, 2)

    begin(EXCESS, "Live")
    expect_state(page, "Ready")
    press(page, "Start with 10,000 ligands")
    expect_state(page, "Running")
    flat_out()
    until(page, lambda: latest("Cluster size", "y1") > 7500)
    press(page, "Flood with 1,000,000")
    until(page, lambda: latest("Bonds and clusters", "y0") > 29_000 and clock(page) > 5)
    assert latest("Cluster size", "y1") < 500
    expect(page.get_by_text("Pinned: n_ligands = 10000")).to_be_visible()
    finish(EXCESS, 1)

    begin(RINGS, "Live")
    press(page, "Trees only")
    until(page, lambda: 70 < latest("DBT depth", "y1") < 150)
    press(page, "With rings")
    until(page, lambda: latest("DBT depth", "y1") > 1500)
    press(page, "Rings on the graph")
    expect(page.get_by_role("combobox", name="Engine")).to_have_value("graph")
    until(page, lambda: latest("DBT depth", "y1") == 0 and clock(page) > 100)
    finish(RINGS, 2)
