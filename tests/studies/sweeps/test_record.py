"""Rows on disk: kept, resumed, and never mixed up."""

import pytest

from dbtsim_core import InputError, load
from dbtsim_core.studies.sweeps import sweep

MODEL = load("tlbr", n_ligands=100, n_receptors=150, k_capture=1e-4, k_crosslink=1e-2)
OPTIONS = {"vary": {"k_off": "0.1:1:6"}, "t_end": 5, "replicates": 2, "seed": 3}


def write(path, model=MODEL, **changed):
    seen = []
    sweep(model, **{"progress": lambda done, _: seen.append(done)} | OPTIONS | changed, output=path)
    return seen


def interrupted(path, **changed):
    def interrupt(done, total):
        assert len(path.read_text().splitlines()) == 1 + done
        if done >= 5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write(path, progress=interrupt, **changed)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("equilibrium", [False, True])
def test_resuming_runs_only_what_is_missing(tmp_path, equilibrium):
    whole, resumed = tmp_path / "whole.csv", tmp_path / "resumed.csv"
    write(whole, equilibrium=equilibrium, workers=1)
    interrupted(resumed, equilibrium=equilibrium, workers=3)
    assert write(resumed, equilibrium=equilibrium, seed=None)[0] > 5
    assert resumed.read_bytes() == whole.read_bytes()
    assert write(resumed, equilibrium=equilibrium) == []


def test_a_file_that_is_cut_anywhere_or_shuffled_resumes(tmp_path):
    path = tmp_path / "rows.csv"
    write(path)
    whole = path.read_bytes()
    header, *rows = whole.splitlines(keepends=True)
    shuffled = header + b"".join(rows[::-1])
    for length in [0, 10, len(header) - 1, len(header), *range(len(header) + 1, len(whole), 97)]:
        path.write_bytes(shuffled[:length])
        write(path)
        assert path.read_bytes() == whole


@pytest.mark.parametrize(
    ("changed", "differs"),
    [
        ({"seed": 4}, "seed"),
        ({"t_end": 6}, "t_end"),
        ({"replicates": 3}, "replicates"),
        ({"vary": {"k_off": "0.1:1:7"}}, "vary"),
        ({"engine": "graph"}, "engine"),
        ({"equilibrium": True}, "equilibrium"),
        ({"model": MODEL.with_parameters(phi=1)}, "parameters"),
        ({"model": load("blbr")}, "model"),
    ],
)
def test_another_sweeps_file_is_left_alone(tmp_path, changed, differs):
    interrupted(tmp_path / "rows.csv")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=f"another sweep, which differs in {differs}"):
        write(tmp_path / "rows.csv", **changed)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: "notes",
        lambda text: text.replace("bonds", "Bonds"),
        lambda text: text + "0.1,0\n",
        lambda text: text + text.splitlines(keepends=True)[1],
        lambda text: text.replace("\n0.1,", "\n0.15,"),
        lambda text: text.replace("\n0.1,0,", "\n0.1,nan,"),
        lambda text: text.replace("\n0.1,0,", "\n0.1,2,"),
    ],
)
def test_an_edited_file_is_left_alone(tmp_path, damage):
    path = tmp_path / "rows.csv"
    write(path)
    path.write_text(damage(path.read_text()))
    before = contents(tmp_path)
    with pytest.raises(InputError, match="did not write"):
        write(path)
    assert contents(tmp_path) == before


def test_any_other_file_is_left_alone(tmp_path):
    (tmp_path / "rows.csv").write_text("a year's work")
    with pytest.raises(InputError, match="exists"):
        write(tmp_path / "rows.csv")
    assert contents(tmp_path) == {"rows.csv": b"a year's work"}


def test_removing_the_file_frees_its_name(tmp_path):
    write(tmp_path / "rows.csv")
    (tmp_path / "rows.csv").unlink()
    assert write(tmp_path / "rows.csv", seed=4)[-1] == 12


def test_two_sweeps_cannot_write_one_file(tmp_path):
    def second_sweep(done, total):
        with pytest.raises(InputError, match="another sweep is writing"):
            write(tmp_path / "rows.csv")

    write(tmp_path / "rows.csv", progress=second_sweep)


@pytest.mark.parametrize("name", ["", "missing/rows.csv", "x" * 300])
def test_a_path_that_cannot_be_written(tmp_path, name):
    with pytest.raises(InputError, match="cannot write"):
        write(tmp_path / name)
