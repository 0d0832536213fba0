import math
import multiprocessing
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

from dbtsim_core import BondRule, InputError, Model, MoleculeType, load, run
from dbtsim_core.studies.sweeps import sweep
from dbtsim_core.studies.sweeps.grid import axis_values
from dbtsim_core.studies.sweeps.plan import Plan

SMALL = load("tlbr", n_ligands=100, n_receptors=150, k_capture=1e-4, k_crosslink=1e-2)
VARY = {"k_off": [0.1, 1], "n_ligands": [50, 100, 200]}


def as_lists(result):
    return {name: values.tolist() for name, values in result.items()}


def test_a_row_is_the_end_of_its_points_run():
    result = sweep(SMALL, VARY, t_end=5, replicates=2, seed=3)
    assert result["k_off"].tolist() == [0.1] * 6 + [1] * 6
    assert result["n_ligands"].tolist() == [50, 50, 100, 100, 200, 200] * 2
    point = Plan(SMALL, VARY, seed=3).point(5)
    alone = run(point.model, 5, samples=1, replicates=2, seed=point.seed)
    assert list(result) == [*VARY, *alone]
    for name, values in alone.items():
        assert result[name][-2:].tolist() == values[1::2].tolist()
        assert result[name].dtype == values.dtype


@pytest.mark.slow
def test_rows_depend_on_the_seed_alone():
    def rows(seed=3, **where):
        return as_lists(sweep(SMALL, VARY, t_end=5, replicates=30, seed=seed, **where))

    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert rows(workers=1) == rows(workers=2) == rows(workers=7) == rows(executor=pool)
    assert rows(seed=4)["events"] != rows()["events"]


def test_a_point_keeps_its_rows_in_another_grid():
    wide = sweep(SMALL, VARY, t_end=5, seed=3)
    narrow = sweep(SMALL, {"n_ligands": [200], "k_off": [1]}, t_end=5, seed=3)
    assert narrow["events"][0] == wide["events"][-1]


def test_points_and_replicates_are_independent():
    # The two values differ too little to change an event.
    result = sweep(SMALL, {"k_off": [1, 1 + 1e-12]}, t_end=2, replicates=400, seed=3)
    first, second = result["events"].reshape(2, -1)
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.2
    assert abs(np.corrcoef(first[1:], first[:-1])[0, 1]) < 0.2


def test_an_ensemble_of_a_model_without_parameters():
    model = Model([MoleculeType("A", 20, {"x": 2})], [BondRule("A.x", "A.x", k_on=1, k_off=1)])
    result = sweep(model, {}, t_end=1, replicates=3)
    alone = run(model, 1, samples=1, replicates=3, seed=result.seed)
    assert result["events"].tolist() == alone["events"][1::2].tolist()


@pytest.mark.slow
def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "from dbtsim_core import load\n"
        "from dbtsim_core.studies.sweeps import sweep\n"
        "print(sweep(load('tlbr'), {'k_off': [1, 2]}, t_end=0, workers=2)['k_off'].tolist())\n"
    )
    assert subprocess.check_output([sys.executable, script], text=True) == "[1.0, 2.0]\n"


def test_an_interruption_stops_endless_runs():
    def interrupt(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(SMALL, {"k_off": [0, 1, 2]}, t_end=1e20, workers=2, progress=interrupt)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("sweep")]


@pytest.mark.parametrize(
    ("name", "text", "values"),
    [
        ("k_off", "0.1, 1e-3", (0.1, 0.001)),
        ("phi", "0:1:11", tuple(i / 10 for i in range(11))),
        ("k_off", "10:0.01:4:log", (10, 1, 0.1, 0.01)),
        ("k_off", "2:2:1", (2,)),
        ("n_ligands", "10:1000:4:log", (10, 46, 215, 1000)),
        ("ligand_valence", "1:3:9", (1, 2, 3)),
    ],
)
def test_values_from_text(name, text, values):
    assert axis_values(SMALL.template.parameter(name), text) == values


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ({"koff": [1]}, {}, "did you mean 'k_off'"),
        ({"k_off": []}, {}, "number of values of k_off"),
        ({"k_off": 1}, {}, "k_off must be a list"),
        ({"k_off": [1, math.nan]}, {}, "k_off must be a number"),
        ({"k_off": "1,,2"}, {}, "k_off must be a number"),
        ({"k_off": [1, 1.0]}, {}, "k_off = 1 is given 2 times"),
        ({"k_off": "1:2"}, {}, "LOW:HIGH:COUNT"),
        ({"k_off": "1:2:3:lin"}, {}, "LOW:HIGH:COUNT"),
        ({"k_off": "0:2:3:log"}, {}, "ends above 0"),
        ({"k_off": "1:2:1e12"}, {}, "number of values of k_off"),
        ({"k_off": "1:2:1000", "phi": "0:1:1000"}, {}, "number of points"),
        ({"n_ligands": [1.5]}, {}, "n_ligands must be a whole number"),
        ({"n_ligands": [1, 1e12], "n_receptors": [1e12]}, {}, "at n_ligands = 1e.12.* too large"),
        ({"steric_split": [0, 1], "steric_exponent": [0.5]}, {"engine": "graph"}, "dbt engine"),
        (["k_off"], {}, "vary must map"),
        (VARY, {"replicates": 1e9}, "limit"),
        (VARY, {"workers": 0}, "workers"),
        (VARY, {"executor": "dask"}, "executor must be"),
        (VARY, {"t_end": -1, "equilibrium": True}, "t_end"),
        (VARY, {"samples": 3, "equilibrium": True}, "samples"),
    ],
)
def test_bad_input_is_refused_before_anything_runs(vary, options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        sweep(SMALL, vary, output=tmp_path / "rows.csv", **options)
    assert not list(tmp_path.iterdir())
