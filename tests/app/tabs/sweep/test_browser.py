"""Tab Sweep in a browser."""

import math

from playwright.sync_api import expect

from tests.app.driving import events, press, set_parameter, until
from tests.app.pictures import saved_svg, words_on

SMALL = "tab=sweep&seed=1&n_receptors=150&k_capture=1e-4&k_crosslink=1e-2"

# From the views, since the document holds on to replaced figures for a while.
_DATA = """([name, column]) => {
    const sources = [...Bokeh.index.all_views()].map((view) => view.model.data_source)
    return Array.from(sources.find((source) => source?.name === name)?.data[column] ?? [], String)
}"""
_PLACE = """([name, x, y]) => {
    const view = [...Bokeh.index.all_views()].find((view) => view.model.name === name)
    const box = view.el.getBoundingClientRect(), frame = view.frame
    return [box.left + frame.x_scale.compute(x), box.top + frame.y_scale.compute(y)]
}"""


def plotted(page, source, column):
    """The numbers of a plotted column that are known."""
    return [x for x in map(float, page.evaluate(_DATA, [source, column])) if not math.isnan(x)]


def set_all(page, **texts):
    for name, text in texts.items():
        set_parameter(page, name.replace("_", " "), text)


def test_run_a_sweep_cancel_another_and_open_a_point(visit):
    page = visit(SMALL)
    set_all(page, x_from=20, x_to=2000, x_points=3, y_from=0.01, y_to=1, y_points=3)
    expect(page.get_by_text("Ready: 9 runs")).to_be_visible()
    until(page, lambda: plotted(page, "sweep-theory", "x"), "the gel line")
    press(page, "Start sweep")
    expect(page.get_by_text("Finished: 9 of 9 runs")).to_be_visible()
    until(page, lambda: len(plotted(page, "sweep-points", "value")) == 9, "all points")
    gel_fractions = plotted(page, "sweep-points", "value")
    assert gel_fractions[3] > 0.5 > gel_fractions[0]
    with page.expect_download() as download:
        press(page, "Download CSV")
    assert len(download.value.path().read_text().splitlines()) == 10

    # Only the bonds that never break get to this end time.
    set_all(page, y_from=0, End_time=1e12)
    press(page, "Start sweep")
    expect(page.get_by_text("Running: 1 of 9 runs")).to_be_visible()
    press(page, "Cancel")
    expect(page.get_by_text("Stopped: 1 of 9 runs")).to_be_visible()
    until(page, lambda: len(plotted(page, "sweep-points", "value")) == 1, "the finished point")

    page.mouse.click(*page.evaluate(_PLACE, ["phase-diagram", 200, 0.5]))
    expect(page.get_by_role("tab", name="Live")).to_have_attribute("aria-selected", "true")
    expect(page.get_by_role("textbox", name="n_ligands", exact=True)).to_have_value("200")
    expect(page.get_by_role("textbox", name="k_off", exact=True)).to_have_value("0.5")
    until(page, lambda: events(page) > 0, "the point's run")


def test_one_parameter_gives_a_curve_with_error_bars_and_theory(visit):
    page = visit(SMALL + "&n_ligands=100")
    page.get_by_role("combobox", name="x parameter").select_option("k_off")
    expect(page.get_by_role("combobox", name="y parameter")).to_have_value("n_ligands")
    page.get_by_role("combobox", name="y parameter").select_option(label="None: draw a curve")
    page.get_by_role("combobox", name="Measure").select_option(label="At equilibrium")
    expect(page.get_by_text("Ready: 60 runs, measured at equilibrium")).to_be_visible()
    set_all(page, x_from=0.05, x_to=2, x_points=4)
    press(page, "Start sweep")
    expect(page.get_by_text("Finished: 16 of 16 runs")).to_be_visible()
    expect(page.get_by_text("Theory stops at the gel point")).to_be_visible()
    until(page, lambda: len(plotted(page, "sweep-errors", "low")) == 4, "error bars")
    assert plotted(page, "sweep-theory", "y")


def test_start_takes_what_was_just_typed_and_a_refusal_shows_at_its_field(visit):
    page = visit(SMALL + "&n_ligands=100")
    set_all(page, x_to=2000, x_points=2, y_points="<b>")
    expect(page.get_by_role("status").filter(has_text="points must be")).to_contain_text("<b>")
    expect(page.get_by_role("textbox", name="y points")).to_be_focused()
    refused = page.locator("input[aria-invalid=true]")
    expect(refused).to_have_value("<b>")
    page.get_by_role("textbox", name="y points").fill("6/2")
    press(page, "Start sweep")
    expect(page.get_by_text("Finished: 6 of 6 runs")).to_be_visible()
    expect(page.get_by_text("points must be")).to_have_count(0)
    expect(refused).to_have_count(0)


def test_the_dose_response_curve_is_one_click_away_and_names_its_gel_points(visit):
    page = visit("tab=sweep&seed=1&n_receptors=1500&k_capture=6.67e-6&k_crosslink=6.67e-4")
    press(page, "Dose-response curve")
    expect(page.get_by_text("Finished: 60 of 60 runs")).to_be_visible()
    (gel_point,) = until(page, lambda: plotted(page, "sweep-gel-points", "x"), "the gel point")
    number = f"{float(f'{gel_point:.3g}'):,.0f}"
    expect(page.get_by_text(f"gel point: {number}")).to_be_visible()
    page.mouse.move(*page.evaluate(_PLACE, ["sweep", gel_point, 0.3]))
    expect(page.locator(".bk-tooltip-content", has_text="Gel point")).to_contain_text(number)

    place = page.locator(".bk-Figure").bounding_box()
    set_parameter(page, "k_off", 0.2)
    expect(page.get_by_text("Out of date: made for k_off = 0.1, not 0.2.")).to_be_visible()
    expect(page.locator(".bk-Figure")).to_have_css("opacity", "0.4")
    assert page.locator(".bk-Figure").bounding_box() == place
    words = words_on(saved_svg(page, 0))
    assert words.startswith(
        f"Gel fraction against n_ligands, at t = 40 s theory gel point: {number}"
    )
    assert "k_off = 0.1," in words and "Seed 1." in words and "n_ligands =" not in words

    lines = "[...Bokeh.index.all_views()].filter((v) => v.model.glyph?.type === 'VSpan')"
    assert page.evaluate(f"{lines}.map((v) => v.model.visible)") == [True, True]
    page.get_by_text(f"gel point: {number}").click()
    until(page, lambda: page.evaluate(f"{lines}.every((v) => !v.model.visible)"), "them to go")
    for key in ("ArrowRight", "ArrowRight", "Enter"):
        page.get_by_role("application").press(key)
    expect(page.get_by_role("textbox", name="n_ligands", exact=True)).to_have_value("1638")
