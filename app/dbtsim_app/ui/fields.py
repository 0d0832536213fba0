"""Panel's own widgets, made from parameters and laid out like the sidebar's fields."""

import html
from collections.abc import Callable
from typing import Any

import panel as pn
import param
from panel.custom import PyComponent
from panel.widgets.base import WidgetBase

from dbtsim_app import scripts
from dbtsim_app.ui.parts import column
from dbtsim_core.base.checks import InputError, check_integer

_LOOK: dict[str, Any] = {
    "sizing_mode": "stretch_width",
    "margin": 0,
    "stylesheets": [scripts.style_sheet(__file__, "fields.css")],
}


class NumberEntry(WidgetBase, PyComponent):
    """A text box for a number. Panel's number boxes take no 2/3, and clip a value in silence.

    Text that is refused stays, to be mended, with the reason under it.
    """

    value = param.Number(0)
    read = param.Callable(doc="Gives the number for a text, or raises an InputError.")
    unit = param.String(allow_refs=True)
    description = param.String(allow_None=True)
    refusal = param.String()

    def __init__(self, **params: Any) -> None:
        super().__init__(sizing_mode="stretch_width", margin=0, **params)
        self._box = pn.widgets.TextInput(
            label=self.label,
            value=spell(self.value),
            description=self.description or None,
            styles=self._box_styles,
            **_LOOK,
        )
        pn.bind(self._enter, self._box, watch=True)

    def __panel__(self) -> pn.Column:
        return column(objects=self._lines, sizing_mode="stretch_width", styles={"gap": "0"})

    @param.depends("refusal")
    def _lines(self) -> list[pn.viewable.Viewable]:
        return [self._box, refusal(self.refusal)] if self.refusal else [self._box]

    @param.depends("value", watch=True)
    def revert(self) -> None:
        """Show the value, in the place of whatever was typed."""
        self._box.value, self.refusal = spell(self.value), ""

    def _enter(self, text: str) -> None:
        try:
            value = self.value if text == spell(self.value) else self.read(text)
        except InputError as error:
            self.refusal = str(error)
        else:
            self.param.update(value=value, refusal="")

    @param.depends("unit", "refusal")
    def _box_styles(self) -> dict[str, str]:
        unit = "".join(f"\\{ord(letter):x}" for letter in self.unit)
        return {"--unit": f'"{unit}"', "--refused": "var(--fault)" if self.refusal else "initial"}


def within(parameter: param.Integer, name: str) -> Callable[[str], int]:
    """Reads a whole number within the parameter's bounds. Its refusals call that `name`."""
    return lambda text: check_integer(name, text, *parameter.bounds)


def select(parameter: param.Selector, wide: bool = False, **options: Any) -> pn.widgets.Select:
    """Only a screen reader gets the label of a `wide` one."""
    classes = ["wide"] if wide else []
    return pn.widgets.Select.from_param(parameter, css_classes=classes, **_LOOK | options)


def subheading(text: str) -> pn.pane.HTML:
    return pn.pane.HTML(f"<h2>{html.escape(text)}</h2>", disable_math=True, **_LOOK)


def refusal(reason: str) -> pn.pane.HTML:
    """The line under a field."""
    return pn.pane.HTML(f'<p role="status">{html.escape(reason)}</p>', disable_math=True, **_LOOK)


def spell(value: float) -> str:
    """The shortest text that gives this very number."""
    if abs(value) < 1e16 and value == int(value):
        whole, short = str(int(value)), f"{value:.3g}".replace("e+0", "e").replace("e+", "e")
        return short if len(whole) > 7 and float(short) == value else whole
    return repr(float(value)).replace("e-0", "e-").replace("e+", "e")
