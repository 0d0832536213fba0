"""A modeller's files in a browser: an experiment, a dose and a wash, a saved run, and a scan."""

import json

from playwright.sync_api import expect

from tests.app.driving import clock, expect_state, plotted, press, set_parameter, until
from tests.app.shell.test_experiments import CASES

_MARKS = """() => {
    const plot = [...Bokeh.index.all_views()].find((view) => view.model.name === "cluster-size")
    return plot?.model.center.find((part) => part.type === "LabelSet").source.data.text ?? []
}"""


def choose(page, button, path):
    page.get_by_role("tab", name="Model").click()
    with page.expect_file_chooser() as chooser:
        press(page, button)
    chooser.value.set_files(path)


def marks(page, last):
    """The labels on the time axis, once the last of them starts like this."""
    page.get_by_role("tab", name="Live").click()
    until(page, lambda: "".join(page.evaluate(_MARKS)[-1:]).startswith(last), f"the mark {last}")
    return page.evaluate(_MARKS)


def test_play_add_wash_out_save_restore_and_scan(visit, tmp_path):
    page = visit("tab=model&seed=1&speed=max")
    choose(page, "Upload", CASES / "washout.bngl")
    expect(page.get_by_text("Loaded washout.bngl")).to_be_visible()
    press(page, "Run")
    expect(page.get_by_text("Now 0: the file's experiment has set it.")).to_be_visible()
    expect_state(page, "Paused")
    assert clock(page) == 60 and marks(page, "end")[0].endswith(" L, k_on = 0")

    set_parameter(page, "Number", 500)
    press(page, "Add")
    expect(page.get_by_text("Added 500 L at t = 60 s.")).to_be_visible()
    press(page, "Step")
    press(page, "Wash out")
    shown = marks(page, "+500 L, −")  # they are so close that they share a label
    assert len(shown) == 2

    downloads = []
    page.on("download", lambda download: downloads.append(download))
    with page.expect_download() as table:
        press(page, "Download CSV")
    assert table.value.suggested_filename == "run-seed-1.csv"
    page.wait_for_timeout(3000)
    if len(downloads) < 2:  # a browser may hold back a download that no click has asked for
        press(page, "Get it, if it has not come")
    until(page, lambda: len(downloads) >= 2, "the table's record")
    assert {"time": 60, "add": {"L": 500}} in json.loads(downloads[1].path().read_text())["changes"]

    times = plotted(page)["time"]
    page.get_by_role("tab", name="Model").click()
    with page.expect_download() as saved:
        press(page, "Save run")
    saved.value.save_as(path := tmp_path / saved.value.suggested_filename)
    press(page, "Reset")
    expect_state(page, "Ready")
    choose(page, "Restore run", path)
    expect(page.get_by_text("Restored the run")).to_be_visible()
    assert marks(page, "+500 L, −") == shown
    until(page, lambda: plotted(page)["time"] == times, "the saved history")

    choose(page, "Upload", CASES / "dose_scan.bngl")
    expect(page.locator(".warnings")).to_contain_text("see tab Sweep")
    page.get_by_role("tab", name="Sweep").click()
    expect(page.get_by_text("Ready: 12 runs, measured at the end of the file's")).to_be_visible()
    press(page, "Start sweep")
    expect(page.get_by_text("Finished: 12 of 12 runs")).to_be_visible()
