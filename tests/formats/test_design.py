"""Designs in lab units: what they simulate, their text and the way back, and what is refused."""

import math
from dataclasses import replace

import numpy as np
import pytest

from dbtsim_core import InputError, load, run
from dbtsim_core.formats.design_text import is_from_design, lab_columns, read_design, write_design
from dbtsim_core.formats.export import editable_text
from dbtsim_core.formats.loading import read_bngl
from dbtsim_core.model import design as designs
from dbtsim_core.model.design import Bond, Component, Design, DesignError, End, SiteType
from dbtsim_core.running import fastest_engine


def molecule(name, amount=1, unit="uM", **sites):
    return Component(name, amount, unit, tuple(SiteType(*pair) for pair in sites.items()))


def bond(first, second, kd=1, unit="uM", k_off=1):
    return Bond(End(*first.split(".")), End(*second.split(".")), kd, unit, k_off)


def built(design, **values):
    return read_bngl(write_design(design)).build(values)


PAIR = Design(
    (molecule("Scaffold", 5, a=4), molecule("Partner", 10, b=3)),
    (bond("Scaffold.a", "Partner.b", 20),),
    1.1,
)
LIKE = Design((molecule("P", 800, "nM", x=3),), (bond("P.x", "P.x", 0.01, "mM", 0.02),), 20)
MIXED = Design(
    (
        molecule("R", 60_000, "per_cell", out=1, tail=2),
        molecule("L", 3e4, "pM", r=2),
        molecule("Grb2", 0.1, sh2=1, sh3=2),
    ),
    (
        bond("L.r", "R.out", 5, "nM", 0.01),
        bond("R.tail", "Grb2.sh2", 0.4),
        bond("Grb2.sh3", "R.tail", 2.5e-5, "mM", 3),
        bond("Grb2.sh3", "Grb2.sh3", 7),
    ),
    90,
    1.5,
)


def bonds_between(first, second, kd):
    """The root of (first - b) (second - b) = kd b."""
    total = first + second + kd
    return (total - math.sqrt(total**2 - 4 * first * second)) / 2


def like_share(sites, kd):
    """The root of (sites (1 - p))² = kd (sites p / 2)."""
    free = (math.sqrt(kd**2 + 8 * kd * sites) - kd) / 4
    return 1 - free / sites


def errors_off(model, expected):
    """How many standard errors each column ends from its value, at the file's own end time."""
    result = run(model, samples=1, replicates=12, seed=1)
    ends = {name: result[name][1::2] for name in expected}
    return np.array(
        [abs(x.mean() - expected[name]) / x.std(ddof=1) * 12**0.5 for name, x in ends.items()]
    )


def test_two_types_reach_the_closed_form_and_a_factor_of_2_would_show():
    bonds = bonds_between(4 * 5, 3 * 10, 60)
    assert 3 * bonds / 20 * 2 * bonds / 30 < 0.5  # well below the gel point, which is at 1
    expected = {
        "bound_Scaffold": bonds / 20,
        "bound_Partner": bonds / 30,
        "free_Scaffold_uM": 5 * (1 - bonds / 20) ** 4,
        "free_Partner_uM": 10 * (1 - bonds / 30) ** 3,
    }
    assert (errors_off(built(PAIR, Kd_uM=60), expected) < 4).all()
    assert (errors_off(built(PAIR, Kd_uM=60, koff_per_s=1e-4), expected) < 4).all()
    assert (errors_off(built(PAIR, Kd_uM=120), expected) > 20).all()


def test_like_sites_reach_the_closed_form_and_the_lack_of_their_factor_would_show():
    share = like_share(3 * 800, 10_000)
    assert 2 * share < 0.6
    expected = {"bound_P": share, "free_P_nM": 800 * (1 - share) ** 3}
    assert (errors_off(built(LIKE), expected) < 4).all()
    planted = write_design(LIKE).replace("2*koff_per_s", "koff_per_s")
    assert (errors_off(read_bngl(planted).build(), expected) > 20).all()


def test_copies_per_cell_reach_the_closed_form():
    molecules = molecule("R", 60_221, "per_cell", l=1), molecule("L", 4e4, "pM", r=2)
    design = Design(molecules, (bond("L.r", "R.l", 30, "nM"),), 200, cell_volume_pl=2)
    bonds = bonds_between(50, 80, 30)  # in nM
    expected = {"bound_R": bonds / 50, "free_R_nM": 50 - bonds}
    assert (errors_off(built(design), expected) < 4).all()


def test_a_dose_of_0_gives_finite_columns():
    model = built(PAIR, Partner_uM=0)
    result = run(model, samples=1, seed=1)
    assert {name: result[name][-1] for name in lab_columns(model)} == {
        "bound_Scaffold": 0,
        "bound_Partner": 0,
        "free_Scaffold_uM": pytest.approx(5, rel=1e-3),
        "free_Partner_uM": 0,
    }


@pytest.mark.parametrize("design", [PAIR, LIKE, MIXED])
def test_the_text_is_the_design_and_reads_back(design):
    model, sketch = built(design), design.bond_model()
    assert fastest_engine(model) == "dbt" and not model.template.cautions
    assert model.molecules == sketch.molecules

    def rates(model):
        return {frozenset((r.first, r.second)): (r.k_on, r.k_off, r.k_ring) for r in model.rules}

    assert rates(model) == {ends: pytest.approx(k, rel=1e-12) for ends, k in rates(sketch).items()}
    assert model.template.t_end == 10 / min(bond.k_off for bond in design.bonds)
    assert read_design(model) == design


def test_parameters_have_names_words_and_units():
    assert [(p.name, p.label, p.unit) for p in built(PAIR).template.parameters] == [
        ("Scaffold_uM", "Total Scaffold", "µM"),
        ("Partner_uM", "Total Partner", "µM"),
        ("Kd_uM", "Affinity", "µM"),
        ("koff_per_s", "Off-rate", "1/s"),
        ("volume_fL", "Simulated volume", "fL"),
    ]
    assert [name for name in built(MIXED).parameters if name.startswith(("Kd", "R", "cell"))] == [
        "R_per_cell",
        "Kd_L_R_nM",
        "Kd_R_tail_Grb2_sh2_uM",
        "Kd_Grb2_sh3_R_tail_mM",
        "Kd_Grb2_Grb2_uM",
        "cell_volume_pL",
    ]


def test_a_name_alone_gives_no_unit():
    text = write_design(PAIR).replace("Affinity (uM)", "Affinity (nM)")
    assert read_bngl(text).parameter("Kd_uM").unit == ""


def test_the_design_has_the_present_values_also_after_a_download():
    model = built(PAIR, Kd_uM=3e-5, Partner_uM=0)
    expected = Design(
        (PAIR.molecules[0], molecule("Partner", 0, b=3)),
        (bond("Scaffold.a", "Partner.b", 3e-5),),
        1.1,
    )
    assert read_design(model) == expected
    assert read_design(read_bngl(editable_text(model).replace("\n", "\r\n")).build()) == expected


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("1e-15", "2e-15"),
        ("n_steps=>100", "n_steps=>10"),
        ("begin model", "# My own remark\nbegin model"),
        ("begin parameters", "begin parameters\n  mine 3"),
        ("end reaction rules", "  Partner(b,b,b) -> 0 1\nend reaction rules"),
        ("begin reaction rules", "begin reaction rules\n  0 -> Partner(b,b,b) 1"),
        ("(b) <-> Scaffold(a!1).Partner(", "(b,b) <-> Scaffold(a!1).Partner(b,"),
    ],
)
def test_an_edited_text_is_no_design(old, new):
    model = read_bngl(write_design(PAIR).replace(old, new)).build()
    assert is_from_design(model) and read_design(model) is None


def test_nor_is_any_other_model():
    with_rings = read_bngl(write_design(PAIR), rings=True).build()
    for model in (with_rings, built(PAIR, n_Partner=5), load("tlbr"), load("lat")):
        assert read_design(model) is None


@pytest.mark.slow
def test_the_largest_design_runs_on_the_dbt():
    sites = {f"s{j}".ljust(20, "x"): designs.MAX_VALENCE for j in range(designs.MAX_SITE_TYPES)}
    names = [f"M{i}".ljust(20, "x") for i in range(designs.MAX_MOLECULES)]
    design = Design(tuple(molecule(name, **sites) for name in names), (), 0.01)
    pairs = zip(design.ends[: designs.MAX_BONDS], design.ends[::-1], strict=False)
    design = replace(design, bonds=tuple(Bond(*ends, 1, "mM", 1) for ends in pairs))
    model = built(design)
    assert fastest_engine(model) == "dbt" and read_design(model) == design
    assert all(np.isfinite(x).all() for x in run(model, 0.1, samples=1, seed=1).values())


def test_the_suggested_volume_is_round():
    assert PAIR.volume_for("10000") == 1.1
    with pytest.raises(InputError, match="every amount is 0"):
        replace(LIKE, molecules=(molecule("P", 0, x=3),)).volume_for(100)


@pytest.mark.parametrize(
    "name", ["", "2x", "a b", "a(b)", "a\n", "é", "x" * 21, "k__FREE", "end", "Null", "uM", "L_nM"]
)
def test_a_bad_name_is_refused(name):
    for make in (lambda: molecule(name, a=1), lambda: SiteType(name, 1)):
        with pytest.raises(DesignError) as refusal:
            make()
        assert refusal.value.field == "name"


def _pair(first, second, **sites):
    molecules = molecule(first, a=1), molecule(second, b=1, **sites)
    return write_design(Design(molecules, (bond(f"{first}.a", f"{second}.b"),), 1))


@pytest.mark.parametrize(
    ("make", "field", "words"),
    [
        (lambda: molecule("A", -1, a=1), "amount", "from 0"),
        (lambda: molecule("A", "nan", a=1), "amount", "nan"),
        (lambda: molecule("A", a=2.5), "valence", "whole number"),
        (lambda: molecule("A", a=1, A=1), "sites.1.name", "taken"),
        (lambda: bond("A.a", "A.a", kd=0), "kd", "Kd must"),
        (lambda: bond("A.a", "A.a", k_off="1,5"), "k_off", "'1,5'"),
        (lambda: bond("A.a", "A.a", unit="per_cell"), "unit", "unknown unit"),
        (lambda: replace(LIKE, bonds=PAIR.bonds), "bonds.0.first", "unknown site"),
        (lambda: replace(LIKE, bonds=LIKE.bonds * 2), "bonds.1.second", "already"),
        (lambda: replace(PAIR, volume_fl=1e12), "molecules.0.amount", "limit"),
        (lambda: write_design(replace(LIKE, bonds=())), "bonds", "add a bond"),
        (lambda: _pair("A", "a"), "molecules.1.name", "taken"),
        (lambda: _pair("Kd", "B"), "molecules.0.name", "called Kd_uM"),
        (lambda: _pair("B", "free_B"), "molecules.1.name", "called free_B_uM"),
        (lambda: _pair("B_c", "B", c=1), "molecules.1.name", "called bonded_B_c"),
    ],
)
def test_a_refusal_names_its_entry(make, field, words):
    with pytest.raises(DesignError, match=words) as refusal:
        make()
    assert refusal.value.field == field
