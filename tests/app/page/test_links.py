import math
from urllib.parse import parse_qsl

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dbtsim_app.page import links, packing
from dbtsim_app.server.limits import Limits
from dbtsim_app.server.timeline import Deed, Moment
from dbtsim_app.shell.setup import Setup
from dbtsim_core import load
from dbtsim_core.formats.loading import read_bngl
from dbtsim_core.model.presets import PRESETS
from tests.formats.texts import CROSSLINKING

LIMITS = Limits.read({})
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)


def read(query, limits=LIMITS):
    return links.read(dict(parse_qsl(query, keep_blank_values=True)), limits)


@st.composite
def states(draw):
    template = draw(st.sampled_from(list(PRESETS.values())))
    values = {
        p.name: draw(st.integers(1, 8) if p.integer else st.floats(p.low, p.high))
        for p in template.parameters
        if p.name != "steric_split" and draw(st.booleans())
    }
    engine = draw(st.sampled_from(["dbt", "graph", "graph-standard"]))
    setup = Setup(template.build(values), draw(st.integers(0, 2**64 - 1)), engine, "rejection")
    return links.Link(setup, draw(st.sampled_from([2.0, 10_000, math.inf])), "learn")


@seeded
@given(states())
def test_a_link_gives_back_the_very_state(state):
    assert read(links.write(state)) == (state, [])


@pytest.mark.parametrize(
    "bad",
    [
        "phi=2",
        "phi=nan",
        "phi=",
        "seed=-1",
        "seed=1.5",
        "preset=/etc/x.bngl",
        "tab=x",
        "speed=0",
        "engine=x",
        "sampling=x",
        "k_of=1",
    ],
)
def test_a_bad_value_is_named_and_the_rest_is_kept(bad):
    link, (complaint,) = read(f"{bad}&k_off=0.3&theme=dark&utm_source=mail")
    assert bad.partition("=")[0] in complaint
    assert link.setup.model == load("tlbr", k_off=0.3)


@pytest.mark.slow
@seeded
@given(
    st.dictionaries(
        st.sampled_from(
            ["preset", "seed", "phi", "n_ligands", "n_receptors", "ligand_valence", "speed", "x"]
        ),
        st.text() | st.floats().map(str) | st.integers().map(str),
    )
)
def test_any_query_gives_a_model_within_the_limits(query):
    link, _ = links.read(query, LIMITS)
    LIMITS.check_model(link.setup.checked().model)


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("most", [10, 2000])
def test_a_preset_past_the_limit_opens_in_a_smaller_volume(preset, most):
    link, (remark,) = read(f"preset={preset}", Limits.read({"DBTSIM_MAX_MOLECULES": str(most)}))
    model, full = link.setup.model, load(preset)
    assert f"limit is {most:,}" in remark and 0.7 * most < model.counts.sum() <= most
    concentrated = model.rules[0].k_on * most
    assert concentrated == pytest.approx(full.rules[0].k_on * full.counts.sum(), rel=0.01)


def test_a_link_holds_an_own_model_its_values_and_its_changes():
    model = read_bngl(CROSSLINKING, "µ.bngl").build({"k_off": 0.7})
    deeds = (Deed(Moment(0.1, 3), "set", "k_off", 2.0), Deed(Moment(0.3, 9), "add", "L", -4))
    link = links.Link(Setup(model, 3), 5, "tree", {"cluster": "2", "bond": "4"}, deeds)
    again, complaints = read(links.write(link) + "&t=0.5&events=12")
    assert (again, complaints) == (link._replace(moment=Moment(0.5, 12)), [])
    assert (again.setup.model.template.source, again.setup.model.template.name) == (
        CROSSLINKING,
        "µ.bngl",
    )


@pytest.mark.parametrize(
    "bad",
    [
        "bngl=abc",
        "bngl=é",
        f"bngl={packing._pack(['a', 'begin nonsense', False])}",
        f"bngl={packing._pack(['a', '#' * 10**6, False])}",
        f"bngl={packing._pack({'a': 1})}",
        f"changes={packing._pack([[1, 1, 'set', 'k_off', 1]])[:-5]}",
        f"changes={packing._pack([[2, 1, 'set', 'k_off', 1], [1, 1, 'set', 'k_off', 1]])}",
        f"changes={packing._pack([[1, 1, 'run', 'k_off', 1]])}",
        f"changes={packing._pack(7)}",
    ],
    ids=range(9),
)
def test_a_damaged_link_says_so_and_does_not_go_to_its_moment(bad):
    link, (complaint, outcome) = read(f"{bad}&t=5")
    assert complaint.startswith("Ignored in the link: its") and "t = 0" in outcome
    assert (link.moment, link.deeds, link.setup.model) == (None, (), load("tlbr"))
