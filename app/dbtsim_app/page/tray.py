"""Where the messages go: at the foot of the sidebar, or under the tab while that is closed.

They take their room from the end of something that scrolls, so they cover no control and move none.
"""

from typing import Any, ClassVar

from panel.custom import JSComponent

from dbtsim_app import scripts


class Tray(JSComponent):
    """Whenever it comes into view, it takes the bridge's stack of messages."""

    _esm = scripts.script(__file__, "tray.js")
    _stylesheets: ClassVar = ["bridge.css"]

    def __init__(self, **params: Any) -> None:
        super().__init__(
            sizing_mode="stretch_width",
            margin=0,
            css_classes=["tray"],
            styles={"flex": "none"},
            **params,
        )
