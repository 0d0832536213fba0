"""Sweeps of a file's own experiment, and those that an earlier release began."""

import json
import shutil
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest

import dbtsim_core as dbt
from tests.running.experiments import ssa, with_actions

FIXTURES = Path(__file__).parent / "fixtures"


def scan(options=""):
    values = 'parameter=>"n_L", par_scan_vals=>[30, 10, 20]'
    return f'parameter_scan({{method=>"ssa", t_end=>1, {values}, {options}}})'


@pytest.mark.parametrize(
    ("actions", "ligand"),
    [
        ([scan()], [30, 10, 20]),
        (
            [ssa(), "resetConcentrations()", 'setConcentration("L(r,r)", "2*n_L")', scan()],
            [60, 20, 40],
        ),
        (
            [
                *("begin protocol", 'addConcentration("L(r,r)", "n_L")', ssa(), "end protocol"),
                scan('method=>"protocol", reset_conc=>0'),
            ],
            [60, 70, 90],
        ),
    ],
)
def test_a_scan_starts_from_what_leads_up_to_it(actions, ligand):
    result = dbt.sweep(with_actions(*actions), seed=1)
    assert (result["n_L"].tolist(), result["Ligand"].tolist()) == ([30, 10, 20], ligand)


@pytest.mark.parametrize(
    ("actions", "ligand"), [([scan("reset_conc=>0")], 30), ([ssa(), scan()], 300)]
)
def test_a_scan_of_seeds_that_have_been_sown_changes_nothing_and_says_so(actions, ligand):
    with pytest.warns(dbt.InputWarning, match="values of n_L make no difference"):
        assert dbt.sweep(with_actions(*actions))["Ligand"].tolist() == [ligand] * 3


def test_a_range_has_round_values_and_a_varied_row_ends_the_experiment():
    spaced = scan("par_min=>1, par_max=>1000, n_scan_pts=>4, log_scale=>1")
    assert dbt.sweep(with_actions(spaced))["n_L"].tolist() == [1, 10, 100, 1000]
    model = with_actions(ssa(), 'addConcentration("L(r,r)", 5)', ssa("continue=>1", 3))
    result = dbt.sweep(model, {"n_L": [1, 2]})
    assert (result["time"].tolist(), result["Ligand"].tolist()) == ([3, 3], [6, 7])
    assert dbt.sweep(model, {}, seed=4)["Bound"] == dbt.run(model, seed=4)["Bound"][-1]


@pytest.mark.filterwarnings("ignore:.*make no difference")
@pytest.mark.parametrize("name", ["rows.csv", "rows.tsv"])
@pytest.mark.parametrize("options", ["", "reset_conc=>0"])
def test_a_scan_is_resumed(options, name, tmp_path):
    model, path = with_actions(scan(options)), tmp_path / name
    whole = dbt.sweep(model, replicates=3, seed=1, output=path)
    text = path.read_text()
    assert ("\t" in text) == name.endswith("tsv") != ("," in text)
    path.write_text("".join(text.splitlines(keepends=True)[:5]))
    assert dbt.sweep(model, replicates=3, output=path) == whole
    assert path.read_text() == text


@pytest.mark.slow
def test_a_scan_runs_in_other_processes():
    model = with_actions(ssa(), "resetConcentrations()", scan())
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert dbt.sweep(model, seed=1, executor=pool) == dbt.sweep(model, seed=1)


def test_bionetgens_scan_file_survives_an_interruption(tmp_path):
    def interrupt(done, _):
        if done == 2:
            raise KeyboardInterrupt

    model, path = with_actions(scan()), tmp_path / "dose.scan"
    with pytest.raises(KeyboardInterrupt):
        dbt.sweep(model, seed=1, output=path, workers=1, progress=interrupt)
    counts = []
    result = dbt.sweep(model, output=path, progress=lambda done, _: counts.append(done))
    assert (counts, result.seed) == ([3], 1)
    assert path.read_text().split()[:5] == ["#", "n_L", "Bound", "Ligand", "Bridge"]
    assert np.loadtxt(path)[:, 1].tolist() == result["Bound"].tolist()
    assert sorted(file.name for file in tmp_path.iterdir()) == ["dose.scan", "dose.scan.sweep.json"]
    with pytest.raises(dbt.InputError, match="holds another sweep"):
        dbt.sweep(model, seed=2, output=path)
    with pytest.raises(dbt.InputError, match="one parameter and one replicate"):
        dbt.sweep(model, replicates=2, output=tmp_path / "other.scan")


def test_without_a_scan_there_is_nothing_to_vary():
    with pytest.raises(dbt.InputError, match="nothing to vary"):
        dbt.sweep(dbt.load("tlbr"))
    with pytest.raises(dbt.InputError, match=r"repeats a value.*--outdir"):
        dbt.sweep(with_actions(scan("par_scan_vals=>[1, 2, 1]")))
    with pytest.raises(dbt.InputError, match="line 26: a scan needs parameter"):
        dbt.sweep(with_actions("parameter_scan({t_end=>1})"))


def test_the_result_names_the_engines_that_ran():
    model = dbt.load("patchy", n_particles=10)
    engines = [dbt.sweep(model, {"phi": phi}, t_end=0).engine for phi in ([0], [1], [0, 1])]
    assert engines == ["dbt", "graph", "dbt+graph"]


@pytest.mark.filterwarnings("ignore:the file's actions are not carried out")
@pytest.mark.parametrize(
    ("name", "actions", "t_end"),
    [
        ("to_an_end_time.csv", ['setParameter("K", 2)', ssa()], 2),
        ("with_actions.csv", ['setParameter("K", 2)', ssa()], None),
        ("default_time.tsv", [], None),
    ],
)
def test_a_sweep_that_release_7610b97_left_half_done_is_finished(name, actions, t_end, tmp_path):
    whole = (FIXTURES / name).read_text()
    (tmp_path / name).write_text("".join(whole.splitlines(keepends=True)[:3]))
    record = Path(shutil.copy(FIXTURES / f"{name}.sweep.json", tmp_path))
    record.write_text(json.dumps(json.loads(record.read_text()) | {"dbtsim version": "0.0.1"}))
    options = {"t_end": t_end, "replicates": 2, "output": tmp_path / name}
    dbt.sweep(with_actions(*actions), {"k_off": [0.1, 5]}, **options)
    assert (tmp_path / name).read_text() == whole
