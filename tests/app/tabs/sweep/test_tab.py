"""Tab Sweep without a browser."""

import math
import re
from dataclasses import replace
from threading import current_thread

import numpy as np
import panel as pn
import pytest

from dbtsim_app.server.limits import Limits
from dbtsim_app.shell import Visitor
from dbtsim_app.tabs.sweep import Tab
from dbtsim_app.tabs.sweep.choices import Choices
from dbtsim_app.tabs.sweep.grid import Grid, dose_axis
from dbtsim_app.tabs.sweep.running import Sweep
from dbtsim_app.tabs.sweep.summary import summarise
from dbtsim_app.tabs.sweep.theory import theory_for
from dbtsim_core import Simulation, load
from dbtsim_core.analysis.theory import predict
from dbtsim_core.formats.loading import read_bngl
from dbtsim_core.formats.table import csv_text
from dbtsim_core.lowering.lowering import Lowering
from dbtsim_core.model.presets import PRESETS
from dbtsim_core.studies.sweeps import sweep
from dbtsim_core.studies.sweeps.measure import measure
from dbtsim_core.studies.sweeps.plan import Plan
from dbtsim_core.studies.sweeps.table import Table
from tests.app.shell.test_experiments import CASES, MODEL, WASHOUT, built

SMALL = load("tlbr", n_ligands=100, n_receptors=150, k_capture=1e-4, k_crosslink=1e-2)
GRID = {"x from": "50", "x to": "200", "x points": "3", "y points": "2", "End time": "5"}
VARY = {"n_ligands": [50, 100, 200], "k_off": [0.005, 0.6]}


@pytest.fixture
def tab(visitor):
    visitor.load(SMALL)
    tab = Tab(visitor)
    tab.active = True
    tab.active = False  # so that no edit is drawn
    edit(tab, GRID)
    tab.active = True
    return tab


def enter(tab, label, text):
    """Type in the box with this label, or choose in the menu."""
    (widget,) = (w for w in pn.panel(tab).select(pn.widgets.Widget) if w.label == label)
    widget.value = text


def edit(tab, texts):
    for label, text in texts.items():
        enter(tab, label, text)
    assert not tab.choices.refusals


def refusal_to_start(tab, loop):
    tab.param.trigger("start")
    return loop.messages.pop()


def finish(tab, loop):
    tab.param.trigger("start")
    loop.until(lambda: not tab._plan_job.active and not tab.sweep.running)
    assert tab.sweep.finished, loop.messages


def test_the_download_is_the_sweep_that_the_api_gives(tab, visitor_loop):
    edit(tab, {"Replicates": "3"})
    finish(tab, visitor_loop)
    tab.param.trigger("download")
    visitor_loop.until(lambda: visitor_loop.downloads)
    expected = sweep(SMALL, VARY, t_end=5, replicates=3, seed=1)
    assert visitor_loop.downloads["sweep.csv"].decode() == csv_text(expected)
    bonds, shown = expected["bonds"].reshape(6, 3), summarise(tab.sweep.table, "bonds")
    assert shown.value == pytest.approx(bonds.mean(axis=1))
    assert shown.error == pytest.approx(bonds.std(axis=1, ddof=1) / math.sqrt(3))


@pytest.mark.slow
def test_a_cancelled_sweep_keeps_its_rows_and_carries_on(tab, visitor_loop):
    edit(tab, {"Replicates": "200", "End time": "200"})
    tab.param.trigger("start")
    visitor_loop.until(lambda: tab.sweep.table.count)
    tab.param.trigger("cancel")
    stopped, kept = tab.sweep, tab.sweep.table.count
    assert not stopped.running and not stopped.finished
    tab.open_point(4)  # which puts the point's seed and values in the sidebar
    visitor_loop.until(lambda: visitor_loop.opened)
    tab.visitor.pause()
    tab.param.trigger("start")
    assert tab.sweep is stopped
    visitor_loop.until(lambda: stopped.table.count > kept)
    assert not visitor_loop.messages


def test_an_opened_point_repeats_its_run_and_the_sweep_stays(tab, visitor, visitor_loop):
    finish(tab, visitor_loop)
    done = tab.sweep
    tab.open_point(5)
    visitor_loop.until(lambda: visitor_loop.opened)
    assert visitor_loop.opened == ["live"] and visitor.running and tab.sweep is done
    again = Simulation(visitor.model, seed=visitor.seed, engine=visitor.engine)
    assert again.sample([5])[0].tolist() == done.table.rows[5, 3:].tolist()


def test_points_that_did_not_settle_are_flagged(tab, visitor_loop, monkeypatch):
    edit(tab, {"Measure": "equilibrium"})
    monkeypatch.setattr("dbtsim_core.studies.sweeps.averages.is_settled", lambda series: False)
    finish(tab, visitor_loop)
    flags = tab.chart.picture.figure.select_one({"name": "sweep-unsettled"})
    assert np.isfinite(flags.data["x"]).sum() == 6


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ({"sweep_runs": 5}, "6 runs, and this server's limit is 5"),
        ({"molecules": 300}, "at n_ligands = 200, k_off = 0.005: .* limit is 300"),
        ({"unwatched_minutes": 0.001}, "stops a sweep after 0.001 minutes"),
    ],
)
def test_the_operators_limits(tab, visitor, visitor_loop, limit, message):
    visitor.limits = replace(visitor.limits, **limit)
    edit(tab, {"End time": "1e20"})
    tab.param.trigger("start")
    visitor_loop.until(lambda: visitor_loop.messages)
    assert re.search(message, visitor_loop.messages[0])
    assert tab.sweep is None


def test_a_refused_entry_blocks_the_start_and_loses_nothing(tab, visitor_loop):
    finish(tab, visitor_loop)
    done = tab.sweep
    enter(tab, "y to", "-1")
    assert "k_off must be" in refusal_to_start(tab, visitor_loop)
    edit(tab, {"y to": "0.005"})
    assert "different ends" in refusal_to_start(tab, visitor_loop)
    assert tab.sweep is done


def test_choosing_the_other_axis_parameter_swaps_them(tab):
    edit(tab, {"x parameter": "k_off"})
    assert [axis.name for axis in tab.choices.grid.axes] == ["k_off", "n_ligands"]


def test_a_curves_parameter_is_refused_for_the_other_axis(tab):
    edit(tab, {"y parameter": None})
    curve = tab.choices.grid
    enter(tab, "y parameter", "n_ligands")
    assert tab.choices.y.refusal == "n_ligands is on the horizontal axis already"
    assert not tab.choices.refusals  # so Start works
    assert (tab.choices.y.varied, tab.choices.grid) == (None, curve)


def test_replicates_suit_a_curve_or_a_diagram_until_they_are_chosen(tab):
    edit(tab, {"y parameter": None})
    assert tab.choices.grid.replicates == 4
    edit(tab, {"y parameter": "phi"})
    assert tab.choices.grid.replicates == 1
    edit(tab, {"Replicates": "7", "y parameter": None})
    assert tab.choices.grid.replicates == 7


def test_an_end_at_zero_makes_the_spacing_linear(tab):
    edit(tab, {"y from": "0"})
    assert tab.choices.grid.y.values(3) == (0, 0.3, 0.6)


def test_a_refused_end_time_goes_with_its_field(tab):
    enter(tab, "End time", "late")
    assert tab.choices.refusals
    edit(tab, {"Measure": "equilibrium"})


def test_an_observable_brings_its_scale(tab):
    enter(tab, "Show", "largest_cluster")
    assert tab.chart.scale == "log"
    assert (tab.chart.picture._observable.column, tab.chart.picture._log) == (
        "largest_cluster",
        True,
    )


@pytest.mark.parametrize("preset", PRESETS)
def test_every_parameter_has_a_first_range_that_runs(preset):
    model = load(preset)
    first = Grid.first(model, Limits.read({}))
    assert first.plan(model, 1).shape == (15, 15)
    choices = Choices(model, first)
    choices.y.varied = None
    for name in model.parameters:
        choices.x.varied = name
        assert choices.grid.x.name == name and choices.grid.plan(model, 1).check() > 0


def pairs(parameters, count, rates):
    return read_bngl(
        f"begin parameters\n{parameters}\nend parameters\n"
        "begin molecule types\nA(x)\nend molecule types\n"
        f"begin species\nA(x) {count}\nend species\n"
        f"begin reaction rules\nA(x) + A(x) <-> A(x!1).A(x!1) {rates}\nend reaction rules\n"
    ).build()


@pytest.mark.parametrize(
    ("label", "text", "made_for"),
    [
        ("x points", "4", "other axes"),
        ("End time", "5.0000001", "values at t = 5 s"),
        ("End time", "6", "values at t = 5 s"),
        ("Replicates", "2", "replicates = 1, not 2"),
    ],
)
def test_a_sweep_is_out_of_date_once_the_form_differs(tab, visitor_loop, label, text, made_for):
    finish(tab, visitor_loop)
    assert tab.chart.headline.object == "Gel fraction against n_ligands and k_off, at t = 5 s"
    enter(tab, label, text)
    assert f"Out of date: made for {made_for}." in tab.chart.headline.object
    finish(tab, visitor_loop)
    assert "Out of date" not in tab.chart.headline.object


def test_the_sidebar_makes_a_sweep_out_of_date_but_opening_a_point_does_not(
    tab, visitor, visitor_loop
):
    finish(tab, visitor_loop)
    tab.open_point(5)
    visitor_loop.until(lambda: visitor_loop.opened)
    tab.active = False
    tab.active = True
    assert "Out of date" not in tab.chart.headline.object
    visitor.set_option("seed", 2)
    assert "seed 1, not 2" in tab.chart.headline.object
    visitor.load(load("patchy"))
    assert "another model" in tab.chart.headline.object


def test_a_range_without_values_leaves_no_picture_that_looks_current(tab, visitor_loop):
    edit(tab, {"x from": "200"})
    assert "different ends" in tab.chart.status.object and tab.chart.picture is None
    edit(tab, {"x from": "50"})
    tab.param.trigger("start")
    edit(tab, {"x from": "200"})
    visitor_loop.until(lambda: tab.chart.status.object.startswith("Finished"))
    assert "made for other axes" in tab.chart.headline.object and not visitor_loop.messages


def test_a_files_parameter_that_is_nan_or_a_formula_is_compared_too(visitor):
    model = pairs("n 20\nkm 2\nunused sqrt(-1)\nkp 2*km", "n", "kp, km")
    grid = Grid.first(model, visitor.limits)
    made = Sweep(visitor, grid, grid.plan(model, 1), lambda: None)
    assert made.made_for(model.with_parameters(n=30), grid, 1) is None
    assert made.made_for(model.with_parameters(kp=1), grid, 1) == "another value of kp"


def test_the_gel_line_has_a_key_only_where_there_is_one(tab, visitor, visitor_loop):
    def keys():
        visitor_loop.until(lambda: tab.chart.theory)
        return [
            item.label.value for item in tab.chart.picture.figure.legend[0].items if item.visible
        ]

    edit(tab, {"End time": "40"})
    assert keys() == ["gel line (theory)"]
    visitor.set_parameter("ligand_valence", 2)
    assert keys() == []


def test_theory_that_is_all_zero_has_no_key_on_a_log_scale(tab, visitor, visitor_loop):
    visitor.set_parameter("ligand_valence", 2)  # so there is never a gel
    edit(tab, {"y parameter": None})
    tab.chart.observable = "gel_fraction"
    visitor_loop.until(lambda: tab.chart.theory)
    for scale, has_key in (("linear", True), ("log", False)):
        tab.chart.scale = scale
        assert tab.chart.picture._keys["theory"].visible == has_key


@pytest.mark.parametrize(
    ("preset", "name"),
    [("tlbr", "n_ligands"), ("patchy", "n_particles"), ("lat", "n_grb2"), ("cyclic", "n_ligands")],
)
def test_a_presets_dose(preset, name):
    assert dose_axis(load(preset), Limits.read({})).name == name


def test_a_files_dose_is_its_ligand_and_a_file_without_amounts_says_so(tab, visitor_loop):
    model = built(WASHOUT, n_L=30, n_R=20, k_on=0.01)
    assert dose_axis(model, Limits.read({})).name == "n_L"
    load_file(tab, visitor_loop, pairs("k_ligand 3", 20, "k_ligand, 1"))
    for button, message in (("dose_response", "amount of one"), ("phase_diagram", "needs two")):
        tab.param.trigger(button)
        assert message in visitor_loop.until(lambda: visitor_loop.messages).pop()


def test_the_phase_diagram_is_one_click_away_from_a_curve(tab, visitor_loop):
    edit(tab, {"y parameter": None})
    tab.param.trigger("phase_diagram")
    visitor_loop.until(lambda: tab.sweep)
    assert list(tab.sweep.plan.axes) == ["n_ligands", "k_off"] and tab.sweep.plan.replicates == 1


def test_a_model_without_parameters(tab, visitor, visitor_loop):
    visitor.load(pairs("", 9, "1, 1"))
    visitor_loop.until(lambda: "no parameters" in tab.chart.status.object)
    assert "no parameters" in refusal_to_start(tab, visitor_loop)


def test_a_files_first_axes_change_its_model_and_outlive_an_edit(tab, visitor, visitor_loop):
    visitor.load(pairs("unused 20\nn 20\nkp 3\nkm 2", "n", "kp, km"))
    visitor_loop.until(lambda: tab.choices)
    assert [axis.name for axis in tab.choices.grid.axes] == ["n", "km"]
    edit(tab, {"x points": "4"})
    visitor.set_parameter("n", 20.5)  # which adds a note on rounding to the template
    assert tab.choices.x.points == 4


def test_no_model_is_built_from_a_file_on_the_event_loop(tab, visitor, visitor_loop, monkeypatch):
    model, threads, build = pairs("n 20\nkm 2", "n", "1, km"), set(), Lowering.__call__
    monkeypatch.setattr(Lowering, "__call__", lambda *a: threads.add(current_thread()) or build(*a))
    visitor.load(model)
    assert "Looking for parameters" in refusal_to_start(tab, visitor_loop)
    visitor_loop.until(lambda: tab.choices)
    tab.open_point(0)
    visitor_loop.until(lambda: visitor_loop.opened)
    assert visitor.model.parameters["n"] == 2 and current_thread() not in threads


@pytest.mark.slow
def test_the_gel_line_is_where_the_branching_ratio_is_one():
    model = load("patchy")
    grid = Grid.first(model, Limits.read({}))
    line = theory_for(model, grid)
    ratios = [
        predict(model.with_parameters(n_particles=round(x), k_off=y), grid.t_end)
        for x, y in zip(line.gel_x[::4], line.gel_y[::4], strict=True)
    ]
    assert len(ratios) > 3
    assert np.allclose([theory["branching_ratio"] for theory in ratios], 1, atol=0.01)


@pytest.mark.parametrize("other", [None, "n_receptors", "n_ligands"])
def test_a_refused_entry_goes_with_its_axis(tab, other):
    enter(tab, "y from", "many")
    assert tab.choices.refusals
    edit(tab, {"y parameter": other})


def test_replaced_rows_are_spoken_of_and_can_be_had_back(tab, visitor, visitor_loop):
    finish(tab, visitor_loop)
    first = tab.sweep
    assert "is finished" in refusal_to_start(tab, visitor_loop) and tab.sweep is first
    visitor.set_option("seed", 2)
    finish(tab, visitor_loop)
    assert "made for seed 1, not 2. Press Previous sweep" in visitor_loop.messages[0]
    tab.param.trigger("back")
    assert tab.sweep is first and tab.previous.plan.seed == 2


@pytest.mark.parametrize(("k_off", "replicates"), [(0, 8), (0, 1), (0.001, 8)])
def test_an_equilibrium_error_bar_has_the_scatter_between_replicates(k_off, replicates):
    model = load("blbr", n_ligands=300, n_receptors=150)
    plan = Plan(model, {"k_off": [k_off]}, equilibrium=True, replicates=replicates, seed=1)
    table = Table(plan)
    table.add(measure(plan.point(0), plan.settings, range(replicates)).rows)
    sizes, shown = table.result()["mean_cluster_size"], summarise(table, "mean_cluster_size")
    if replicates == 1:
        assert math.isnan(shown.error[0])
        return
    scatter = sizes.std(ddof=1) / math.sqrt(replicates)
    assert scatter > 0 and shown.unsettled[0] == (k_off == 0)
    assert shown.error[0] == pytest.approx(scatter, rel=0.9 if k_off else 1e-9)


def load_file(tab, loop, model):
    tab.visitor.load(model)
    loop.until(lambda: tab.choices and tab.chart.theory)


def opened_end(tab, loop, index):
    """The last row of a point's experiment in Live."""
    tab.open_point(index)
    loop.until(lambda: loop.opened and not tab.visitor.running)
    return loop.look(tab.visitor, lambda run: run.history.rows[-1].tolist())


def test_a_files_scan_is_ready_and_its_download_can_be_finished(tab, visitor_loop, tmp_path):
    model = built((CASES / "dose_scan.bngl").read_text())
    load_file(tab, visitor_loop, model)
    assert tab.choices.grid.x.values() == (100, 1000, 10_000) and tab.chart.observable == "Bound"
    finish(tab, visitor_loop)
    bonds = summarise(tab.sweep.table, "bonds").value
    assert tab.chart.theory.columns["bonds"][[0, -1]] == pytest.approx(bonds[[0, -1]], rel=0.05)
    assert opened_end(tab, visitor_loop, 1) == tab.sweep.table.rows[4, 2:].tolist()
    tab.param.trigger("download")
    visitor_loop.until(lambda: visitor_loop.downloads)
    assert list(visitor_loop.downloads) == ["sweep.csv", "sweep.csv.sweep.json"]
    for name, content in visitor_loop.downloads.items():
        (tmp_path / name).write_bytes(content[:-300] if name == "sweep.csv" else content)
    sweep(model, replicates=4, output=tmp_path / "sweep.csv")
    assert (tmp_path / "sweep.csv").read_bytes() == visitor_loop.downloads["sweep.csv"]


@pytest.mark.parametrize("values", ["30", "30, 0, 10"])
def test_a_scan_may_be_any_list_and_carry_on_from_value_to_value(tab, visitor_loop, values):
    scan = f'method=>"ssa", parameter=>"k_off", par_scan_vals=>[{values}], t_end=>1, reset_conc=>0'
    load_file(tab, visitor_loop, built(MODEL + f"parameter_scan({{{scan}}})", n_R=50))
    finish(tab, visitor_loop)
    points = tab.sweep.plan.points
    assert "no theory" in tab.chart.note.object and tab.chart.picture.figure.x_range.start < 30
    assert opened_end(tab, visitor_loop, points - 1)[0] == points
    assert any("not the same trajectory" in text for text in visitor_loop.messages) == (points > 1)
    enter(tab, "y parameter", "n_R")
    assert "only one axis" in tab.choices.y.refusal
    edit(tab, {"x parameter": "k_off", "y parameter": "n_R"})
    edit(tab, {"x parameter": " scan"})
    assert tab.choices.grid == tab.sweep.grid


def test_a_files_experiment_is_measured_unless_an_end_time_is_chosen(tab, visitor_loop):
    load_file(tab, visitor_loop, built(WASHOUT, n_L=30, n_R=20, k_on=0.01))
    edit(tab, {"y parameter": None, "x points": "2", "Replicates": "1"})
    finish(tab, visitor_loop)
    assert not ((tab.chart.theory and tab.chart.theory.columns) or tab.chart.warnings.object)
    assert opened_end(tab, visitor_loop, 1) == tab.sweep.table.rows[1, 2:].tolist()
    edit(tab, {"Measure": "end"})
    finish(tab, visitor_loop)
    assert tab.chart.warnings.object.count("starts from the seeds") == 1
    assert sum("starts from the seeds" in text for text in visitor_loop.messages) == 1


def test_a_warning_from_the_runs_themselves_is_shown(tab, visitor_loop):
    load_file(tab, visitor_loop, built((CASES / "capped_network.bngl").read_text()))
    edit(tab, {"y parameter": None, "x points": "3", "Replicates": "1"})
    finish(tab, visitor_loop)
    assert "passed the cap" in tab.chart.warnings.object
    assert sum("passed the cap" in text for text in visitor_loop.messages) == 1


def test_a_visitor_comes_back_to_the_sweep_and_its_form(tab, visitor, visitor_loop):
    tab.param.trigger("start")
    visitor_loop.until(lambda: tab.sweep and tab.sweep.finished and not tab.sweep.running)
    other = Visitor(visitor_loop, visitor.limits, visitor.setup._replace(model=load("blbr")), 5)
    again = Tab(other)
    again.active = True
    other.come_back(visitor.leave())
    assert again.sweep.table.csv() == tab.sweep.table.csv()
    assert again.choices.grid == tab.sweep.grid
    other.close()
