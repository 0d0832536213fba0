"""Tab Tree in a browser."""

import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

from dbtsim_core.analysis.splits import example_tree
from dbtsim_core.formats.newick import to_newick
from tests.app.driving import events, press, run_until, until
from tests.app.pictures import saved_svg, words_on

SIXTY = "n_ligands=24&n_receptors=36&k_capture=0.01&k_crosslink=0.1&k_off=0.002"


def bond(page, number):
    name = re.compile(f"[Bb]ond {number},")
    return page.locator(".tree-picture").get_by_role("button", name=name)


def downloaded(page, label):
    with page.expect_download() as download:
        page.get_by_role("button", name=label).first.click()
    return Path(download.value.path()).read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_example_is_explained_by_hand_and_by_keyboard(visit):
    page = visit("tab=tree")
    story, picture = page.locator(".story"), page.locator(".tree-picture svg")
    expect(picture).to_contain_text("3 L + 3 R, 5 bonds, 0 rings")
    press(page, "Largest")
    expect(page.get_by_text("There are no clusters yet")).to_be_visible()

    press(page, "With a ring")
    bond(page, 6).hover()
    expect(page.locator(".tree-picture .tip")).to_contain_text("Free sites: 3 L.r")
    bond(page, 3).focus()
    page.keyboard.press("Enter")
    expect(page.locator(".scenario").first).to_have_text("A ring holds it together2/366.7%")
    expect(page.locator(".graph-picture [data-lit]")).to_have_count(4)

    press(page, "Break it")
    expect(story).to_contain_text("2 free − 1 reserved = weight 1 of 3")
    press(page, "Choose B, probability 2/3")
    press(page, "Choose B, probability 1/2")
    press(page, "Choose B and A, probability 3/4")
    expect(story).to_contain_text("A ring holds it together. Bond 6")
    expect(story).to_contain_text("probability 1/4")
    expect(page.locator(".scenario").first).to_have_attribute("aria-pressed", "true")
    press(page, "Back")
    expect(story).to_contain_text("Ring bond 6 took two free sites")

    assert downloaded(page, "Newick") == to_newick(example_tree(ring=True))
    page.get_by_role("button", name="Picture").first.click()
    saved = "".join(ElementTree.fromstring(downloaded(page, "Save as SVG")).itertext())
    assert "× 3" in saved and "Dynamic bond tree" in saved and "Seed" not in saved
    assert len(ElementTree.fromstring(downloaded(page, "GraphML")).findall(".//{*}edge")) == 6


def test_pick_a_cluster_click_a_bond_read_the_scenarios_and_step_through_one(visit):
    page = visit(f"tab=tree&seed=1&speed=max&{SIXTY}", dark=True)
    run_until(page, events=500)
    press(page, "From a table")
    page.get_by_role("button", name="Depth").click()
    expect(page.locator("th[aria-sort=descending]")).to_contain_text("Depth")
    row = page.locator("tbody tr").first
    _, composition, bonds, *_ = row.locator("td").all_inner_texts()
    row.click()
    picture = page.locator(".tree-picture svg")
    expect(picture).to_contain_text(f"{composition}, {bonds} bonds")

    # The run goes on behind the frozen copy.
    before = events(page)
    press(page, "Run")
    until(page, lambda: events(page) > before + 100)
    press(page, "Pause")
    expect(picture).to_contain_text(f"{composition}, {bonds} bonds")

    target = picture.get_by_role("button", name=re.compile("^Bond")).nth(2)
    target.click(trial=True)
    box = target.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    expect(page.locator(".scenarios .note")).to_contain_text("Exact")
    odds = [float(text[:-1]) for text in page.locator(".scenario .chance").all_inner_texts()]
    assert odds == sorted(odds, reverse=True)
    assert 0 < sum(odds) < 101
    words = words_on(saved_svg(page, 0))
    assert "What a break of bond" in words and "Seed 1, engine dbt" in words

    story = page.locator(".story")
    page.locator(".scenario").first.click()
    expect(story).to_contain_text("The cluster splits in two")
    ending = story.inner_text()
    choices = int(re.search(r"took (\d+) choice", ending)[1])
    press(page, "Start over")
    press(page, "Break it")
    for step in range(1, choices + 1):
        expect(page.locator(".walk .where")).to_have_text(f"Ancestor {step} of {choices}")
        press(page, "Next")
    expect(story).to_have_text(ending, use_inner_text=True)


def test_a_picture_pans_and_zooms_and_a_drag_is_no_click(visit):
    page = visit("tab=tree")
    picture, node = page.locator(".tree-picture"), bond(page, 3)

    def middle():
        box = until(page, node.bounding_box)
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, box["width"]

    node.hover()
    x, y, width = middle()
    page.keyboard.down("Control")
    page.mouse.wheel(0, -100)
    page.keyboard.up("Control")
    until(page, lambda: middle()[2] > 1.4 * width)
    x, y, _ = middle()
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 20, y + 15, steps=4)
    page.mouse.up()
    assert middle()[:2] == pytest.approx((x + 20, y + 15), abs=1)
    expect(page.locator(".scenario")).to_have_count(0)
    node.click()
    expect(page.locator(".scenario")).to_have_count(2)

    fit = picture.get_by_role("button", name="Fit the picture")
    expect(fit).to_be_enabled()
    node.press("0")
    expect(fit).to_be_disabled()
    picture.get_by_role("button", name="Zoom in").click()
    expect(fit).to_be_enabled()
    press(page, "With a ring")
    expect(fit).to_be_disabled()
