"""The tab's browser code: the editor, the form, buttons that can open a file, and counts."""

import base64
import binascii
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from dbtsim_app import scripts
from dbtsim_core.base.checks import InputError

Message = Mapping[str, Any]


class _Messenger(JSComponent):
    """The browser sends messages with an `action`, each of which has its handler here."""

    largest = param.Integer(doc="Of a file with more bytes, only the name and size are sent.")

    def __init__(self, handlers: Mapping[str, Callable[[Message], None]], **params: Any) -> None:
        super().__init__(margin=0, **params)
        self.on_msg(lambda event: handlers[event.data["action"]](event.data))


class Editor(_Messenger):
    """The text being edited lives in the browser, and comes here only with Apply or Download."""

    current = param.Dict({}, doc="The model in the sidebar: name, text, rings and a warning.")
    problem = param.Dict({}, doc="Why the last text was refused: message, line, column, asked.")
    busy = param.Boolean()

    _esm = scripts.script(__file__, "editor.js")
    _stylesheets: ClassVar = ["controls.css", "editor.css"]

    def show_draft(self, name: str, text: str) -> None:
        """Put an uploaded text in the editor, whether or not it turns out to be a model."""
        self._send_msg({"name": name, "text": text})


class Builder(_Messenger):
    """The form. Its entries live in the browser, which sends them all with each edit."""

    filled = param.Dict({}, doc="The `entries` to put in it, and a `number` that is new each time.")
    review = param.Dict({}, doc="By field: `errors`, `warnings`, and what it `becomes`.")
    state = param.Dict({}, doc="Whether it is `applied` or `busy`, `can_revert`, and a `remark`.")
    choices = param.Dict({}, doc="The units, and the most rows of each kind.")

    _esm = scripts.script(__file__, "builder.js")
    _stylesheets: ClassVar = ["controls.css", "builder.css"]

    def point_at_error(self) -> None:
        """Move the focus to the first entry that is refused."""
        self._send_msg({"errors": self.review["errors"]})


class Switch(_Messenger):
    """Buttons of which one is down."""

    options = param.Dict({}, doc="Each one's label, by its value.")
    value = param.String()

    _esm = scripts.script(__file__, "switch.js")
    _stylesheets: ClassVar = ["controls.css"]


class Buttons(_Messenger):
    items = param.List(doc="Each with an action, a label, help, and `accept` if it opens a file.")

    _esm = scripts.script(__file__, "buttons.js")
    _stylesheets: ClassVar = ["controls.css"]


class Firings(JSComponent):
    """How often each rule has fired, from the frames. It sends a message when it needs one."""

    _esm = scripts.script(__file__, "firings.js")
    _stylesheets: ClassVar = ["firings.css"]


def uploaded_bytes(message: Message, check_size: Callable[[int], None]) -> bytes:
    """The content of a file that the browser sent."""
    content = message.get("content", "")
    check_size(max(int(message["size"]), len(content) * 3 // 4 - 2))
    try:
        return base64.b64decode(content, validate=True)
    except binascii.Error:
        raise InputError("the upload did not arrive whole: try again") from None
