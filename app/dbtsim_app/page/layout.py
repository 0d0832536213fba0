"""One visitor's page: header, sidebar and tabs."""

from collections.abc import Mapping
from typing import Any

import panel as pn
import param
from bokeh.document import Document

from dbtsim_app.page import frame, links, packing
from dbtsim_app.page.bridge import Bridge
from dbtsim_app.page.channel import Channel
from dbtsim_app.page.tabs import TABS, tab_module
from dbtsim_app.page.timeline import Timeline
from dbtsim_app.page.transport import SETUP
from dbtsim_app.server import process
from dbtsim_app.server.limits import limits
from dbtsim_app.shell import BaseTab, Part, Visitor, guarded
from dbtsim_app.shell.saving import offer_saved_run
from dbtsim_app.shell.visitor import Belongings
from dbtsim_app.ui import theme
from dbtsim_core.formats import bngl

#: As in bridge.js.
_MOST_CLAIMS = 8


class Page(Part):
    """It is also its visitor's `Host`."""

    front = param.Selector(objects=list(TABS), doc="The tab that shows. `open` changes it.")

    def __init__(self, document: Document, query: Mapping[str, str]) -> None:
        self.channel = Channel(document)
        self.call, self.call_soon = self.channel.call, self.channel.call_soon
        self._tabs: dict[str, BaseTab] = {}

        link, complaints = links.read(query, limits())
        visitor = Visitor(self, limits(), link.setup, link.speed, link.deeds, link.moment)
        self._awaited = link.awaited
        try:
            visitor.view = dict(link.view)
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
            link=self._link,
            caveat=self._caveat,
            claim=visitor.claim,
            file=self._file,
            preparing=visitor.param.preparing,
            compiling=visitor.param.compiling,
            failure=visitor.param.failure,
            margin=(0, 8, 0, 0),
            align="center",
        )
        self._bridge.on_msg(lambda event: self._receive(event.data))
        self._banner = pn.Column(sizing_mode="stretch_width")
        main = [self._banner, *self._slots.values(), Timeline(visitor)]
        self._layout = frame.lay_out(visitor, self._menu, self._bridge, main)
        visitor.dark = self._layout.param.dark_theme

    def send(self, message: dict[str, Any]) -> None:
        if "frame" in message and not self.channel.loaded:
            self._bridge.first_frame = message["frame"]
        else:
            self.channel.call_when_loaded(lambda: self._bridge.send(message))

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

    def _receive(self, message: Any) -> None:
        if message == "next":
            self.visitor.feed.worker.want_frame()
        elif message == "dark":
            self.visitor.call_soon(setattr, self._layout, "dark_theme", True)
        elif message == "save":
            self.visitor.call_soon(offer_saved_run, self.visitor)
        else:
            self.visitor.call_soon(self._greet, *map(str, message))

    def _greet(self, claims: str, file: str) -> None:
        """The browser's first message has what it remembers from before a reload, if anything."""
        visitor, awaited, self._awaited = self.visitor, self._awaited, None
        if isinstance(left := process.claimed(*claims.split()[:_MOST_CLAIMS]), Belongings):
            visitor.come_back(left)
            if self.front == "tree" and "tree" in self._tabs:
                self._tabs["tree"].param.trigger("active")  # it opened before there was this run
            visitor.say(f"Your run is as you left it{', and paused' * left.started}.", "success")
        elif awaited is not None and file:
            most = 6 * min(bngl.MAX_BYTES, visitor.limits.upload_bytes)  # as JSON
            visitor.start_job(
                lambda _: packing.unpack_file(file, most).build(awaited),
                lambda model: visitor.load(model, actions=visitor.actions),
            )
        elif awaited is not None:
            visitor.say("This address is for a file that was too large to go with it.", "warning")
        visitor.feed.worker.refresh()  # the first frame may have come too late for the page
        visitor.feed.worker.want_frame()

    @param.depends("front", "visitor.speed", *SETUP)
    def _query(self) -> str:
        return links.write(links.Link(self.visitor.setup, self.visitor.speed, self.front))

    @param.depends(
        "front", "visitor.speed", "visitor.view", "visitor.first_setup", "visitor.status"
    )
    def _link(self) -> str:
        """Empty if no link can give this run."""
        visitor, first = self.visitor, self.visitor.first_setup
        if first is None or first.scan or not links.fits(first.model.template):
            return ""
        view = visitor.view if self.front == "tree" else {}
        link = links.Link(first, visitor.speed, self.front, view, visitor.status.deeds)
        return query if len(query := links.write(link)) <= links.MAX_LENGTH else ""

    @param.depends("visitor.first_setup")
    def _caveat(self) -> str:
        first = self.visitor.first_setup
        if first is None or first.scan:
            return f"A link cannot hold {'a point of a scan' if first else 'a restored run'}."
        what = "This run's changes do" if links.fits(first.model.template) else "This model does"
        return f"{what} not fit in a link, which has at most {links.MAX_LENGTH:,} characters."

    @param.depends("visitor.template")
    def _file(self) -> str:
        template = self.visitor.template
        is_left_out = template and template.source is not None and not links.fits(template)
        return packing.pack_file(template) if is_left_out else ""
