"""What `plot` returns: a picture that holds all that it needs, so that it outlasts the kernel."""

import base64
import gzip
import json
import os
from collections.abc import Sequence
from functools import cache
from html import escape
from pathlib import Path
from string import Template

from bokeh import plotting
from bokeh.embed import json_item
from bokeh.resources import Resources
from bokeh.themes import Theme

from dbtsim_app import figures, scripts
from dbtsim_app.figures.colours import LIGHT
from dbtsim_core.base.checks import InputError, check_path
from dbtsim_core.formats.files import replacing

#: Pixels, for a figure with its title, and for the note below them all.
_FIGURE_HEIGHT, _NOTE_HEIGHT = 350, 50
_FONT = "system-ui, sans-serif"
_THEME = {
    "Axis": {
        "axis_label_text_font": _FONT,
        "axis_label_text_font_style": "normal",
        "major_label_text_font": _FONT,
        "major_label_text_font_size": "12px",
    },
    "BaseColorBar": {"title_text_font": _FONT, "title_text_font_style": "normal"},
    "Grid": {"grid_line_color": LIGHT["line"]},
    "Legend": {"border_line_color": None, "label_text_font": _FONT},
}


class Picture:
    """It shows as the last line of a cell."""

    def __init__(self, title: str, in_cell: str, files: dict[str, str]) -> None:
        self._title, self._in_cell, self._files = title, in_cell, files

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .html page that needs no server or network, or for a tree a .svg file too."""
        suffix = Path(check_path("the place to write to", path)).suffix.lower()
        if suffix not in self._files:
            hint = "" if ".svg" in self._files else '. Its button "Save picture" gives PNG or SVG'
            raise InputError(
                f"cannot write {os.fspath(path)}: this picture is saved as "
                f"{' or '.join(self._files)}{hint}"
            )
        with replacing(path) as file:
            file.write(self._files[suffix])

    def __repr__(self) -> str:
        return f"<Picture: {self._title}>"

    def _repr_html_(self) -> str:
        return self._in_cell


def of_svg(title: str, svg: str) -> Picture:
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"
    image = f'<img src="{source}" alt="{escape(title)}" style="max-width: 100%">'
    return Picture(title, image, {".svg": svg, ".html": _page(title, image)})


def of_figures(titled: Sequence[tuple[str, plotting.figure]], note: str) -> Picture:
    """One below another, in a frame, where no other version of Bokeh can get in their way."""
    sections, items = [], []
    for number, (heading, figure) in enumerate(titled):
        figures.offer_saving(figure)
        items.append(json_item(figure, f"figure{number}", Theme(json={"attrs": _THEME})))
        sections.append(
            f'<section style="height: {_FIGURE_HEIGHT}px"><h1>{escape(heading)}</h1>'
            f'<div id="figure{number}"></div></section>'
        )
    data = json.dumps({"bokeh": _bokeh(), "items": items}).replace("<", "\\u003c")
    title = "; ".join(heading for heading, _ in titled)
    page = _page(
        title,
        f"{''.join(sections)}<p>{escape(note)}</p>"
        f'<script type="application/json" id="figures">{data}</script>'
        f'<script type="module">{scripts.script(__file__, "page.js")}</script>',
    )
    height = _FIGURE_HEIGHT * len(titled) + _NOTE_HEIGHT
    frame = (
        f'<iframe title="{escape(title)}" srcdoc="{escape(page)}" '
        f'style="width: 100%; max-width: 900px; height: {height}px; border: 0"></iframe>'
    )
    return Picture(title, frame, {".html": page})


def _page(title: str, body: str) -> str:
    page = Template(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))
    return page.substitute(LIGHT, title=escape(title), body=body)


@cache
def _bokeh() -> str:
    """Its script, packed to a third: a notebook holds a copy for each picture."""
    script = "\n".join(Resources(mode="inline", components=["bokeh"], log_level="warn").js_raw)
    return base64.b64encode(gzip.compress(script.encode(), 6, mtime=0)).decode()
