"""Browser components that send requests and files. Their side of it is controls.js."""

import base64
import binascii
from collections.abc import Callable, Mapping
from typing import Any

import param
from panel.custom import JSComponent

from dbtsim_app import scripts
from dbtsim_core.base.checks import InputError

Message = Mapping[str, Any]

_CONTROLS = scripts.style_sheet(__file__, "controls.css")


class Messenger(JSComponent):
    """The browser sends messages with an `action`, each of which has its handler here."""

    largest = param.Integer(doc="Of a file with more bytes, only the name and size are sent.")

    def __init__(self, handlers: Mapping[str, Callable[[Message], None]], **params: Any) -> None:
        super().__init__(margin=0, stylesheets=[_CONTROLS], **params)
        self.on_msg(lambda event: handlers[event.data["action"]](event.data))


def uploaded_bytes(message: Message, check_size: Callable[[int], None]) -> bytes:
    """The content of a file that the browser sent."""
    content = message.get("content", "")
    check_size(max(int(message["size"]), len(content) * 3 // 4 - 2))
    try:
        return base64.b64decode(content, validate=True)
    except binascii.Error:
        raise InputError("the upload did not arrive whole: try again") from None
