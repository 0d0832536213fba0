"""Run, Pause, Step and Reset: in the sidebar, and above the tabs while that is closed."""

from collections.abc import Sequence

import param

from dbtsim_app.page import form
from dbtsim_app.shell import Part, Visitor
from dbtsim_app.shell.setup import Setup
from dbtsim_core.base.checks import check_choice

#: What `Visitor.setup` is made of, for `param.depends`.
SETUP = tuple(f"visitor.{name}" for name in Setup._fields)
_HELP = {
    "Run": "Start the simulation, or carry on.",
    "Pause": "Stop for now.",
    "Step": "Carry out one event.",
    "Reset": "Go back to the start, with the sidebar's values.",
}


class Transport(Part):
    def __init__(self, visitor: Visitor, stylesheets: Sequence[str]) -> None:
        super().__init__(visitor)
        # They are never disabled: that would throw the keyboard's focus away at each press.
        self._layout = form.Form(
            self._press,
            visitor.guarded,
            fields=[form.buttons("transport", _HELP, large=True)],
            values=self._looks,
            stylesheets=list(stylesheets),
        )

    def _press(self, _: str, label: str) -> None:
        visitor = self.visitor
        actions = visitor.play, visitor.pause, visitor.step, visitor.reset
        dict(zip(_HELP, actions, strict=True))[check_choice("button", label, _HELP)]()

    @param.depends("visitor.running", "visitor.run_setup", *SETUP)
    def _looks(self) -> dict[str, str]:
        return {
            "Pause" if self.visitor.running else "Run": "filled",
            "Reset": "wanted" if self.visitor.waiting_for_reset() else "",
        }
