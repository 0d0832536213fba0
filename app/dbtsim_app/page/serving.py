"""How a page gets into a server's document, and when it is given up."""

from collections.abc import Callable
from functools import partial

import panel as pn
from bokeh.document import Document
from panel.io import document as documents
from panel.io.resources import get_dist_path

from dbtsim_app import ui
from dbtsim_app.page import head
from dbtsim_app.page.frame import TITLE, frame
from dbtsim_app.page.layout import Page
from dbtsim_app.page.tabs import TABS, tab_module
from dbtsim_app.server import process
from dbtsim_app.server.limits import limits
from dbtsim_app.server.pace import pace
from dbtsim_core.base.checks import InputError

_panels_collect = documents._garbage_collect


def fill(document: Document, failed: Callable[[], object]) -> None:
    """Make `document` a visitor's page. `failed` is called if it later turns out not to work."""
    # Panel sets this as it writes the HTML. But a page that loads slowly outlives that session and
    # gets another, whose style sheets would then come from Panel's site.
    document.template_variables["dist_url"] = get_dist_path(cdn=False)
    _prepare()
    query = {
        key: texts[-1].decode(errors="replace") for key, texts in pn.state.session_args.items()
    }
    limits()  # the operator's mistake in them is a failure, and no refusal of this visitor
    try:
        with process.place():
            page = Page(document, query)
            _serve(page, document, failed)
    except InputError as error:
        notice = ui.card(
            "Sorry", ui.Text(str(error)), sizing_mode="stretch_width", max_width=560, margin=24
        )
        frame(main=[notice]).server_doc(document, title=TITLE, location=False)


def try_page() -> None:
    """Build and drop a page for nobody, to see whether that fails."""
    _prepare()
    document = Document()
    with process.door:
        page = Page(document, {})
        holder = pn.Column(page)
        try:
            page.open(TABS[0])
            holder.get_root(document)
        finally:
            page.visitor.close()
            holder.clear()


def _prepare() -> None:
    tab_module(TABS[0])  # or else the event loop would import it, while a visitor waits
    process.prepare()
    # Panel would mark the whole process as busy for each click, and tell every page of that.
    pn.state._add_busy_event = lambda _: None
    documents._garbage_collect = _collect_unless_crowded
    pn.config.browser_info = False  # finding it out starts WebGL, and nothing here asks for it


def _collect_unless_crowded() -> None:
    """Panel calls it after a page has closed. Python gets round to it anyway, but less often."""
    if not pace.crowded:  # with thirty pages open, it would hold them all up for 0.3 s
        _panels_collect()


def _serve(page: Page, document: Document, failed: Callable[[], object]) -> None:
    """Hand the page to its document's server, until the visitor leaves."""
    visitor = page.visitor

    def open_first_tab() -> None:
        try:
            page.open(page.front)
            if page.front == TABS[0]:
                visitor.feed.worker.want_frame()
        except Exception as error:
            visitor.fail(error)

    def leave() -> None:
        if process.dismiss(visitor):
            page.channel.after(
                60 * limits().waiting_minutes, partial(process.forget, visitor.claim)
            )

    # Here, from Bokeh 3.10 on, is a thread that keeps no other run's frames waiting.
    if pace.running:
        open_first_tab()
    else:
        page.call_soon(open_first_tab)
    try:
        pn.panel(page).server_doc(document, title=TITLE, location=False)
        head.speed_up(document)
    except BaseException:
        visitor.close()
        raise
    process.admit(visitor)
    pn.bind(lambda failure: failure and failed(), visitor.param.failure, watch=True)
    page.channel.on_leaving(leave)
    # What waits is done while the browser reads its scripts. The first delay ends once the HTML
    # has been sent, and the second lets the scripts follow.
    later = document.add_timeout_callback
    later(lambda: later(page.channel.begin, 180), 20)
