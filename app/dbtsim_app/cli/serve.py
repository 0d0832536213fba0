"""Serve the dashboard."""

import argparse
import errno
import os
import socket

from dbtsim_app.server.limits import SETTINGS, limits
from dbtsim_core.checks import InputError, check_integer

_LOOPBACK = "127.0.0.1"
_EVERY_ADDRESS = ("0.0.0.0", "::")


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
        help="a name by which visitors reach this server, besides its own; may be repeated",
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
    port = _free_port(args.address, port)

    # Panel takes a second to import, which bad input and --help need not wait for.
    from bokeh.server.util import create_hosts_allowlist
    from panel.io.server import get_server

    from dbtsim_app.server.process import prepare
    from dbtsim_app.shell.page import serve_visitor

    try:
        origins = create_hosts_allowlist(_own_names(args.address, port) + args.origin, port)
    except ValueError as error:
        raise InputError(f"--origin: {error}") from None
    prepare()
    server = get_server(
        {"/": serve_visitor},
        port=port,
        address=args.address,
        websocket_origin=origins,
        location=False,
        liveness=True,
        # Uploads travel over the socket, and may be a third larger there.
        websocket_max_message_size=2 * upload_bytes + 2**20,
        unused_session_lifetime_milliseconds=15_000,
        check_unused_sessions_milliseconds=3_000,
    )
    host = "localhost" if args.address in (_LOOPBACK, *_EVERY_ADDRESS) else _bracketed(args.address)
    print(f"dbtsim is at http://{host}:{port}/ (Ctrl-C stops it)", flush=True)
    if not args.no_browser:
        server.io_loop.add_callback(server.show, "/")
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
    """The origins that may open a session. Other sites' pages may not, even on this machine."""
    names = {"localhost", _LOOPBACK, address}
    if address in _EVERY_ADDRESS:
        host = socket.gethostname().lower()
        names |= {host, f"{host}.local", "*.*.*.*"}  # the last is whichever IP address it has
    return [f"{name}:{port}" for name in names if name and ":" not in name]


def _bracketed(address: str) -> str:
    return f"[{address}]" if ":" in address else address
