"""Tab Live without a browser."""

from types import SimpleNamespace

import numpy as np

from dbtsim_app import figures
from dbtsim_app.shell import Status
from dbtsim_app.tabs.live import Tab, Theory, series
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


def test_visitors_share_theorys_sizes_only_for_the_same_unchanged_model(monkeypatch):
    monkeypatch.setattr("dbtsim_app.tabs.live.theory._AFFORDABLE", 60)
    monkeypatch.setattr("dbtsim_app.tabs.live.theory.pace", SimpleNamespace(crowded=False))
    model, other = load("patchy"), load("patchy", k_on=2e-7)
    first = Theory(Status(model), 10).clusters_by_size(3)
    assert not np.allclose(Theory(Status(other), 10).clusters_by_size(3), first)

    def changed_from(start):
        simulation = Simulation(start, seed=1)
        simulation.advance(1)
        simulation.update(model)
        return Theory(Status(model, simulation.changes), 10).clusters_by_size(3)

    assert not np.allclose(changed_from(other), changed_from(load("patchy", k_on=1e-7)))
    second = Theory(Status(model), 10)
    second.curves = None  # so it can work out nothing for itself
    np.testing.assert_array_equal(second.clusters_by_size(3), first)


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
