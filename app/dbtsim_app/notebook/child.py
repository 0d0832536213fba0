"""The process that serves a notebook: `dbtsim serve`, with models handed in on standard input.

Each line there is a model as JSON, and is answered on standard output. The end of that input is
the end of the notebook, however it came about, and so ends this process too.
"""

import json
import os
import sys
import threading
from contextlib import suppress
from typing import Any, TextIO

from dbtsim_app import cli
from dbtsim_app.page import links
from dbtsim_app.server.limits import limits
from dbtsim_app.shell.setup import Setup
from dbtsim_core.base.checks import InputError
from dbtsim_core.formats.saved_models import decode_models


def _listen(lines: TextIO) -> None:
    try:
        for line in lines:
            with suppress(json.JSONDecodeError):  # the notebook was interrupted as it wrote
                sys.stdout.write(answer(line))
                sys.stdout.flush()
    finally:
        os._exit(0)  # the server has written no file, and a kernel may be compiling


def answer(line: str) -> str:
    message = json.loads(line)
    return f"{message['key']} {json.dumps(_take(**message))}\n"


def _take(key: str, model: dict[str, Any], sources: list[Any]) -> str:
    """Why the page cannot have this model, or "" now that it has."""
    try:
        (decoded,) = decode_models([model], sources, lambda: None)
        Setup(decoded, 0).on_able_engine()
    except Exception as error:  # whatever it is, the notebook's other dashboards must go on
        return str(error) if isinstance(error, InputError) else repr(error)
    try:
        limits().check_model(decoded)
    except InputError as error:
        return f"{error}. To raise it, set DBTSIM_MAX_MOLECULES before the first dashboard"
    links.given_models[key] = decoded
    return ""


if __name__ == "__main__":
    # On Windows, loading a library hangs while another thread waits on standard input itself.
    _lines = os.fdopen(os.dup(0), encoding="ascii")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    threading.Thread(target=_listen, args=[_lines], name="notebook", daemon=True).start()
    sys.exit(cli.main(["serve", "--no-browser", *sys.argv[1:]]))
