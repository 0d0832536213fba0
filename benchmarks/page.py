"""One visitor on an idle server: time until usable, refresh rate, and the event rate flat out.

python -m benchmarks.page
"""

import asyncio
import statistics
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from playwright.sync_api import sync_playwright

from benchmarks.visitors import Client, seconds_since, verdict
from dbtsim_core import load
from dbtsim_core.running import Simulation
from tests.app import driving

SECONDS = 4
REPEATS = 3
LOADS = 7
REGIMES = {"sol": 1, "default": 0.1, "gel": 0.01}

#: A panel-material-ui page with one button.
_EMPTY = """
import panel_material_ui as pmui
from panel.io.server import get_server

server = get_server(lambda: pmui.Page(main=[pmui.Button(label="Run")]), port=0, address="localhost")
print(f"http://localhost:{server.port}/")
server.run_until_shutdown()
"""
#: Both must show their Run button. Ours must also have `painted` the engine's first state in Live.
_TIMER = """
let painted = false
addEventListener("dbtsim:frame", ({detail: frame}) => painted ||= Boolean(frame.population))
const hasButton = (root) => [...root.querySelectorAll("*")].some((node) => node.shadowRoot
    ? hasButton(node.shadowRoot)
    : node.tagName === "BUTTON" && node.textContent.trim() === "Run")
window.usable = new Promise((resolve) => {
    const isLoading = () => document.querySelector("#loader")?.checkVisibility()
    const look = () => READY && hasButton(document) && !isLoading()
        ? setTimeout(() => resolve(performance.now() / 1000))
        : requestAnimationFrame(look)
    look()
})
"""
#: Counts the paints of the first plot, and notes each frame's events with its time of arrival.
_WATCH = """() => {
    const plot = [...Bokeh.index.query((view) => view.model.name === "cluster-size")][0]
    window.seen = {paints: 0, frames: []}
    plot.repainted.connect(() => seen.paints++)
    addEventListener("dbtsim:frame", ({detail: frame}) =>
        seen.frames.push([performance.now() / 1000, frame.events]))
}"""


def time_until_usable(browser: Any, url: str, ready: str) -> float:
    """With an empty cache, from the request until the page is painted and `ready` holds."""
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    page = context.new_page()
    page.add_init_script(_TIMER.replace("READY", ready))
    page.goto(url)
    seconds = page.evaluate("usable")
    context.close()
    time.sleep(2)  # the server tidies up after each visitor
    return seconds


def loading(browser: Any, url: str) -> None:
    with driving.serving(command=[sys.executable, "-u", "-c", _EMPTY]) as empty:
        pairs = [
            (
                time_until_usable(browser, url, "painted"),
                time_until_usable(browser, empty.url, "true"),
            )
            for _ in range(1 + LOADS)
        ][1:]
    ours, theirs = map(statistics.median, zip(*pairs, strict=True))
    print(f"usable after {ours:.2f} s, and an empty page after {theirs:.2f} s (medians of {LOADS})")
    print(f"  {ours / theirs:.2f} times as long: {verdict(ours <= 1.5 * theirs)}")


def watch(browser: Any, url: str, faults: list[str]) -> tuple[float, int, int, float]:
    """Paints a second, and the events at the start and the end of so many seconds."""
    page = driving.open_page(browser, url, faults)
    driving.press(page, "Run")
    page.wait_for_timeout(1500)
    page.evaluate(_WATCH)
    page.wait_for_timeout(1000 * SECONDS)
    seen = page.evaluate("seen")
    page.context.close()
    (start, first), (end, last) = seen["frames"][0], seen["frames"][-1]
    return min(seen["paints"], len(seen["frames"])) / SECONDS, first, last, end - start


def headless_seconds(k_off: float, first: int, last: int) -> float:
    """The same stretch of the same trajectory, without the page."""
    simulation = Simulation(load("tlbr", k_off=k_off), seed=1, engine="dbt")
    simulation.advance(max_events=first)
    start = time.perf_counter()
    simulation.advance(max_events=last - first)
    return seconds_since(start)


async def watch_without_browser(url: str) -> tuple[int, int, float]:
    """As `watch`, with a client that asks for the same frames and draws nothing."""
    client = Client()
    await client.connect(url)
    await client.press("Run")
    marks = []
    for seconds in (1.5, SECONDS):
        await asyncio.sleep(seconds)
        marks.append((client.events, client.heard_at))
    client.close()
    (first, start), (last, end) = marks
    return first, last, end - start


def flat_out(browser: Any, url: str, k_off: float, faults: list[str]) -> tuple[float, ...]:
    """Events a second, their share of the headless rate with and without a browser, and paints."""
    rate, first, last, seconds = watch(browser, url, faults)
    events, share = (last - first) / seconds, headless_seconds(k_off, first, last) / seconds
    with ThreadPoolExecutor(1) as thread:  # Playwright has this thread's event loop
        first, last, seconds = thread.submit(asyncio.run, watch_without_browser(url)).result()
    return events, share, headless_seconds(k_off, first, last) / seconds, rate


def main() -> None:
    faults: list[str] = []
    with driving.serving() as server, sync_playwright() as playwright:
        browser = driving.launch_chromium(playwright)
        loading(browser, server.url)
        rate = watch(browser, f"{server.url}?seed=1", faults)[0]
        print(f"default speed: {rate:.1f} refreshes a second: {verdict(rate >= 10)}")
        for name, k_off in REGIMES.items():
            url = f"{server.url}?seed=1&speed=max&k_off={k_off}"
            runs = [flat_out(browser, url, k_off, faults) for _ in range(REPEATS)]
            events, share, unshared, rate = map(statistics.median, zip(*runs, strict=True))
            print(f"flat out, {name} (median of {REPEATS}): {events:,.0f} events a second")
            print(f"  {share:.0%} of the headless rate: {verdict(share >= 0.8)}")
            print(f"  {unshared:.0%} where no browser competes for the server's cores")
            print(f"  {rate:.1f} refreshes a second: {verdict(rate >= 10)}")
    print(f"errors: {faults or 'none'}")


if __name__ == "__main__":
    main()
