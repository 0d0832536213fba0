"""Tab Fit without a browser."""

import base64
import json
from dataclasses import replace

import numpy as np
import pytest
from bokeh.embed import json_item

from dbtsim_app.figures.fit import fit_plots
from dbtsim_app.shell import Visitor
from dbtsim_app.tabs import live, sweep
from dbtsim_app.tabs.fit import Tab
from dbtsim_app.tabs.fit.choices import Range, offers
from dbtsim_core import fit, load
from dbtsim_core.formats.loading import read_bngl
from tests.studies.fitting import known

BINDING = known.TEXT.replace("k_off 0.1", "k_off k_off__FREE")
MODEL = read_bngl(BINDING).build({"n_A": 200, "n_B": 200, "k_on": 0.002, "k_off__FREE": 1})
# The mass-action solution for k_off = 0.4.
COURSE = "time,bound,bound_SD\n0.5,31,3\n1,49,3\n2,67,3\n4,75,3\n8,76,3\n"
DOSES = "n_B,signal\n0,0\n20,10\n60,28\n200,76\n600,140\n2000,180\n"


@pytest.fixture
def tab(visitor):
    visitor.load(MODEL)
    tab = Tab(visitor)
    tab.active = True
    return tab


def settle(tab, loop):
    loop.until(lambda: not (tab.data._being_read or tab.data.is_busy or tab.fitting.running))


def upload(tab, loop, text, name="course.csv", action="upload"):
    content = base64.b64encode(text.encode()).decode()
    tab.data.upload({"action": action, "name": name, "size": len(text), "content": content})
    settle(tab, loop)


def name_column(tab, loop, sheet, header, name):
    tab.data.name_column({"sheet": sheet, "header": header, "name": name})
    settle(tab, loop)


def edit(tab, *ranges, **fields):
    fields |= {"ranges": [each._asdict() for each in ranges]} if ranges else {}
    tab.form.edit(tab.form.fields.filled | fields)


def run_fit(tab, loop):
    tab.param.trigger("start")
    settle(tab, loop)
    return tab.fitting.result


def drawn(figure, name="measured"):
    return [{k: list(v) for k, v in source.data.items()} for source in figure.select(name=name)]


def test_first_ranges_suit_their_parameters():
    offered = offers(load("tlbr", phi=0.3))
    assert offered["k_off"] == Range("k_off", "0.01", "1", True)
    assert offered["n_ligands"] == Range("n_ligands", "1000", "100000", True)
    assert offered["phi"] == Range("phi", "0", "1", False)
    assert not offered.keys() & {"ligand_valence", "steric_split"}


def test_a_marked_parameter_is_ticked_even_after_300_others(tab, visitor):
    assert tab.form.choices.free == {"k_off": ("0.1", "10", "log")}
    many = "".join(f"p{i} 1\n" for i in range(400))
    text = BINDING.replace("  n_A 400", many + "n_A 400").replace("k_off__", "late__")
    visitor.load(read_bngl(text).build({"late__FREE": 3}))
    assert tab.form.choices.free == {"late": ("0.3", "30", "log")}
    assert len(tab.form.fields.offers) == 300


def test_columns_are_guessed_or_chosen_and_follow_the_model(tab, visitor, visitor_loop):
    upload(tab, visitor_loop, COURSE)
    upload(tab, visitor_loop, DOSES, action="paste")
    course, doses = tab.data.list.content["sheets"]
    assert (course["names"], doses["names"]) == (["time", "Bound"], ["n_B", ""])
    assert "what was measured" in doses["refusal"]
    assert run_fit(tab, visitor_loop) is None
    assert visitor_loop.messages[-1].startswith("Pasted table 1: choose what was measured")

    name_column(tab, visitor_loop, "Pasted table 1", "signal", "Bound")
    assert [(each.against, each.column) for each in visitor.data] == [
        ("time", "Bound"),
        ("n_B", "Bound"),
    ]
    tab.against = "n_B"
    assert tab._picture.figure.below[0].axis_label.endswith("0 is off this scale")

    tab.active = False
    for model, count in ((load("tlbr"), 0), (MODEL, 2)):
        visitor.load(model)
        settle(tab, visitor_loop)
        assert len(visitor.data) == count
    tab.data.remove({"sheet": "course.csv"})
    settle(tab, visitor_loop)
    assert [each.data for each in visitor.data] == ["Pasted table 1"]


def test_a_file_that_comes_again_keeps_its_choices(tab, visitor, visitor_loop):
    upload(tab, visitor_loop, DOSES, "doses.csv")
    name_column(tab, visitor_loop, "doses.csv", "signal", "Bound")
    upload(tab, visitor_loop, "n_B,other,signal\n10,1,5\n20,2,10\n", "doses.csv")
    (only,) = visitor.data
    assert only.y.tolist() == [5, 10]


def test_replicates_follow_the_first_unless_they_are_named(tab, visitor, visitor_loop):
    upload(tab, visitor_loop, "time,a,a,a,a\n1,10,11,12,13\n2,20,21,22,23\n")
    for header, name in (("a", "Bound"), ("#2 a", ""), ("#4 a", "clusters")):
        name_column(tab, visitor_loop, "course.csv", header, name)
    found = {each.column: each.y.tolist() for each in visitor.data}
    assert found == {"Bound": [10, 20, 12, 22], "clusters": [13, 23]}


def test_a_table_that_is_refused_loses_nothing(tab, visitor, visitor_loop):
    upload(tab, visitor_loop, COURSE)
    tab.data.upload({"action": "upload", "name": "course.csv", "size": 10**9})
    settle(tab, visitor_loop)
    assert "limit for data is 5 MB" in tab.data.list.problem
    wide = ",".join(["time", *(f"c{i}" for i in range(101))]) + "\n" + "1," * 101 + "1\n"
    upload(tab, visitor_loop, wide)
    assert "101 columns" in tab.data.list.problem
    assert len(visitor.data[0].y) == 5


def test_the_form_says_what_is_wrong_at_its_field(tab):
    edit(tab, Range("k_off", "0", "1", True), Range("k_on", "x", "1", False, False), replicates="0")
    assert tab.form.fields.refusals.keys() == {"k_off", " replicates"}
    assert "must start above 0" in tab.form.fields.refusals["k_off"]


def test_live_and_sweep_show_the_data_that_match_their_plots(tab, visitor, visitor_loop):
    watching, sweeping = live.Tab(visitor), sweep.Tab(visitor)
    watching.active = sweeping.active = True
    visitor_loop.until(lambda: sweeping.choices)
    sweeping.choices.y.varied = None
    sweeping.choices.x.varied = "n_B"
    sweeping.chart.observable = "Bound"
    assert not drawn(watching._plots[1].figure)
    upload(tab, visitor_loop, COURSE)
    upload(tab, visitor_loop, DOSES.replace("signal", "Bound"), "doses.csv")

    (points,) = drawn(watching._plots[1].figure)
    assert (points["x"], points["high"]) == ([0.5, 1, 2, 4, 8], [34, 52, 70, 78, 79])
    assert not drawn(watching._plots[0].figure)
    (points,) = drawn(sweeping.chart.picture.figure)
    assert points["x"] == [20, 60, 200, 600, 2000]
    assert "doses.csv" in sweeping.chart.picture.figure.tags[0]
    sweeping.chart.observable = "clusters"
    assert not drawn(sweeping.chart.picture.figure)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::dbtsim_core.InputWarning")
def test_a_fit_is_the_one_that_python_gives_and_outlasts_a_reload(
    tab, visitor, visitor_loop, tmp_path
):
    upload(tab, visitor_loop, COURSE)
    found = run_fit(tab, visitor_loop).fit
    tab.param.trigger("download")
    (file := tmp_path / "course.csv").write_text(COURSE)
    expected = fit(MODEL, file, {"k_off": (0.1, 10, "log")}, seed=1, workers=1)
    assert visitor_loop.downloads["fit.csv"].decode() == expected.csv()
    assert found.values["k_off"] == pytest.approx(0.4, rel=0.2)

    figure = fit_plots(found)[0].figure
    assert drawn(figure, "fitted")[0]["y"] == found.curves[0].fitted.tolist()
    assert f"k_off = {found.values['k_off']:.6g} (" in " ".join(json.loads(figure.tags[0])["notes"])
    assert json_item(figure)["root_id"] == figure.id
    (curve,) = found.curves
    both = replace(found, curves=(curve, curve._replace(against="n_B")))
    assert len(fit_plots(both)) == 2

    visitor.set_parameter("k_off__FREE", 0.4)
    assert tab._headline.object == "Bound against time"
    visitor.set_parameter("n_A", 100)
    assert "Out of date: made for n_A = 200, not 100." in tab._headline.object
    name_column(tab, visitor_loop, "course.csv", "bound", "clusters")
    assert "made for other data" in tab._headline.object
    assert drawn(tab._picture.figure, "fitted") == [{"x": [], "y": []}]
    name_column(tab, visitor_loop, "course.csv", "bound", "Bound")
    edit(tab, replicates="2")

    other = Visitor(visitor_loop, visitor.limits, visitor.setup._replace(model=load("blbr")), 5)
    other.come_back(visitor.leave())
    assert other.data == visitor.data
    again = Tab(other)
    again.active = True
    settle(again, visitor_loop)
    assert again.form.choices == tab.form.choices
    assert drawn(again._picture.figure, "fitted") == drawn(figure, "fitted")
    other.load(load("tlbr"))
    settle(again, visitor_loop)
    assert "made for another model" in again._headline.object
    again.param.trigger("use")
    assert "no fit of this model" in visitor_loop.messages[-1]
    other.close()


@pytest.mark.slow
def test_a_stopped_fit_keeps_its_values_and_all_reach_a_started_run(tab, visitor, visitor_loop):
    upload(tab, visitor_loop, DOSES.replace("signal", "Bound"))
    edit(tab, Range("k_off", "0.1", "10", True), Range("n_A", "50", "500", True), t_end="8")
    tab.param.trigger("start")
    visitor_loop.until(lambda: tab.fitting.result)
    tab.param.trigger("stop")
    stopped = tab.fitting.result
    assert tab._status.object.startswith("Stopped") and not stopped.fit.finished
    assert "measured at t = 8 s" in tab._picture.figure.tags[0]

    visitor.step()
    tab.param.trigger("use")
    visitor_loop.until(lambda: "Press Reset" in "".join(visitor_loop.messages))
    assert visitor.model.parameters == stopped.fit.model.parameters
    assert visitor.waiting_for_reset() == ["n_A"]

    for limits, refusal in (
        ({"sweep_runs": 500}, "runs, and this server's limit is 500"),
        ({"molecules": 500}, "molecules, and this server's limit is 500"),
        ({"unwatched_minutes": 0}, "stops a fit after 0 minutes"),
    ):
        usual, visitor.limits = visitor.limits, replace(visitor.limits, **limits)
        assert run_fit(tab, visitor_loop) is stopped
        assert refusal in visitor_loop.messages[-1]
        visitor.limits = usual


def test_the_example_is_of_the_preset_that_it_loads(tab, visitor, visitor_loop):
    assert tab._guide.visible
    tab.data.param.trigger("example")
    settle(tab, visitor_loop)
    assert not tab._guide.visible
    assert list(tab.form.choices.free) == ["k_off"]
    (data,) = visitor.data
    simulation = visitor.setup._replace(
        model=visitor.model.with_parameters(k_off=0.25)
    ).simulation()
    simulated = simulation.sample(data.x)[:, simulation.columns.index(data.column)]
    assert np.all(np.abs(simulated - data.y) < 3 * data.sd)
