"""Follows docs/tutorial.md in a browser, and takes the manual's pictures of the dashboard.

It fails where the page no longer does what the tutorial says. Pillow comes with Bokeh.
"""

import io
import re
import sys
from pathlib import Path
from typing import Any

from PIL import Image
from playwright.sync_api import Page, expect, sync_playwright

from tests.app import driving
from tests.app.driving import press
from tests.app.tabs.model.steps import build_scaffold_and_partner

DOCS = Path(__file__).parents[1] / "docs"
WIDTH, HEIGHT = 1366, 860
#: Without the header, the sidebar and the timeline.
TAB: Any = {"x": 296, "y": 52, "width": WIDTH - 296, "height": HEIGHT - 96}


def take(page: Page, name: str, *, whole: bool = False) -> None:
    page.mouse.move(0, 0)
    page.wait_for_timeout(1500)  # for the plots to be drawn
    picture = Image.open(io.BytesIO(page.screenshot(clip=None if whole else TAB))).convert("RGB")
    file = DOCS / "images" / f"{name}.png"
    picture.quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE).save(
        file, optimize=True
    )
    print(f"{file.name}: {file.stat().st_size:,} bytes", flush=True)


def open_tab(page: Page, name: str) -> None:
    page.get_by_role("tab", name=name).click()


def run_to(page: Page, time: float) -> None:
    page.get_by_role("textbox", name="Time to run until").fill(str(time))
    press(page, "Go to that time")
    driving.until(page, lambda: driving.clock(page) == time)
    driving.expect_state(page, "Paused")


def wait_until_finished(page: Page) -> None:
    """For a sweep or a fit. A finished one may be there too, in a hidden tab."""
    page.get_by_text("Finished:").filter(visible=True).wait_for(timeout=3000 * driving.PATIENCE)


def make_a_gel(page: Page) -> None:
    run_to(page, 70)
    expect(page.get_by_text("39.8%", exact=True)).to_be_visible()
    take(page, "live", whole=True)

    open_tab(page, "Tree")
    press(page, "Largest")
    expect(page.locator(".tree-picture svg")).to_contain_text("5,976 R")
    bonds = page.locator(".tree-picture [aria-label^='Bond ']")
    numbers = [int(text) for text in bonds.all_text_contents()]
    bonds.nth(numbers.index(min(numbers))).click()
    page.locator(".scenario").first.wait_for()
    take(page, "tree-gel")

    open_tab(page, "Model")
    take(page, "model")

    open_tab(page, "Sweep")
    press(page, "Phase diagram")
    wait_until_finished(page)
    take(page, "sweep")

    open_tab(page, "Live")
    driving.set_parameter(page, "k_off", 1)
    run_to(page, 80)
    expect(page.get_by_text("0.1%", exact=True)).to_be_visible()


def split_a_cluster(page: Page) -> None:
    open_tab(page, "Tree")
    press(page, "Without a ring")
    expect(page.locator(".tree-picture svg")).to_contain_text("3 L + 3 R, 5 bonds")
    page.locator(".tree-picture").get_by_role("button", name="Bond 3,").click()
    press(page, "Break it")
    take(page, "tree")
    press(page, "Choose B, probability 2/3")
    press(page, "Choose B, probability 1/2")
    expect(page.locator(".story")).to_contain_text(re.compile("splits in two.*LR and .*L2R2"))


def build_a_model(page: Page) -> None:
    build_scaffold_and_partner(page, kd="20", molecules="4000")
    take(page, "builder", whole=True)
    open_tab(page, "Live")
    run_to(page, 10)
    shares = driving.plotted(page, "Bound fractions")
    assert abs(shares["y0"][-1] - 1 / 2) < 0.04 and abs(shares["y1"][-1] - 1 / 3) < 0.04


def fit_it(page: Page) -> None:
    (table,) = re.findall(r"```text\n(.*?)```", (DOCS / "tutorial.md").read_text("utf-8"), re.S)
    open_tab(page, "Fit")
    press(page, "Paste")
    page.get_by_role("textbox", name="Table", exact=True).fill(table)
    press(page, "Add table")
    expect(page.get_by_role("combobox", name="Bound scaffold in")).to_have_value("bound_Scaffold")
    page.get_by_role("combobox", name="Add a parameter").select_option("Kd_uM")
    for end, value in (("from", "2"), ("to", "200")):
        expect(page.get_by_role("textbox", name=f"Kd_uM {end}")).to_have_value(value)
    press(page, "Start fit")
    wait_until_finished(page)
    assert abs(float(page.get_by_role("cell").first.inner_text()) - 60) < 3
    take(page, "fit")
    press(page, "Use these values")
    expect(page.get_by_role("textbox", name="Kd_uM", exact=True)).not_to_have_value("20")


def main() -> None:
    faults: list[str] = []
    with driving.serving() as server, sync_playwright() as playwright:
        browser = driving.launch_chromium(playwright)
        page = driving.open_page(browser, f"{server.url}?seed=1", faults, size=(WIDTH, HEIGHT))
        for step in (make_a_gel, split_a_cluster, build_a_model, fit_it):
            step(page)
    if faults:
        sys.exit("\n".join(faults))


if __name__ == "__main__":
    main()
