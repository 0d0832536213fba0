"""Tables for a notebook. They have no colours of their own, so they suit any of its themes."""

import math
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from numbers import Integral, Real
from typing import Any

_MOST_COLUMNS = 40
_LONGEST_TEXT = 200
_GAP = "…"


def html(title: str, *tables: str, notes: Iterable[str] = ()) -> str:
    """`title` and `notes` are plain text."""
    said = "".join(f"<p>{escape(note)}</p>" for note in notes if note)
    # Without these classes, Jupyter would typeset whatever stands between two dollar signs.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<p><strong>{_text(title)}</strong></p>{''.join(tables)}{said}</div>"
    )


def table(columns: Mapping[str, Any], most_rows: int = 12) -> str:
    """Sequences of one length, by header. A long or wide table loses its middle, and says so."""
    names = list(columns)
    length = len(columns[names[0]]) if names else 0
    if not length:
        return ""
    rows = _ends(length, most_rows)
    headers, cells = [], []
    for i in _ends(len(names), _MOST_COLUMNS):
        values = None if i is None else columns[names[i]]
        side = "left" if values is not None and isinstance(values[0], str) else "right"
        style = f'style="text-align: {side}"'
        headers.append(f'<th scope="col" {style}>{_GAP if i is None else _text(names[i])}</th>')
        texts = (_GAP if values is None or row is None else _text(values[row]) for row in rows)
        cells.append([f"<td {style}>{text}</td>" for text in texts])
    body = "".join(f"<tr>{''.join(row)}</tr>" for row in zip(*cells, strict=True))
    is_cut = None in rows or len(names) > _MOST_COLUMNS
    size = f"<p>{length:,} row{'s' * (length > 1)} of {len(names):,} columns in all</p>"
    return (
        '<div style="overflow-x: auto" tabindex="0"><table style="margin-left: 0">'
        f"<thead><tr>{''.join(headers)}</tr></thead><tbody>{body}</tbody></table></div>"
        f"{size * is_cut}"
    )


def by_column(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> dict[str, Any]:
    """Rows as `table` takes them, without the columns that hold nothing."""
    columns = zip(headers, zip(*rows, strict=True), strict=False)
    return {name: values for name, values in columns if any(v not in ("", None) for v in values)}


def _ends(length: int, most: int) -> list[int | None]:
    if length <= most:
        return [*range(length)]
    return [*range(most // 2), None, *range(length - most // 2, length)]


def _text(value: object) -> str:
    if isinstance(value, Integral):
        return f"{int(value):,}"
    if isinstance(value, Real):
        return "–" if math.isnan(value) else f"{float(value):,.6g}"
    text = "" if value is None else str(value)
    return escape(text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 1] + _GAP)
