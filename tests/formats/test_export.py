from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

from dbtsim_app.cli import main
from dbtsim_core import (
    BondRule,
    InputError,
    InputWarning,
    Model,
    MoleculeType,
    Simulation,
    load,
    run,
)
from dbtsim_core.formats.export import editable_text, to_bngl
from dbtsim_core.formats.gdat import Layout
from dbtsim_core.formats.loading import read_bngl
from dbtsim_core.model.presets import PRESETS
from tests.engines.strategies import models, seeded
from tests.formats.texts import CROSSLINKING, model


def _without_impossible_cases(original):
    """A molecule with one site binds only as a free monomer, so BNGL has no other rate for it."""
    one_site = {m.name: sum(m.sites.values()) == 1 for m in original.molecules}
    rules = []
    for rule in original.rules:
        a, b = (one_site[site.partition(".")[0]] for site in (rule.first, rule.second))
        rates = {
            "k_on": rule.on_rate(a, b),
            "k_on_first_free": rule.on_rate(True, b),
            "k_on_second_free": rule.on_rate(a, True),
            "k_on_both_free": rule.on_rate(True, True),
            "k_ring": 0 if a or b else rule.k_ring,
        }
        rules.append(replace(rule, **rates))
    return replace(original, rules=rules)


@pytest.mark.slow
@seeded(150)
@given(models(steric=False).map(_without_impossible_cases))
def test_export_then_import_is_the_identity(original):
    again = read_bngl(to_bngl(original)).build()
    assert again == original and again.site_names == original.site_names
    assert read_bngl(to_bngl(again)).build() == original


def test_awkward_names_and_large_valences_survive():
    molecules = [
        MoleculeType("A_b", 3, {"c": 1000, "begin": 2}),
        MoleculeType("A", 10**15, {"b_c": 2}),
        MoleculeType("end", 0, {}),
    ]
    rules = [
        BondRule("A_b.c", "A_b.begin", k_on=1 / 3, k_off=1e-300, k_on_first_free=1e30),
        BondRule("A.b_c", "A_b.begin", k_on=0.1 + 0.2, k_off=2),
    ]
    original = Model(molecules, rules)
    assert read_bngl(to_bngl(original)).build() == original


@pytest.mark.parametrize("phi", [0, 0.3])
@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_keeps_its_parameters_its_defaults_and_its_trajectory(name, phi):
    preset = load(name, phi=phi)
    exported = read_bngl(to_bngl(preset)).build()
    assert exported == preset
    assert exported.template.t_end == preset.template.t_end
    assert {n for n in preset.parameters if n[:2] in ("k_", "n_")} <= set(exported.parameters)
    halved = {name: value / 2 for name, value in exported.parameters.items()}
    assert exported.with_parameters(**halved) == preset.with_parameters(**halved)
    ours, theirs = (run(m, 2, samples=2, seed=4) for m in (preset, exported))
    assert all(np.array_equal(ours[column], theirs[column]) for column in ours)


def test_steric_weights_are_not_dropped():
    with pytest.raises(InputError, match="cannot express steric weights"):
        to_bngl(load("tlbr", steric_exponent=0.5))


def test_a_file_keeps_its_observables_formulas_and_changes():
    original = read_bngl(CROSSLINKING, rings=True).build({"n_L": 12.5, "k_next": 0.25})
    exported = read_bngl(to_bngl(original)).build()
    assert exported == original and exported.rules[0].k_ring == 0.25
    assert exported.with_parameters(n_L=4).counts.tolist() == [4, 8]
    assert run(exported, seed=1)["share"].tolist() == run(original, seed=1)["share"].tolist()


def test_a_file_whose_model_was_changed_afterwards_is_exported_as_it_is_now():
    changed = replace(read_bngl(CROSSLINKING).build(), rules=[])
    with pytest.warns(InputWarning, match="observables are left out"):
        assert read_bngl(to_bngl(changed)).build() == changed


def test_the_editable_text_is_the_file_with_the_present_values():
    source = CROSSLINKING.replace("k_first 0.01", "k_first \\\n 0.01")
    template = read_bngl(source)
    assert editable_text(template.build()) == source
    changed = template.build({"n_L": 8, "k_first": 2e-7})
    assert "  n_L 8  # ligands\n" in editable_text(changed)
    assert read_bngl(editable_text(changed)).build() == changed


@pytest.mark.parametrize(
    ("ours", "names"),
    [
        (read_bngl(CROSSLINKING).build(), ["Bound", "Bridged", "Pairs"]),
        (
            read_bngl(CROSSLINKING.replace("n_steps", "print_functions=>1, n_steps")).build(),
            ["Bound", "Bridged", "Pairs", "share"],
        ),
        (model(), None),
    ],
)
def test_gdat(ours, names):
    simulation, layout = Simulation(ours, seed=1), Layout.of(ours)
    rows = simulation.sample([0, 1, 2])
    lines = (layout.gdat_header() + layout.gdat_rows(rows)).splitlines()
    header = ["time", *(names or simulation.columns[1:])]
    assert lines[0].split() == ["#", *header]
    wanted = rows[:, [simulation.columns.index(name) for name in header]]
    np.testing.assert_allclose(np.loadtxt(lines), wanted, rtol=1e-12)


def test_an_export_that_cannot_say_that_rings_close_warns():
    rules = "A(x) + B(y) <-> A(x!1).B(y!1) 1, 1; A() -> 0 1"
    with pytest.warns(InputWarning, match="--rings"):
        to_bngl(model(rules=rules, rings=True))


def test_the_command_writes_a_file_and_keeps_it_when_refused(tmp_path, capsys):
    path = tmp_path / "out.bngl"
    assert main(["export", "tlbr", "--set", "k_off=2", "-o", str(path)]) == 0
    assert main(["export", "tlbr", "--set", "steric_exponent=0.5", "-o", str(path)]) == 2
    assert "steric" in capsys.readouterr().err
    assert load(path) == load("tlbr", k_off=2)
    assert main(["export", str(path), "--rings"]) == 0
    assert "complex=>0" in capsys.readouterr().out
