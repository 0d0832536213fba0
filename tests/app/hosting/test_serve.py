import signal
import socket
import sys

import psutil
import pytest
from playwright.sync_api import expect

from dbtsim_app.cli import main
from tests.app import driving

posix = pytest.mark.skipif(sys.platform == "win32", reason="there is no SIGTERM")


def stop(server, visit):
    server.process.send_signal(signal.SIGTERM)
    assert server.process.wait(driving.PATIENCE) == 0
    assert "Traceback" not in server.log
    # A stopping Bokeh 3.10 answers the last request for a frame with an error.
    visit.ignored.append("Unhandled ERROR reply")
    visit.ignored.append("ERR_CONNECTION_REFUSED")  # as the page looks for its server again


@pytest.mark.parametrize(
    "options",
    [["--port", "70000"], ["--port", "x"], ["--max-visitors", "0"], ["--max-upload-mb", "nan"]],
)
def test_a_bad_option_is_named(options, capsys):
    assert main(["serve", "--no-browser", *options]) == 2
    assert options[0] in capsys.readouterr().err


def test_a_port_in_use_is_named(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert main(["serve", "--no-browser", "--port", str(port)]) == 2
    assert f"port {port} is in use" in capsys.readouterr().err


@posix
def test_a_limited_server_says_so_frees_places_and_stops_cleanly(visit, browser):
    with driving.serving("--max-visitors", "1", DBTSIM_MAX_MOLECULES="2500") as server:
        sockets = psutil.Process(server.process.pid).net_connections()
        assert {s.laddr.ip for s in sockets if s.status == "LISTEN"} == {"127.0.0.1"}

        first = visit(on=server)
        expect(first.get_by_role("alert")).to_contain_text("limit is 2,500 for each visitor")
        driving.set_parameter(first, "n_receptors", "9000")
        expect(first.get_by_text("can hold 4,000 molecules")).to_be_visible()

        second = visit("speed=max", on=server, wait=False)
        expect(second.get_by_text("This server is full")).to_be_visible()
        first.context.close()

        def admitted():
            second.reload()  # which may reach the server before the news that the first has left
            second.get_by_text("This server is full").or_(second.locator(".status")).wait_for()
            return second.locator(".status").count()

        driving.wait_for(admitted, "a place")
        driving.wait_until_usable(second)
        driving.press(second, "Run")
        driving.until(second, lambda: driving.events(second) > 0)

        stop(server, visit)
        expect(second.get_by_text("The connection to the server is lost")).to_be_visible()


@posix
def test_the_server_stops_in_the_middle_of_a_sweep(visit):
    with driving.serving(command=driving.panel_serve()) as server:
        page = visit("tab=sweep", on=server)
        driving.set_parameter(page, "End time", 1e9)
        driving.press(page, "Start sweep")
        expect(page.get_by_text("Running: 0 of")).to_be_visible()
        stop(server, visit)


@posix
def test_panel_serve_works_in_the_checkout_for_a_slow_browser_and_stops_cleanly(visit):
    # The first session expires while the scripts load, as it may on a slow network.
    command = driving.panel_serve("--unused-session-lifetime=50", "--check-unused-sessions=50")
    with driving.serving(command=command) as server:
        page = visit("speed=max", on=server)
        driving.press(page, "Run")
        driving.until(page, lambda: driving.events(page) > 0)
        stop(server, visit)
