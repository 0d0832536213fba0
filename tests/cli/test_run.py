import csv
import io
import subprocess
import sys

import pytest

from dbtsim_app.cli import main
from dbtsim_core import load, run
from dbtsim_core.formats.table import csv_text
from tests.formats.test_saved import TRIVALENT

SMALL = (
    "run tlbr --set n_ligands=40 --set n_receptors=60 --set k_capture=1e-3 --set k_crosslink=.02"
)


@pytest.fixture
def dbtsim(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(line):
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return call


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_the_csv_is_the_apis_result(dbtsim):
    status, out, _ = dbtsim(f"{SMALL} --t-end 1 --samples 10 --replicates 2000 --seed 3")
    assert status == 0
    assert out.startswith(
        "replicate,time,events,bonds,clusters,mean_cluster_size,largest_cluster,free_L,free_R,"
        "gel_fraction,rings,average_cluster_occupancy,dbt_depth,searched_per_break,rejection_ratio\n"
        "0,0,0,0,0,0,0,40,60,0,0,1,0,0,0\n0,0.1,"
    )
    model = load("tlbr", n_ligands=40, n_receptors=60, k_capture=1e-3, k_crosslink=0.02)
    result, rows = run(model, 1, samples=10, replicates=2000, seed=3), table(out)
    assert all([float(row[name]) for row in rows] == result[name].tolist() for name in result)


def test_a_drawn_seed_is_reported(dbtsim):
    _, first, errors = dbtsim(SMALL)
    seed = errors.partition("dbtsim: seed ")[2].split()[0]
    assert dbtsim(f"{SMALL} --seed {seed}")[1] == first


def test_the_size_distribution_adds_up_to_the_table(dbtsim, tmp_path):
    last = table(dbtsim(f"{SMALL} --replicates 2 --seed 1 --sizes s.csv")[1])[-1]
    sizes = [row for row in table((tmp_path / "s.csv").read_text()) if row["replicate"] == "1"]
    assert sum(int(row["clusters"]) for row in sizes) == int(last["clusters"])
    assert sum(int(r["size"]) * int(r["clusters"]) for r in sizes) == 60 - int(last["free_R"])


@pytest.mark.parametrize("engine", ["dbt", "graph"])
def test_resume_writes_what_one_run_would_have(dbtsim, engine):
    whole = dbtsim(f"{SMALL} --seed 1 --engine {engine} --t-end 30 --samples 6")[1]
    dbtsim(f"{SMALL} --seed 1 --engine {engine} --t-end 10 --samples 2 --save a")
    dbtsim("resume a --t-end 20 --samples 2 --save a")
    assert dbtsim("resume a --t-end 30 --samples 2")[1] == whole
    assert table(dbtsim("resume a --t-end 30 --set k_off=1e6")[1])[-1]["bonds"] == "0"
    assert "t_end must be a number from 20" in dbtsim("resume a --t-end 5")[2]
    assert "need a reset" in dbtsim("resume a --t-end 30 --set n_ligands=5")[2]


def test_a_bngl_file_to_gdat(dbtsim, tmp_path):
    (tmp_path / "m.bngl").write_text(TRIVALENT)
    assert dbtsim("run m.bngl --t-end 2 --samples 4 -o m.gdat")[0] == 0
    header, *rows = (tmp_path / "m.gdat").read_text().splitlines()
    assert header.split() == ["#", "time", "middles"]
    assert [float(row.split()[0]) for row in rows] == [0, 0.5, 1, 1.5, 2]


def test_describe(dbtsim):
    out = dbtsim("describe tlbr --set phi=0.5")[1]
    assert "k_off = 0.1 1/s" in out
    assert "10,000 L with 3 × r" in out
    assert "--engine graph" in out


def test_describe_lists_all_that_a_file_lets_one_set_or_plot(dbtsim, tmp_path):
    (tmp_path / "m.bngl").write_text(TRIVALENT)
    out = " ".join(dbtsim("describe m.bngl")[1].split())
    assert "km Unless set, it is kp*50." in out
    assert "Observables middles" in out


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("run tlbr --set k_off=-1", "k_off"),
        ("run tlbr --set k_off=nan", "k_off"),
        ("run tlbr --set k_off", "NAME=VALUE"),
        ("run tlbr --set phi=2", "phi"),
        ("run tlbr --set receptor_valence=0", "receptor_valence"),
        ("run tlbr --set n_ligands=1e11 --set n_receptors=1e11", "n_ligands"),
        ("run tlbr --set speed=1", "speed"),
        ("run tlbr --t-end inf", "t_end"),
        ("run tlbr --samples 1e12", "samples"),
        ("run tlbr --replicates 0", "replicates"),
        ("run tlbr --seed x", "seed"),
        ("run tlbr --engine fast", "--engine"),
        ("run tlbr --replicates 2 --save s", "--save"),
        ("run tlbr --sizes kept.csv", "named twice"),
        ("run tlbr --sizes mine.bngl", "a name for a model"),
        ("run tlbr --save mine.csv", "a name for results"),
        ("run tlbr --save -", "needs a file"),
        ("run tlbr --sizes folder/", "path of a file"),
        ("run tlbr --set phi=1 k_off=1", "its own flag, such as --set (see dbtsim run --help)"),
        ("run TLBR", "did you mean 'tlbr'"),
        ("run half.dbtsim", "dbtsim resume"),
        ("export tlbr", "a name for results"),
        ("run ./kept.csv", "kept.csv"),
        ("run tlbr --t-end 1e20 --save no/such/folder", "cannot write no/such/folder"),
        ("run patchy --set phi=1 --engine dbt", "graph engine"),
        ("run nothing", "nothing"),
        ("run missing.bngl", "missing.bngl"),
        ("resume kept.csv --t-end 1", "named twice"),
        ("resume . --t-end 1", "cannot read"),
    ],
)
def test_bad_input_gets_one_message_and_loses_nothing(dbtsim, tmp_path, line, named):
    (tmp_path / "kept.csv").write_text("precious")
    status, out, errors = dbtsim(f"{line} -o kept.csv")
    assert (status, out, errors.count("\n")) == (2, "", 1)
    assert named in errors
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


@pytest.mark.parametrize("command", ["run tlbr", "sweep tlbr --vary phi=0,1"])
def test_results_never_replace_a_model(dbtsim, tmp_path, command):
    (tmp_path / "mine.bngl").write_text("precious")
    assert dbtsim(f"{command} -o mine.bngl")[0] == 2
    assert (tmp_path / "mine.bngl").read_text() == "precious"
    assert "did you mean mine.bngl" in dbtsim("run mine")[2]


def test_sizes_can_go_to_standard_output(dbtsim):
    assert dbtsim(f"{SMALL} --sizes - -o x.csv")[1].startswith("replicate,size,clusters\n0,")
    assert "cannot share" in dbtsim(f"{SMALL} --sizes -")[2]


def test_output_that_cannot_hold_every_character(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "ascii"))
    assert main(["describe", "patchy", "--set", "steric_exponent=2/3"]) == 0
    assert b"steric_exponent = 0.666666666667" in sys.stdout.buffer.getvalue()


def test_a_name_is_never_a_spreadsheet_formula():
    assert csv_text({"=1+1": [1.0], "a,b": [0.25]}) == '\'=1+1,"a,b"\n1,0.25\n'


def test_run_loads_no_dashboard_and_stops_quietly_at_a_closed_pipe():
    program = (
        "import sys; from dbtsim_app.cli import main; status = main(sys.argv[1:]);"
        "assert not {'panel', 'bokeh', 'lark'} & set(sys.modules); sys.exit(status)"
    )
    command = [sys.executable, "-c", program, *SMALL.split(), "--seed=1", "--replicates=500"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"replicate,")
        process.stdout.close()
        assert b"Error" not in process.stderr.read()
    assert process.returncode == 0


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGTERM to catch")
def test_a_terminated_run_leaves_no_partial_file(tmp_path):
    command = [sys.executable, "-m", "dbtsim_app.cli", "run", "tlbr", "--t-end=1e20", "-o", "x.csv"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, cwd=tmp_path) as process:
        try:
            assert any(b"seed" in line for line in process.stderr)
            assert len(list(tmp_path.iterdir())) == 2  # the table and its record
        finally:
            process.terminate()
    assert (process.returncode, list(tmp_path.iterdir())) == (143, [])
