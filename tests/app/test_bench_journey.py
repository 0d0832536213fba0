"""From concentrations and a spreadsheet to a fitted Kd and a figure, with no BNGL typed."""

import io

import numpy as np
import openpyxl
import pytest
from playwright.sync_api import expect

from tests.app import driving
from tests.app.driving import press
from tests.app.pictures import saved_svg, words_on
from tests.app.tabs.model.steps import build_scaffold_and_partner


def bound_share(partner, kd):
    """Of the scaffold's 4 × 5 µM of sites, by mass action between sites. All is in µM."""
    total = 20 + 3 * partner + kd
    return (total - np.sqrt(total**2 - 4 * 20 * 3 * partner)) / 2 / 20


def spreadsheet(kd):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in ["Titration"], [], ["Partner (nM)", "Bound scaffold", "SD"]:
        book.active.append(row)
    for partner in (1, 3, 10, 30):
        book.active.append([1000 * partner, float(bound_share(partner, kd)), 0.005])
    book.save(file)
    return {"name": "titration.xlsx", "mimeType": "application/zip", "buffer": file.getvalue()}


@pytest.mark.slow
def test_build_run_upload_fit_and_export(visit):
    page = visit("seed=1")
    build_scaffold_and_partner(page, kd="20", molecules="4000")
    page.get_by_role("tab", name="Live").click()
    driving.run_until(page, time=8)
    with page.expect_download() as download:
        press(page, "Download CSV")
    rows = np.genfromtxt(download.value.path(), delimiter=",", names=True)
    assert rows["bound_Scaffold"][-1] == pytest.approx(bound_share(10, 20), abs=0.04)

    page.get_by_role("tab", name="Fit").click()
    with page.expect_file_chooser() as chooser:
        press(page, "Choose file")
    chooser.value.set_files(spreadsheet(kd=60))
    expect(page.get_by_role("combobox", name="Bound scaffold in")).to_have_value("bound_Scaffold")
    page.get_by_role("combobox", name="Add a parameter").select_option("Kd_uM")
    expect(page.get_by_role("textbox", name="Kd_uM to")).to_be_visible()
    press(page, "Start fit")
    expect(page.get_by_text("Finished:")).to_be_visible(timeout=2000 * driving.PATIENCE)
    assert float(page.get_by_role("cell").first.inner_text()) == pytest.approx(60, rel=0.05)
    words = words_on(saved_svg(page, 0))
    assert "bound_Scaffold" in words and "Kd_uM = " in words and "Seed 1." in words
