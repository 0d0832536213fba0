"""The tab's browser code: the editor, the form, buttons that can open a file, and counts."""

from typing import ClassVar

import param
from panel.custom import JSComponent

from dbtsim_app import scripts
from dbtsim_app.ui import Messenger


class Editor(Messenger):
    """The text being edited lives in the browser, and comes here only with Apply or Download."""

    current = param.Dict({}, doc="The model in the sidebar: name, text, rings and a warning.")
    problem = param.Dict({}, doc="Why the last text was refused: message, line, column, asked.")
    busy = param.Boolean()

    _esm = scripts.script(__file__, "editor.js")
    _stylesheets: ClassVar = ["editor.css"]

    def show_draft(self, name: str, text: str) -> None:
        """Put an uploaded text in the editor, whether or not it turns out to be a model."""
        self._send_msg({"name": name, "text": text})


class Builder(Messenger):
    """The form. Its entries live in the browser, which sends them all with each edit."""

    filled = param.Dict({}, doc="The `entries` to put in it, and a `number` that is new each time.")
    review = param.Dict({}, doc="By field: `errors`, `warnings`, and what it `becomes`.")
    state = param.Dict({}, doc="Whether it is `applied` or `busy`, `can_revert`, and a `remark`.")
    choices = param.Dict({}, doc="The units, and the most rows of each kind.")

    _esm = scripts.script(__file__, "builder.js")
    _stylesheets: ClassVar = ["builder.css"]

    def point_at_error(self) -> None:
        """Move the focus to the first entry that is refused."""
        self._send_msg({"errors": self.review["errors"]})


class Switch(Messenger):
    """Buttons of which one is down."""

    options = param.Dict({}, doc="Each one's label, by its value.")
    value = param.String()

    _esm = scripts.script(__file__, "switch.js")
    _stylesheets: ClassVar = ["switch.css"]


class Buttons(Messenger):
    items = param.List(doc="Each with an action, a label, help, and `accept` if it opens a file.")

    _esm = scripts.script(__file__, "buttons.js")


class Firings(JSComponent):
    """How often each rule has fired, from the frames. It sends a message when it needs one."""

    _esm = scripts.script(__file__, "firings.js")
    _stylesheets: ClassVar = ["firings.css"]
