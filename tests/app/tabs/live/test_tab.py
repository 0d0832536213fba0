"""Tab Live without a browser."""

from dataclasses import replace

import numpy as np

from dbtsim_app import figures
from dbtsim_app.shell import Status
from dbtsim_app.tabs.live import Tab, Theory, series, theory
from dbtsim_app.tabs.live.timeplot import TimePlot
from dbtsim_core import Simulation, load
from dbtsim_core.formats.loading import read_bngl


def test_the_invitation_opens_tab_molecules(visitor, visitor_loop):
    Tab(visitor)._point_at("molecules")
    assert visitor_loop.opened == ["molecules"]


def test_a_molecule_types_colour_stands_for_nothing_else_about_clusters():
    model = load("tlbr")
    groups = [series.sizes(model), *series.others(model).values()]
    orange = {c.label for group in groups for c in group.curves if c.colour == figures.colour(1)}
    assert orange == {"free R"}


def test_visitors_share_theory_only_for_the_same_unchanged_preset(monkeypatch):
    monkeypatch.setattr(theory, "_AFFORDABLE", 60)
    monkeypatch.setattr(theory, "_shared", {})
    model, other = load("patchy"), load("patchy", k_on=2e-7)
    simulation = Simulation(other, seed=1)
    simulation.advance(1)
    simulation.update(model)
    changed, own = Status(model, simulation.changes), Status(replace(model, premise="it held"))
    for status in (changed, own):
        theory.share(status, 10, Theory(status, 10))
        assert theory.known(status, 10) is theory.known(Status(model), 10) is None

    theory.share(Status(model), 10, first := Theory(Status(model), 10))
    assert theory.known(Status(load("patchy")), 10) is first
    assert theory.known(Status(model), 20) is None
    for status in (changed, own, Status(other), Status(model, next_step=5)):
        assert theory.known(status, 10) is None


def test_theory_of_before_a_change_goes_if_there_is_none_for_after(
    visitor, visitor_loop, monkeypatch
):
    monkeypatch.setattr(theory, "_MOST_CHANGES", 0)
    tab = Tab(visitor)
    tab.active = True
    visitor.step()
    visitor_loop.until(lambda: tab._theory and not visitor.preparing)
    curves = tab._plots[0]._theory.data_source
    assert curves.data["ys"]
    visitor.set_parameter("k_off", 0.5)
    visitor_loop.until(lambda: "Theory follows at most" in str(visitor_loop.messages))
    assert not curves.data["ys"]


def test_theory_that_is_all_zero_has_no_key_on_a_log_scale():
    group = series.sizes(load("tlbr"))
    for log in (False, True):
        plot = TimePlot(group, False, log, [])
        plot.show_theory({"time": np.arange(3.0), group.curves[0].column: np.zeros(3)}, False)
        assert plot._theory_key.visible != log


def test_a_caption_of_many_parameters_keeps_those_that_were_set():
    parameters = "\n".join(f"p{i} {i}" for i in range(50))
    template = read_bngl(
        f"begin parameters\n{parameters}\nend parameters\n"
        "begin molecule types\nA(x)\nend molecule types\n"
        "begin species\nA(x) p9\nend species\n"
        "begin reaction rules\nA(x) + A(x) <-> A(x!1).A(x!1) p1, p49\nend reaction rules\n"
    )
    words = figures.model_in_words(template.build({"p49": 0.123456789}), varied=["p0"])
    assert ": p49 = 0.123456789, p1 = 1, " in words and words.endswith("p39 = 39, and 9 more.")


def test_marks_make_no_models_and_faded_curves_are_not_called_pinned(visitor, visitor_loop):
    def keys():
        visitor_loop.look(visitor, lambda _: None)
        return [item.label.value for item in figure.legend[0].items if item.visible]

    tab = Tab(visitor)
    tab.param.update(theory=False, active=True)
    figure = tab._plots[0].figure
    models = figure.references()
    visitor.play(until=1.0)
    visitor_loop.until(lambda: not visitor.running)
    visitor.go_to(0.5)
    assert keys()[-1] == "before going back"
    visitor.set_parameter("k_off", 0.4)
    tab.pin(True)
    assert keys()[-1] == "pinned"
    assert tab._plots[0]._mark_lines.data["x"] == [0.5] and figure.references() == models
