"""One visit through the whole product, which also checks an installed wheel or a container.

DBTSIM_TEST_PROGRAM names an installed `dbtsim` to start, and DBTSIM_TEST_URL a server that is up.
"""

import json
import os
from types import SimpleNamespace
from urllib.request import ProxyHandler, build_opener

import pytest
from playwright.sync_api import expect

from tests.app import driving
from tests.app.driving import plotted, press, set_parameter, until
from tests.formats.texts import CROSSLINKING

LINK = "preset=tlbr&n_ligands=100&n_receptors=150&k_capture=1e-3&k_crosslink=1e-2&k_off=0.01&seed=5"


@pytest.fixture
def site(request):
    if url := os.environ.get("DBTSIM_TEST_URL"):
        yield SimpleNamespace(url=url.rstrip("/") + "/", log="")
    elif program := os.environ.get("DBTSIM_TEST_PROGRAM"):
        with driving.serving(command=[program, *driving.SERVE]) as server:
            yield server
    else:
        yield request.getfixturevalue("server")


def open_tab(page, name):
    page.get_by_role("tab", name=name).click()


def test_a_gel_a_split_a_sweep_and_a_file(site, visit):
    page = visit(LINK, on=site)
    expect(page.get_by_role("textbox", name="Seed")).to_have_value("5")
    expect(page.get_by_role("textbox", name="n_receptors")).to_have_value("150")
    driving.run_until(page, time=100)
    until(page, lambda: max(max(c, default=0) for c in plotted(page).values()) > 100, "a gel")

    open_tab(page, "Tree")
    press(page, "Largest")
    expect(page.locator(".tree-picture svg")).not_to_contain_text("3 L + 3 R, 5 bonds")
    press(page, "With a ring")
    # The largest cluster may have a bond 3 too, and is on show until the example has been drawn.
    expect(page.locator(".tree-picture svg")).to_contain_text("3 L + 3 R, 6 bonds")
    page.locator(".tree-picture").get_by_role("button", name="Bond 3,").click()
    press(page, "Break it")
    for choice in ("B, probability 2/3", "B, probability 1/2", "B and A, probability 3/4"):
        press(page, f"Choose {choice}")
    expect(page.locator(".story")).to_contain_text("A ring holds it together")

    open_tab(page, "Sweep")
    set_parameter(page, "x points", 3)
    set_parameter(page, "y points", 2)
    press(page, "Start sweep")
    expect(page.get_by_text("Finished: 6 of 6 runs")).to_be_visible()
    until(page, lambda: plotted(page, "sweep-theory").get("x"), "the gel line")
    page.get_by_role("combobox", name="y parameter").select_option(label="None: draw a curve")
    expect(page.get_by_role("textbox", name="y points")).to_have_count(0)
    press(page, "Start sweep")
    until(page, lambda: plotted(page, "sweep-errors").get("low"), "the curve")
    expect(page.get_by_text("Finished: 12 of 12 runs")).to_be_visible()

    open_tab(page, "Model")
    page.get_by_role("textbox", name="BNGL text").fill(CROSSLINKING)
    press(page, "Apply")
    expect(page.get_by_role("textbox", name="n_L", exact=True)).to_have_value("30")
    open_tab(page, "Live")
    driving.expect_state(page, "Ready")
    driving.run_until(page, events=50)

    expect(page.get_by_role("alert")).to_have_count(0)
    with build_opener(ProxyHandler({})).open(f"{site.url}liveness") as answer:
        assert list(json.load(answer).values()) == [True]
    assert "Traceback" not in site.log, site.log
