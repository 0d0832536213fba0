"""The timeline, links to a moment, and coming back after a reload, in a browser."""

import random

import pytest
from playwright.sync_api import expect

from tests.app import driving
from tests.app.driving import clock, events, expect_state, plotted, press, until
from tests.formats.texts import CROSSLINKING

SMALL = "seed=4&n_ligands=200&n_receptors=300&k_capture=3e-5&k_crosslink=3e-3&speed=max"
# Once, just as the page has noted its own claim.
_RELOAD_AGAIN = """if (!sessionStorage.again) {
  const { setItem } = Storage.prototype
  Storage.prototype.setItem = function (key, value) {
    setItem.call(this, key, value)
    if (key !== "dbtsim.claim") return
    setItem.call(this, "again", 1)
    WebSocket.prototype.send = () => {}
    location.reload()
  }
}"""


def go(page, time):
    page.get_by_role("textbox", name="Time to run until").fill(str(time))
    press(page, "Go to that time")
    until(page, lambda: clock(page) == time, f"t = {time}")
    expect_state(page, "Paused")
    return events(page)


def copied_link(page):
    press(page, "Copy link")
    expect(page.get_by_text("Link copied").last).to_be_visible()
    return page.evaluate("navigator.clipboard.readText()").partition("?")[2]


def apply(page, text):
    page.get_by_role("tab", name="Model").click()
    editor = page.get_by_role("textbox", name="BNGL text")
    expect(editor).not_to_be_empty()
    editor.fill(text)
    press(page, "Apply")
    expect(page.get_by_role("textbox", name="k_first", exact=True)).to_be_attached()
    return editor


def reload(page):
    page.reload()
    driving.wait_until_usable(page)


@pytest.mark.slow
def test_the_timeline_goes_back_and_a_link_and_a_reload_keep_the_moment(visit):
    page = visit(SMALL)
    at_10 = go(page, 10)
    go(page, 15)
    driving.set_parameter(page, "k_off", 0.5)
    at_20 = go(page, 20)
    slider, k_off = (
        page.get_by_role("slider", name="Time"),
        page.get_by_role("textbox", name="k_off"),
    )
    slider.fill("500")
    until(page, lambda: (clock(page), events(page)) == (10, at_10), "t = 10 again")
    until(page, lambda: plotted(page)["time"][-1] == 10, "the curves to end there")
    expect(k_off).to_have_value("0.1")
    expect(page.get_by_text("Faded: the run as it was")).to_be_visible()
    slider.press("End")
    until(page, lambda: (clock(page), events(page)) == (20, at_20), "t = 20 again")
    expect(k_off).to_have_value("0.5")

    other = visit(copied_link(page))
    until(other, lambda: (clock(other), events(other)) == (20, at_20), "the link's moment")
    expect(other.get_by_role("textbox", name="k_off")).to_have_value("0.5")
    other.close()

    curves = plotted(page)
    page.add_init_script(_RELOAD_AGAIN)
    page.reload(wait_until="commit")
    expect(page.get_by_text("Your run is as you left it")).to_be_visible()
    until(page, lambda: (clock(page), events(page)) == (20, at_20), "the run that was left")
    until(page, lambda: plotted(page) == curves, "its curves")
    assert go(page, 10) == at_10


@pytest.mark.slow
def test_a_lost_connection_comes_back_to_the_own_model_and_the_draft(visit):
    page = visit("seed=2")
    editor = apply(page, CROSSLINKING)
    at_2 = go(page, 2)
    editor.fill(CROSSLINKING + "# not applied")
    link = copied_link(page)
    with page.expect_navigation():
        page.evaluate("Bokeh.documents[0]._trigger_on_event({ event_name: 'connection_lost' })")
    expect(page.get_by_text("Your run is as you left it")).to_be_visible()
    until(page, lambda: (clock(page), events(page)) == (2, at_2), "the run that was left")
    expect(editor).to_have_value(CROSSLINKING + "# not applied")

    other = visit(link)
    expect(other.get_by_role("textbox", name="BNGL text")).to_have_value(CROSSLINKING)
    until(other, lambda: events(other) == at_2, "the link's moment")
    press(page, "Step")  # the link has not taken the run away
    until(page, lambda: events(page) == at_2 + 1, "a step")


@pytest.mark.slow
def test_a_large_file_is_offered_in_place_of_a_link_and_outlasts_its_run(visit):
    noise = random.Random(1).randbytes(6000).hex()
    text = CROSSLINKING + "".join(f"# {noise[i : i + 80]}\n" for i in range(0, len(noise), 80))
    with driving.serving("--max-waiting-minutes", "0") as server:
        page = visit(on=server)
        editor = apply(page, text)
        driving.set_parameter(page, "k_off", 0.7)
        go(page, 1)
        press(page, "Copy link")
        expect(page.get_by_text("This model does not fit in a link")).to_be_visible()
        with page.expect_download() as download:
            press(page, "Download the run")
        assert download.value.suggested_filename.endswith(".dbtsim")
        reload(page)
        expect(editor).to_have_value(text.replace("k_off 0.5", "k_off 0.7"))
        assert clock(page) == 0
        page.context.close()


@pytest.mark.slow
def test_a_reload_in_tree_keeps_the_cluster_and_the_bond(visit):
    page = visit(f"{SMALL}&t=10&tab=tree&cluster=2&bond=3")
    title = page.get_by_text("Cluster at t = 10 s")
    before = title.text_content()
    reload(page)
    expect(title).to_have_text(before)
    expect(page.get_by_text("Bond 3 joined")).to_be_visible()
