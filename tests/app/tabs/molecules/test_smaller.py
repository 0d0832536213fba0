"""The one click that makes a run drawable."""

import math

import numpy as np
import pytest

from dbtsim_app.shell import Visitor
from dbtsim_app.shell.setup import usual_speed
from dbtsim_app.tabs.molecules import Tab
from dbtsim_app.tabs.molecules.rescaling import VOLUME, with_volume
from dbtsim_app.tabs.molecules.smaller import drawable
from dbtsim_core import InputError, load
from dbtsim_core.formats.export import editable_text
from dbtsim_core.formats.loading import read_bngl
from dbtsim_core.formats.presets import TITLES

FILE = """begin parameters
  k 1e-4
end parameters
begin molecule types
  A(b,s~U~P)
  B(a)
end molecule types
begin seed species
  1 A(b, s~U) 8000 # kept
  B(a)   2*2000
end seed species
begin observables
  Molecules Bound A(b!+)
end observables
begin reaction rules
  Bind: A(b) + B(a) <-> \\
        A(b!1).B(a!1)  k + k, max(0.1, k)
  0 -> B(a) 300
  A(b!+,s~U)+B(a)+B(a) -> A(b!+,s~P)+B(a) 1e-8 DeleteMolecules
end reaction rules
simulate({method=>"nf",t_end=>1})
setConcentration("B(a)", 2000);
simulate({method=>"nf",t_end=>1})
"""


def smaller(text, **values):
    model = read_bngl(text).build(values)
    return drawable(model, model.counts)


def numbers(model):
    """The file's seeds and rates."""
    lowering = model.template.lowering
    values, rule_model = lowering.symbols.constants(model.overrides), lowering.rule_model
    rates = [rate for rule in rule_model.rules for rate in rule.rates]
    return [n.evaluate(values) for n in [seed.amount for seed in rule_model.seeds] + rates]


def test_a_file_keeps_its_concentrations_its_comments_and_the_visitors_values():
    small = smaller(FILE, k=5e-4)
    assert small.parameters == {VOLUME: 0.01, "k": 5e-4}
    assert numbers(small) == pytest.approx([80, 40, 0.1, 0.1, 3, 1e-4])
    assert small.template.experiment.steps[1].value.evaluate(small.parameters) == 20
    assert "# kept" in small.template.source
    again = drawable(small, 10 * small.counts)  # as when rules have made more molecules
    assert (again.parameters[VOLUME], again.template.source) == (0.001, small.template.source)


@pytest.mark.parametrize("name", TITLES)
def test_a_preset_stays_one_and_is_scaled_as_its_file_would_be(name):
    model = load(name)
    small, text = drawable(model, model.counts), editable_text(model)
    assert small.template.name == name
    assert 115 <= small.counts.sum() <= 125
    template = read_bngl(text)
    share = {VOLUME: 120 / model.counts.sum()}
    expected = read_bngl(with_volume(text, template.lowering)).build(share)
    found, wanted = numbers(read_bngl(editable_text(small)).build()), numbers(expected)
    n_seeds = len(model.molecules)
    np.testing.assert_allclose(found[:n_seeds], wanted[:n_seeds], atol=0.5)
    np.testing.assert_allclose(found[n_seeds:], wanted[n_seeds:], rtol=1e-3)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("B(a) 300", "B(a) 300/(1+Bound)", "line 18 has a formula that reads an observable"),
        ("k + k,", "Sat(1, 50),", "line 16 has a rate that is not mass action"),
        ("2*2000", "2", "only 2 of its 8,002 molecules are B"),
        ("B(a)   2*2000", "B(a)(2*2000)", "could not be rewritten safely"),
    ],
)
def test_what_cannot_be_scaled_is_refused_with_its_reason(old, new, words):
    with pytest.raises(InputError, match=words):
        smaller(FILE.replace(old, new))


def test_the_click_runs_a_small_copy_and_the_way_back_restores_all(visitor, visitor_loop):
    tab, original = Tab(visitor), visitor.model
    tab.shrink()
    visitor_loop.until(lambda: tab.theatre.origin == "25,000 molecules")
    assert (visitor.model.counts.tolist(), visitor.engine) == ([48, 72], "graph")
    assert (visitor.running, visitor.speed) == (True, 10)
    tab._receive("restore")
    assert (visitor.model, visitor.engine, visitor.speed) == (original, "dbt", math.inf)
    assert not tab.theatre.origin

    tab.shrink()
    visitor_loop.until(lambda: tab.theatre.origin)
    visitor.load(load("blbr"))
    assert visitor.engine == "dbt" and visitor.speed > 1000

    visitor.load(load("tlbr", steric_exponent=0.5, steric_split=1))
    tab.shrink()
    visitor_loop.until(lambda: "steric_split" in tab.theatre.refusal)
    visitor.set_parameter("steric_split", 0)
    assert not tab.theatre.refusal


@pytest.mark.parametrize("opens_first", [True, False])
def test_a_reload_keeps_the_way_back(visitor, visitor_loop, opens_first):
    visitor.load(load("blbr"), speed=usual_speed(load("blbr")))
    tab = Tab(visitor)
    tab.shrink()
    origin = visitor_loop.until(lambda: tab.theatre.origin)
    other = Visitor(visitor_loop, visitor.limits, visitor.setup, visitor.speed)
    tab = Tab(other) if opens_first else None
    other.come_back(visitor.leave())
    tab = tab or Tab(other)
    assert tab.theatre.origin == origin
    if opens_first:
        tab._receive("restore")
    else:
        other.load(load("blbr"))
    assert (other.model, other.engine, other.speed) == (load("blbr"), "dbt", 5000)
    other.close()
