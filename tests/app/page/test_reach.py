"""Everything is within reach: on a phone, on a small laptop, by keyboard and by screen reader."""

import re

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from dbtsim_app.page.tabs import TABS
from dbtsim_app.tabs.learn.lessons import LESSONS
from tests.app.driving import events, press, set_parameter, until

# The controls that would swallow a letter, or keep Tab from moving on.
_KEY_EATERS = """() => {
    const all = (root) => [...root.querySelectorAll("*")]
        .flatMap((node) => [node, ...(node.shadowRoot ? all(node.shadowRoot) : [])])
    const options = {bubbles: true, cancelable: true, composed: true}
    const eats = (node, key) => !node.dispatchEvent(new KeyboardEvent("keydown", {key, ...options}))
    return all(document)
        .filter((node) => node.tabIndex >= 0 && (eats(node, "Tab") || eats(node, "q")))
        .map((node) => node.outerHTML.slice(0, 150))
}"""


@pytest.fixture(scope="module")
def phone(shared_visit):
    return shared_visit("tab=model", size=(390, 760), touch=True, dark=True)


@pytest.fixture(scope="module")
def laptop(shared_visit):
    return shared_visit("tab=learn&sampling=rejection")


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def expect_in_reach(target):
    """On the screen, and with nothing over it."""
    expect(target).to_be_in_viewport(ratio=0.95)
    target.click(trial=True)


def serious_faults(page):
    found = Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
    return [
        f"{fault['id']}: {node['html'][:200]}"
        for fault in found
        for node in fault["nodes"]
        if node["impact"] in ("serious", "critical")
    ]


def test_a_phone_has_the_tabs_the_run_and_the_sliders(phone):
    page = phone
    assert page.evaluate("innerWidth") == 390
    slider = page.get_by_role("slider", name="n_ligands slider")
    expect(slider).to_be_hidden()
    assert page.get_by_role("tab").count() == len(TABS)
    for tab in page.get_by_role("tab").all():
        expect_in_reach(tab)
        assert min(tab.bounding_box()[side] for side in ("width", "height")) > 30
    for name in ("Run", "Pause", "Step", "Reset", "Start here", "Copy link"):
        expect_in_reach(button(page, name))
    button(page, "Step").tap()
    until(page, lambda: events(page) == 1)
    expect_in_reach(page.locator(".status .time"))

    button(page, "Open drawer").tap()
    expect_in_reach(button(page, "Run"))
    assert "gradient" in slider.evaluate("slider => getComputedStyle(slider).backgroundImage")
    slider.tap(position={"x": 5, "y": 15})
    expect(page.get_by_text("Takes effect on Reset.")).to_be_visible()
    page.touchscreen.tap(370, 400)
    expect(slider).to_be_hidden()

    button(page, "Copy link").tap()
    message = page.locator(".toast", has_text="Link copied")
    expect_in_reach(message)
    tab = page.locator(".tab-area").filter(visible=True).bounding_box()
    assert message.bounding_box()["y"] >= tab["y"] + tab["height"]
    page.locator("svg.map").scroll_into_view_if_needed()
    expect_in_reach(page.locator("svg.map"))


@pytest.mark.slow
def test_a_newcomer_taps_through_every_lesson(phone):
    page = phone
    button(page, "Start here").tap()
    paper = page.get_by_role("link", name="Read the paper")
    expect(paper).to_have_attribute("href", "https://arxiv.org/abs/1010.0339")
    button(page, "Set the scene").first.tap()
    for lesson in LESSONS:
        if lesson is not LESSONS[0]:
            button(page, "Next lesson").tap()
            expect(page.get_by_text(lesson.text).filter(visible=True)).to_have_count(1)
            button(page, "Go on").tap()
        button(page, lesson.guesses[lesson.right]).tap()
        for step in lesson.steps:
            expect(button(page, step)).to_be_in_viewport(ratio=0.95)
        if lesson.name == "split":
            button(page, "Select bond 3").tap()
            expect_in_reach(button(page, "Break it"))
        button(page, "Show the answer").tap()
        expect_in_reach(page.get_by_text(lesson.answer))
    expect(button(page, "Next lesson")).to_have_count(0)
    button(page, "Pause").tap()
    assert not serious_faults(page)


def test_the_sidebar_keeps_still_and_works_by_keyboard(laptop):
    page = laptop
    expect_in_reach(button(page, "Wash out"))
    button(page, "Run").focus()
    for key in ("Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    until(page, lambda: events(page) == 1)

    below = page.get_by_role("textbox", name="k_off", exact=True)
    place = below.bounding_box()
    page.get_by_role("slider", name="n_ligands slider").press("ArrowRight")
    expect(page.get_by_text("Takes effect on Reset.")).to_be_visible()
    press(page, "Add")
    message = page.locator(".toast", has_text="Added 1,000 L")
    expect_in_reach(message)
    assert below.bounding_box() == place
    assert message.bounding_box()["x"] < place["x"]

    below.press("Shift+Tab")
    page.keyboard.press("Shift+Tab")
    page.keyboard.press("Enter")
    expect(page.get_by_text("Rate at which each bond breaks.")).to_be_visible()

    # What a link has set is not left put away.
    expect(page.get_by_role("combobox", name="Sampling")).to_have_value("rejection")
    page.get_by_text("More settings").press("Enter")
    expect(page.get_by_role("textbox", name="steric_exponent")).to_have_count(0)
    set_parameter(page, "steric_exponent", 2)
    expect(page.get_by_text("steric_exponent must be")).to_be_visible()

    press(page, "Close drawer")
    expect_in_reach(button(page, "Run"))
    press(page, "Open drawer")


@pytest.mark.slow
def test_axe_finds_nothing_serious_in_learn_and_model(laptop):
    for tab, sight in (("Learn", "Set the scene"), ("Model", "Apply")):
        laptop.get_by_role("tab", name=tab).click()
        button(laptop, sight).first.wait_for()
        press(laptop, "Copy link")
        assert not serious_faults(laptop)


@pytest.mark.slow
def test_no_control_of_any_tab_swallows_a_key(laptop):
    for tab in TABS:
        laptop.get_by_role("tab", name=tab.capitalize()).click()
        expect(laptop).to_have_url(re.compile(f"tab={tab}"))
        if tab == "model":
            press(laptop, "Build by form")
            laptop.get_by_role("group", name="Bond 1").wait_for()
            assert laptop.evaluate(_KEY_EATERS) == []
    laptop.get_by_role("tab", name="Live").click()
    button(laptop, "Whole view").first.wait_for()
    assert laptop.evaluate(_KEY_EATERS) == []
