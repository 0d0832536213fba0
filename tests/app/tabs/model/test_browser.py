"""Tab Model in a browser. The tests share a page, and each starts with a file just uploaded."""

import io
from itertools import count

import pytest
from playwright.sync_api import expect

from dbtsim_core import Simulation
from dbtsim_core.formats import bngl, saved
from dbtsim_core.formats.loading import read_bngl
from tests.app.driving import clock, events, expect_state, press, run_until, set_parameter, until
from tests.formats.texts import CROSSLINKING, line_of

MARKUP = "<img src=x onerror=console.error(1)>"
SOURCE = CROSSLINKING.replace("# ligands", f"# {MARKUP}") + f'writeXML("{MARKUP}")\n'
TYPO = SOURCE.replace("-> L(r) + R(l)", f"-> L(r) + R(l {MARKUP}")
_UPLOADS = count()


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


def _editor(page):
    return page.get_by_role("textbox", name="BNGL text")


def _upload(page, name, text, encoding="utf-8"):
    _choose(page, "Upload", name, text.encode(encoding))
    expect(page.locator(".editor .title")).to_have_text(name)


def _apply(page, text):
    _editor(page).fill(text)
    press(page, "Apply")


@pytest.fixture(scope="module")
def shared_page(shared_visit):
    return shared_visit("tab=model&seed=1&speed=5000")


@pytest.fixture
def page(shared_page):
    page, name = shared_page, f"crosslinking{next(_UPLOADS)}.bngl"
    for close in page.get_by_role("button", name="Dismiss").element_handles():
        close.evaluate("button => button.click()")
    _upload(page, name, SOURCE)
    expect(page.get_by_text(f"Loaded {name}")).to_be_visible()
    expect(_editor(page)).to_have_value(SOURCE)
    expect_state(page, "Ready")
    return page


def test_a_file_in_another_encoding_fills_the_editor_the_sidebar_and_the_map(page):
    text = SOURCE.replace("n_L 30", "n_L 35")
    _upload(page, "wide.bngl", text.replace("\n", "\r\n"), "utf-16")
    expect(_editor(page)).to_have_value(text)
    expect(_parameter(page, "n_L")).to_have_value("35")
    expect(page.locator("svg.map")).to_contain_text("35 molecules")


@pytest.mark.slow
def test_markup_in_a_file_and_its_name_stays_text(page):
    _upload(
        page, f"{MARKUP}.bngl", SOURCE + 'setParameter("k_off", -1)\nsimulate_ssa({t_end=>1})\n'
    )
    expect(page.locator(".warnings")).to_contain_text(f"{MARKUP}.bngl")
    _apply(page, TYPO)
    expect(page.locator(".problem")).to_contain_text(MARKUP)
    assert page.locator("img[src=x]").count() == 0


@pytest.mark.slow
def test_a_typo_is_located(page):
    _apply(page, TYPO)
    expect(page.locator(".problem")).to_contain_text(f"Line {line_of(SOURCE, '-> L(r) + R(l)')}")
    expect(page.locator(".line.faulty")).to_contain_text("-> L(r) + R(l <img")


@pytest.mark.slow
def test_a_typo_leaves_the_run_going(page):
    press(page, "Run")
    _apply(page, TYPO)
    expect(page.locator(".problem")).to_be_visible()
    before = events(page)
    until(page, lambda: events(page) > before, "the run to go on")


@pytest.mark.slow
def test_a_mended_text_is_applied_by_keyboard(page):
    _apply(page, TYPO)
    expect(page.locator(".problem")).to_be_visible()
    _editor(page).fill(SOURCE.replace("n_L 30", "n_L 40"))
    _editor(page).press("Control+Enter")
    expect(_parameter(page, "n_L")).to_have_value("40")
    expect(page.locator(".problem")).to_be_hidden()


@pytest.mark.slow
def test_the_text_follows_the_sidebar(page):
    set_parameter(page, "k_off", 0.25)
    expect(_editor(page)).to_have_value(SOURCE.replace("off 0.5", "off 0.25"))


@pytest.mark.slow
def test_the_rates_follow_the_sidebar_and_a_draft_stays(page):
    _editor(page).fill(TYPO)
    set_parameter(page, "k_first", 0.02)
    expect(page.get_by_role("cell", name="0.08", exact=True)).to_be_visible()
    expect(_editor(page)).to_have_value(TYPO)


@pytest.mark.slow
def test_a_file_that_is_too_large_leaves_the_draft_to_download(page):
    stem = page.locator(".editor .title").inner_text().partition(".")[0]
    _editor(page).fill("# my draft")
    _choose(page, "Upload", "huge.bngl", b"#" * (bngl.MAX_BYTES + 1))
    expect(page.locator(".problem")).to_contain_text("too large")
    assert _downloaded(page, "Download") == (f"{stem}.bngl", b"# my draft")


def test_a_missing_value_is_asked_for(page):
    _choose(page, "Upload", "fit.bngl", CROSSLINKING.replace("off 0.5", "off k__FREE").encode())
    page.get_by_role("textbox", name="Value of k__FREE").press_sequentially("0.75")
    press(page, "Apply")
    expect(_parameter(page, "k__FREE")).to_have_value("0.75")


@pytest.mark.slow
def test_rings_can_be_allowed(page):
    page.get_by_label("may close rings").check()
    press(page, "Apply")
    expect(page.get_by_role("row", name="L.r – R.l")).to_contain_text("0.040.040.5")
    page.get_by_label("may close rings").uncheck()


@pytest.mark.slow
def test_edits_that_an_upload_replaced_can_be_brought_back(page):
    _editor(page).fill("# my draft")
    _upload(page, "other.bngl", CROSSLINKING)
    expect(page.get_by_text("Loaded other.bngl")).to_be_visible()
    press(page, "Bring back my edits")
    expect(_editor(page)).to_have_value("# my draft")
    press(page, "Revert")
    expect(page.locator(".editor .title")).to_have_text("other.bngl")


def test_a_run_is_saved_with_its_history_under_a_safe_name(page):
    _upload(page, f"{MARKUP}.bngl", SOURCE)
    expect(page.get_by_text(f"Loaded {MARKUP}")).to_be_visible()
    run_until(page, events=200)
    name, content = _downloaded(page, "Save run")
    assert name == "img_src_x_onerror_console_error_1.dbtsim"
    simulation, history = saved.read_saved(content, name)
    assert simulation.events == events(page) and len(history["Bridged"]) > 1


@pytest.fixture
def saved_run():
    model = read_bngl(SOURCE, f"{MARKUP}.bngl").build({"k_off": 0.25})
    simulation, file = Simulation(model, seed=3), io.BytesIO()
    simulation.advance(5)
    saved.write_saved(file, simulation, {})
    return simulation, file.getvalue()


@pytest.mark.slow
def test_a_damaged_run_is_refused(page, saved_run):
    _choose(page, "Restore run", "run.dbtsim", saved_run[1][:-100])
    expect(page.get_by_text("is damaged")).to_be_visible()


def test_a_restored_run_carries_on_exactly(page, saved_run):
    simulation, content = saved_run
    _choose(page, "Restore run", "run.dbtsim", content)
    expect(_parameter(page, "k_off")).to_have_value("0.25")
    until(page, lambda: events(page) == simulation.events)
    press(page, "Step")
    simulation.step()
    until(page, lambda: clock(page) == pytest.approx(simulation.time, rel=1e-12))


@pytest.mark.slow
def test_a_restored_runs_name_stays_text_in_live(page, saved_run):
    _choose(page, "Restore run", "run.dbtsim", saved_run[1])
    page.get_by_role("tab", name="Live").click()
    expect(page.get_by_role("heading", name=f"{MARKUP}.bngl")).to_be_visible()
    assert page.locator("img[src=x]").count() == 0
    page.get_by_role("tab", name="Model").click()
