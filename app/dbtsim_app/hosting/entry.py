"""What the server calls for each page that is opened."""

import html
import logging

import panel as pn
from bokeh.document import Document
from bokeh.models import Div

from dbtsim_app.hosting.health import describe, health

log = logging.getLogger("dbtsim")

_NOTICE = """<div role="alert" style="font: 16px/1.5 sans-serif; max-width: 40em; margin: 2em">
<h2>dbtsim could not prepare this page</h2><p>{}</p>
<p>The server's log has the details.</p></div>"""


def serve_visitor() -> None:
    """Fill the current Bokeh document with the dashboard, or with the reason why it cannot be."""
    document = pn.state.curdoc
    try:
        from dbtsim_app.page.serving import fill

        fill(document, failed=health.doubt)
        health.note_visit(None)
    except Exception as error:
        log.exception("A visitor's page could not be prepared")
        health.note_visit(error, had_link=bool(pn.state.session_args))
        _show_failure(document, error)


def _show_failure(document: Document, error: Exception) -> None:
    """With Bokeh alone, since whatever else the page uses may be what has failed."""
    document.clear()
    document.title = "dbtsim"
    document.add_root(Div(text=_NOTICE.format(html.escape(describe(error))), disable_math=True))
