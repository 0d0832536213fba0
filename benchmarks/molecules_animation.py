"""Films tab Molecules for docs/images/molecules.webp.

The run and the browser's clock are advanced by hand, so that a slow machine films as smoothly as
a fast one. Pillow comes with Bokeh.
"""

import io
import sys
from collections.abc import Iterator
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, sync_playwright

from dbtsim_app.shell import Run
from dbtsim_app.tabs.molecules.painter import Painter
from dbtsim_core import Simulation, load
from tests.app import driving

FILE = Path(__file__).parents[1] / "docs/images/molecules.webp"
MOST_BYTES = 1_490_000
VALUES = {"n_ligands": 20, "n_receptors": 30, "k_capture": 1e-3, "k_crosslink": 0.03, "k_off": 0.03}
SEED, FIRST_EVENTS = 4, 40
PICTURES, PICTURES_AN_EVENT, MILLISECONDS = 63, 9, 80

_TAKE_THE_CLOCK = """() => {
  let now = performance.now(), waiting = [];
  performance.now = () => now;
  window.requestAnimationFrame = (callback) => waiting.push(callback);
  window.film = (frame, milliseconds) => {
    if (frame) dispatchEvent(new CustomEvent("dbtsim:frame", { detail: frame }));
    for (let passed = 0; passed < milliseconds; passed += 16) {
      now += 16;
      for (const callback of waiting.splice(0)) callback(now);
    }
  };
}"""


def pictures(page: Page) -> Iterator[Image.Image]:
    simulation = Simulation(load("tlbr", rings=False, **VALUES), seed=SEED, engine="graph")
    simulation.advance(max_events=FIRST_EVENTS)
    run, painter = Run(simulation), Painter()

    def film(milliseconds: int, news: bool) -> None:
        frame = {"running": True, "rate": 2, **painter(run)} if news else None
        page.evaluate("([frame, time]) => film(frame, time)", [frame, milliseconds])

    page.evaluate(_TAKE_THE_CLOCK)
    page.wait_for_timeout(500)  # for the real clock's last callback
    film(1500, news=True)
    stage = page.locator(".stage").bounding_box()
    for number in range(PICTURES):
        if news := number % PICTURES_AN_EVENT == 0:
            run.step()
        film(MILLISECONDS, news)
        yield Image.open(io.BytesIO(page.screenshot(clip=stage)))


def main() -> None:
    query = "&".join(f"{name}={value}" for name, value in VALUES.items())
    with driving.serving() as server, sync_playwright() as playwright:
        url = f"{server.url}?tab=molecules&engine=graph&{query}"
        page = driving.open_page(driving.launch_chromium(playwright), url, [], size=(1160, 566))
        page.locator(".census").wait_for()
        first, *rest = pictures(page)
    for quality in range(60, 10, -10):
        first.save(
            FILE,
            save_all=True,
            append_images=rest,
            duration=MILLISECONDS,
            quality=quality,
            method=4,
        )
        if FILE.stat().st_size <= MOST_BYTES:
            print(f"{FILE}: {FILE.stat().st_size:,} bytes at quality {quality}")
            return
    sys.exit(f"{FILE} has more than {MOST_BYTES:,} bytes: film fewer pictures.")


if __name__ == "__main__":
    main()
