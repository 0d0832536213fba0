"""The strip under the tabs: go to any moment of the run, or run until one."""

from typing import Any, ClassVar

from panel.custom import JSComponent

from dbtsim_app import scripts
from dbtsim_app.server.run import GEL_SHARE
from dbtsim_app.shell import Part, Visitor, guarded
from dbtsim_core.base.checks import check_number
from dbtsim_core.model.limits import MAX_TIME


class Strip(JSComponent):
    """It draws itself from frames. It sends `go` with a time, or `until` with a time or "gel"."""

    _esm = scripts.script(__file__, "timeline.js").replace("GEL_SHARE", f"{GEL_SHARE:.0%}")
    _stylesheets: ClassVar = ["timeline.css"]


class Timeline(Part):
    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor)
        self._layout = strip = Strip(sizing_mode="stretch_width", margin=0, styles={"flex": "none"})
        strip.on_msg(lambda event: self._receive(dict(event.data)))

    @guarded
    def _receive(self, message: dict[str, Any]) -> None:
        if "go" in message:
            self.visitor.go_to(check_number("the time", message["go"], 0, MAX_TIME))
        elif message["until"] == "gel":
            self.visitor.play(until="gel")
        else:
            self.visitor.play(
                until=check_number("the time to run until", message["until"], 0, MAX_TIME)
            )
