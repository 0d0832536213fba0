from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from bokeh.models import LogScale

import dbtsim_core as dbt
from dbtsim_app import plot
from dbtsim_app.notebook import pictures, runs
from dbtsim_core.formats.loading import read_bngl
from dbtsim_core.studies.fitting.outcome import Fit, FittedCurve
from tests.app import driving

MODEL = dbt.load("tlbr", n_ligands=40, n_receptors=60, k_capture=0.01, k_crosslink=0.01)
SCAN = Path(__file__).parents[2] / "running/cases/dose_scan.bngl"


@pytest.fixture
def drawn(monkeypatch):
    """As `plot`, but gives the figures by title, and the note."""
    monkeypatch.setattr(pictures, "of_figures", lambda titled, note: (dict(titled), note))
    return plot


def data(figure, name):
    return figure.select_one({"name": name}).data


def test_each_replicate_is_a_line_of_its_own(drawn):
    result = dbt.run(MODEL, 2, samples=4, replicates=3, seed=1)
    figures, note = drawn(result, "bonds", log=True)
    lines = data(figures["Bonds"], "Bonds")["y0"].reshape(3, 6)
    assert np.array_equal(lines[:, 1:5], result["bonds"].reshape(3, 5)[:, 1:])
    assert np.isnan(lines[:, [0, 5]]).all()  # no bonds yet, and the gap before the next line
    assert "3 replicates" in note
    assert list(drawn(result)[0]) == ["Cluster size", "Counts"]


def test_a_large_run_is_thinned_and_says_so(drawn, monkeypatch):
    monkeypatch.setattr(runs, "_MOST_ROWS", 200)
    figures, note = drawn(dbt.run(MODEL, 1, samples=10, replicates=60, seed=1), "bonds")
    assert data(figures["Bonds"], "Bonds")["time"].reshape(50, -1)[-1, :-1] == pytest.approx(
        [0, 0.3, 0.6, 0.9, 1]
    )
    assert "first 50 of 60 replicates. One sample in 3" in note


def test_a_curve_has_means_and_errors_in_whatever_order_it_was_swept(drawn):
    vary = {"phi": [0.5], "k_off": [10, 0.1, 1]}
    result = dbt.sweep(MODEL, vary, t_end=2, replicates=4, seed=1)
    figure = drawn(result, "bonds")[0]["Bonds against k_off, at t = 2 s"]
    points, bonds = data(figure, "sweep-points"), result["bonds"].reshape(3, 4)[[1, 2, 0]]
    assert points["x"].tolist() == [0.1, 1, 10]
    assert points["value"] == pytest.approx(bonds.mean(axis=1))
    assert points["error"] == pytest.approx(bonds.std(axis=1, ddof=1) / 2)
    assert isinstance(figure.x_scale, LogScale)
    theory = dbt.predict(MODEL.with_parameters(phi=0.5, k_off=10), 2)["bonds"]
    assert data(figure, "sweep-theory")["y"][-2] == pytest.approx(theory)


def test_a_diagram_has_each_value_in_its_place(drawn):
    vary = {"n_ligands": [60, 20, 40], "k_off": [1, 2]}
    result = dbt.sweep(MODEL, vary, equilibrium=True, samples=20, seed=1)
    figure = drawn(result, "bonds")[0]["Bonds against n_ligands and k_off, at equilibrium"]
    points = data(figure, "sweep-points")
    wanted = zip(result["n_ligands"], result["k_off"], result["bonds"], strict=True)
    assert list(zip(points["x"], points["y"], points["value"], strict=True)) == sorted(wanted)
    assert not isinstance(figure.x_scale, LogScale)


def test_a_files_scan_shows_its_own_observable_without_theory(drawn):
    result = dbt.sweep(dbt.load(SCAN), seed=1)
    (figure,) = drawn(result)[0].values()
    assert data(figure, "sweep-points")["value"].tolist() == result["Bound"].tolist()
    assert np.isnan(data(figure, "sweep-theory")["y"]).all()


def test_a_plot_speaks_neither_of_the_dashboard_nor_of_a_restored_run():
    assert "in Live" not in plot(dbt.sweep(MODEL, {"k_off": [1, 2]}, t_end=0))._repr_html_()
    own = dbt.Model(MODEL.molecules, MODEL.rules)
    assert "Custom model" in plot(dbt.run(own, 1, seed=1))._repr_html_()


def test_a_fit_has_a_plot_for_each_thing_that_was_varied():
    x = np.array([1.0, 2.0])
    curves = tuple(FittedCurve("d", "bonds", name, x, x, None, x) for name in ("time", "phi"))
    picture = plot(Fit({"k_off": 0.3}, {}, 1.5, MODEL, curves, {}, 1, 9, 1))
    assert "bonds against time" in repr(picture)
    assert "bonds against phi" in repr(picture)


def test_the_tree_is_the_largest_cluster(tmp_path):
    simulation = dbt.Simulation(MODEL, seed=1)
    simulation.advance(0.5)
    largest = int(simulation.snapshot().values["largest_cluster"])
    assert len(simulation.forest().roots) > 1
    for thing in (simulation, simulation.forest()):
        plot(thing).save(tmp_path / "tree.svg")
        assert f" + {largest} R," in "".join(
            ElementTree.parse(tmp_path / "tree.svg").getroot().itertext()
        )


def _run():
    return dbt.run(MODEL, 1, samples=2, seed=1)


SLIPS = {
    "plot takes.*not Model": lambda: plot(MODEL),
    "plot takes.*not 'tlbr'": lambda: plot("tlbr"),
    "did you mean 'bonds'": lambda: plot(_run(), "bond"),
    "number of columns": lambda: plot(_run(), []),
    "log must be True": lambda: plot(_run(), log="no"),
    "nothing to plot": lambda: plot(dbt.sweep(MODEL, {}, t_end=1, replicates=2)),
    "room for two": lambda: plot(
        dbt.sweep(MODEL, {"k_off": [1, 2], "phi": [0, 1], "n_ligands": [1, 2]}, t_end=0)
    ),
    "there is no bond": lambda: plot(dbt.Simulation(MODEL)),
    "only for the result": lambda: plot(dbt.Simulation(MODEL), "bonds"),
    "saved as .html.*gives PNG": lambda: plot(_run()).save("run.png"),
    "cannot write": lambda: plot(_run()).save("nowhere/run.html"),
}


@pytest.mark.parametrize("message", SLIPS)
def test_a_slip_is_named(message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(dbt.InputError, match=message):
        SLIPS[message]()
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_cells_output_draws_by_itself_and_a_files_name_stays_text(browser, tmp_path):
    name, text = '</script><b id="x">"$body', SCAN.read_text().partition("generate_network")[0]
    result = dbt.run(read_bngl(text, name).build(), 1, samples=2, seed=1)
    (tmp_path / "cell.html").write_text(
        f"<meta charset=utf-8>{plot(result)._repr_html_()}", "utf-8"
    )
    faults = []
    page = driving.open_page(browser, (tmp_path / "cell.html").as_uri(), faults, wait=False)
    frame = page.frame_locator("iframe")
    driving.expect(frame.get_by_role("figure")).to_have_count(2)
    driving.expect(frame.locator("main > p")).to_contain_text(name)
    assert driving.plotted(page.frames[1], "Observables")["y0"][:3] == result["Bound"].tolist()
    page.context.close()
    assert not faults
