"""Public models, against RuleMonkey's means. DBTSIM_SHARED names their folder."""

import csv
import re
from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from scipy import stats

from dbtsim_core import InputError, Simulation, load, run
from dbtsim_core.formats.export import to_bngl
from dbtsim_core.formats.loading import read_bngl

# The references start from the seeds too.
pytestmark = pytest.mark.filterwarnings("ignore::dbtsim_core.InputWarning")

REPLICATES = 40
REASONS = {
    "tnf_mcmillan2021": "other sites .* occupied",
    "conditional_site": "other sites .* occupied",
    "lat_grb2_sos": "neighbours",
    "rings_posner1995": "internal state",
    "rings_double_bond": "ring of one particular size",
    "blbr_goldstein1980": "creates L",
    "seed_dimer": "seed complex",
    "fixed_species": "fixed number",
    "compartments": "compartments",
}


@pytest.fixture(scope="module")
def expected(shared):
    with (shared / "bngl/expected.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    return {
        shared / "bngl" / path: list(group) for path, group in groupby(rows, lambda r: r["file"])
    }


def _scores(model, rows, engine):
    """Student's t of each row, as the normal deviate of the same tail."""
    time = float(rows[0]["time"])
    result = run(model, time, samples=1, replicates=REPLICATES, seed=1, engine=engine)
    for row in rows:
        ours, runs = result[row["observable"]][1::2], int(row["runs"])
        freedom = runs + REPLICATES - 2
        squares = (runs - 1) * float(row["sd"]) ** 2 + REPLICATES * ours.var()
        error = np.sqrt(squares / freedom * (1 / runs + 1 / REPLICATES))
        t = (ours.mean() - float(row["mean"])) / max(error, 1e-9)
        yield np.sign(t) * stats.norm.isf(stats.t.sf(abs(t), freedom))


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["dbt", "graph", "rules"])
def test_every_expected_mean_agrees_within_sampling_error(expected, engine):
    scores = {
        (path.name, row["observable"]): score
        for path, rows in expected.items()
        for row, score in zip(rows, _scores(load(path), rows, engine), strict=True)
    }
    sizes = np.abs([*scores.values()])
    print(f"{len(sizes)} rows; rms {np.sqrt(np.mean(sizes**2)):.2f}; largest {sizes.max():.2f}")
    assert {row: score for row, score in scores.items() if abs(score) > 4} == {}
    assert np.mean(sizes**2) < 1.5


def test_the_comparison_notices_a_wrong_symmetry_factor(shared, expected):
    path = shared / "bngl/supported/aa_dimer.bngl"
    model = load(path)
    wrong = replace(model, rules=[replace(rule, k_on=2 * rule.k_on) for rule in model.rules])
    assert min(map(abs, _scores(wrong, expected[path], "dbt"))) > 4


def test_every_supported_model_runs_and_exports(shared):
    paths = sorted(shared.glob("bngl/supported/*.bngl"))
    assert len(paths) == 66
    for path in paths:
        values = {}
        if path.stem == "tlbr_free_params":
            with pytest.raises(InputError, match="k_factor__FREE has no value"):
                load(path)
            values = {"k_factor__FREE": 1}
        model = load(path, **values)
        simulation = Simulation(model, seed=1)
        simulation.advance(model.template.t_end, max_events=3000)
        assert simulation.snapshot().events > 0 or not model.counts.all(), path.name
        assert read_bngl(to_bngl(model)).build() == model, path.name


def test_the_others_need_the_rule_engine_for_their_reason_or_are_bond_models(shared):
    folder = shared / "bngl/unsupported"
    for name, reason in REASONS.items():
        assert re.search(reason, load(folder / f"{name}.bngl").chemistry.obstacle)
    (dimer,) = load(folder / "inert_state.bngl").rules
    assert (dimer.on_rate(True, True), dimer.k_off) == (1e-5, 1)
    assert load(folder / "rings_dembo1978.bngl").rules[0].k_ring == 0
    assert "one particular size" in load(folder / "rings_dembo1978.bngl", J2=10).chemistry.obstacle
