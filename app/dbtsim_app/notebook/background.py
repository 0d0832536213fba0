"""A server in a process of its own, which lasts as long as this one.

A thread would not do: the server tunes its whole interpreter, Panel's state is global, and a busy
cell would hold up the page.
"""

import atexit
import json
import os
import re
import secrets
import socket
import subprocess
import sys
import threading
from contextlib import suppress

from dbtsim_core.base.checks import InputError
from dbtsim_core.formats.saved_models import encode_model
from dbtsim_core.model import Model


class Server:
    """It listens on loopback. `origin` is a site whose pages may call it, if any."""

    def __init__(self, port: int, origin: str) -> None:
        self.origin = origin
        options = [f"--port={port}", *[f"--origin={origin}"] * bool(origin)]
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.child", *options],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            # The same dbtsim as here, even if the notebook has added it to the path.
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, map(str, sys.path)))},
            start_new_session=True,  # interrupting a cell signals the kernel's whole group
        )
        try:
            self.port = int(self._answer(r"dbtsim is at http://\S+:(\d+)/"))
        except BaseException:
            self.stop()
            raise

    def give(self, model: Model) -> str:
        """Hand a model over. Returns the secret by which a link names it."""
        key, sources = secrets.token_hex(16), list[object]()
        if model.observer and model.origin is None:
            raise InputError("the dashboard cannot take a model with an observer of its own")
        message = {"key": key, "model": encode_model(model, sources), "sources": sources}
        assert self.process.stdin
        with _lock:
            with suppress(BrokenPipeError):  # the lack of an answer reports it
                self.process.stdin.write(f"\n{json.dumps(message)}\n".encode())
                self.process.stdin.flush()
            refusal = json.loads(self._answer(f"{key} (.*)"))
        if refusal:
            raise InputError(refusal)
        return key

    def _answer(self, pattern: str) -> str:
        for line in self.process.stdout or ():
            if found := re.search(pattern, line.decode(errors="replace")):
                return found[1]
        raise RuntimeError(
            f"the dashboard's server has stopped, with exit status {self.process.wait()}. "
            "Its own message is above, or in the terminal that runs Jupyter"
        )

    def let_go(self) -> None:
        for pipe in filter(None, (self.process.stdin, self.process.stdout)):
            with suppress(OSError):
                pipe.close()

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        self.let_go()


_servers: list[Server] = []
_lock = threading.Lock()


def server(port: int, origin: str) -> Server:
    """One that is running already, or else a new one. Port 0 is any."""
    with _lock:
        for each in _servers:
            if each.process.poll() is None and port in (0, each.port) and origin == each.origin:
                return each
        try:
            socket.create_server(("127.0.0.1", port)).close()
        except OSError as error:
            reason = os.strerror(error.errno or 0).lower()
            raise InputError(f"the dashboard cannot have port {port}: {reason}") from None
        _servers.append(Server(port, origin))
        return _servers[-1]


@atexit.register
def stop_all() -> None:
    while _servers:
        _servers.pop().stop()


def _disown() -> None:
    """A forked copy of this process must neither keep the servers alive nor stop them."""
    while _servers:
        _servers.pop().let_go()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown)
