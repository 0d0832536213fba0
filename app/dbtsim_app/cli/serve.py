"""Serve the dashboard."""

import argparse
import errno
import os
import socket
import threading
import webbrowser

from dbtsim_app.hosting.origins import Place
from dbtsim_app.server.limits import SETTINGS, limits
from dbtsim_core.base.checks import InputError, check_integer

_LOOPBACK = "127.0.0.1"
_EVERY_ADDRESS = ("0.0.0.0", "::", "")
_SHOWN = {_LOOPBACK: "localhost", "0.0.0.0": "localhost", "": "localhost", "::": "[::1]"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port", default="5006", metavar="N", help="0 takes any free one (default: 5006)"
    )
    parser.add_argument(
        "--address",
        default=_LOOPBACK,
        metavar="A",
        help="where to listen; 0.0.0.0 lets other machines in (default: this machine only)",
    )
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.add_argument(
        "--origin",
        action="append",
        default=[],
        metavar="HOST[:PORT]",
        help="a name by which visitors reach this server, besides its own and its IP addresses; "
        "may be repeated",
    )
    group = parser.add_argument_group(
        "limits", "Each is also a variable, such as DBTSIM_MAX_VISITORS."
    )
    for setting in SETTINGS:
        help = f"{setting.help} (default: {setting.default:,})"
        group.add_argument(setting.flag, dest=setting.name, metavar="N", help=help)


def main(args: argparse.Namespace) -> None:
    port = check_integer("--port", args.port, 0, 65535)
    for setting in SETTINGS:
        if (value := getattr(args, setting.name)) is not None:
            os.environ[setting.variable] = str(setting.check(setting.flag, value))
    upload_bytes = limits().upload_bytes
    for origin in args.origin:
        try:
            Place.read(origin)
        except ValueError as error:
            raise InputError(f"--origin: {error}") from None
    address = args.address.strip("[]")
    port = _free_port(address, port)

    # Panel takes a second to import, which bad input and --help need not wait for.
    from panel.io.server import get_server

    from dbtsim_app.hosting import routes
    from dbtsim_app.hosting.entry import serve_visitor
    from dbtsim_app.hosting.health import health

    routes.install(_own_names(address, port) + args.origin)
    server = get_server(
        {"/": serve_visitor},
        port=port,
        address=address,
        location=False,
        # Uploads travel over the socket, and may be a third larger there.
        websocket_max_message_size=2 * upload_bytes + 2**20,
        unused_session_lifetime_milliseconds=15_000,
        check_unused_sessions_milliseconds=3_000,
    )
    url = f"http://{_SHOWN.get(address) or _bracketed(address)}:{port}/"
    print(f"dbtsim is at {url} (Ctrl-C stops it)", flush=True)
    if not args.no_browser:
        threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
    # While the browser starts, this compiles the engine, or tells the log why no page will work.
    server.io_loop.add_callback(health.fault)
    server.run_until_shutdown()


def _free_port(address: str, port: int) -> int:
    """`port`, or any free one for 0, once it is known that one can listen there."""
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    try:
        with socket.create_server((address, port), family=family) as listener:
            return listener.getsockname()[1]
    except (OSError, TypeError, UnicodeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise InputError(f"port {port} is in use: choose another with --port") from None
        raise InputError(f"cannot listen on address {address!r}, port {port}: {error}") from None


def _own_names(address: str, port: int) -> list[str]:
    names = {"localhost", _LOOPBACK, _bracketed(address)}
    if address in _EVERY_ADDRESS:
        names |= {socket.gethostname(), f"{socket.gethostname()}.local"}
    return [f"{name}:{port}" for name in names if name]


def _bracketed(address: str) -> str:
    return f"[{address}]" if ":" in address else address
