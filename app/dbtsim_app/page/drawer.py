"""Closes the sidebar where it would lie over the page. Only the browser knows the width."""

import param
from panel.custom import JSComponent

from dbtsim_app import scripts
from dbtsim_app.ui import theme


class Drawer(JSComponent):
    """It shows nothing itself."""

    narrow = param.String(theme.NARROW, constant=True)

    _esm = scripts.script(__file__, "drawer.js")

    def __init__(self) -> None:
        super().__init__(width=0, height=0, margin=0)
