import math
from urllib.parse import parse_qsl

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dbtsim_app.page import links
from dbtsim_app.server.limits import Limits
from dbtsim_app.shell.setup import Setup
from dbtsim_core import load
from dbtsim_core.model.presets import PRESETS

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
