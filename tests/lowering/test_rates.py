"""Rules are judged by what they mean."""

import random
from dataclasses import replace

import pytest

from dbtsim_core import BondRule, InputError, Simulation
from dbtsim_core.formats.export import to_bngl
from dbtsim_core.formats.loading import read_bngl
from dbtsim_core.model.source import BnglError
from tests.formats.texts import line_of, model, text
from tests.lowering import naive

BIND = "A(x) + B(y) <-> A(x!1).B(y!1) 2, 3"
RING = "A(x).B(y) <-> A(x!1).B(y!1)"


def _our_rate(ours, mixture, a, b, kind):
    for first, second in ((a, b), (b, a)):
        for rule in ours.rules:
            if (rule.first, rule.second) == (mixture.site_type(first), mixture.site_type(second)):
                free = [len(mixture.complex_of(site[0])) == 1 for site in (first, second)]
                return {"join": rule.on_rate(*free), "close": rule.k_ring}.get(kind, rule.k_off)
    return 0


def _disagreement(rules, ours, rng):
    """Walk at random by the rules as written, comparing every possible event's rate on the way."""
    mixture = naive.Mixture("AAABBC")
    for _ in range(12):
        possible = []
        for a, b, kind in mixture.pairs():
            types = {mixture.site_type(a), mixture.site_type(b)}
            rate = sum(r.rate_at(mixture, a, b, kind) for r in rules if r.site_types == types)
            if rate != _our_rate(ours, mixture, a, b, kind):
                return a, b, kind
            possible += [(a, b)] * bool(rate)
        if possible:
            mixture.toggle(*rng.choice(possible))
    return None


def _read(rules):
    return model(naive.seeds(3), ";".join(map(str, rules)))


@pytest.mark.slow
@pytest.mark.parametrize("rings", [False, True])
def test_any_division_into_cases_is_accepted_with_the_rates_it_means(rings):
    accepted = 0
    for seed in range(30):
        rng = random.Random(seed)
        rules = naive.random_rules(rng, rings)
        ours = _read(rules)
        if ours.chemistry:
            assert rings and "one and the same" in ours.chemistry.obstacle
            continue
        accepted += 1
        assert _disagreement(rules, ours, rng) is None, seed
    assert accepted >= 20


@pytest.mark.slow
def test_spoiled_rules_go_to_the_rule_engine_or_are_still_exact():
    refused = 0
    for seed in range(100, 180):
        rng = random.Random(seed)
        rules = naive.random_rules(rng, rings=seed % 3 == 0)
        naive.spoil(rng, rules)
        ours = _read(rules)
        refused += ours.chemistry is not None
        assert ours.chemistry or _disagreement(rules, ours, rng) is None, seed
    assert 20 <= refused <= 60


def test_the_comparison_notices_a_lost_symmetry_factor():
    side = [("B", [("x", "")])]
    rules = [naive.Rule("join", side, side, 1)]
    ours = _read(rules)
    assert _disagreement(rules, ours, random.Random(0)) is None
    doubled = replace(ours, rules=[replace(ours.rules[0], k_on=2)])
    assert _disagreement(rules, doubled, random.Random(0))


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        (BIND, {"k_on": 2, "k_off": 3}),
        (f"{BIND}; {BIND}", {"k_on": 4, "k_off": 6}),
        ("A(x,x!?) + B(y) -> B(y!7).A(x!7,x!?) 2", {"k_on": 2, "k_off": 0}),
        ("A(x!1).B(y!1) <-> A(x) + B(y) 3, 2 DeleteMolecules", {"k_on": 2, "k_off": 3}),
        ("A(x%1,x%2!?) + B(y) -> A(x%2!?,x%1!1).B(y!1) Ele(2)", {"k_on": 2, "k_off": 0}),
        (f"{BIND}; {RING} 5, 3", {"k_on": 2, "k_off": 3, "k_ring": 5}),
        (f"{BIND}; {RING} 0, 99", {"k_on": 2, "k_off": 3}),
        (f"{BIND}; A(x,x) -> 0 0", {"k_on": 2, "k_off": 3}),
        (
            "A(x,x) + B(y,y) <-> A(x!1,x).B(y!1,y) 2, 3",  # only dimers can ever exist
            {"k_on": 0, "k_on_both_free": 2, "k_off": 3},
        ),
    ],
)
def test_spellings(rules, expected):
    assert model(rules=rules).rules == (BondRule("A.x", "B.y", **expected),)


def test_like_sites_count_each_order_unless_the_patterns_are_mirror_images():
    def rule(rules):
        return model("A(x,x) 9", rules).rules[0]

    assert rule("A(x) + A(x) <-> A(x!1).A(x!1) 2, 3") == BondRule("A.x", "A.x", k_on=2, k_off=3)
    assert rule("A(x,x!?) + A(x) -> A(x!1,x!?).A(x!1) 2").k_on == 4
    lopsided = rule("A(x,x) + A(x) -> A(x!1,x).A(x!1) 2")
    assert [lopsided.on_rate(True, True), lopsided.on_rate(True, False), lopsided.k_on] == [4, 2, 0]


@pytest.mark.parametrize(
    ("action", "asked", "k_ring"),
    [
        ("", False, 0),
        ("", True, 2),
        ("simulate_nf({t_end=>1, complex=>0})", False, 2),
        ('simulate({method=>"nf", t_end=>1, complex=>0, param=>"-bscb"})', False, 0),
        ('simulate({method=>"nf", t_end=>1})', False, 0),
        ('simulate({method=>"ssa", t_end=>1, complex=>0})', False, 0),
    ],
)
def test_plus_closes_rings_only_on_request(action, asked, k_ring):
    ours = model(rules=BIND, actions=action, rings=asked)
    assert (ours.rules[0].k_ring, ours.rules[0].k_off) == (k_ring, 3)
    assert ours.template.rings == asked


def test_a_bond_that_no_ring_can_hold_needs_no_rule_for_opening_one():
    side_chain = "A(z) + C(a) <-> A(z!1).C(a!1) 1, 7; C(d) + D(c) <-> C(d!1).D(c!1) 1, 8"
    ours = model("A(x,x,z) 5; B(y,y) 5; C(a,d) 5; D(c) 5", f"{BIND}; {RING} 5, 3; {side_chain}")
    assert [rule.k_off for rule in ours.rules] == [3, 7, 8]


def test_a_volume_divides_only_the_rates_between_two_complexes():
    ours = model("@c:A(x,x) 9; B(y,y)@c 9", f"{BIND}; {RING} 5, 3", compartments="c 3 4")
    assert ours.rules == (BondRule("A.x", "B.y", k_on=0.5, k_off=3, k_ring=5),)


def test_states_that_never_change_select_rules():
    rules = "A(x,p~u) + B(y) -> A(x!1,p~u).B(y!1) 2; A(x,p~v) + B(y) <-> A(x!1,p~v).B(y!1) 5, 1"
    ours = model("A(x,p~u) 9; B(y) 9", rules, molecule_types="A(x,p~u~v); B(y)")
    assert (ours.rules[0].on_rate(True, True), ours.rules[0].k_off) == (2, 0)


def test_a_model_that_fits_only_while_a_rule_has_never_fired_needs_a_reset():
    rules = f"{BIND}; {RING} k_close, k_open"
    closing = model(rules=rules, parameters="k_close 1; k_open 3")
    simulation = Simulation(closing, seed=1)
    simulation.update(closing.with_parameters(k_close=0))
    lopsided = closing.with_parameters(k_close=0, k_open=9)
    with pytest.raises(InputError, match="reset"):
        simulation.update(lopsided)
    Simulation(lopsided, seed=1).update(lopsided.with_parameters(k_open=8))


@pytest.mark.parametrize(
    ("culprit", "reason"),
    [
        ("A(x,x!+) + B(y,y!+) <-> A(x!1,x!+).B(y!1,y!+) 1, 1", "other sites .* occupied"),
        ("A(x,x!2).B(y!2,y) + B(y) -> A(x!1,x!2).B(y!2,y).B(y!1) 1", "neighbours"),
        (f"{RING} 1, 5", "whether it is in a ring"),
        ("A(x).B(y) -> A(x!1).B(y!1) 1", "whether it is in a ring"),
        ("A(x!2,x).B(y!2,y) -> A(x!2,x!1).B(y!2,y!1) 1", "ring of one particular size"),
        ("A(x,x) -> A(x!1,x!1) 1", "to itself"),
        ("0 -> A(x,x) 1", "creates A"),
        ("A() -> 0 1", "destroys A"),
        ("A(x,x) + B(y,y) -> A(x!1,x!2).B(y!1,y!2) 1", "several bonds"),
        ("A(x) + B(y) + B() -> A(x!1).B(y!1) + B() 1", "further complex"),
        ("A(x).A() + B(y) -> A(x!1).A().B(y!1) 1", "what else is in the cluster"),
        ("A(x) + B(y) -> A(x!1).B(y!1) 1 TotalRate", "mass action"),
        ("A(x) + B(y) -> A(x!1).B(y!1) Sat(1,2)", "mass action"),
        ("A(x) + B(y) -> A(x!1).B(y!1) 1 exclude_reactants(1,B)", "exclude_reactants"),
        ("A(x) + B(y) -> A(x!1).B(y!1) 2*f()", "f, which changes"),
        ("A(x) + B(y) -> A(x!1).B(y!1) time()", "changes during a run"),
        ("%c:A(x) + B(y) -> %c:A(x!1).B(y!1) g(c)", "local function"),
    ],
)
def test_what_needs_the_rule_engine_gives_the_line_the_rule_and_the_reason(culprit, reason):
    source = text(
        rules=f"{BIND};{culprit}", observables="Molecules N A(x)", functions="f() N; g(c) N(c)"
    )
    with pytest.raises(InputError, match=f"{reason}.*Use engine rules") as refusal:
        Simulation(read_bngl(source).build(), engine="dbt")
    blamed = BIND if reason == "whether it is in a ring" and "<->" not in culprit else culprit
    assert f"line {line_of(source, blamed)}, `{blamed[:40]}" in str(refusal.value)


@pytest.mark.parametrize(
    ("blocks", "reason"),
    [
        ({"seeds": "A(x!1).A(x!1) 3"}, "seed complex"),
        ({"seeds": "$A(x) 3"}, "fixed number"),
        ({"seeds": "A(p~u) 3; A(p~v) 3"}, "internal states"),
        ({"seeds": "A(p~u,p~v) 3"}, "internal states"),
        ({"rules": "A() -> A() + C(z) 1; C() -> 0 1", "observables": "Species M C"}, "creates C"),
        ({"seeds": "", "rules": "0 <-> C() 1, 1"}, "creates C"),
        ({"seeds": "A(p~u) 3", "rules": "A(p~u) -> A(p~v) 1"}, "changes the internal state"),
        ({"seeds": "@c:A() 3; @d:B() 3", "compartments": "c 3 1; d 2 1 c"}, "compartments c and d"),
    ],
)
def test_other_features_outside_the_class(blocks, reason):
    assert reason in model(**blocks).chemistry.obstacle


@pytest.mark.parametrize(
    ("blocks", "reason"),
    [
        ({"rules": "A(x,x) + B(y) -> A(x!1).B(y!1) 1"}, "must list all its sites"),
        ({"rules": "A(x,x!+) + B(y) -> A(x!+,x!1).B(y!1) 1"}, "wildcard"),
        ({"rules": "A(x) + B(y) -> A(x!1).B(y!1) 1 priority=2"}, "priorities.*NFsim"),
        (
            {"rules": "A(x) + B(y) -> A(x!1).B(y!1) f()", "functions": "f() TFUN(N,'a.dat')"},
            "table",
        ),
        ({"rules": "A(x) + B(y) <-> A(x!1).B(y!1) Arrhenius(0.5,1)"}, "energy"),
        ({"molecule_types": "A(x,x); B(y,y); P() population"}, "population type"),
        (
            {
                "seeds": "@c:A() 3",
                "compartments": "c 3 1; m 2 1 c; d 3 1 m",
                "rules": "@c:A()->@d:A() 1",
            },
            "transports from c to d",
        ),
        ({"observables": "Molecules M A(x!1!2).B(y!1,y!2)"}, "several bonds.*NFsim"),
        ({"actions": 'setOption("MoleculesObservables","CountUnique")'}, "default way.*NFsim"),
    ],
)
def test_what_no_engine_runs_is_refused_with_its_line(blocks, reason):
    with pytest.raises(BnglError, match=reason) as refusal:
        model(**blocks)
    assert refusal.value.line


@pytest.mark.parametrize(
    ("seeds", "rule", "counts"),
    [
        ("A(x,s~p) none; A(x,s~u) 3", "A(s~p) -> A(s~u) 1", {"A": 3}),
        ("A(x,s~u) 3; $Sink() 1; $B(y) none", "A() -> Sink() none", {"A": 3, "Sink": 1, "B": 0}),
        ("A(x,s~u) 3", "A(x) -> A(x!1).C(z!1) none; C() -> 0 1", {"A": 3, "C": 0}),
    ],
)
def test_what_is_listed_but_idle_is_not_in_the_way(seeds, rule, counts):
    rules = f"{rule}; A(x,s~u) + A(x,s~u) <-> A(x!1,s~u).A(x!1,s~u) 2, 5"
    ours = model(seeds, rules, parameters="none 0")
    assert {molecule.name: molecule.count for molecule in ours.molecules} == counts
    assert [(rule.on_rate(True, True), rule.k_off) for rule in ours.rules] == [(2, 5)]
    assert read_bngl(to_bngl(ours)).build() == ours
    assert ours.with_parameters(none=1).chemistry
