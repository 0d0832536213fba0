"""One visitor's page: header, sidebar and tabs."""

import time
from collections.abc import Callable
from typing import Any

import panel as pn
import panel_material_ui as pmui
from bokeh.document import Document
from panel.io.resources import get_dist_path
from panel.util import edit_readonly
from tornado.ioloop import IOLoop

from dbtsim_app import ui
from dbtsim_app.server import process
from dbtsim_app.server.limits import limits
from dbtsim_app.server.pace import pace
from dbtsim_app.shell import links
from dbtsim_app.shell.bridge import Bridge
from dbtsim_app.shell.sidebar import Sidebar
from dbtsim_app.shell.tab import TABS, BaseTab, tab_module
from dbtsim_app.shell.visitor import Visitor
from dbtsim_app.ui import theme
from dbtsim_core.checks import InputError

_TITLE = "dbtsim"


def serve_visitor() -> None:
    """Fill the current Bokeh document. The server calls this once for each page that is opened."""
    document = pn.state.curdoc
    # Panel sets this as it writes the HTML. But a page that loads slowly outlives that session and
    # gets another, whose style sheets would then come from Panel's site.
    document.template_variables["dist_url"] = get_dist_path(cdn=False)
    process.prepare()
    try:
        process.check_room()
        view = Page(document).view
    except InputError as error:
        notice = ui.card(
            "Sorry", ui.Text(str(error)), sizing_mode="stretch_width", max_width=560, margin=24
        )
        view = _frame(main=[notice])
    view.server_doc(document, title=_TITLE, location=False)


def _frame(**parts: Any) -> pmui.Page:
    page = pmui.Page(
        title=_TITLE,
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


class Page:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._loop = IOLoop.current()
        self._tabs: dict[str, BaseTab] = {}
        #: Callbacks that wait for the page to load, since Panel drops changes made meanwhile.
        self._waiting: list[Callable[[], object]] | None = []

        query = {
            key: values[-1].decode(errors="replace")
            for key, values in pn.state.session_args.items()
        }
        link, complaints = links.read(query, limits())
        self.visitor = visitor = Visitor(self, limits(), link.setup, link.speed)
        process.admit(visitor)
        document.on_event("connection_lost", lambda _: self._leave_if_alone())
        document.on_session_destroyed(lambda _: process.dismiss(visitor))
        for complaint in complaints:
            visitor.say(complaint, "warning")

        self._front = link.tab
        self._slots = {name: pn.Column(visible=False, **theme.TAB_AREA) for name in TABS}
        self._menu = pmui.TabMenu(
            items=[name.capitalize() for name in TABS],
            active=TABS.index(link.tab),
            variant="scrollable",
            sizing_mode="stretch_width",
            margin=(0, 8, 0, 24),
            sx=theme.TAB_MENU,
            styles={"min-width": "0"},
        )
        self._bridge = Bridge(margin=(0, 8, 0, 0), align="center", preparing=visitor.preparing)
        self._banner = pn.Column(sizing_mode="stretch_width")
        self.view = _frame(
            header=[self._menu, self._bridge],
            sidebar=[Sidebar(visitor).view],
            main=[
                pn.Column(
                    self._banner,
                    *self._slots.values(),
                    sizing_mode="stretch_both",
                    styles={"min-height": "0"},
                )
            ],
        )
        visitor.dark = self.view.dark_theme
        self._connect()
        self._show_link()
        # The first wait ends once the HTML has been sent, and the second lets its scripts follow.
        later = document.add_timeout_callback
        later(lambda: later(self._open_first_tab, 180), 20)

    def _open_first_tab(self) -> None:
        """Build it while the browser reads its scripts."""
        if self._document.session_context.session.connection_count:
            self.visitor.call_soon(self.open, self._front)  # too late: it has the document already
        else:
            self.visitor.guarded(self.open)(self._front)

    def _connect(self) -> None:
        visitor = self.visitor
        pn.state.onload(self._loaded)
        self._bridge.on_msg(lambda event: self._receive(event.data))
        self._menu.param.watch(visitor.guarded(lambda e: self.open(TABS[e.new])), "active")
        self.view.param.watch(
            visitor.guarded(lambda e: setattr(visitor, "dark", e.new)), "dark_theme"
        )
        visitor.param.watch(self._show_preparation, ["preparing", "compiling"])
        linked = ["model", "seed", "engine", "sampling", "speed", "run_setup", "changes"]
        visitor.param.watch(lambda *_: self._show_link(), linked)

    def call_soon(self, callback: Callable[[], object]) -> None:
        since = time.monotonic()

        def timed() -> None:
            now = time.monotonic()
            pace.note_load(now, time.thread_time(), now - since)
            callback()

        # A document's list of callbacks is not safe to touch from another thread.
        self._loop.add_callback(self._schedule, timed)

    def _schedule(self, callback: Callable[[], object]) -> None:
        if self._waiting is not None:
            self._waiting.append(callback)
        elif self._document.session_context:
            self._document.add_next_tick_callback(callback)

    def _loaded(self) -> None:
        waiting, self._waiting = self._waiting or [], None
        for callback in waiting:
            self._schedule(callback)

    def send(self, message: dict[str, Any]) -> None:
        if self._waiting is None:
            self._bridge.send(message)
        else:
            self.call_soon(lambda: self._bridge.send(message))

    def open(self, name: str) -> BaseTab:
        if name not in self._tabs:
            self._tabs[name] = tab_module(name).Tab(self.visitor)
            self._slots[name].objects = [self._tabs[name].view]
        tab, behind = self._tabs[name], self._tabs.get(self._front)
        if not tab.visible:
            if behind and behind.visible:
                behind.visible = self._slots[self._front].visible = False
                behind.hide()
            self._front = name
            tab.visible = self._slots[name].visible = True
            self._menu.active = TABS.index(name)
            self._show_link()
            tab.show()
        return tab

    def set_banner(self, banner: Any) -> None:
        self._banner.objects = [banner] if banner else []

    def _receive(self, message: str) -> None:
        if message == "dark":
            self.visitor.call_soon(setattr, self.view, "dark_theme", True)
        else:
            self.visitor.feed.worker.want_frame()

    def _show_preparation(self, *_: object) -> None:
        self._bridge.preparing = self.visitor.preparing or self.visitor.compiling

    def _show_link(self) -> None:
        visitor, caveat = self.visitor, ""
        if not links.is_preset(visitor.template):
            caveat = "A model from a file does not fit in a link: send the file, or a saved run."
        elif visitor.changes or visitor.waiting_for_reset():
            caveat = "Values changed during this run: the link starts with those in the sidebar."
        query = links.write(links.Link(visitor.setup, visitor.speed, self._front))
        self._bridge.param.update(query=query, caveat=caveat)

    def _leave_if_alone(self) -> None:
        # The connection that was lost is still counted.
        if self._document.session_context.session.connection_count <= 1:
            process.dismiss(self.visitor)
