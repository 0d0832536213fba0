"""Frames a second of tab Molecules with 300 molecules, counted in a real browser."""

import sys
from collections.abc import Iterator

from playwright.sync_api import Browser, sync_playwright

from benchmarks.report import print_machine, print_table
from tests.app import driving

LEAST_RATE, SECONDS = 30, 6
_TLBR = "engine=graph&n_ligands=120&n_receptors=180&k_capture=5.6e-5&k_crosslink=5.6e-3"
_LAT = "preset=lat&n_lat=60&n_grb2=160&n_sos=80&k_on_sh2=0.02&k_on_sh3=0.02"
#: Each is run flat out first, so that its clusters have formed, and then at this speed.
CASES = {
    "tlbr, 10 events/s": (_TLBR, True),
    "tlbr, a gel with rings, 10 events/s": (f"{_TLBR}&phi=0.3&k_off=0.01", True),
    "lat, 10 events/s": (_LAT, True),
    "tlbr, flat out": (_TLBR, False),
}

# Counts only the browser's frames in which the molecules were drawn: each begins with a fill.
_COUNT = """async (canvas, seconds) => {
  const pen = canvas.getContext("2d"), fill = pen.fillRect, times = [], sizes = [];
  pen.fillRect = (...box) => { times.push(performance.now()); fill.apply(pen, box) };
  const weigh = ({ detail }) => sizes.push(JSON.stringify(detail.molecules).length);
  addEventListener("dbtsim:frame", weigh);
  await new Promise((done) => setTimeout(done, 1000 * seconds));
  const gaps = times.slice(1).map((time, i) => time - times[i]).sort((a, b) => a - b);
  return [times.length / seconds, gaps[Math.floor(0.95 * gaps.length)],
          sizes.reduce((a, b) => a + b) / sizes.length];
}"""


def processor_seconds(browser: Browser) -> float:
    """Used so far by all of its processes."""
    found = browser.new_browser_cdp_session().send("SystemInfo.getProcessInfo")
    return sum(process["cpuTime"] for process in found["processInfo"])


def main() -> None:
    print_machine()
    faults: list[str] = []
    rates: list[float] = []
    with driving.serving() as server, sync_playwright() as playwright:
        browser = driving.launch_chromium(playwright)

        def rows() -> Iterator[list[str]]:
            for name, (query, slowed) in CASES.items():
                url = f"{server.url}?tab=molecules&seed=1&speed=max&{query}"
                page = driving.open_page(browser, url, faults)
                page.locator(".census", has_text="300 molecules").wait_for()
                driving.press(page, "Run")
                page.locator(".slow").wait_for()
                if slowed:
                    driving.press(page, "Slow down")
                    page.locator(".slow").wait_for(state="hidden")
                before = processor_seconds(browser)
                rate, gap, size = page.locator(".box .screen canvas").evaluate(_COUNT, SECONDS)
                cost = 1000 * (processor_seconds(browser) - before) / (rate * SECONDS)
                page.context.close()
                rates.append(rate)
                yield [name, f"{rate:.0f}", f"{gap:.0f}", f"{cost:.0f}", f"{size:,.0f}"]

        header = ["run", "frames a second", "95% within, ms", "processor, ms a frame", "bytes sent"]
        print_table("300 molecules, in a window of 1366 by 768:", header, rows())
    if faults or min(rates) < LEAST_RATE:
        sys.exit("\n".join(faults) or f"Missed: {LEAST_RATE} frames a second.")


if __name__ == "__main__":
    main()
