"""Where dbtsim answers otherwise than Panel would, under `dbtsim serve` and `panel serve` alike."""

from collections.abc import Sequence
from typing import Any, ClassVar

from bokeh.server.urls import per_app_patterns
from bokeh.settings import settings
from panel.io.server import RootHandler, WSHandler
from tornado.web import HTTPError, RequestHandler

from dbtsim_app.hosting import origins
from dbtsim_app.hosting.frames import FrameSocket
from dbtsim_app.hosting.health import health

# Bokeh puts the prefix and the app's path in front. The second half escapes them, since a
# container's health check cannot know the prefix.
_LIVENESS = r"/liveness$|.*/liveness"


def install(own_origins: Sequence[str] = ()) -> None:
    """Call it before the server is made. `own_origins` are allowed beside Bokeh's."""
    _Socket.own_origins = own_origins
    routes = [route for route in per_app_patterns if route[1] not in (_Liveness, FrameSocket)]
    per_app_patterns[:] = [
        (_LIVENESS, _Liveness),
        ("/frames", FrameSocket),
        *((route[0], _Socket) if route[1] is WSHandler else route for route in routes),
    ]
    # Bokeh knows this class by its identity, so a subclass cannot take its place.
    RootHandler.redirect = _redirect_with_query


class _Liveness(RequestHandler):
    def initialize(self, **_: Any) -> None:
        pass

    def get(self) -> None:
        endpoint = self.get_argument("endpoint", None)
        if endpoint and endpoint not in self.application.app_paths:  # type: ignore[attr-defined]
            raise HTTPError(400)
        fault = health.fault()
        self.set_status(503 if fault else 200)
        self.write({endpoint or self.request.path: not fault} | ({"why": fault} if fault else {}))

    def head(self) -> None:
        self.set_status(503 if health.fault() else 200)


class _Socket(WSHandler):
    own_origins: ClassVar[Sequence[str]] = ()

    async def prepare(self) -> None:
        # Tornado 6.6 lets in any page whose origin is the name that it calls. But another site can
        # point its own name at this server.
        origin = self.request.headers.get("Origin")
        if origin and not self.check_origin(origin):
            raise HTTPError(403)
        await super().prepare()

    def check_origin(self, origin: str) -> bool:
        if origins.is_own_address(origin, self.request.host):
            return True
        listed = settings.allowed_ws_origin() or self.application.websocket_origins
        allowed = [*listed, *self.own_origins]
        # Bokeh has the last word, and logs what to do about a refusal.
        return origins.is_listed(origin, allowed) or super().check_origin(origin)


def _redirect_with_query(handler: RequestHandler, url: str, *args: Any, **kwargs: Any) -> None:
    """From `/?preset=patchy` to `/app?preset=patchy`: the query is what a link is for."""
    request = handler.request
    if url.startswith("./"):
        if folder := request.path.rpartition("/")[2]:  # a prefix, typed without its last slash
            url = f"./{folder}/{url[2:]}"
        if request.query:
            url += f"?{request.query}"
    RequestHandler.redirect(handler, url, *args, **kwargs)
