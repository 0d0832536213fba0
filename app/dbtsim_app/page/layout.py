"""One visitor's page: header, sidebar and tabs."""

from collections.abc import Mapping
from typing import Any

import panel as pn
import param
from bokeh.document import Document

from dbtsim_app.page import frame, links
from dbtsim_app.page.bridge import Bridge
from dbtsim_app.page.channel import Channel
from dbtsim_app.page.sidebar import SETUP
from dbtsim_app.page.tabs import TABS, tab_module
from dbtsim_app.server.limits import limits
from dbtsim_app.shell import BaseTab, Part, Visitor, guarded, is_preset
from dbtsim_app.ui import theme


class Page(Part):
    """It is also its visitor's `Host`."""

    front = param.Selector(objects=list(TABS), doc="The tab that shows. `open` changes it.")

    def __init__(self, document: Document, query: Mapping[str, str]) -> None:
        self.channel = Channel(document)
        self.call, self.call_soon = self.channel.call, self.channel.call_soon
        self._tabs: dict[str, BaseTab] = {}

        link, complaints = links.read(query, limits())
        visitor = Visitor(self, limits(), link.setup, link.speed)
        try:
            super().__init__(visitor, front=link.tab)
            self._lay_out()
        except BaseException:
            visitor.close()
            raise
        for complaint in complaints:
            visitor.say(complaint, "warning")

    def _lay_out(self) -> None:
        visitor = self.visitor
        self._slots = {name: pn.Column(visible=False, **theme.TAB_AREA) for name in TABS}
        self._menu = frame.tab_menu(self.front)
        pn.bind(self._choose, self._menu.param.active, watch=True)
        self._bridge = Bridge(
            query=self._query,
            caveat=self._caveat,
            preparing=visitor.param.preparing,
            compiling=visitor.param.compiling,
            failure=visitor.param.failure,
            margin=(0, 8, 0, 0),
            align="center",
        )
        self._bridge.on_msg(lambda event: self._receive(event.data))
        self._banner = pn.Column(sizing_mode="stretch_width")
        main = [self._banner, *self._slots.values()]
        self._layout = frame.lay_out(visitor, self._menu, self._bridge, main)
        visitor.dark = self._layout.param.dark_theme

    def send(self, message: dict[str, Any]) -> None:
        call = self.call if self.channel.loaded else self.call_soon
        call(lambda: self._bridge.send(message))

    def open(self, name: str) -> BaseTab:
        if name not in self._tabs:
            self._tabs[name] = tab_module(name).Tab(self.visitor)
            self._slots[name].param.update(
                objects=[self._tabs[name]], visible=self._tabs[name].param.active
            )
        if name != self.front and self.front in self._tabs:
            self._tabs[self.front].active = False
        self.front = name
        self._menu.active = TABS.index(name)
        self._tabs[name].active = True
        return self._tabs[name]

    def set_banner(self, banner: Any) -> None:
        self._banner.objects = [banner] if banner else []

    @guarded
    def _choose(self, index: int) -> None:
        if TABS[index] != self.front:
            self.open(TABS[index])

    def _receive(self, message: str) -> None:
        if message == "dark":
            self.visitor.call_soon(setattr, self._layout, "dark_theme", True)
        else:
            self.visitor.feed.worker.want_frame()

    @param.depends("front", "visitor.speed", *SETUP)
    def _query(self) -> str:
        return links.write(links.Link(self.visitor.setup, self.visitor.speed, self.front))

    @param.depends("visitor.run_setup", "visitor.changes", *SETUP)
    def _caveat(self) -> str:
        visitor = self.visitor
        if not is_preset(visitor.template):
            return "A model from a file does not fit in a link: send the file, or a saved run."
        if visitor.changes or visitor.waiting_for_reset():
            return "Values changed during this run: the link starts with those in the sidebar."
        return ""
