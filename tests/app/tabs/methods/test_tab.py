import threading
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from dbtsim_app.figures.methods import report
from dbtsim_app.tabs.methods import Tab
from dbtsim_core.studies.paper import findings
from tests.app.driving import open_page, press, until
from tests.app.pictures import saved_svg, words_on

_DRAWN = """name => Array.from(Bokeh.documents[0].get_model_by_name(name).data.y)
  .filter(Number.isFinite).length"""
_CLIPPED = """labels => labels.filter(label => {
  const legend = label.getRootNode().host.getBoundingClientRect()
  return label.getBoundingClientRect().right > legend.right + 1
}).map(label => label.textContent)"""


@pytest.fixture
def tab(visitor):
    tab = Tab(visitor)
    tab.param.size.objects = [0.01, 1.0]
    tab.param.update(size=0.01, active=True)
    return tab


def drawn(tab, name):
    figure = tab.cards[name.partition(":")[0]].chart.figure
    y = figure.select_one({"name": name}).data["y"]
    return y[np.isfinite(y)].tolist()


@pytest.mark.slow
def test_a_hidden_tab_draws_nothing_and_catches_up(tab, visitor_loop):
    tab.param.trigger("start")
    tab.active = False
    visitor_loop.until(lambda: not tab.running)
    assert tab.study.complete
    assert drawn(tab, "clusters: rings, graph") == []
    tab.active = True
    visitor_loop.until(lambda: all(card.plot.object for card in tab.cards.values()))
    rows = tab.study.rows("equilibrium", phi=1, engine="graph")
    assert drawn(tab, "clusters: rings, graph") == [row.clusters for row in rows]
    assert findings(tab.study)["clusters"].ours in tab.cards["clusters"].caption.object
    tab.size = 1.0
    assert tab.study.complete
    assert visitor_loop.messages == []


@pytest.mark.slow
def test_cancel_ends_the_work(tab, visitor_loop):
    before = set(threading.enumerate())
    tab.size = 1.0
    tab.param.trigger("start")
    tab.param.trigger("start")
    (thread,) = (t for t in set(threading.enumerate()) - before if t.name == "job")
    visitor_loop.until(lambda: tab.study.memory)
    tab.param.trigger("cancel")
    visitor_loop.until(lambda: not thread.is_alive())
    assert not tab.study.complete


def test_the_servers_limit_on_molecules_holds(tab, visitor, visitor_loop):
    visitor.limits = replace(visitor.limits, molecules=100)
    tab.param.trigger("start")
    assert "limit is 100" in visitor_loop.messages[0]
    assert not tab.running


def test_compute_cancel_and_download_in_a_browser(visit, browser, tmp_path):
    page = visit("tab=methods&seed=5")
    status = page.locator(".methods-status")
    expect(status).to_contain_text("Ready")
    expect(page.get_by_text("to the power 0.45")).to_be_visible()
    expect(page.locator(".bk-Figure")).to_have_count(8)
    assert page.evaluate(_DRAWN, "clusters: paper") == 1
    assert page.evaluate(_DRAWN, "clusters: no rings, DBT") == 0

    press(page, "Compute")
    until(page, lambda: page.evaluate(_DRAWN, "clusters: rings, graph"), "the first points")
    expect(status).to_contain_text("Running")
    press(page, "Cancel")
    expect(status).to_contain_text("Stopped")
    expect(status).to_contain_text("Seed 5")
    shown = page.evaluate(_DRAWN, "clusters: no rings, DBT")

    with page.expect_download() as download:
        press(page, "Download")
    with zipfile.ZipFile(download.value.path()) as archive:
        assert tuple(archive.namelist()) == report.NAMES
        archive.extract(report.PAGE, tmp_path)

    # The report, alone in its folder, draws the same points and asks for no other file.
    faults = []
    saved = open_page(browser, (tmp_path / report.PAGE).as_uri(), faults, wait=False)
    saved.wait_for_function("window.Bokeh?.documents[0]?.is_idle")
    assert saved.evaluate(_DRAWN, "clusters: no rings, DBT") == shown > 0
    expect(saved.locator("section .bk-Figure")).to_have_count(8)
    saved.set_viewport_size({"width": 1160, "height": 900})
    for view in (page, saved):
        labels = view.locator(".bk-Legend .bk-label")
        expect(labels.filter(has_text="Euler tours, phi")).to_be_visible()
        view.wait_for_timeout(500)
        assert labels.evaluate_all(_CLIPPED) == []
        words = words_on(saved_svg(view, 3))
        assert words.startswith("Number of clusters no rings, DBT")
        assert "n_ligands = 2000" in words and "Seed 5." in words
    saved.context.close()
    assert faults == []
