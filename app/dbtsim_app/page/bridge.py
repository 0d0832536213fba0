"""The header's right end, which is also the page's line to the browser."""

from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from dbtsim_app import scripts


class Bridge(JSComponent):
    """Shows the run's state and Copy link; receives frames, messages and downloads."""

    # Panel's notifications are no use for the messages. The classic ones obey markup in a user's
    # text. Material's repeat a message, make an alert of each, and cannot show what the browser
    # says for itself, such as how long it has waited for the server.

    query = param.String(doc="The page's state, for the address bar.")
    link = param.String(doc="The same with all that was done to the run, if that fits.")
    caveat = param.String(doc="What to say if it does not.")
    claim = param.String(doc="The secret that brings this browser tab back to its run.")
    file = param.String(doc="The model, for the tab to remember, if the address cannot hold it.")
    first_frame = param.String(doc="It comes with the page, which saves asking for it.")
    preparing = param.Boolean()
    compiling = param.Boolean()
    failure = param.String(doc="Why there is nothing to look at, if there is not.")

    _esm = scripts.script(__file__, "bridge.js")
    _stylesheets: ClassVar = ["bridge.css"]

    def send(self, message: dict[str, Any]) -> None:
        self._send_msg(message)
