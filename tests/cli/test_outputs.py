"""The files that `run` writes, and what it warns of."""

import json
from pathlib import Path

import numpy as np
import pytest

import dbtsim_core as dbt
from dbtsim_app.cli import main
from dbtsim_core.formats.bngl import read_rule_model
from tests.running.experiments import BINDING, CASES, ssa


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*actions, flags="", text=BINDING):
    Path("m.bngl").write_text("\n".join([text, *actions]))
    return main(["run", "m.bngl", *flags.split()])


def listing():
    return sorted(str(path) for path in Path().rglob("*") if path.is_file())


def test_outdir_has_bionetgens_names_and_times():
    actions = [
        *(ssa(t_end=2), ssa('suffix=>"b"'), ssa("continue=>1", 4)),
        'simulate_nf({prefix=>"p", t_start=>0, t_end=>1, n_steps=>2, param=>"-ogf"})',
        "resetConcentrations()",
        'parameter_scan({method=>"ode", parameter=>"n_L", par_scan_vals=>[5, 9], t_end=>1})',
    ]
    assert run(*actions, flags="--outdir out --seed 1") == 0
    names = ["m.gdat", "m.run.json", "m_b.gdat", "m_n_L.scan"]
    names += ["m_n_L/m_n_L_00001.gdat", "m_n_L/m_n_L_00002.gdat", "p.gdat", "p.species"]
    assert listing() == ["m.bngl", *(f"out/{name}" for name in names)]
    assert np.loadtxt("out/m.gdat")[:, 0].tolist() == [0, 2, 4]
    assert np.loadtxt("out/m_n_L/m_n_L_00002.gdat")[:, 0].tolist() == [0, 1]
    assert np.loadtxt("out/m_n_L.scan")[:, [0, 2]].tolist() == [[5, 5], [9, 9]]
    assert Path("out/p.gdat").read_text().split()[5:7] == ["on()", "clock()"]


def test_the_species_add_up_to_the_last_row():
    source = BINDING.replace("R(l) n_R", "R(l,l,y~P) n_R").replace("K 20", "K 4")
    assert run("simulate_nf({t_end=>5, complex=>0})", flags="--outdir . --seed 1", text=source) == 0
    seeds = read_rule_model(f"begin species\n{Path('m.species').read_text()}end species").seeds
    totals = np.zeros(3)
    for _, pattern, amount in seeds:
        molecules = pattern.molecules
        bound = [sum(site.is_linked for site in m.sites) for m in molecules if m.name == "L"]
        receptors = sum(str(m).endswith("y~P)") for m in molecules)
        totals += np.array([sum(bound), len(bound), receptors]) * amount.evaluate({})
    assert totals.tolist() == [*np.loadtxt("m.gdat")[-1, 1:3], 200]


@pytest.mark.parametrize(
    ("action", "flags", "message"),
    [
        (ssa('prefix=>"../up"'), "--outdir out", "plain name"),
        ('addConcentration("R(l)", -190)', "--outdir out", "the amount of R"),
        ("", "--outdir m.bngl", "cannot write in m.bngl"),
        ("", "--outdir out -o x.csv", "leave out -o"),
        ("", "-o x.xlsx", "does not write .xlsx"),
        ("", "-o x.JSON", "does not write .json"),
        ("", "--sizes x.xlsx", "does not write .xlsx"),
        ("", "-o x.scan", "dbtsim sweep or --outdir does"),
    ],
)
def test_a_refusal_leaves_no_file(action, flags, message, capsys):
    assert run(ssa(), action, ssa(), flags=f"{flags} --seed 1") == 2
    assert message in capsys.readouterr().err.splitlines()[-1]
    assert [path.name for path in Path().iterdir()] == ["m.bngl"]


def test_the_record_beside_a_table_makes_it_again():
    assert run(ssa(), ssa("continue=>1", 2), flags="-o x.tsv --set K=5 --replicates 2") == 0
    record = json.loads(Path("x.tsv.run.json").read_text())
    assert record["parameters"]["k_on"] == 0.004 and record["dbtsim version"]
    names = ("t_end", "samples", "replicates", "seed", "engine", "sampling")
    again = dbt.run(dbt.load(record["model"], **record["set"]), **{n: record[n] for n in names})
    assert Path("x.tsv").read_text().splitlines()[0].split("\t") == list(again)
    assert np.array_equal(np.loadtxt("x.tsv", skiprows=1).T, list(again.values()))


def test_an_experiment_is_saved_where_it_ends_and_resumed():
    actions = ssa(t_end=5), 'setConcentration("L(r,r)", 0)', 'setParameter("K", 5)', ssa(t_end=2)
    assert run(*actions, flags="--save run.dbtsim -o x.csv") == 0
    assert main(["resume", "run.dbtsim", "--t-end", "3", "--samples", "1", "-o", "y.csv"]) == 0
    first, later = (np.genfromtxt(name, delimiter=",", names=True) for name in ("x.csv", "y.csv"))
    assert later["time"].tolist() == [0, 2, 3]
    assert (later["Ligand"][-1], later["on"][-1]) == (first["Ligand"][-1], 0.004)


@pytest.mark.parametrize(
    ("command", "warning"),
    [
        ("run stimulus_by_parameter --t-end 1", "actions are not carried out"),
        ("sweep stimulus_by_parameter --t-end 1 --vary k_off=1,2", "actions are not carried out"),
        ("export washout", "leaves out `setConcentration"),
        ("run dose_scan", "dbtsim sweep without --vary"),
        ("run capped_network", "passed the cap"),
        ("sweep capped_network --vary k_off=0.05,0.1", "passed the cap"),
        ("sweep dose_scan", ""),
        ("run washout", ""),
    ],
)
def test_each_warning_is_one_line(command, warning, capsys):
    name, case, *flags = command.split()
    assert main([name, str(CASES / f"{case}.bngl"), *flags]) == 0
    lines = [line for line in capsys.readouterr().err.splitlines() if "warning: " in line]
    assert [warning in line for line in lines] == [True] * bool(warning)
