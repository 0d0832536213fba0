"""A pane of SVG or HTML made on the server, which reports what is clicked in it."""

import json
import re
from collections.abc import Callable
from html import escape
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from dbtsim_app import figures, scripts
from dbtsim_app.tabs.tree.svg import element

_ACTION = re.compile(r"([a-z_]{1,20})((?: [0-9]{1,10}){0,2})")
_DIGITS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")


class Surface(JSComponent):
    """An element's `data-act` is a verb and up to two whole numbers; `data-tip` is its tooltip.

    `act` is called with them, and with "resize" and the pane's width and height in pixels.
    """

    markup = param.String(doc="Built with `svg.element`; any text in it must be escaped.")
    live = param.Boolean(doc="Whether a screen reader reads out changes.")
    zoomable = param.Boolean(doc="Whether it is a picture, to pan and zoom.")
    subject = param.Integer(doc="Goes up when the picture is of something else, and ends a zoom.")

    _esm = scripts.script(__file__, "surface.js")
    _stylesheets: ClassVar = ["surface.css"]

    def __init__(self, act: Callable[..., object], **params: Any) -> None:
        super().__init__(margin=0, **params)
        self._act = act

    def offer_saving(self, name: str, caption: figures.Caption) -> None:
        """Have the browser ask for a format, and save the picture under this name."""
        self._send_msg(json.dumps([name, caption._asdict()]))

    def _handle_msg(self, data: object) -> None:
        if isinstance(data, str) and (found := _ACTION.fullmatch(data)):
            self._act(found[1], *map(int, found[2].split()))


def button(label: str, action: str, *, enabled: bool = True, primary: bool = False) -> str:
    return element(
        "button",
        escape(label),
        class_="button primary" if primary else "button",
        data_act=action,
        disabled=None if enabled else "",
    )


def note(markup: str) -> str:
    return element("p", markup, class_="note")


def formula(text: str) -> str:
    """As HTML, whose subscripts are larger than Unicode's."""
    return re.sub("[₀-₉]+", lambda run: f"<sub>{run[0].translate(_DIGITS)}</sub>", escape(text))
