"""Real servers: their health, redirects and origins, and what a visitor sees when they fail."""

import json
import socket
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urljoin, urlsplit

import pytest
from playwright.sync_api import expect

from tests.app import driving
from tests.app.driving import panel_serve, serving, wait_for

#: Server code that makes `{name}` of `{module}` fail while the file `{flag}` exists.
_BREAK = """
import os, {module} as m
real = m.{name}
def broken(*args, **kwargs):
    if os.path.exists({flag!r}):
        raise RuntimeError("planted <b>fault</b>")
    return real(*args, **kwargs)
m.{name} = broken
import dbtsim_app.hosting.health as h
h._REST = 0
"""


def get(server, path, **headers):
    with closing(HTTPConnection(urlsplit(server.url).netloc, timeout=driving.PATIENCE)) as line:
        line.request("GET", path, headers=headers)
        answer = line.getresponse()
        return answer.status, answer.headers, b"" if answer.status == 101 else answer.read()


def alive(server, path="/liveness"):
    status, _, body = get(server, path)
    assert (status, json.loads(body)[path]) in ((200, True), (503, False))
    return status == 200


def admits(server, origin, path="/ws", **headers):
    headers |= {"Connection": "Upgrade", "Upgrade": "websocket", "Origin": origin}
    headers |= {"Sec-WebSocket-Key": "A" * 22 + "==", "Sec-WebSocket-Version": "13"}
    return {101: True, 403: False}[get(server, path, **headers)[0]]


@pytest.mark.slow
def test_under_a_prefix_health_answers_and_the_root_keeps_a_links_query():
    command = panel_serve("--prefix", "sim", "--liveness", "--warm")
    with serving(command=command, BOKEH_ALLOW_WS_ORIGIN="Sim.Example.edu:443") as server:
        assert alive(server) and alive(server, "/sim/liveness")
        assert json.loads(get(server, "/liveness?endpoint=/app")[2]) == {"/app": True}
        assert get(server, "/liveness?endpoint=/other")[0] == 400
        for root in ("/sim/", "/sim"):
            target = get(server, f"{root}?preset=patchy&seed=5")[1]["Location"]
            assert urljoin(root, target) == "/sim/app?preset=patchy&seed=5"
        assert "Traceback" not in server.log
        assert admits(server, "https://sim.example.edu", "/sim/app/ws")
        assert not admits(server, "https://example.org", "/sim/app/ws")
        assert not admits(server, "http://example.org:81", "/sim/app/ws", Host="example.org:81")


@pytest.mark.slow
def test_a_server_for_a_room_admits_its_addresses_and_names_and_no_others():
    options = "--address", "0.0.0.0", "--origin", "Sim.Example.edu", "--origin", "lab.example:443"
    with serving(*options, BOKEH_ALLOW_WS_ORIGIN="proxy.example") as server:
        port = urlsplit(server.url).port
        for origin in ("sim.example.edu", "lab.example", "proxy.example", f"localhost:{port}"):
            assert admits(server, f"https://{origin}")
        assert admits(server, f"http://192.0.2.7:{port}", Host=f"192.0.2.7:{port}")
        assert not admits(server, f"http://192.0.2.8:{port}", Host=f"192.0.2.7:{port}")
        assert not admits(server, f"http://a.b.example.org:{port}", Host=f"a.b.example.org:{port}")


@pytest.mark.slow
def test_the_address_printed_for_ipv6_works(visit):
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        pytest.skip("this machine has no IPv6")
    with serving("--address", "::1") as server:
        assert server.url.startswith("http://[::1]:")
        driving.expect_state(visit(on=server), "Ready")


@pytest.mark.parametrize(
    ("first", "variables", "cause"),
    [
        ("import sys; sys.modules['panel_material_ui'] = None", {}, "panel_material_ui"),
        (None, {"DBTSIM_MAX_VISITORS": "many"}, "DBTSIM_MAX_VISITORS must be"),
    ],
)
def test_an_app_that_cannot_load_says_so_everywhere(browser, first, variables, cause):
    with serving(first=first, command=None if first else panel_serve(), **variables) as server:
        assert not alive(server)
        assert cause in json.loads(get(server, "/liveness")[2])["why"]
        page = driving.open_page(browser, server.url, [], wait=False)
        expect(page.get_by_role("alert")).to_contain_text(cause)
        page.context.close()
        assert cause in server.log


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("dbtsim_app.page.sidebar", "Sidebar.__init__"),
        ("dbtsim_app.tabs.live", "Tab.__init__"),
        ("dbtsim_app.shell.setup", "Setup.simulation"),
    ],
)
def test_a_failure_while_preparing_shows_until_it_is_mended(browser, tmp_path, module, name):
    flag = tmp_path / "broken"
    code = _BREAK.format(module=module, name=name, flag=str(flag))
    with serving(first=code) as server:
        assert alive(server)
        flag.touch()
        page = driving.open_page(browser, server.url, [], wait=False)
        expect(page.get_by_role("alert")).to_contain_text("RuntimeError: planted <b>fault</b>")
        expect(page.locator(".status", has_text="Preparing")).to_have_count(0)
        assert "Traceback" in server.log
        wait_for(lambda: not alive(server), "the health check to fail")
        flag.unlink()
        wait_for(lambda: alive(server), "the health check to pass")
        page.reload()
        driving.expect_state(page, "Ready")
        page.context.close()


@pytest.mark.slow
def test_a_failure_that_only_a_real_page_meets_fails_the_health_check(tmp_path):
    flag = tmp_path / "broken"
    flag.touch()
    code = _BREAK.format(module="panel_material_ui", name="Page.server_doc", flag=str(flag))
    with serving(first=code) as server:
        assert alive(server)
        get(server, "/")
        assert not alive(server)
        flag.unlink()
        get(server, "/")
        assert alive(server)


def test_the_page_works_while_the_engine_compiles_and_says_so_only_then(visit, tmp_path):
    flag = tmp_path / "compiling"
    flag.touch()
    # Stands for a slow compiler: it holds numba's lock, and tells its listeners.
    code = f"""
import os, time, dbtsim_app.shell.setup as s
from numba.core import compiler_lock, event
real = s.Setup.simulation
def slow(setup):
    if os.path.exists({str(flag)!r}):
        with compiler_lock.global_compiler_lock, event.trigger_event("numba:compile"):
            while os.path.exists({str(flag)!r}):
                time.sleep(0.02)
    time.sleep(3)
    return real(setup)
s.Setup.simulation = slow
"""
    with serving(first=code) as server:
        page = visit(on=server, wait=False)
        expect(page.get_by_text("Compiling the simulator")).to_be_visible()
        expect(page.get_by_role("heading", name="Trivalent ligand")).to_be_visible()
        for tab, sight in (
            ("Learn", "Set the scene"),
            ("Sweep", "Start sweep"),
            ("Tree", "Newick"),
        ):
            page.get_by_role("tab", name=tab).click()
            expect(page.get_by_role("button", name=sight).first).to_be_visible()
        assert alive(server)
        flag.unlink()
        driving.expect_state(page, "Ready")
        expect(page.locator(".toast")).to_have_count(0)
        driving.press(page, "Reset")
        expect(page.locator(".toast")).to_contain_text("Preparing the run")
