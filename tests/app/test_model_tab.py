import base64
import re
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

from dbtsim_app.tabs.model import Tab, warm
from dbtsim_app.tabs.model.bond_table import bond_table
from dbtsim_app.tabs.model.contact_map import contact_map
from dbtsim_core import Simulation, load
from dbtsim_core.formats import saved
from dbtsim_core.formats.bngl import MAX_BYTES
from tests.app.driving import clock, events, expect_state, press, run_until, set_parameter, until
from tests.bngl.texts import CROSSLINKING, line_of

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
    _choose(page, "Upload", "huge.bngl", b"#" * (MAX_BYTES + 1))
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


def test_steric_weights_are_not_left_out_in_silence(visitor):
    visitor.set_parameter("steric_exponent", 0.5)
    assert "steric_exponent = 0.5" in Tab(visitor).editing.editor.current["warning"]


def test_the_contact_map_and_the_table_show_every_part():
    picture = ElementTree.fromstring(contact_map(load("condensate", k_on_sh2=0)))
    assert [path.get("class") for path in picture.findall("{*}path")] == ["idle", ""]
    assert len(picture.findall("{*}circle")) == 3 + 4 + 6
    assert "<td>if L is free</td><td>6.67e-7</td>" in bond_table(load("tlbr"))


def test_warming_compiles_every_kernel_of_the_observables():
    from dbtsim_core.formats.bngl import matching

    warm()
    assert all(
        k.signatures for k in (matching.fits, matching.count_linked, matching.count_unlinked)
    )
