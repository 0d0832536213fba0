"""Text, buttons, cards and grids."""

import html
from collections.abc import Callable, Sequence
from typing import Any

import panel as pn
import panel_material_ui as pmui
import param

from dbtsim_app.ui.theme import GAP

_KINDS = {
    "body": {},
    "muted": {"color": "var(--muted)", "font-size": "13px"},
    "heading": {"font-weight": "700", "font-size": "14.5px"},
    "error": {"color": "var(--fault)"},
    "warning": {"color": "var(--warning)"},
    "code": {"font-family": "ui-monospace, monospace", "font-size": "13px"},
}
_TEXT = {
    "color": "var(--ink)",
    "font-family": "var(--font)",
    "font-size": "14px",
    "line-height": "1.45",
    "white-space": "pre-wrap",
    "overflow-wrap": "anywhere",
}
_BUTTON = {"variant": "outlined", "margin": 0, "height": 36, "sx": {"fontWeight": 700}}
_ROW = {"flex-wrap": "wrap", "align-items": "center", "gap": "8px", "min-width": "0"}
_CARD = {
    "background": "var(--paper)",
    "border": "1px solid var(--line)",
    "border-radius": "12px",
    "padding": "10px 14px",
    "gap": "6px",
}
# Panel gives each column an unseen button, for which a grid or a gap would make room.
_NO_BUTTON = ".scroll-button { display: none; }"
_GRID = """
:host {{ display: grid !important; grid-template: {rows} / {columns}; }}
:host > * {{ min-width: 0; }}
@media (max-width: 1000px) {{
  :host {{ grid-template: none / minmax(0, 1fr); flex: none !important; }}
  :host > * {{ grid-area: auto !important; }}
}}
"""


class Text(pn.pane.HTML):
    """Plain text: markup in it is shown, never obeyed."""

    priority = False  # Panel must not choose this pane for other strings

    def __init__(self, text: str = "", kind: str = "body", **options: Any) -> None:
        styles = _TEXT | _KINDS[kind] | options.pop("styles", {})
        sizing = {} if "width" in options else {"sizing_mode": "stretch_width"}
        super().__init__(text, styles=styles, **{"margin": 0, **sizing, **options})

    def _transform_object(self, text: object) -> dict[str, Any]:
        markup = html.escape("" if text is None else str(text))
        if markup.strip() and "overflow-y" in self.styles:  # so that a keyboard can scroll it
            markup = f'<div tabindex="0">{markup}</div>'
        return super()._transform_object(markup)


def button(label: str, action: Callable[[], object], **options: Any) -> pmui.Button:
    """Pass an `action` that is guarded."""
    return pmui.Button(label=label, on_click=lambda _: action(), **_BUTTON | options)


def event_button(event: param.Event, **options: Any) -> pmui.Button:
    return pmui.Button.from_param(event, **_BUTTON | options)


def progress_bar() -> pmui.LinearProgress:
    """Its `value` is in per cent."""
    size = {"sizing_mode": "stretch_width", "margin": 0, "height": 6}
    empty = {"backgroundColor": "var(--line)"}
    return pmui.LinearProgress(value=0, variant="determinate", sx=empty, **size)


def row(*children: Any, **options: Any) -> pn.Row:
    """Controls side by side, on more lines if need be."""
    styles = _ROW | options.pop("styles", {})
    return pn.Row(*children, styles=styles, **{"sizing_mode": "stretch_width", **options})


def card(title: str, *children: Any, actions: Sequence[Any] = (), **options: Any) -> pn.Column:
    """A panel with a title, and `actions` at the title's right."""
    styles = {"white-space": "nowrap", "margin-right": "auto"}
    heading = Text(title, "heading", width=None, align="center", styles=styles)
    header = [row(heading, *actions, min_height=28)] if title or actions else []
    return column(*header, *children, styles=_CARD | options.pop("styles", {}), **options)


def column(*children: Any, **options: Any) -> pn.Column:
    """One thing under another, a gap apart."""
    # Panel would make it as wide as the widest row in it, though rows wrap.
    styles = {"gap": "8px", "min-width": "0"} | options.pop("styles", {})
    sheets = [_NO_BUTTON, *options.pop("stylesheets", [])]
    options = {"sizing_mode": "stretch_both"} | options
    return pn.Column(*children, styles=styles, stylesheets=sheets, **options)


def grid(
    *children: Any, columns: str = "1fr 1fr", rows: str | None = None, **options: Any
) -> pn.Column:
    """A CSS grid, which becomes one column on a narrow screen."""
    sheet = _GRID.format(columns=columns, rows=rows or "none")
    sheets = [sheet, *options.pop("stylesheets", [])]
    styles = {"gap": f"{GAP}px"} | options.pop("styles", {})
    return column(*children, styles=styles, stylesheets=sheets, **options)
