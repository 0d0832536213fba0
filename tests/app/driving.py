"""A real server and a real browser, for the tests and the benchmarks."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
from playwright.sync_api import expect

#: Generous, since the first run may have to compile, on a busy machine.
PATIENCE = float(os.environ.get("DBTSIM_TEST_PATIENCE", 120))
_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
SERVE = ["serve", "--port", "0", "--no-browser"]
_MAIN = "import sys, dbtsim_app.cli as c; sys.exit(c.main())"

expect.set_options(timeout=1000 * PATIENCE / 2)


class Server:
    def __init__(self, process, log_path):
        self.process = process
        self._log_path = log_path
        self.url = wait_for(self._address, "the server to start")

    @property
    def log(self):
        return self._log_path.read_text(errors="replace")

    def _address(self):
        assert self.process.poll() is None, f"the server stopped:\n{self.log}"
        found = re.search(r"http://(localhost|\[::1\]):\d+/[\w/]*", self.log)
        return found and found.group()


@contextmanager
def serving(*options, command=None, first="", **environment):
    """`dbtsim serve` with these options, or another command, on a free port of loopback.

    `first` is Python code for the server to run before it starts.
    """
    command = command or [sys.executable, "-c", f"{first}\n{_MAIN}", *SERVE, *options]
    with tempfile.TemporaryDirectory() as folder:
        log_path = Path(folder, "server.log")
        with log_path.open("w") as log:
            process = subprocess.Popen(
                command, stdout=log, stderr=log, env=os.environ | environment, cwd=folder
            )
        try:
            yield Server(process, log_path)
        finally:
            process.kill()
            process.wait()


def panel_serve(*options):
    """The command that serves this checkout as the image does."""
    app = Path(__file__).parents[2] / "app"
    where = ["--port", "0", "--address", "localhost"]
    return [sys.executable, "-m", "panel", "serve", app, *where, *options]


def launch_chromium(playwright):
    """The one in DBTSIM_CHROMIUM or on PATH, or else Playwright's own."""
    names = ("chromium", "chromium-browser", "google-chrome")
    path = os.environ.get("DBTSIM_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    return playwright.chromium.launch(executable_path=path, args=_QUIET)


def open_page(browser, url, faults, *, size=(1366, 768), dark=False, touch=False, wait=True):
    """A visitor's page. Its console errors and outside requests are added to `faults`."""
    context = browser.new_context(
        viewport={"width": size[0], "height": size[1]},
        color_scheme="dark" if dark else "light",
        has_touch=touch,
        is_mobile=touch,
        permissions=["clipboard-read", "clipboard-write"],
    )
    context.set_default_timeout(1000 * PATIENCE / 2)
    page = context.new_page()
    own = urlsplit(url).netloc

    def check(address):
        parts = urlsplit(address)
        if parts.scheme not in ("data", "blob") and parts.netloc != own:
            faults.append(f"outside request: {address}")

    page.on("request", lambda request: check(request.url))
    page.on("websocket", lambda socket: check(socket.url))
    page.on("pageerror", lambda error: faults.append(f"page error: {error.stack or error}"))
    page.on("console", lambda m: m.type == "error" and faults.append(f"console: {m.text}"))
    page.goto(url)
    if wait:
        wait_until_usable(page)
    return page


def wait_until_usable(page):
    page.locator(".status[data-events]").wait_for(state="attached", timeout=1000 * PATIENCE)
    page.get_by_role("button", name="Run", exact=True).wait_for()
    page.locator("#loader").wait_for(state="hidden")


def wait_for(condition, what, pause=time.sleep):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        pause(0.02)
    return result


def until(page, condition, what="a condition"):
    """Wait until `condition()` holds, while the page goes on."""
    return wait_for(condition, what, lambda seconds: page.wait_for_timeout(1000 * seconds))


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def control(page, role, name):
    """A field, taken out of the sidebar's "More settings" if that is where it is."""
    inside = page.get_by_role(role, name=name, exact=True, include_hidden=True)
    fold = page.locator("details.fold:not([open])", has=inside)
    if fold.count():
        fold.locator("summary").click()
    return page.get_by_role(role, name=name, exact=True)


def set_parameter(page, name, text):
    box = control(page, "textbox", name)
    box.fill(str(text))
    box.press("Enter")


def expect_state(page, word):
    """ "Ready", "Running" or "Paused", as the worker has reported it."""
    expect(page.locator(".status .state")).to_have_text(word)


def events(page):
    return int(page.locator(".status[data-events]").get_attribute("data-events"))


def clock(page):
    return float(page.locator(".status[data-events]").get_attribute("data-time"))


_events = events


def run_until(page, events=1, time=0):
    """Run to at least this many events and this simulated time, then pause."""
    press(page, "Run")
    until(page, lambda: _events(page) >= events and clock(page) >= time, "the run to get there")
    press(page, "Pause")
    expect_state(page, "Paused")


def plotted(page, title="Cluster size"):
    """The columns of a plot, as the browser has them."""
    return page.evaluate(
        """(title) => {
            const view = [...Bokeh.index.query((v) => v.model.data_source?.name === title)][0]
            const columns = Object.entries(view?.model.data_source.data ?? {})
            return Object.fromEntries(columns.map(([name, values]) => [name, [...values]]))
        }""",
        title,
    )


def replay(simulation, times):
    """Rows as the page records them: one at the very time of an event shows it as done."""
    rows = simulation.sample(np.nextafter(times, np.inf))
    rows[:, 0] = times
    return rows
