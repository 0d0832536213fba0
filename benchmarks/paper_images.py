"""Make the images of docs/background/paper.md from the report that `dbtsim methods` wrote."""

import argparse
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.app import driving

#: Each image is a row of the report: the two figures, without their captions.
ROWS = {
    "depth": ("acyclic-depth", "cyclic-depth"),
    "equilibrium": ("mean-size", "clusters"),
    "acyclic": ("acyclic-time", "rejection"),
    "cyclic": ("cyclic-time", "memory"),
}
_BARE = """
body { background: #fff }
section { border: 0 }
section > div, .verdict { display: none !important }
"""
_NO_TOOLBARS = """() => {
  for (const plot of Bokeh.documents[0].roots()) plot.toolbar_location = null
}"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("report", type=Path)
    parser.add_argument("folder", type=Path, nargs="?", default=Path("docs/images"))
    args = parser.parse_args()
    with sync_playwright() as playwright:
        browser = driving.launch_chromium(playwright)
        page = browser.new_page(viewport={"width": 1160, "height": 2400}, device_scale_factor=1.25)
        page.goto(args.report.resolve().as_uri())
        page.wait_for_function("window.Bokeh?.documents[0]?.is_idle")
        page.add_style_tag(content=_BARE)
        page.evaluate(_NO_TOOLBARS)
        page.wait_for_timeout(2000)
        for name, figures in ROWS.items():
            left, right = (page.locator(f"#{figure}").bounding_box() for figure in figures)
            assert left and right
            left["width"] = right["x"] + right["width"] - left["x"]
            page.screenshot(path=args.folder / f"paper-{name}.png", clip=left)


if __name__ == "__main__":
    main()
