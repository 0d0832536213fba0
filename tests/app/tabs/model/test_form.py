"""Tab Model's form, without a browser and then in one."""

from copy import deepcopy
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from dbtsim_app.server.limits import Limits
from dbtsim_app.shell import has_experiment
from dbtsim_app.tabs.live import series
from dbtsim_app.tabs.model import Tab
from dbtsim_app.tabs.model.entries import FIRST, entries_of, review
from dbtsim_app.tabs.sweep.grid import dose_axis
from dbtsim_core.formats.design_text import write_design
from dbtsim_core.formats.loading import read_bngl
from tests.app.driving import plotted, press, run_until, set_parameter, until, wait_until_usable
from tests.app.page.test_reach import serious_faults
from tests.app.tabs.model.steps import build_scaffold_and_partner, entry
from tests.formats.test_design import LIKE, MIXED, PAIR, built

LIMITS = Limits.read({})


def _with(changes, entries=FIRST):
    entries = deepcopy(entries)
    for path, text in changes.items():
        *keys, last = path.split(".")
        row = entries
        for key in keys:
            row = row[int(key) if key.isdigit() else key]
        row[last] = text
    return entries


@pytest.fixture
def tab(visitor):
    tab = Tab(visitor)
    tab.active = True
    return tab


@pytest.mark.parametrize("design", [PAIR, LIKE, MIXED])
def test_a_designs_entries_give_it_back(design):
    found = review(entries_of(design), LIMITS)
    assert found.design == design and not found.errors and not found.warnings


def test_the_form_says_what_entries_become():
    assert review(entries_of(PAIR), LIMITS).becomes == {
        "molecules.0": "3,312 molecules",
        "molecules.1": "6,624 molecules",
        "bonds.0": "On-rate 5e4 /(M s), or 7.55e-5 /s for each pair of sites",
        "size": "1.1 fL, with 9,936 molecules",
    }


def test_too_few_molecules_get_a_warning_whose_advice_works():
    scarce = _with({"molecules.0.unit": "nM"})
    warning = review(scarce, LIMITS).warnings["molecules.0"]
    assert warning.endswith("For 100 of them, simulate 170 fL.")
    assert not review(_with({"size": "170", "size_unit": "fL"}, scarce), LIMITS).warnings


def test_each_rows_fault_is_shown_and_nothing_is_loaded_or_lost(tab, visitor):
    faults = {
        "molecules.0.name": "<b>",
        "molecules.0.sites.0.valence": "0",
        "molecules.1.amount": "",
        "bonds.0.second": "",
    }
    before, entries = visitor.model, _with(faults)
    tab.building.apply({"entries": entries})
    assert tab.building.form.review["errors"].keys() == faults.keys()
    assert not tab.building.form.state["busy"] and visitor.model is before
    assert visitor.keepers["form"]() == entries


def test_the_servers_limit_holds(tab, visitor):
    visitor.limits = replace(visitor.limits, molecules=5000)
    tab.building.apply({"entries": FIRST})
    assert "limit is 5,000" in tab.building.form.review["errors"]["size"]
    assert not tab.building.form.state["busy"]


@pytest.mark.parametrize("entries", [None, {}, _with({"size": 1}), _with({"bonds": [[]]})])
def test_what_is_no_form_is_refused(tab, visitor_loop, entries):
    tab.building.edit({"entries": entries})
    assert "did not arrive whole" in visitor_loop.messages[0] and tab.building.entries == FIRST


def test_the_form_follows_the_sidebar_unless_it_holds_a_draft(tab, visitor, visitor_loop):
    building = tab.building
    building.apply({"entries": entries_of(PAIR)})
    visitor_loop.until(lambda: building.form.state["applied"])
    assert visitor.engine == "dbt" and not has_experiment(visitor.model)
    assert visitor.keepers["form"]() is None
    visitor.set_parameter("Kd_uM", 7)
    visitor_loop.until(lambda: building.form.filled["entries"]["bonds"][0]["kd"] == "7")

    building.edit({"entries": (draft := _with({"size": "many"}))})
    visitor.set_parameter("Kd_uM", 8)
    visitor_loop.until(lambda: "Kd_uM 8" in tab.editing.editor.current["text"])
    assert building.entries == draft
    building.revert({})
    assert building.form.filled["entries"]["bonds"][0]["kd"] == "8"


def test_a_model_from_the_form_opens_it_and_an_edited_one_is_called_so(visitor, visitor_loop):
    visitor.load(built(MIXED))
    tab = Tab(visitor)
    tab.active = True
    visitor_loop.until(lambda: tab.view == "form")
    assert tab.building.entries == entries_of(MIXED)
    visitor.load(read_bngl(write_design(MIXED).replace("1e-15", "2e-15")).build())
    visitor_loop.until(lambda: "has been edited" in tab.building.form.state["remark"])


def test_sweep_finds_a_dose():
    assert dose_axis(built(PAIR), LIMITS).label == "Scaffold_uM (µM)"


def test_live_gives_each_unit_its_own_plot():
    groups = list(series.others(built(MIXED)).values())[:4]
    assert [(g.title, g.y_label, g.curves[-1].column) for g in groups] == [
        ("Bound fractions", "Bound (share of sites)", "bound_Grb2_sh3"),
        ("Free concentrations in nM", "Concentration (nM)", "free_R_nM"),
        ("Free concentrations in pM", "Concentration (pM)", "free_L_pM"),
        ("Free concentrations in µM", "Concentration (µM)", "free_Grb2_uM"),
    ]


@pytest.mark.slow
def test_the_example_is_built_and_run_and_no_draft_is_lost(visit):
    page = visit("tab=model&seed=1&speed=max")
    text = page.get_by_role("textbox", name="BNGL text")
    expect(text).not_to_be_empty()
    text.fill("# my draft")
    build_scaffold_and_partner(page)
    expect(page.locator("svg.map")).to_contain_text("Scaffold3,312 molecules")
    press(page, "Edit as text")
    expect(text).to_have_value("# my draft")

    page.get_by_role("tab", name="Live").click()
    run_until(page, time=12)  # past the file's end time
    shares = until(page, lambda: plotted(page, "Bound fractions").get("y0"))
    assert shares[-1] == pytest.approx(0.5, abs=0.03)  # (20 - 10) (30 - 10) / 10 = Kd

    page.get_by_role("tab", name="Model").click()
    press(page, "Build by form")
    set_parameter(page, "Kd_uM", 40)
    expect(entry(page, "Bond 1", "Kd")).to_have_value("40")
    press(page, "Add molecule")
    press(page, "Add bond")
    expect(page.locator("svg.map path")).to_have_count(2)
    press(page, "Remove molecule 2")
    expect(page.get_by_role("group", name="Bond 1")).to_contain_text("Choose a site")
    expect(entry(page, "Bond 2", "Binds to")).to_have_value("1.0")
    assert not serious_faults(page)

    page.reload()
    wait_until_usable(page)
    expect(entry(page, "Molecule 2", "Name")).to_have_value("A")
    press(page, "Revert")
    expect(entry(page, "Molecule 2", "Name")).to_have_value("Partner")
