import base64
import io
import re
import tracemalloc
from dataclasses import replace
from threading import current_thread
from xml.etree import ElementTree

import numpy as np
import pytest
from playwright.sync_api import expect

from dbtsim_app.server.history import thin
from dbtsim_app.tabs.live.notes import marks
from dbtsim_app.tabs.model import Tab, warm
from dbtsim_app.tabs.model.bond_table import bond_table
from dbtsim_app.tabs.model.contact_map import contact_map
from dbtsim_core import Simulation, load
from dbtsim_core.formats import bngl, saved
from dbtsim_core.formats.loading import read_bngl
from tests.app.driving import clock, events, expect_state, press, run_until, set_parameter, until
from tests.formats.texts import CROSSLINKING, line_of

MARKUP = "<img src=x onerror=console.error(1)>"


def _choose(page, button, name, content):
    with page.expect_file_chooser() as chooser:
        press(page, button)
    chooser.value.set_files({"name": name, "mimeType": "text/plain", "buffer": content})


def _downloaded(page, button):
    with page.expect_download() as download:
        press(page, button)
    return download.value.suggested_filename, download.value.path().read_bytes()


def _parameter(page, name):
    return page.get_by_role("textbox", name=name, exact=True)


def test_upload_run_typo_mend_save_and_restore(visit):
    source = CROSSLINKING.replace("# ligands", f"# {MARKUP}") + f'writeXML("{MARKUP}")\n'
    page = visit("tab=model&seed=1&speed=5000")
    editor, problem = page.get_by_role("textbox", name="BNGL text"), page.locator(".problem")
    expect(editor).to_have_value(re.compile("k_crosslink"))

    _choose(page, "Upload", f"{MARKUP}.bngl", source.replace("\n", "\r\n").encode("utf-16"))
    expect(editor).to_have_value(source)
    expect(_parameter(page, "n_L")).to_have_value("30")
    expect(page.locator("svg.map")).to_contain_text("60 molecules")
    expect(page.locator(".editor .title")).to_have_text(f"{MARKUP}.bngl")
    expect(page.get_by_text(f'writeXML("{MARKUP}") is not carried out')).to_be_visible()

    press(page, "Run")
    until(page, lambda: events(page) > 0)
    typo = source.replace("-> L(r) + R(l)", f"-> L(r) + R(l {MARKUP}")
    editor.fill(typo)
    press(page, "Apply")
    expect(problem).to_contain_text(f"Line {line_of(source, '-> L(r) + R(l)')}")
    expect(problem).to_contain_text(MARKUP)
    expect(page.locator(".line.faulty")).to_contain_text("-> L(r) + R(l <img")
    before = events(page)
    until(page, lambda: events(page) > before, "the run to go on")
    set_parameter(page, "k_first", 0.02)
    expect(page.get_by_role("cell", name="0.08", exact=True)).to_be_visible()
    expect(editor).to_have_value(typo)
    assert page.locator("img[src=x]").count() == 0

    editor.fill(source.replace("n_L 30", "n_L 40"))
    editor.press("Control+Enter")
    expect(_parameter(page, "n_L")).to_have_value("40")
    expect(problem).to_be_hidden()
    expect_state(page, "Ready")
    run_until(page, events=200)
    set_parameter(page, "k_off", 0.25)
    expect(editor).to_have_value(source.replace("n_L 30", "n_L 40").replace("off 0.5", "off 0.25"))
    name, content = _downloaded(page, "Save run")
    assert name == "img_src_x_onerror_console_error_1.dbtsim"
    simulation, history = saved.read_saved(content, name)
    assert len(history["Bridged"]) > 1

    other = visit("tab=model")
    _choose(other, "Restore run", name, content[:-100])
    expect(other.get_by_text("is damaged")).to_be_visible()
    _choose(other, "Restore run", name, content)
    expect(_parameter(other, "k_off")).to_have_value("0.25")
    until(other, lambda: events(other) == simulation.events == events(page))
    press(other, "Step")
    simulation.step()
    until(other, lambda: clock(other) == pytest.approx(simulation.time, rel=1e-12))
    other.get_by_role("tab", name="Live").click()
    expect(other.get_by_text(f"{MARKUP}.bngl").last).to_be_visible()
    assert other.locator("img[src=x]").count() == 0


def test_a_missing_value_is_asked_for_and_no_edit_is_lost(visit):
    page = visit("tab=model")
    editor = page.get_by_role("textbox", name="BNGL text")
    editor.fill("# my draft")
    _choose(page, "Upload", "huge.bngl", b"#" * (bngl.MAX_BYTES + 1))
    expect(page.locator(".problem")).to_contain_text("too large")
    assert _downloaded(page, "Download") == ("tlbr.bngl", b"# my draft")

    _choose(page, "Upload", "fit.bngl", CROSSLINKING.replace("off 0.5", "off k__FREE").encode())
    page.get_by_role("textbox", name="Value of k__FREE").press_sequentially("0.75")
    page.get_by_label("may close rings").check()
    press(page, "Apply")
    expect(_parameter(page, "k__FREE")).to_have_value("0.75")
    expect(page.get_by_role("row", name="L.r – R.l")).to_contain_text("0.040.040.75")
    press(page, "Bring back my edits")
    expect(editor).to_have_value("# my draft")
    press(page, "Revert")
    expect(page.locator(".editor .title")).to_have_text("fit.bngl")


def _file(content):
    return {"name": "f", "size": len(content), "content": base64.b64encode(content).decode()}


def test_the_servers_limits_hold_for_texts_and_saved_runs(visitor, visitor_loop, tmp_path):
    tab, before = Tab(visitor), visitor.model
    visitor.limits = replace(visitor.limits, molecules=50)
    tab.editing.upload(_file(CROSSLINKING.encode()) | {"rings": False})
    visitor_loop.until(lambda: "limit is 50" in tab.editing.editor.problem.get("message", ""))
    saved.save(Simulation(load("tlbr"), seed=1), tmp_path / "run")
    tab.saving.restore(_file((tmp_path / "run").read_bytes()))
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


def test_only_the_latest_of_many_rate_changes_are_marked():
    simulation = Simulation(load("patchy", n_particles=50), seed=1)
    for time in range(1, 101):
        simulation.advance(time)
        simulation.update(simulation.model.with_parameters(k_off=time))
    simulation.update(simulation.model.with_parameters(k_on=0.5))
    shown = marks(simulation.changes)
    assert len(shown) == 30 and shown[0] == (71, "k_off = 71")
    assert shown[-1] == (100, "k_on = 0.5, k_off = 100")


def test_steric_weights_are_not_left_out_in_silence(visitor):
    visitor.set_parameter("steric_exponent", 0.5)
    tab = Tab(visitor)
    tab.show()
    assert "steric_exponent = 0.5" in tab.editing.editor.current["warning"]


def test_a_file_is_drawn_off_the_event_loop(visitor, visitor_loop, monkeypatch):
    threads = set()
    monkeypatch.setattr(
        bngl, "editable_text", lambda model: threads.add(current_thread()) or model.template.source
    )
    visitor.load(read_bngl(CROSSLINKING).build())
    tab = Tab(visitor)
    tab.show()
    visitor_loop.until(lambda: tab.editing.editor.current["text"] == CROSSLINKING)
    assert current_thread() not in threads


def test_the_contact_map_and_the_table_show_every_part():
    picture = ElementTree.fromstring(contact_map(load("condensate", k_on_sh2=0)))
    assert [path.get("class") for path in picture.findall("{*}path")] == ["idle", ""]
    assert len(picture.findall("{*}circle")) == 3 + 4 + 6
    assert "<td>if L is free</td><td>6.67e-7</td>" in bond_table(load("tlbr"))


def test_warming_compiles_every_kernel_of_the_observables():
    from dbtsim_core.matching import search as matching

    warm()
    assert all(
        k.signatures for k in (matching.fits, matching.count_linked, matching.count_unlinked)
    )
