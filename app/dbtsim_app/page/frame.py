"""Where the header, the sidebar and the tabs go, at any width."""

from collections.abc import Sequence
from typing import Any

import panel as pn
import panel_material_ui as pmui

from dbtsim_app import ui
from dbtsim_app.page.drawer import Drawer
from dbtsim_app.page.sidebar import Sidebar
from dbtsim_app.page.tabs import TABS
from dbtsim_app.page.transport import Transport
from dbtsim_app.page.tray import Tray
from dbtsim_app.shell import Visitor
from dbtsim_app.ui import theme

TITLE = "dbtsim"
# What follows the tabs stays at the very foot of the page, under the messages.
_MAIN = ".tab-area ~ :not(.tab-area) { order: 1; } .tray { order: 0 !important; }"
# Where the open sidebar lies over the page, the bar keeps its room, so that nothing moves.
_RUN_BAR = f"""
:host {{ flex: none !important; max-width: 460px !important; padding: 6px {theme.GAP}px; }}
@media {theme.NARROW} {{ :host {{ display: block !important; visibility: var(--behind); }} }}
"""


def frame(**parts: Any) -> pmui.Page:
    return pmui.Page(
        title=TITLE,
        site_url="",
        logo=theme.LOGO,
        favicon=theme.LOGO,
        theme_config=theme.MATERIAL,
        sx=theme.PAGE,
        busy_indicator=None,
        sidebar_width=296,
        sidebar_resizable=False,
        # On a phone, Material's own choice is a dialog outside the page, without its colours.
        sidebar_variant="persistent",
        meta_viewport="width=device-width, initial-scale=1",
        **parts,
    )


def tab_menu(front: str) -> pmui.TabMenu:
    return pmui.TabMenu(
        items=[name.capitalize() for name in TABS],
        active=TABS.index(front),
        variant="scrollable",
        sizing_mode="stretch_width",
        sx=theme.TAB_MENU,
        stylesheets=[theme.TAB_MENU_PLACE],
    )


def lay_out(visitor: Visitor, menu: Any, bridge: Any, main: Sequence[Any]) -> pmui.Page:
    """`main` goes from top to bottom."""
    start = ui.button(
        "Start here",
        visitor.guarded(lambda: visitor.open("learn")),
        variant="contained",
        height=31,
        align="center",
        sx=theme.HEADER_BUTTON,
        css_classes=["leads-away"],
        styles={"flex": "none", "margin": "0 auto 0 0"},
    )
    column = pn.Column(
        Drawer(),
        Transport(visitor, [theme.only_while_drawer(is_open=False), _RUN_BAR]),
        *main,
        Tray(stylesheets=[theme.only_while_drawer(is_open=False)]),
        sizing_mode="stretch_both",
        styles={"min-height": "0"},
        stylesheets=[_MAIN],
    )
    header = [menu, start, bridge]
    return frame(header=header, sidebar=[Sidebar(visitor)], main=[column])
