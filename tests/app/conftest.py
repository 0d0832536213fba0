import math
from contextlib import contextmanager
from queue import Empty, SimpleQueue

import pytest
from playwright.sync_api import sync_playwright

from dbtsim_app.server.limits import Limits
from dbtsim_app.shell import Visitor
from dbtsim_app.shell.setup import Setup
from dbtsim_core import load
from tests.app import driving


@pytest.fixture(scope="session")
def server():
    with driving.serving() as server:
        yield server


# Playwright keeps an event loop running in this thread, which other folders' tests must not meet.
@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        browser = driving.launch_chromium(playwright)
        yield browser
        browser.close()


@pytest.fixture
def visit(request, browser):
    """Opens pages. A console error, an outside request or a server's traceback fails the test."""
    with _visiting(request, browser) as visit:
        yield visit


@pytest.fixture(scope="module")
def shared_visit(request, browser):
    """As `visit`, for a page that a module's tests share. A fault shows after the last of them."""
    with _visiting(request, browser) as visit:
        yield visit


@contextmanager
def _visiting(request, browser):
    faults, pages, log_starts = [], [], {}

    def visit(query="", *, on=None, wait=True, **options):
        server = on or request.getfixturevalue("server")
        start = len(server.log)
        if on is None:
            log_starts.setdefault(server, start)
        page = driving.open_page(browser, f"{server.url}?{query}", faults, wait=False, **options)
        pages.append(page)
        assert "Traceback" not in server.log[start:], server.log[start:]
        if wait:
            driving.wait_until_usable(page)
        return page

    visit.ignored = []
    yield visit
    seen = [fault for fault in faults if not any(text in fault for text in visit.ignored)]
    logs = [server.log[start:] for server, start in log_starts.items()]
    for page in pages:
        page.context.close()
    assert not seen, "\n".join(seen)
    for log in logs:
        assert "Traceback" not in log, log


class Loop:
    """Stands in for the page and the server's event loop."""

    def __init__(self):
        self._callbacks = SimpleQueue()
        self.messages, self.frames, self.opened = [], [], []
        self.downloads = {}
        self.banner = None

    def call(self, callback):
        callback()

    def call_soon(self, callback):
        self._callbacks.put(callback)

    def send(self, message):
        if "say" in message:
            self.messages.append(message["say"])
        elif "frame" in message:
            self.frames.append(message["frame"])
        else:
            self.downloads[message["download"]] = message["content"]

    def open(self, name):
        self.opened.append(name)

    def set_banner(self, banner):
        self.banner = banner

    def until(self, condition):
        return driving.wait_for(condition, f"a condition; messages: {self.messages}", self._turn)

    def look(self, visitor, function):
        """What `function(run)` gives, once the worker has carried out all that it was told."""
        results = []
        visitor.inspect(function, results.append)
        return self.until(lambda: results)[0]

    def look_until(self, visitor, function):
        return driving.wait_for(lambda: self.look(visitor, function), "the run")

    def _turn(self, seconds):
        try:
            callback = self._callbacks.get(timeout=seconds)
        except Empty:
            return
        callback()


@pytest.fixture
def visitor_loop():
    return Loop()


@pytest.fixture
def visitor(visitor_loop):
    visitor = Visitor(visitor_loop, Limits.read({}), Setup(load("tlbr"), 1), math.inf)
    yield visitor
    visitor.close()
