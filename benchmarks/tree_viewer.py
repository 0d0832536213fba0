"""Tab Tree on the paper's largest clusters, timed in a real browser while the run goes flat out."""

import sys
from typing import NamedTuple

from playwright.sync_api import Locator, Page, sync_playwright

from benchmarks.report import print_machine, print_table
from tests.app import driving

GEL = "tab=tree&seed=1&speed=max&k_capture=1e-5&k_off=0.001"
DRAWN_WITHIN, SCENARIOS_WITHIN, LONGEST_STALL = 1.0, 2.0, 0.5
CLICKS = 8

# Clicks `target`, and times in the page itself: until the picture is painted, until the scenarios
# are, the longest wait for a frame, and the longest wait for news of the run from the server.
_TIME_CLICK = """async ([target, tree, list, status, wantScenarios]) => {
  const frame = () => new Promise(requestAnimationFrame);
  const [picture, before] = [tree.firstChild, list.firstChild];
  const start = performance.now();
  const since = (then) => (performance.now() - then) / 1000;
  let [drawn, ranked, freeze, silence] = [null, wantScenarios ? null : 0, 0, 0];
  let [painted, heard, events] = [start, start, status.dataset.events];
  target.dispatchEvent(new MouseEvent("click", { bubbles: true, composed: true }));
  while (drawn === null || ranked === null) {
    const fresh = [tree.firstChild !== picture,
                   list.firstChild !== before && list.querySelector(".scenario")];
    await frame();
    if (fresh[0]) drawn ??= since(start);
    if (fresh[1]) ranked ??= since(start);
    freeze = Math.max(freeze, since(painted));
    silence = Math.max(silence, since(heard));
    painted = performance.now();
    if (status.dataset.events !== events) [heard, events] = [painted, status.dataset.events];
    if (since(start) > 30) throw new Error("no answer to the click");
  }
  return [drawn, ranked, freeze, silence];
}"""


class Timing(NamedTuple):
    """In seconds."""

    drawn: float
    scenarios: float
    longest_frame: float
    longest_silence: float


def time_click(page: Page, target: Locator, *, scenarios: bool) -> Timing:
    parts = (".tree-picture .content", ".scenarios .content", ".status[data-events]")
    handles = [part.element_handle() for part in (target, *map(page.locator, parts))]
    return Timing(*page.evaluate(_TIME_CLICK, [*handles, scenarios]))


def measure(page: Page) -> dict[str, list[Timing]]:
    def button(name: str) -> Locator:
        return page.get_by_role("button", name=name, exact=True)

    driving.press(page, "Run")
    driving.until(page, lambda: driving.events(page) > 150_000)
    timings: dict[str, list[Timing]] = {
        "Largest": [],
        "the oldest bond in view": [],
        "Any bond": [],
    }
    for _ in range(CLICKS):
        timings["Largest"].append(time_click(page, button("Largest"), scenarios=False))
        bonds = page.locator(".tree-picture [aria-label^='Bond ']")
        numbers = [int(text) for text in bonds.all_text_contents()]
        oldest = bonds.nth(numbers.index(min(numbers)))
        timings["the oldest bond in view"].append(time_click(page, oldest, scenarios=True))
        timings["Any bond"].append(time_click(page, button("Any bond"), scenarios=True))
    return timings


def main() -> None:
    print_machine()
    met = True
    faults: list[str] = []
    with driving.serving() as server, sync_playwright() as playwright:
        browser = driving.launch_chromium(playwright)
        for phi in (0, 1):
            page = driving.open_page(browser, f"{server.url}?{GEL}&phi={phi}", faults)
            page.locator(".tree-picture svg").wait_for()
            timings = measure(page)
            worst = {
                name: Timing(*map(max, zip(*clicks, strict=True)))
                for name, clicks in timings.items()
            }
            cluster = page.locator(".tree-picture text").first.text_content()
            print_table(
                f"phi = {phi}. {cluster}. The worst of {CLICKS} clicks, in seconds:",
                ["click on", "drawn", "scenarios", "longest frame", "longest silence"],
                (
                    [name, *(f"{t:.2f}" if t else "" for t in times)]
                    for name, times in worst.items()
                ),
            )
            for times in worst.values():
                met &= times.drawn <= DRAWN_WITHIN and times.scenarios <= SCENARIOS_WITHIN
                met &= max(times.longest_frame, times.longest_silence) <= LONGEST_STALL
            page.context.close()
    if faults or not met:
        sys.exit("\n".join(faults) or "Missed: 1 s to draw, 2 s for scenarios, 0.5 s of stall.")


if __name__ == "__main__":
    main()
