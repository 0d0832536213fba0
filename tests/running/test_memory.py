"""A lack of memory is one message, whether it is foreseen or not."""

import copy
import re
import subprocess
import sys
import threading

import numpy as np
import pytest

import dbtsim_core as dbt
from dbtsim_app.cli import main
from dbtsim_core.engines.dbt.engine import DbtEngine
from tests.formats.test_saved import under_way

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="others ignore these limits")

#: Limits the process to what it takes, once its kernels are loaded, and 600 MB more.
LIMITED = """
import re, resource, sys
import dbtsim_core as dbt
from dbtsim_app.cli import main
dbt.run(dbt.load("tlbr"), 0)
kind, field = sys.argv[1:3]
taken = 1024 * int(re.search(field + r":\\s*(\\d+)", open("/proc/self/status").read())[1])
resource.setrlimit(getattr(resource, kind), (taken + 600_000_000,) * 2)
"""
ADDRESS_SPACE, DATA = ("RLIMIT_AS", "VmSize"), ("RLIMIT_DATA", "VmData")


def limited(limit, code):
    command = [sys.executable, "-c", LIMITED + code, *limit]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.slow
@linux_only
@pytest.mark.parametrize("limit", [ADDRESS_SPACE, DATA])
def test_a_model_past_a_ulimit_is_refused(limit):
    arguments = ["run", "tlbr", "--set", "n_ligands=2e7", "--set", "n_receptors=3e7"]
    process = limited(limit, f"sys.exit(main({arguments}))")
    assert process.returncode == 2 and process.stderr.count("\n") == 1
    allowed = re.search(r"the limit is (\S+) GB under this process's ulimit", process.stderr)
    assert float(allowed[1]) == pytest.approx(0.6, abs=0.03)


@linux_only
def test_what_fits_under_a_ulimit_can_change_rates_restart_and_be_swept():
    code = """
model = dbt.load("tlbr", n_ligands=0.84e6, n_receptors=1.26e6)
simulation = dbt.Simulation(model, engine="graph")
assert simulation.nbytes > 350e6
simulation.update(model.with_parameters(k_off=1))
simulation.restart()
del simulation
print(len(dbt.sweep(model, {"k_off": [1, 2, 3]}, t_end=1e-3, engine="graph", workers=3)["time"]))
"""
    process = limited(ADDRESS_SPACE, code)
    assert process.stdout == "3\n", process.stderr


def exhaust(*_, **__):
    np.empty(2**60, np.int8)


ENTRIES = {
    "Simulation": ("_allocate_structure", lambda s: dbt.Simulation(s.model, engine="dbt")),
    "copy": ("_allocate_structure", copy.copy),
    "restore": ("_allocate_structure", lambda _: dbt.restore("run")),
    "sweep": ("_run", lambda s: dbt.sweep(s.model, {"k_off": [1, 2]}, output="rows.csv")),
    "save": ("state", lambda s: dbt.save(s, "run")),
    "forest": ("forest", dbt.Simulation.forest),
    "site_graph": ("site_graph", dbt.Simulation.site_graph),
    "snapshot": ("census", dbt.Simulation.snapshot),
}


@pytest.mark.parametrize("entry", ENTRIES)
def test_an_unforeseen_lack_is_both_errors_and_loses_no_file(entry, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    simulation, (method, call) = under_way("dbt", {}), ENTRIES[entry]
    dbt.save(simulation, "run")
    before = (tmp_path / "run").read_bytes()
    monkeypatch.setattr(DbtEngine, method, exhaust)
    with pytest.raises(dbt.InputError, match="out of memory: use fewer") as refusal:
        call(simulation)
    assert isinstance(refusal.value, MemoryError)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_a_restart_without_room_for_two_sets_of_arrays_is_still_a_restart(monkeypatch):
    simulation, expected = under_way("dbt", {}), under_way("dbt", {})
    monkeypatch.setattr(simulation._engine, "_allocate_structure", exhaust)
    simulation.restart()
    expected.restart()
    assert simulation.sample([5]).tobytes() == expected.sample([5]).tobytes()


def test_the_command_line_keeps_its_files(tmp_path, monkeypatch, capsys):
    (tmp_path / "out.csv").write_text("precious")
    monkeypatch.setattr("dbtsim_app.cli.outputs.csv_rows", exhaust)
    assert main(["run", "tlbr", "--t-end", "0", "-o", str(tmp_path / "out.csv")]) == 2
    assert "dbtsim: error: out of memory" in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


def test_a_sweep_that_cannot_start_a_thread_says_so():
    before = threading.stack_size(2**60)
    try:
        with pytest.raises(dbt.InputError, match="use fewer workers"):
            dbt.sweep(dbt.load("tlbr"), {}, t_end=0)
    finally:
        threading.stack_size(before)
