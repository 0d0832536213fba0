"""Corners of BNGL: compartments, counters and tags. Expected means are BNG2.pl's, or exact."""

import math

import pytest

import dbtsim_core as dbt
from tests.formats.texts import model

CELL = "EC 3 20; PM 2 2 EC; CP 3 5 PM; NM 2 0.5 CP; NU 3 3 NM"


def counts(seeds, rules, patterns, actions="", **blocks):
    """The molecules that match each pattern at the end, which without actions is at time 1."""
    observables = ";".join(f"Molecules O{i} {pattern}" for i, pattern in enumerate(patterns))
    ours = model(seeds, rules, actions, observables=observables, **blocks)
    result = dbt.run(ours, None if actions else 1, seed=1)
    return [result[f"O{i}"][-1] for i in range(len(patterns))]


def about(*means):
    return [pytest.approx(mean, abs=5 * math.sqrt(mean)) for mean in means]


@pytest.mark.parametrize("rule", ["A()@CP -> 0 0", "A()@CP -> A()@CP + A()@NU 0"])
def test_an_action_sets_a_species_in_a_compartment_that_has_no_seed(rule):
    actions = 'setConcentration("A()@NU", 3)\nsimulate({method=>"ssa", t_end=>1})'
    assert counts("A()@CP 5", rule, ["A()@CP", "A()@NU"], actions, compartments=CELL) == [5, 3]


def test_a_pattern_may_look_for_a_molecule_where_it_never_is():
    rules = "A()@PM -> 0 100; A() -> 0 100 include_reactants(1, A()@EC)"
    assert counts("A()@CP 5", rules, ["A()", "A()@NU"], compartments=CELL) == [5, 0]


@pytest.mark.parametrize(
    "rule",
    [
        "@CP:A(x) -> A(x)@NU",
        "A(x)@CP -> @NU:A(x)",
        "A(x) -> A(x)@NU",
        "@CP:A(x) + @CP:A(x) -> @NU:A(x!1).A(x!1)",
        "@CP:A(x!1).A(x!1) -> @CP:A(x) + @NU:A(x)",
    ],
)
def test_transport_is_refused_however_it_is_spelt(rule):
    with pytest.raises(dbt.InputError, match="transports from CP to NU"):
        model("A(x)@CP 5", f"{rule} 1", compartments=CELL)


def test_a_complex_from_nothing_is_made_in_its_membrane_and_never_in_two_volumes():
    seeds, bound = "A(x)@EC 0; B(x)@PM 0", ["A(x!+)"]
    assert counts(seeds, "0 -> A(x!1)@EC.B(x!1)@PM 450", bound, compartments=CELL) == about(900)
    for product in ("A(x!1)@EC.B(x!1)@CP", "A(x!1)@NM.B(x!1)@PM", "A(x)@EC + B(x)@CP"):
        with pytest.raises(dbt.InputError, match="must be given one compartment"):
            model(seeds, f"0 -> {product} 1", compartments=CELL)


def test_a_saturating_law_acts_in_each_compartment_by_itself():
    seeds, rule = "S(s~0)@CP 10000; S(s~0)@NU 3000", "S(s~0) -> S(s~1) Sat(3000,2000)"
    found = counts(seeds, rule, ["S(s~1)@CP", "S(s~1)@NU"], compartments=CELL)
    assert found == about(2440.5, 1548.3)


def test_a_total_rate_is_the_whole_rules_in_any_volume():
    assert counts("A()@CP 0", "0 -> A()@CP 900 TotalRate", ["A()"], compartments=CELL) == about(900)
    with pytest.raises(dbt.InputError, match="one TotalRate for several compartments"):
        model("A()@CP 5; A()@NU 5", "A() + A() -> 0 1 TotalRate", compartments=CELL)


def test_a_counter_has_every_number_in_its_range():
    found = counts(
        "A(n~0) 10000",
        "A(n~?) -> A(n~PLUS) 1",
        ["A(n~0)", "A(n~5)"],
        molecule_types="A(n~0~5~PLUS~MINUS)",
    )
    assert found == about(3679, 36.6)


@pytest.mark.parametrize(
    ("states", "rule", "pattern", "message"),
    [
        ("~0~1", "A(n~0) -> A(n~PLUS) 1", "A(n~PLUS)", "only be a product's state"),
        ("~0~1", "A(n~0) -> 0 1 include_reactants(1, A(n~MINUS))", "A()", "a product's state"),
        ("~0~1", "A(n~?) <-> A(n~PLUS) 1, 1", "A()", "only be a product's state"),
        ("~0~P~PLUS", "A(n~0) -> A(n~PLUS) 1", "A()", "numbers as its states"),
        ("~0~9999999999", "A(n~0) -> A(n~PLUS) 1", "A()", "states"),
    ],
)
def test_plus_and_minus_are_only_steps_of_a_counter(states, rule, pattern, message):
    with pytest.raises(dbt.InputError, match=message):
        counts("A(n~0) 1", rule, [pattern], molecule_types=f"A(n{states})")


@pytest.mark.parametrize(
    "rule", ["A(x%1) + B(y%1) -> A(x%1!1).B(y%1!1) 1", "%c:A() + %c:B() -> %c:A() 1"]
)
def test_a_tag_names_one_thing_among_the_reactants(rule):
    with pytest.raises(dbt.InputError, match="more than once among the reactants"):
        model(rules=rule)


def test_a_reverse_rule_may_make_a_molecule_of_a_new_type():
    assert counts("A() 5000", "B(x) + A() <-> A() 1e-3, 1", ["B(x)"]) == about(993.3)


@pytest.mark.parametrize(
    ("seed", "product", "warns"),
    [
        ("S(s~0,s~0)", "S(s~1,s~0)", True),
        ("S(s~0,b!1).S(s~0,b!1)", "S(s~1,b!1).S(s~0,b!1)", True),
        ("S(s~0,s~1)", "S(s~1,s~1)", False),
    ],
)
def test_a_saturating_law_warns_if_one_species_matches_twice(seed, product, warns):
    cautions = model(f"{seed} 5", f"{seed} -> {product} Sat(1,2)").template.cautions
    assert any("all matches" in caution for caution in cautions) == warns
