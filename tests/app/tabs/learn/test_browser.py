"""Each lesson in a browser. The tests share a page, and each starts from the list of lessons."""

import pytest
from playwright.sync_api import expect

from dbtsim_app.tabs.learn.lessons import LESSONS
from tests.app.driving import clock, expect_state, plotted, press, until

RECORD, SPLIT, GEL, EXCESS, RINGS = LESSONS


@pytest.fixture(scope="module")
def page(shared_visit):
    return shared_visit("tab=learn")


def guide(page):
    return page.get_by_role("complementary", name="Lesson")


def begin(page, lesson, tab):
    page.get_by_role("tab", name="Learn").click()
    page.get_by_role("region", name=lesson.title).get_by_role("button").click()
    expect(page.get_by_role("tab", name=tab)).to_have_attribute("aria-selected", "true")
    expect(guide(page).get_by_text(lesson.predict)).to_be_visible()


def watch(page, lesson, tab):
    begin(page, lesson, tab)
    press(page, "Watch")


def latest(page, title, column):
    return (plotted(page, title).get(column) or [0])[-1]


def flat_out(page):
    page.get_by_role("slider", name="Speed").press("End")


@pytest.mark.slow
@pytest.mark.parametrize(("wrong_by", "verdict"), [(0, "Right"), (1, "Not quite")])
def test_the_answer_comes_after_a_guess_and_judges_it(page, wrong_by, verdict):
    begin(page, RECORD, "Tree")
    answer = guide(page).get_by_text(RECORD.answer)
    expect(answer).to_be_hidden()
    press(page, RECORD.guesses[RECORD.right - wrong_by])
    press(page, "Show the answer")
    expect(answer).to_be_visible()
    expect(guide(page).get_by_text(verdict, exact=True)).to_be_visible()


def test_all_lessons_takes_the_guide_away(page):
    begin(page, RECORD, "Tree")
    press(page, "Answer")
    press(page, "All lessons")
    expect(guide(page)).to_have_count(0)


@pytest.mark.slow
def test_the_record_is_the_example_tree(page):
    begin(page, RECORD, "Tree")
    expect(page.get_by_text("3 L + 3 R, 5 bonds").first).to_be_visible()
    expect(page.get_by_role("button", name="Resample")).to_be_visible()


@pytest.mark.slow
def test_the_split_selects_a_bond_and_adds_a_ring(page):
    watch(page, SPLIT, "Tree")
    press(page, "Select bond 3")
    expect(page.get_by_text("2/3", exact=True).first).to_be_visible()
    expect(page.get_by_role("button", name="Break it")).to_be_in_viewport(ratio=0.9)
    press(page, "The same, with a ring")
    expect(page.get_by_text("3 L + 3 R, 6 bonds").first).to_be_visible()


@pytest.mark.slow
def test_a_lower_off_rate_turns_the_sol_into_a_gel(page):
    watch(page, GEL, "Live")
    press(page, "Start the sol")
    expect_state(page, "Running")
    flat_out(page)
    until(page, lambda: clock(page) > 20)
    assert 0 < max(plotted(page)["y1"]) < 150
    press(page, "Lower k_off to 0.05")
    until(page, lambda: latest(page, "Cluster size", "y1") > 7500)


def test_the_flood_dissolves_the_gel_in_the_same_run(page):
    watch(page, EXCESS, "Live")
    expect_state(page, "Ready")
    press(page, "Form the gel")
    expect_state(page, "Running")
    flat_out(page)
    until(page, lambda: latest(page, "Cluster size", "y1") > 7500)
    press(page, "Flood it with ligand")
    expect(page.get_by_text("Added 990,000 L")).to_be_visible()
    until(page, lambda: latest(page, "Cluster size", "y1") < 500)
    assert latest(page, "Bonds and clusters", "y0") > 28_000
    assert max(plotted(page)["y1"]) > 5000


@pytest.mark.slow
def test_the_dbt_beats_the_standard_method_and_rings_deepen_it(page):
    watch(page, RINGS, "Live")
    press(page, "Standard method")
    until(page, lambda: latest(page, "DBT depth", "y1") > 2000)
    press(page, "DBT")
    until(page, lambda: 70 < latest(page, "DBT depth", "y1") < 150)
    press(page, "DBT with rings")
    until(page, lambda: latest(page, "DBT depth", "y1") > 1500)
    press(page, "Graph with rings")
    expect(page.get_by_role("combobox", name="Engine")).to_have_value("graph")
    until(page, lambda: not latest(page, "DBT depth", "y1") > 0 and clock(page) > 100)
