"""How sweeps scale with cores, and how long the page's first phase diagram takes.

python -m benchmarks.sweeps
"""

import statistics
import time

from playwright.sync_api import sync_playwright

from dbtsim_core import load
from dbtsim_core.studies.sweeps import sweep
from tests.app import driving

VARY = {"k_off": "0.01:1:12:log"}
ROUNDS = 3
LEAST_SPEED_UP = 1.7
MOST_SECONDS = 30


def sweep_seconds(workers: int) -> float:
    start = time.perf_counter()
    sweep(load("tlbr"), VARY, replicates=8, seed=1, workers=workers)
    return time.perf_counter() - start


def diagram_seconds() -> float:
    """From the click to the last point, in a browser, on a server that has not seen it before."""
    faults: list[str] = []
    with driving.serving() as server, sync_playwright() as playwright:
        browser = driving.launch_chromium(playwright)
        page = driving.open_page(browser, f"{server.url}?tab=sweep&seed=1", faults)
        driving.press(page, "Start sweep")
        start = time.perf_counter()
        page.get_by_text("Finished: 225 of 225 runs").wait_for(timeout=600_000)
        seconds = time.perf_counter() - start
    if faults:
        raise RuntimeError("\n".join(faults))
    return seconds


def main() -> int:
    sweep(load("tlbr"), VARY, t_end=1)  # compiles the engine, or loads it
    pairs = [(sweep_seconds(1), sweep_seconds(2)) for _ in range(ROUNDS)]
    one, two = (statistics.median(seconds) for seconds in zip(*pairs, strict=True))
    print(f"96 runs of tlbr: {one:.2f} s on one core, {two:.2f} s on two")
    print(f"speed-up: {one / two:.2f} (at least {LEAST_SPEED_UP})")
    diagram = diagram_seconds()
    print(f"the page's 15 x 15 phase diagram: {diagram:.1f} s (at most {MOST_SECONDS})")
    return 0 if one / two >= LEAST_SPEED_UP and diagram <= MOST_SECONDS else 1


if __name__ == "__main__":
    raise SystemExit(main())
