"""The examples in the manual of release 7610b97 run, and give what they gave then.

The numbers here were printed by that release. They are from seeded runs on the DBT, whose
trajectory every release must keep.
"""

import re
import shlex
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from dbtsim_app.cli import main, methods
from dbtsim_core import load, restore
from dbtsim_core.studies.paper import Study

_TEXT = (Path(__file__).parent / "fixtures/release_7610b97.md").read_text(encoding="utf-8")
PAGES = dict(section.split("\n", 1) for section in _TEXT.split("\n## ")[1:])
OBSERVABLES = (
    "time,events,bonds,clusters,mean_cluster_size,largest_cluster,free_L,free_R,gel_fraction,"
    "rings,average_cluster_occupancy,dbt_depth,searched_per_break,rejection_ratio"
)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def follow(page):
    """Carry out a page's examples in order, and return their variables."""
    names = {}
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", PAGES[page], re.M | re.S):
        if language == "python":
            exec(compile(code, page, "exec"), names)
        else:
            for line in code.splitlines():
                assert main(shlex.split(line.removeprefix("$ dbtsim "))) == 0, line
    return names


def lines(path):
    return Path(path).read_text(encoding="utf-8").splitlines()


def check_table(path, rows, last_row_starts, varied=""):
    header, *body = lines(path)
    assert header == f"{varied}replicate,{OBSERVABLES}"
    assert len(body) == rows
    assert body[-1].startswith(last_row_starts)


def test_readme():
    result = follow("README")["result"]
    check_table("tlbr.csv", 101, "0,100,768426,10140,2680,4.706361383217279,24,5653,6527,")
    assert ",".join(result) == f"replicate,{OBSERVABLES}"
    assert result["mean_cluster_size"][-1] == pytest.approx(4.706361383217279)


def test_reference():
    names = follow("reference")
    check_table("runs.csv", 33, "2,50,355158,9978,2592,")
    assert names["result"]["mean_cluster_size"][-1] == pytest.approx(5.110212217141517)
    assert names["simulation"].snapshot().values["gel_fraction"] == pytest.approx(0.85093333)
    assert names["sizes"].max() == 12_764
    assert names["clusters"].sum() == names["simulation"].snapshot().values["clusters"]


def test_models(capsys):
    result = follow("models")["result"]
    assert "phi = 0.3" in capsys.readouterr().out
    assert result["bonds"][-1] == 2062


def test_bngl():
    result = follow("bngl")["result"]
    assert list(result)[-2:] == ["Bridges", "Long"]
    assert result["Long"].tolist() == [0, 0, 1, 1, 2, 2, 3, 4, 6, 4, 2]
    assert lines("chains.gdat")[0].split() == ["#", "time", "Bridges", "Long"]
    assert np.loadtxt("chains.gdat")[:, 0].tolist() == list(range(0, 21, 2))
    assert load("tlbr.bngl").rules == load("tlbr", k_off=0.4).rules


def test_saved_runs():
    names = follow("saved-runs")
    check_table("first.csv", 101, "0,20,51560,14540,1924,")
    check_table("whole.csv", 201, "0,40,225050,3314,1451,")
    assert restore("half.dbtsim")[0].events == 51_560
    assert ",".join(names["history"]) == OBSERVABLES


def test_sweeps(capsys):
    result = follow("sweeps")["result"]
    check_table("grid.csv", 20, "1,10000,1,5,19119,2715,1260,", varied="k_off,n_ligands,")
    assert result["k_off"].tolist() == [0.001] * 3 + [0.01] * 3
    assert result["gel_fraction"] == pytest.approx([0.0205, 0.0155, 0.0245, 0.0115, 0.0075, 0.0085])
    header, first, _ = capsys.readouterr().out.splitlines()[-3:]
    assert header.startswith(f"k_off,replicate,{OBSERVABLES},bonds_error,")
    assert header.endswith(",burn_in,settled")
    assert first.startswith("0.01,0,6000,94339,807.165,")


@pytest.mark.slow
def test_theory(capsys):
    names = follow("theory")
    assert names["theory"]["bonds"] == pytest.approx(10234.95, rel=1e-5)
    assert names["curves"].gel_time == pytest.approx(28.5686, rel=1e-4)
    assert re.search(r"^\[0\.1547\d*\]\n\[6826\.0, 2010\d\d\.0\]$", capsys.readouterr().out, re.M)
    assert names["statistics"].average_cluster_occupancy == pytest.approx(5.39038384)


def test_tree_viewer():
    names = follow("tree-viewer")
    assert (names["scenarios"].exact, str(names["scenarios"][0])) == (False, "L₃₆₁₆R₆₁₂₁ + R")
    assert names["probabilities"].sum() == pytest.approx(1)
    molecules = 3616 + 6121 + 1
    assert Path("cluster.nwk").read_text().count(",") == molecules - 1
    assert len(ElementTree.parse("cluster.graphml").findall(".//{*}node")) == molecules


def test_paper(monkeypatch):
    # The study and its figures take long, and tests/cli/test_methods.py makes them at this size.
    monkeypatch.setattr(methods, "compute", lambda scale, seed: iter([Study(scale, seed)]))
    monkeypatch.setattr("dbtsim_app.figures.methods.report._page", repr)
    follow("paper")
    tables = {"depth.csv", "equilibrium.csv", "timing.csv", "memory.csv"}
    assert {path.name for path in Path("small").iterdir()} == {"report.html", *tables}
    assert lines("small/report.html") == [repr(Study(0.01, 1))]
