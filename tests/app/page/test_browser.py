"""What a visitor meets on the way from one tab to another."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

import pytest
from playwright.sync_api import expect

from benchmarks.visitors import Client
from tests.app import driving
from tests.app.driving import control, press, set_parameter

# Whether the keyboard's focus is somewhere else than it was at the last call.
_FOCUS_MOVED = """() => {
    let focused = document.activeElement
    while (focused.shadowRoot?.activeElement) focused = focused.shadowRoot.activeElement
    const moved = focused !== window.lastFocused
    window.lastFocused = focused
    return moved
}"""


def test_the_first_click_in_a_new_tab_is_sent_as_a_click_alone(visit):
    page = visit("tab=learn")
    page.get_by_role("button", name="Set the scene").first.wait_for()
    page.evaluate(
        """() => {
            const send = WebSocket.prototype.send
            window.sent = []
            WebSocket.prototype.send = function (data) { sent.push(data); send.call(this, data) }
        }"""
    )
    page.get_by_role("tab", name="Model").click()
    with page.expect_download():
        press(page, "Download")
    (click,) = (message for message in page.evaluate("sent") if "begin model" in message)
    assert "export function render" not in click


@pytest.mark.slow
def test_one_visitors_click_sends_nothing_to_another(server):
    async def bytes_for_a_bystander():
        bystander, other = Client(), Client()
        for client in (bystander, other):
            await client.connect(server.url)
        heard = None
        while not (bystander.frames and other.frames) or heard != bystander.received_bytes:
            heard = bystander.received_bytes
            await asyncio.sleep(1)
        await other.press("Step")
        while not other.events:
            await asyncio.sleep(0.05)
        await asyncio.sleep(0.2)
        for client in (bystander, other):
            client.close()
        return bystander.received_bytes - heard

    with ThreadPoolExecutor(1) as thread:  # Playwright may have this thread's event loop
        visiting = asyncio.wait_for(bytes_for_a_bystander(), driving.PATIENCE)
        assert thread.submit(asyncio.run, visiting).result() == 0


def test_the_plots_of_a_fresh_page_fit_their_cards(visit):
    misfits = """() => [...Bokeh.index.query((view) => view.model.type === "Figure")].map(
        ({el, layout}) => Math.abs(el.offsetHeight - layout.bbox.height) > 2)"""
    page = visit()
    driving.until(page, lambda: page.evaluate(misfits) == [False] * 3, "the plots to fit")


def test_the_keyboard_is_not_trapped_and_a_refusal_goes_with_its_preset(visit):
    page = visit()
    set_parameter(page, "k_off", "0,5")
    refusal = page.get_by_text("k_off must be a number")
    expect(refusal).to_be_visible()
    page.get_by_role("combobox", name="Preset").select_option("patchy")
    expect(page.get_by_role("heading", name="Patchy particles")).to_be_visible()
    expect(refusal).to_have_count(0)

    control(page, "combobox", "Sampling").focus()
    for _ in range(12):
        assert page.evaluate(_FOCUS_MOVED)
        page.keyboard.press("Tab")


@pytest.mark.slow
def test_in_a_crowd_frames_take_their_own_socket_and_go_on_without_it(visit):
    crowding = "from dbtsim_app.server.pace import Pace; Pace.crowded = True"
    with driving.serving(first=crowding) as server:
        run_and_lose_the_socket(visit("seed=1&speed=1000", on=server))
        assert "Traceback" not in server.log, server.log


def run_and_lose_the_socket(page):
    page.evaluate(
        """() => {
            window.own = {frames: 0}
            window.WebSocket = class extends WebSocket {
                constructor(address) {
                    own.socket = super(address)
                    this.addEventListener("message", () => own.frames++)
                }
            }
        }"""
    )
    driving.press(page, "Run")
    page.wait_for_function("own.frames > 3")
    page.evaluate("own.socket.close()")
    before = driving.events(page)
    driving.until(page, lambda: driving.events(page) > before + 1000)
    driving.press(page, "Pause")
    driving.expect_state(page, "Paused")
    driving.until(page, lambda: driving.plotted(page)["time"][-1] == driving.clock(page))
    page.context.close()


@pytest.mark.slow
def test_a_choice_that_is_refused_twice_goes_back_twice(visit):
    page = visit("steric_exponent=0.5&engine=dbt")
    engine = control(page, "combobox", "Engine")
    for _ in range(2):
        engine.select_option("rules")
        expect(page.get_by_text("engine rules has no steric weights")).to_be_visible()
        expect(engine).to_have_value("dbt")
    engine.select_option("graph")
    expect(page.get_by_text("engine rules has no steric weights")).to_have_count(0)
    expect(engine).to_have_value("graph")
