"""How long a jump on the timeline takes, from the slider to the painted frame.

python -m benchmarks.timeline
"""

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.visitors import verdict
from tests.app import driving

JUMPS = 15
#: Simulated seconds: the default model's own end time.
TIME = 100

_JUMP = """(slider, share) => new Promise((resolve) => {
    const start = performance.now(), wanted = share * window.reached
    addEventListener("dbtsim:frame", function arrived({detail: frame}) {
        if (frame.seeking || Math.abs(frame.time / wanted - 1) > 0.002) return
        removeEventListener("dbtsim:frame", arrived)
        requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - start)))
    })
    slider.value = share * slider.max
    for (const type of ["input", "change"]) slider.dispatchEvent(new Event(type))
})"""


def main() -> None:
    faults: list[str] = []
    shares = np.random.default_rng(1).choice(np.arange(5, 100), JUMPS, replace=False) / 100
    with driving.serving() as server, sync_playwright() as playwright:
        browser = driving.launch_chromium(playwright)
        page = driving.open_page(browser, f"{server.url}?seed=1", faults)
        driving.run_until(page, time=TIME)
        page.evaluate(f"window.reached = {driving.clock(page)}")
        slider, delays = page.get_by_role("slider", name="Time", exact=True), []
        for share in shares.tolist():
            page.wait_for_timeout(500)
            delays.append(slider.evaluate(_JUMP, share))
    median, longest = np.median(delays), max(delays)
    print(f"a jump: median {median:.0f} ms, longest {longest:.0f} ms: {verdict(longest < 500)}")
    print(f"errors: {faults or 'none'}")


if __name__ == "__main__":
    main()
