"""`dbtsim fit`."""

import pytest

from dbtsim_app.cli import main
from dbtsim_core.studies.fitting.fitter import Fitter
from tests.studies.fitting import known

FIT = ["fit", "m.bngl", "d.csv", "--free", "k_off=0.001:3:log", "--set", "k_on=4e-4", "--seed", "1"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.bngl").write_text(known.TEXT.replace("k_off 0.1", "k_off k_off__FREE"))
    rows = zip(*known.data("mean with noise", 1).values(), strict=True)
    (tmp_path / "d.csv").write_text("time,bound\n" + "".join(f"{t},{y}\n" for t, y in rows))


@pytest.mark.slow
def test_it_writes_the_same_intervals_here_and_on_a_cluster(capsys, tmp_path, cluster):
    assert main(FIT) == 0
    out, err = capsys.readouterr()
    header, row = out.splitlines()
    name, value, low, high = row.split(",")
    assert (header, name) == ("parameter,value,low,high", "k_off") and "score" in err
    assert 0.06 < float(low) < float(value) < float(high) < 0.08
    assert main([*FIT, "--scheduler", cluster.scheduler_address, "-o", "fit.tsv"]) == 0
    assert (tmp_path / "fit.tsv").read_text() == out.replace(",", "\t")


def test_an_interrupted_fit_writes_its_best_values(capsys, tmp_path, monkeypatch):
    def interrupted(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Fitter, "_close_in", interrupted)
    assert main([*FIT, "-o", "fit.csv"]) == 130
    name, value, *interval = (tmp_path / "fit.csv").read_text().splitlines()[1].split(",")
    assert (name, interval) == ("k_off", ["", ""]) and 0.03 < float(value) < 0.15
    assert "best values so far" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (["--set", "k_off=1"], "fit it, or set it"),
        (["--free", "k_off=1:2"], "given twice"),
        (["--free", "k_off__FREE=1:2"], "given twice"),
        (["--free", "n_A"], "--free takes NAME=VALUE"),
        (["--column", "bound=Free"], "one of the model's outputs"),
        (["-o", "d.csv"], "named twice"),
        (["-o", "fit.gdat"], "cannot write a fit"),
    ],
)
def test_bad_input_gets_one_message(more, words, capsys):
    assert main([*FIT, *more]) == 2
    out, err = capsys.readouterr()
    assert words in err and not out and err.count("\n") == 1
