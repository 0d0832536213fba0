"""Where the header, the sidebar and the tabs go, at any width."""

from collections.abc import Sequence
from typing import Any

import panel as pn
import panel_material_ui as pmui
from panel.util import edit_readonly

from dbtsim_app.page.sidebar import Sidebar
from dbtsim_app.page.tabs import TABS
from dbtsim_app.shell import Visitor
from dbtsim_app.ui import theme

TITLE = "dbtsim"


def frame(**parts: Any) -> pmui.Page:
    page = pmui.Page(
        title=TITLE,
        site_url="",
        logo=theme.LOGO,
        favicon=theme.LOGO,
        theme_config=theme.MATERIAL,
        sx=theme.PAGE,
        busy_indicator=None,
        sidebar_width=296,
        sidebar_resizable=False,
        **parts,
    )
    # Page follows a flag of the whole process, so each visitor's click would go out to all others.
    with edit_readonly(page):
        page.busy = False
    return page


def tab_menu(front: str) -> pmui.TabMenu:
    return pmui.TabMenu(
        items=[name.capitalize() for name in TABS],
        active=TABS.index(front),
        variant="scrollable",
        sizing_mode="stretch_width",
        margin=(0, 8, 0, 24),
        sx=theme.TAB_MENU,
        styles={"min-width": "0"},
    )


def lay_out(visitor: Visitor, menu: Any, bridge: Any, main: Sequence[Any]) -> pmui.Page:
    """`main` goes from top to bottom."""
    column = pn.Column(*main, sizing_mode="stretch_both", styles={"min-height": "0"})
    return frame(header=[menu, bridge], sidebar=[Sidebar(visitor)], main=[column])
