"""The header's right end, which is also the page's line to the browser."""

from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from dbtsim_app import ui


class Bridge(JSComponent):
    """Shows the run's state and Copy link; receives frames, messages and downloads."""

    query = param.String(doc="The page's state, for the address bar.")
    caveat = param.String(doc="Why a copied link would not give this very run, if it would not.")
    preparing = param.Boolean()

    _esm = ui.script(__file__, "bridge.js")
    _stylesheets: ClassVar = ["bridge.css"]

    def send(self, message: dict[str, Any]) -> None:
        self._send_msg(message)
