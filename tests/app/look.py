"""Take a screenshot of the page: python -m tests.app.look "tab=tree" shot.png"""

import argparse

from playwright.sync_api import sync_playwright

from tests.app import driving


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("query")
    parser.add_argument("path")
    parser.add_argument("--dark", action="store_true")
    parser.add_argument("--size", default="1366x768")
    parser.add_argument("--press", action="append", default=[], metavar="BUTTON")
    parser.add_argument("--wait", type=float, default=1, help="seconds after each press")
    args = parser.parse_args()
    faults = []
    with driving.serving() as server, sync_playwright() as playwright:
        try:
            size = tuple(map(int, args.size.split("x")))
            browser = driving.launch_chromium(playwright)
            url = f"{server.url}?{args.query}"
            page = driving.open_page(browser, url, faults, size=size, dark=args.dark)
            for name in args.press or [None]:
                if name:
                    driving.press(page, name)
                page.wait_for_timeout(1000 * args.wait)
            page.screenshot(path=args.path)
        finally:
            print(*faults, server.log, sep="\n")


if __name__ == "__main__":
    main()
