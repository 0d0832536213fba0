"""Tab Live without a browser."""

from dbtsim_app import figures
from dbtsim_app.tabs.live import Tab, series
from dbtsim_core import load
from dbtsim_core.formats.loading import read_bngl


def test_the_invitation_opens_tab_molecules(visitor, visitor_loop):
    Tab(visitor)._point_at("molecules")
    assert visitor_loop.opened == ["molecules"]


def test_a_molecule_types_colour_stands_for_nothing_else_about_clusters():
    model = load("tlbr")
    groups = [series.sizes(model), *series.others(model).values()]
    orange = {c.label for group in groups for c in group.curves if c.colour == figures.colour(1)}
    assert orange == {"free R"}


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
