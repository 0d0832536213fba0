import csv

import pytest

from dbtsim_app.cli import main, methods
from dbtsim_core.studies.paper.study import PLAN

HEADERS = {
    "depth": "phi,clusters,size,bonds,total_depth,searched_depth",
    "equilibrium": "phi,k_off,engine,mean_cluster_size,mean_cluster_size_error,"
    "clusters,clusters_error,bonds,bonds_error,settled",
    "timing": "phi,k_off,engine,sampling,seconds_per_event,seconds_per_event_error,rejection_ratio",
    "memory": "ligand_valence,engine,bytes",
}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_it_writes_the_tables_the_report_and_the_findings(tmp_path, capsys):
    assert main(["methods", "--size", "0.01", "--seed", "3"]) == 0
    folder, printed = tmp_path / "dbtsim-methods", capsys.readouterr().out
    assert {path.name for path in folder.iterdir()} == {
        "report.html",
        *(f"{n}.csv" for n in HEADERS),
    }
    tables = {name: (folder / f"{name}.csv").read_text().splitlines() for name in HEADERS}
    assert {name: lines[0] for name, lines in tables.items()} == HEADERS
    rows = list(csv.DictReader(tables["equilibrium"]))
    assert sorted((int(row["phi"]), float(row["k_off"]), row["engine"]) for row in rows) == sorted(
        (*point, engine) for point in PLAN for engine in ("dbt", "graph")
    )
    assert all(float(row["seconds_per_event"]) > 0 for row in csv.DictReader(tables["timing"]))
    assert printed.count("  Paper  ") == printed.count("  Here   ") == 8
    report = (folder / "report.html").read_text(encoding="utf-8")
    assert "100 ligands and 150 receptors" in report
    assert report.count('class="verdict"') == 8


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        *((["--size", size], "size must be") for size in ("huge", "0", "2", "nan", "")),
        (["--seed", "-1"], "seed must be"),
        (["-o", "-"], "takes a folder"),
        (["-o", "file"], "cannot make the folder file"),
        (["-o", "no/where"], "cannot make the folder no/where"),
        (["-o", "taken"], "cannot write taken"),
    ],
)
def test_bad_input_is_refused_before_any_work(tmp_path, capsys, monkeypatch, options, cause):
    monkeypatch.delattr(methods, "compute")
    (tmp_path / "file").write_text("mine")
    (tmp_path / "taken/timing.csv").mkdir(parents=True)
    before = sorted(tmp_path.rglob("*"))
    assert main(["methods", *options]) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert cause in message
    assert sorted(tmp_path.rglob("*")) == before


def test_an_interrupted_run_leaves_things_as_they_were(tmp_path, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(methods, "compute", interrupted)
    (tmp_path / "old").mkdir()
    (tmp_path / "old/depth.csv").write_text("earlier")
    assert main(["methods", "-o", "old"]) == main(["methods", "-o", "new"]) == 130
    assert [path.name for path in sorted(tmp_path.rglob("*"))] == ["old", "depth.csv"]
    assert (tmp_path / "old/depth.csv").read_text() == "earlier"
