"""The HTML around the page. It lets the browser do less, and start on the rest sooner."""

from functools import cache
from pathlib import Path

import panel as pn
import panel_material_ui as pmui
from bokeh.document import Document
from bokeh.models import ImportedStyleSheet
from jinja2 import Template
from panel.io.resources import component_resource_path
from panel_material_ui.base import BASE_TEMPLATE, DIST_PATH

from dbtsim_app import scripts
from dbtsim_app.ui import theme


def speed_up(document: Document) -> None:
    """Call it after the page has been put in `document`."""
    if pn.config.autoreload:  # Material UI is then loaded from its sources, which need the shim
        return
    document.template = _template()
    document.template_variables.update(
        usual=BASE_TEMPLATE,
        material=pmui.Page._render_esm(server=True),
        sheets=sorted({sheet.url for sheet in document.select({"type": ImportedStyleSheet})}),
        typeface=theme.TYPEFACE,
        fonts={
            weight: component_resource_path(pmui.Page, "_bundle_css", file)
            for weight, file in _fonts().items()
        },
    )


@cache
def _template() -> Template:
    text = Path(__file__).with_name("head.html").read_text(encoding="utf-8")
    template = Template(text)
    template.globals["script"] = scripts.script(__file__, "head.js")
    return template


@cache
def _fonts() -> dict[int, Path]:
    """Under the name Roboto, the browser would fetch a dozen files, and lay out again for each."""
    return {
        weight: file
        for weight in (400, 700)
        for file in DIST_PATH.glob(f"roboto-latin-{weight}-normal-*.woff2")
    }
