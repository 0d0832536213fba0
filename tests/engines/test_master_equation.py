import json
import os
import subprocess
import sys
from collections import Counter

import pytest

from dbtsim_core import load, run
from dbtsim_core.running import SAMPLINGS
from tests.engines.master_equation import exact_law, p_value, simulated_outcomes
from tests.engines.tiny_systems import ANY_ENGINE, SIGNIFICANCE, SYSTEMS, agreement, tiny_tlbr

CASES = [(name, "dbt") for name in ANY_ENGINE] + [
    (name, engine) for name in SYSTEMS for engine in ("graph", "graph-standard")
]
#: It has no steric weights, and one way of sampling.
ON_RULES = [name for name, model in SYSTEMS.items() if model.steric_exponent == 1]


@pytest.mark.slow
@pytest.mark.parametrize("sampling", SAMPLINGS)
@pytest.mark.parametrize(("name", "engine"), CASES)
def test_whole_distribution_is_the_master_equations(name, engine, sampling):
    assert agreement(name, engine=engine, sampling=sampling) > SIGNIFICANCE


@pytest.mark.slow
@pytest.mark.parametrize("name", ON_RULES)
def test_the_rule_engine_runs_bond_models_too(name):
    assert agreement(name, engine="rules") > SIGNIFICANCE


@pytest.mark.slow
def test_rates_changed_and_a_molecule_added_on_the_rule_engine():
    first, later = tiny_tlbr(n_ligands=1, phi=1, k_capture=1), tiny_tlbr(n_ligands=1, k_off=2)
    seen = simulated_outcomes(first, 0.4, 1000, later, "L", engine="rules")
    assert p_value(seen, exact_law(first, 0.4, later, "L")) > SIGNIFICANCE
    assert p_value(seen, exact_law(first, 0.4, first, "L")) < SIGNIFICANCE


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["dbt", "graph"])
@pytest.mark.parametrize("backwards", [False, True])
def test_rates_changed_in_mid_run(engine, backwards):
    # The graph engine has tours in one phase and none in the other.
    phases = [tiny_tlbr(phi=1, k_capture=1), tiny_tlbr(k_off=2, steric_exponent=0.5)]
    first, later = phases[::-1] if backwards else phases
    seen = simulated_outcomes(first, 0.4, 2000, later, engine=engine)
    assert p_value(seen, exact_law(first, 0.4, later)) > SIGNIFICANCE
    assert p_value(seen, exact_law(first, 0.8)) < SIGNIFICANCE


TREES = ["tlbr phi=0", "tlbr phi=0.3", "tlbr phi=1", "homotypic", "three types"]
RINGS = ["tlbr phi=0.3", "homotypic phi=0.4", "three types with rings"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "names"),
    [
        ("ignores_reserved_sites", TREES),
        ("picks_a_side_evenly", TREES),
        ("finds_no_replacement", RINGS),
    ],
)
def test_a_planted_fault_in_the_split_is_caught(fault, names, tmp_path, pytestconfig):
    done = subprocess.run(
        [sys.executable, "-m", "tests.engines.planted_faults", fault, *names],
        env=os.environ | {"DBTSIM_KERNEL_CACHE": str(tmp_path)},  # or it evicts the sound code
        cwd=pytestconfig.rootpath,
        capture_output=True,
        text=True,
        check=True,
        timeout=300,
    )
    p_values = json.loads(done.stdout)
    assert max(p_values.values()) < SIGNIFICANCE, p_values


@pytest.mark.slow
@pytest.mark.parametrize("sampling", SAMPLINGS)
@pytest.mark.parametrize("engine", ["dbt", "graph"])
def test_outside_reference_law(shared, engine, sampling):
    for case in json.loads((shared / "reference/tiny_tlbr_exact.json").read_text()):
        model = load(case["preset"], **case["set"])
        options = {"engine": engine, "sampling": sampling}
        result = run(model, case["time"], samples=1, replicates=6000, seed=5, **options)
        columns = [result[name][1::2].tolist() for name in case["columns"][:-1]]
        law = {tuple(row[:-1]): row[-1] for row in case["rows"]}
        assert p_value(Counter(zip(*columns, strict=True)), law) > SIGNIFICANCE
