"""Tab Fit in a browser."""

import pytest
from playwright.sync_api import expect

from tests.app.driving import plotted, press, set_parameter, until
from tests.app.pictures import saved_svg, words_on

SMALL = "tab=fit&seed=1&n_ligands=100&n_receptors=150&k_capture=1e-3&k_crosslink=1e-3"
# The means of runs with k_off = 0.5.
TABLE = b"time,signal,signal_SD\n0.5,35,5\n1,57,5\n2,77,5\n4,87,5\n"


@pytest.mark.slow
def test_from_a_file_to_values_in_the_sidebar_a_picture_and_live(visit):
    page = visit(SMALL)
    with page.expect_file_chooser() as chooser:
        press(page, "Choose file")
    chooser.value.set_files({"name": "<b>.csv", "mimeType": "text/csv", "buffer": TABLE})
    page.get_by_role("combobox", name="signal in <b>.csv").select_option("bonds")
    page.get_by_role("combobox", name="Add a parameter").select_option("k_off")
    set_parameter(page, "k_off to", 0)
    expect(page.get_by_text("the range of k_off must rise")).to_be_visible()
    page.get_by_role("textbox", name="k_off to").fill("3")
    press(page, "Start fit")
    expect(page.get_by_text("Finished:")).to_be_visible()
    value = float(page.get_by_role("cell").first.inner_text())
    assert value == pytest.approx(0.5, rel=0.3)

    press(page, "Use these values")
    box = page.get_by_role("textbox", name="k_off", exact=True)
    expect(box).not_to_have_value("0.1")
    assert float(box.input_value()) == pytest.approx(value, rel=1e-3)
    words = words_on(saved_svg(page, 0))
    for part in (
        "Fit of bonds against time",
        f"k_off = {box.input_value()} (",
        "<b>.csv",
        "Seed 1.",
    ):
        assert part in words

    page.get_by_role("tab", name="Live").click()
    expect(page.get_by_text("bonds, measured")).to_be_visible()
    assert until(page, lambda: plotted(page, "measured"))["low"] == [30, 52, 72, 82]
