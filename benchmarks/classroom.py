"""Thirty visitors at once, all running: one real browser, and clients of the page's protocol.

python -m benchmarks.classroom [--visitors 30] [--pauses 20]
"""

import argparse
import asyncio
import multiprocessing
import time
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.connection import Connection
from typing import Any

import numpy as np
import psutil  # type: ignore[import-untyped]
from playwright.sync_api import sync_playwright
from tornado.httpclient import AsyncHTTPClient

from benchmarks.visitors import Client, megabytes, seconds_since, verdict
from tests.app import driving

#: The server lowers the rate of frames while all join at once, and raises it again in steps.
_SETTLING_SECONDS = 10
#: Milliseconds from the press on Pause until the browser has painted the paused run's last frame.
_WATCH = """() => {
    let pressed
    window.pause = new Promise((resolve) => {
        addEventListener("pointerdown", (event) => pressed = event.timeStamp, {once: true})
        addEventListener("dbtsim:frame", function paused({detail: frame}) {
            if (frame.running) return
            removeEventListener("dbtsim:frame", paused)
            requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - pressed)))
        })
    })
}"""


async def _crowd(url: str, size: int, line: Connection) -> None:
    """Sends the parent each client's events, frames and errors whenever it asks."""
    clients = [Client() for _ in range(size)]
    for client in clients:
        await client.connect(url)
    for client in clients:
        await client.press("Run")
    while True:
        line.send([(client.events, client.frames, client.errors) for client in clients])
        if not await asyncio.to_thread(line.recv):
            break
    for client in clients:
        client.close()


async def _stalls(url: str, newcomers: int) -> list[float]:
    """For each newcomer, the longest that the server took meanwhile to answer another request."""
    longest: list[float] = []

    async def ask() -> None:
        while True:
            start = time.perf_counter()
            await AsyncHTTPClient().fetch(url.partition("?")[0] + "liveness", method="HEAD")
            longest[-1] = max(longest[-1], 1000 * seconds_since(start))
            await asyncio.sleep(0.02)

    asking = asyncio.create_task(ask())
    for _ in range(newcomers):
        longest.append(0)
        await (client := Client()).connect(url, reading=1.5)
        await asyncio.sleep(1)
        client.close()
    asking.cancel()
    return longest


def crowd(url: str, size: int, line: Connection) -> None:
    asyncio.run(_crowd(url, size, line))


def pause_milliseconds(page: Any, wait: float) -> float:
    driving.press(page, "Run")
    driving.expect_state(page, "Running")
    page.wait_for_timeout(wait)
    page.evaluate(_WATCH)
    driving.press(page, "Pause")
    return page.evaluate("pause")


def measure(browser: Any, title: str, query: str, visitors: int, pauses: int) -> None:
    faults: list[str] = []
    with driving.serving() as server:
        url = f"{server.url}?{query}"
        page = driving.open_page(browser, url, faults)
        line, far_end = multiprocessing.Pipe()
        others = multiprocessing.get_context("spawn").Process(
            target=crowd, args=(url, visitors - 1, far_end), daemon=True
        )
        start = time.perf_counter()
        others.start()
        assert line.poll(300), "the clients did not connect"
        line.recv()
        joining = seconds_since(start)
        page.wait_for_timeout(1000 * _SETTLING_SECONDS)

        line.send(True)
        before, start = line.recv(), time.perf_counter()
        waits = np.random.default_rng(1).uniform(100, 500, pauses)
        psutil.cpu_times_percent()
        delays = [pause_milliseconds(page, wait) for wait in waits]
        stolen = getattr(psutil.cpu_times_percent(), "steal", 0)
        line.send(True)
        after, seconds = line.recv(), seconds_since(start)
        memory = megabytes(server.process.pid)
        with ThreadPoolExecutor(1) as thread:  # Playwright has this thread's event loop
            stalls = thread.submit(asyncio.run, _stalls(url, 7)).result()
        line.send(False)
        others.join()
        page.context.close()
        faults += [error for *_, errors in after for error in errors]
        faults += ["a traceback in the server's log"] * ("Traceback" in server.log)

    events, frames = (np.array([a[:2] for a in after]) - [b[:2] for b in before]).T / seconds
    least, most = events.min(), events.max()
    median, p95 = np.percentile(delays, [50, 95])
    print(f"{visitors} visitors, {title} (they joined in {joining:.0f} s; server {memory:.0f} MB)")
    print(f"  events a second, each: {least:,.0f} to {most:,.0f}: {verdict(least > 0)}")
    fewest, stall = frames.min(), np.median(stalls)
    print(f"  frames a second, each: {fewest:.1f} to {frames.max():.1f}: {verdict(fewest >= 4)}")
    print(f"  a newcomer stalls them for {stall:.0f} ms (median): {verdict(stall < 150)}")
    print(f"  Pause: median {median:.0f} ms, 95th percentile {p95:.0f} ms: {verdict(p95 < 500)}")
    print(f"  processor time lost to other virtual machines: {stolen:.0f}%")
    print(f"  errors: {faults or 'none'}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--visitors", type=int, default=30)
    parser.add_argument("--pauses", type=int, default=20)
    args = parser.parse_args()
    with sync_playwright() as playwright:
        browser = driving.launch_chromium(playwright)
        for title, query in (("default speed", ""), ("all flat out", "speed=max")):
            measure(browser, title, query, args.visitors, args.pauses)


if __name__ == "__main__":
    main()
