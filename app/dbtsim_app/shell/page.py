"""One visitor's page: header, sidebar and tabs."""

from collections.abc import Callable, Mapping
from typing import Any

import panel as pn
import panel_material_ui as pmui
from bokeh.document import Document
from panel.io.resources import get_dist_path
from panel.util import edit_readonly

from dbtsim_app import ui
from dbtsim_app.server import process
from dbtsim_app.server.limits import limits
from dbtsim_app.shell import links
from dbtsim_app.shell.bridge import Bridge
from dbtsim_app.shell.channel import Channel
from dbtsim_app.shell.sidebar import Sidebar
from dbtsim_app.shell.tab import TABS, BaseTab, tab_module
from dbtsim_app.shell.visitor import Visitor
from dbtsim_app.ui import theme
from dbtsim_core.base.checks import InputError

_TITLE = "dbtsim"


def fill(document: Document, failed: Callable[[], object]) -> None:
    """Make `document` a visitor's page. `failed` is called if it later turns out not to work."""
    # Panel sets this as it writes the HTML. But a page that loads slowly outlives that session and
    # gets another, whose style sheets would then come from Panel's site.
    document.template_variables["dist_url"] = get_dist_path(cdn=False)
    process.prepare()
    query = {
        key: texts[-1].decode(errors="replace") for key, texts in pn.state.session_args.items()
    }
    limits()  # the operator's mistake in them is a failure, and no refusal of this visitor
    try:
        with process.place():
            page = Page(document, query)
            page.serve(failed)
    except InputError as error:
        notice = ui.card(
            "Sorry", ui.Text(str(error)), sizing_mode="stretch_width", max_width=560, margin=24
        )
        _frame(main=[notice]).server_doc(document, title=_TITLE, location=False)


def try_page() -> None:
    """Build and drop a page for nobody, to see whether that fails."""
    process.prepare()
    document = Document()
    page = Page(document, {})
    holder = pn.Column(page.view)
    try:
        page.open(TABS[0])
        holder.get_root(document)
    finally:
        page.visitor.close()
        holder.clear()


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
    def __init__(self, document: Document, query: Mapping[str, str]) -> None:
        self._document = document
        self._channel = Channel(document)
        self.call, self.call_soon = self._channel.call, self._channel.call_soon
        self._tabs: dict[str, BaseTab] = {}

        link, complaints = links.read(query, limits())
        self.visitor = Visitor(self, limits(), link.setup, link.speed)
        for complaint in complaints:
            self.visitor.say(complaint, "warning")
        try:
            self._lay_out(link.tab)
        except BaseException:
            self.visitor.close()
            raise

    def _lay_out(self, front: str) -> None:
        visitor = self.visitor
        self._front = front
        self._slots = {name: pn.Column(visible=False, **theme.TAB_AREA) for name in TABS}
        self._menu = pmui.TabMenu(
            items=[name.capitalize() for name in TABS],
            active=TABS.index(front),
            variant="scrollable",
            sizing_mode="stretch_width",
            margin=(0, 8, 0, 24),
            sx=theme.TAB_MENU,
            styles={"min-width": "0"},
        )
        self._bridge = Bridge(margin=(0, 8, 0, 0), align="center")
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
        self._show_preparation()

    def serve(self, failed: Callable[[], object]) -> None:
        """Hand the page to its document's server, until the visitor leaves."""
        document, visitor = self._document, self.visitor
        try:
            self.view.server_doc(document, title=_TITLE, location=False)
        except BaseException:
            visitor.close()
            raise
        process.admit(visitor)
        visitor.param.watch(lambda event: event.new and failed(), "failure")
        self._channel.on_leaving(lambda: process.dismiss(visitor))
        # The first tab is built while the browser reads its scripts. The first wait ends once the
        # HTML has been sent, and the second lets the scripts follow.
        later = document.add_timeout_callback
        later(lambda: later(lambda: self._channel.call_early(self._open_first_tab), 180), 20)

    def _open_first_tab(self) -> None:
        try:
            self.open(self._front)
        except Exception as error:
            self.visitor.fail(error)

    def _connect(self) -> None:
        visitor = self.visitor
        self._bridge.on_msg(lambda event: self._receive(event.data))
        self._menu.param.watch(visitor.guarded(lambda e: self.open(TABS[e.new])), "active")
        self.view.param.watch(
            visitor.guarded(lambda e: setattr(visitor, "dark", e.new)), "dark_theme"
        )
        visitor.param.watch(self._show_preparation, ["preparing", "compiling", "failure"])
        linked = ["model", "seed", "engine", "sampling", "speed", "run_setup", "changes"]
        visitor.param.watch(lambda *_: self._show_link(), linked)

    def send(self, message: dict[str, Any]) -> None:
        if self._channel.loaded:
            self.call(lambda: self._bridge.send(message))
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
        visitor = self.visitor
        self._bridge.param.update(
            preparing=visitor.preparing, compiling=visitor.compiling, failure=visitor.failure
        )

    def _show_link(self) -> None:
        visitor, caveat = self.visitor, ""
        if not links.is_preset(visitor.template):
            caveat = "A model from a file does not fit in a link: send the file, or a saved run."
        elif visitor.changes or visitor.waiting_for_reset():
            caveat = "Values changed during this run: the link starts with those in the sidebar."
        query = links.write(links.Link(visitor.setup, visitor.speed, self._front))
        self._bridge.param.update(query=query, caveat=caveat)
