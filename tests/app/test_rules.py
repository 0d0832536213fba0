"""A model that needs the rule engine, on the page."""

import re

import pytest
from playwright.sync_api import expect

from dbtsim_core import load
from dbtsim_core.model import capacity
from tests.app import driving
from tests.app.driving import press, until
from tests.formats.texts import model

SMALL = "preset=lat&seed=3&n_lat=12&n_grb2=32&n_sos=16&k_on_sh2=0.1&k_on_sh3=0.1"


def open_tab(page, name):
    page.get_by_role("tab", name=name).click()


@pytest.mark.slow
def test_a_preset_runs_steps_and_shows_its_rules_and_its_real_graph(visit):
    page = visit(SMALL + "&speed=500")
    expect(page.get_by_role("combobox", name="Engine")).to_have_value("rules")
    expect(page.get_by_text("Theory does not apply")).to_be_visible()
    press(page, "Step")
    expect(page.locator(".sentence")).to_contain_text("(the rule on line")
    driving.run_until(page, time=60)
    driving.set_parameter(page, "k_kinase", 0)
    until(page, lambda: "k_kinase=0" in page.url, "the link")
    expect(page.get_by_text("Takes effect on Reset")).to_have_count(0)

    open_tab(page, "Model")
    expect(page.get_by_role("img", name="Contact map")).to_contain_text("y~U~P")
    rows = page.get_by_role("row").filter(has_text=re.compile(r"^line \d+"))
    expect(rows).to_have_count(6)
    counts = rows.locator("td:last-child").all_inner_texts()
    assert sum(int(count.replace(",", "")) for count in counts) == driving.events(page)

    open_tab(page, "Tree")
    graph = page.locator(".graph-picture")
    expect(graph).to_contain_text("The cluster's real graph")
    expect(graph.locator("[data-tip*='y~P']").first).to_be_attached()
    press(page, "Any bond")
    expect(page.locator(".scenarios")).to_contain_text("One outcome")
    expect(page.locator(".scenario")).to_have_count(1)
    press(page, "To the end")
    expect(page.locator(".story")).to_contain_text("The cluster splits in two")


def test_a_file_stays_on_the_rule_engine_when_a_rate_goes_to_0(visitor, visitor_loop):
    rules = "A(p~U) -> A(p~P) k; A(x,p~P) + A(x,p~P) <-> A(x!1,p~P).A(x!1,p~P) 1, 1"
    visitor.load(model("A(x,p~U) 50", rules, parameters="k 1"))
    visitor.step()
    for k in (0, 2):
        visitor.set_parameter("k", k)
        now = visitor_loop.look(visitor, lambda run: run.simulation.model.parameters["k"])
        assert (now, visitor.engine, visitor.waiting_for_reset()) == (k, "rules", [])
    visitor.load(load("tlbr"))
    assert visitor.engine == "dbt"


def test_a_run_that_outgrows_the_server_stops_with_its_history(visitor, visitor_loop, monkeypatch):
    monkeypatch.setattr(capacity, "most_held", 2000)
    visitor.load(model("A(x,y) 1", "A(y) -> A(y!1).A(x!1,y) 1"), run=True)
    visitor_loop.until(lambda: any("the limit is 2,000" in m for m in visitor_loop.messages))
    assert not visitor.running
    assert visitor_loop.look(visitor, lambda run: len(run.history)) > 10


def test_actions_on_a_complex_take_the_page_to_the_rule_engine(visitor, visitor_loop):
    actions = 'setConcentration("A(x!1,x).B(y!1,y)", 4)\nsimulate_ssa({t_end=>1})'
    visitor.load(model(rules="A(x) + B(y) <-> A(x!1).B(y!1) 1, 1", actions=actions))
    visitor_loop.until(lambda: visitor.engine == "rules")
    assert visitor_loop.look(visitor, lambda run: run.simulation.counts.tolist()) == [14, 14]
