"""`panel serve app` runs this before it makes its server."""

from dbtsim_app.hosting.health import health
from dbtsim_app.hosting.routes import install

install()


def on_server_loaded(_: object) -> None:
    """Compile the engine before anybody waits for it, or tell the log why no page will work."""
    health.fault()
