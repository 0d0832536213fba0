"""`dashboard`: the real page, in a frame."""

import os
import re
import warnings
import webbrowser
from contextlib import suppress
from html import escape
from urllib.parse import urlsplit

from dbtsim_app.notebook import background
from dbtsim_core.base.checks import InputError, InputWarning, check_integer, shown
from dbtsim_core.formats.loading import Source, load
from dbtsim_core.model import Model, check_model
from dbtsim_core.running import check_seed

#: What follows Jupyter's own address in the address bar. A hub's user may be called "lab" too.
_VIEW = re.compile(r"(?<!/user)/(lab|doc|tree|notebooks)(/.*)?$")
_SITE = re.compile(r"([\w-]+(\.[\w-]+)*|\[[0-9a-fA-F:]+\])(:\d+)?")
_ON_A_HUB = (
    "this notebook is on a JupyterHub, whose ports your browser may not reach: if the dashboard "
    "stays empty, give the address in your browser's bar as jupyter_url"
)


class Dashboard:
    """It shows as the last line of a cell. `url` opens it in a browser."""

    def __init__(self, server: background.Server, query: str, jupyter: str) -> None:
        self._server, self._is_proxied = server, bool(jupyter)
        base = f"{jupyter}/proxy/{server.port}" if jupyter else f"http://127.0.0.1:{server.port}"
        self.url = f"{base}/?{query}"

    def show(self) -> None:
        """For a script: open it in the browser, and wait for Ctrl-C."""
        with suppress(KeyboardInterrupt):
            print(f"dbtsim is at {self.url} (Ctrl-C stops it)", flush=True)
            webbrowser.open(self.url)
            self._server.process.wait()

    def __repr__(self) -> str:
        return f"<Dashboard at {self.url}>"

    def _repr_html_(self) -> str:
        url, port = escape(self.url), self._server.port
        remote = (
            "Jupyter must have the package jupyter-server-proxy."
            if self._is_proxied
            else "If Jupyter runs on another machine, give <code>jupyter_url</code>, or use "
            f"<code>ssh -L {port}:127.0.0.1:{port} MACHINE</code>."
        )
        # The advice comes first, since an empty frame would push it off the screen.
        return (
            f'<p><a href="{url}" target="_blank" rel="noopener">Open in a tab</a>. <small>Nothing '
            f"below? It stops with the kernel, so run this cell again. {remote}</small></p>"
            f'<iframe src="{url}" title="dbtsim dashboard" allow="clipboard-write" '
            'style="width: 100%; height: 720px; border: 0"></iframe>'
        )


def dashboard(
    model: Model | Source | None = None,
    *,
    seed: int | None = None,
    port: int | None = None,
    jupyter_url: str | None = None,
) -> Dashboard:
    """Open the dashboard in a notebook's cell, or from a script.

    Its server starts at the first call, and stops when Python does.

    Args:
        model: A model, a preset's name or a BNGL file's path. By default, the preset "tlbr".
        seed: The seed of the dashboard's run. By default, the file's seed or a random one.
        port: The port at which the server listens. By default, any free one.
        jupyter_url: The address in your browser's bar, if Jupyter runs on another machine. That
            machine needs the package jupyter-server-proxy.

    Returns:
        A dashboard. It shows when it is the last line of a cell. Its `url` is its address, and in
        a script its `show()` opens the browser and waits for Ctrl-C.
    """
    if model is None or isinstance(model, str | os.PathLike):
        model = load("tlbr" if model is None else model)
    check_model(model)
    seed = check_seed(model.template.experiment.seed if seed is None and model.template else seed)
    port = check_integer("port", 0 if port is None else port, 0, 65535)
    if jupyter_url is None:
        jupyter_url = os.environ.get("JUPYTERHUB_PUBLIC_URL") or None
    if jupyter_url is None and not port and "JUPYTERHUB_SERVICE_PREFIX" in os.environ:
        warnings.warn(_ON_A_HUB, InputWarning, stacklevel=2)
    jupyter = "" if jupyter_url is None else jupyter_root(jupyter_url)
    server = background.server(port, urlsplit(jupyter).netloc)
    return Dashboard(server, f"given={server.give(model)}&seed={seed}", jupyter)


def jupyter_root(url: object) -> str:
    """Jupyter's own address, without a last slash or a login's token, from that of any page."""
    with suppress(ValueError):
        parts = urlsplit(url.strip() if isinstance(url, str) else "")
        site = parts.netloc.rpartition("@")[2]
        if parts.scheme in ("http", "https") and _SITE.fullmatch(site) and parts.port != 0:
            return f"{parts.scheme}://{site}{_VIEW.sub('', parts.path).rstrip('/')}"
    raise InputError(
        f"jupyter_url must be an address such as 'https://hub.example.edu/user/ada/lab', "
        f"not {shown(url)}"
    )
