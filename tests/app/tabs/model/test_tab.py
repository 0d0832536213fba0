"""Tab Model without a browser."""

import base64
import io
import tracemalloc
from dataclasses import replace
from threading import current_thread

import numpy as np
import pytest

from dbtsim_app.server.history import thin
from dbtsim_app.shell import is_preset
from dbtsim_app.tabs.model import Tab, warm
from dbtsim_core import Simulation, load
from dbtsim_core.formats import saved
from dbtsim_core.formats.loading import read_bngl
from tests.formats.texts import CROSSLINKING


def _file(content):
    return {"name": "f", "size": len(content), "content": base64.b64encode(content).decode()}


def test_the_servers_limit_holds_for_a_text(visitor, visitor_loop):
    editing, before = Tab(visitor).editing, visitor.model
    visitor.limits = replace(visitor.limits, molecules=50)
    editing.upload(_file(CROSSLINKING.encode()) | {"rings": False})
    visitor_loop.until(lambda: "limit is 50" in editing.editor.problem.get("message", ""))
    assert visitor.model is before


def test_the_servers_limit_holds_for_a_saved_run(visitor, visitor_loop, tmp_path):
    before, visitor.limits = visitor.model, replace(visitor.limits, molecules=50)
    saved.save(Simulation(load("tlbr"), seed=1), tmp_path / "run")
    Tab(visitor).saving.restore(_file((tmp_path / "run").read_bytes()))
    visitor_loop.until(lambda: any("limit is 50" in said for said in visitor_loop.messages))
    assert visitor.model is before


def test_a_run_saved_with_some_other_history_is_restored_without_it(
    visitor, visitor_loop, tmp_path
):
    simulation = Simulation(load("patchy", n_particles=50), seed=1)
    simulation.advance(3)
    saved.save(simulation, tmp_path / "run", {"mine": [1, 2]})
    Tab(visitor).saving.restore(_file((tmp_path / "run").read_bytes()))
    visitor_loop.until(lambda: any("no history" in said for said in visitor_loop.messages))
    assert visitor.model == simulation.model


def _with_history(times):
    """An upload of a run at time 10, whose column n is n throughout, but for `times`."""
    simulation, file = Simulation(load("patchy", n_particles=50), seed=1), io.BytesIO()
    simulation.advance(10)
    history = {name: np.full(len(times), n) for n, name in enumerate(simulation.columns)}
    saved.write_saved(file, simulation, history | {"time": times, "bonds": 2 * times})
    return _file(file.getvalue()), simulation.columns


@pytest.mark.slow
def test_a_long_history_is_thinned_as_it_is_unpacked(visitor, visitor_loop):
    times = np.arange(2_000_001) // 2000 / 100
    upload, columns = _with_history(times)
    tab = Tab(visitor)
    tracemalloc.start()
    tab.saving.restore(upload)
    visitor_loop.until(lambda: visitor_loop.messages)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < times.nbytes
    rows = visitor_loop.look(visitor, lambda run: run.history.rows)
    assert rows[:, 0].tolist() == thin(times[:, None], ())[:, 0].tolist()
    assert (rows[:, columns.index("bonds")] == 2 * rows[:, 0]).all()
    assert (rows[:, -1] == len(columns) - 1).all()


@pytest.mark.parametrize("times", [[1, 2, 1, 2], [2, 1], [-1, 1], [1, 11], [1, np.nan], []])
def test_times_that_are_not_the_runs_are_left_out(visitor, visitor_loop, monkeypatch, times):
    monkeypatch.setattr(saved, "_BLOCK", 16)
    Tab(visitor).saving.restore(_with_history(np.array(times, float))[0])
    assert "no history" in visitor_loop.until(lambda: visitor_loop.messages)[0]


def test_steric_weights_are_not_left_out_in_silence(visitor):
    visitor.set_parameter("steric_exponent", 0.5)
    tab = Tab(visitor)
    tab.active = True
    assert "steric_exponent = 0.5" in tab.editing.editor.current["warning"]


@pytest.mark.parametrize(
    ("name", "values"), [("tlbr", {"phi": 0.3, "ligand_valence": 4}), ("lat", {"k_kinase": 0.5})]
)
def test_a_presets_own_text_keeps_its_controls_until_it_is_edited(
    visitor, visitor_loop, name, values
):
    visitor.load(load(name, **values))
    before, tab = visitor.model.parameters, Tab(visitor)
    tab.active = True
    own = tab.editing.editor.current | {"size": 1, "values": {}}
    for text, stays in ((own["text"], True), (own["text"] + "# mine", False)):
        number = visitor.run_number
        tab.editing.apply(own | {"text": text})
        visitor_loop.until(lambda number=number: visitor.run_number > number)
        assert is_preset(visitor.template) == stays
        assert not stays or visitor.model.parameters == before


def test_a_file_is_drawn_off_the_event_loop(visitor, visitor_loop, monkeypatch):
    threads = set()
    monkeypatch.setattr(
        "dbtsim_app.tabs.model.editing.editable_text",
        lambda model: threads.add(current_thread()) or model.template.source,
    )
    visitor.load(read_bngl(CROSSLINKING).build())
    tab = Tab(visitor)
    tab.active = True
    visitor_loop.until(lambda: tab.editing.editor.current["text"] == CROSSLINKING)
    assert current_thread() not in threads


def test_warming_compiles_every_kernel_of_the_observables():
    from dbtsim_core.matching import search as matching

    warm()
    assert all(
        k.signatures for k in (matching.fits, matching.count_linked, matching.count_unlinked)
    )
