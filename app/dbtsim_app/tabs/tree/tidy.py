"""Reingold and Tilford's tidy layout, for glyphs of any width."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from dbtsim_app.tabs.tree.folding import Glyph

#: How far something reaches to the left (negative) and right of its centre.
Span = tuple[float, float]


class Layout(NamedTuple):
    places: dict[Glyph, tuple[float, int]]  # x from the left edge, and row
    width: float
    rows: int


def tidy(tops: Sequence[Glyph], span: Callable[[Glyph], Span]) -> Layout:
    """Parents midway between their children, and subtrees as close as their outlines allow.

    This recurses, but over folded trees, which are never deeper than a picture is high.
    """
    offset: dict[Glyph, float] = {}

    def side_by_side(glyphs: Sequence[Glyph], nested: bool = True) -> list[Span]:
        """The span of each row of these subtrees, about the middle of their tops."""
        rows: list[Span] = []
        for glyph in glyphs:
            own = [span(glyph), *(side_by_side(glyph.children) if glyph.children else ())]
            if not nested:  # separate trees each keep a column to themselves
                own = [(min(row[0] for row in own), max(row[1] for row in own))] * len(own)
            x = max((old[1] - new[0] for old, new in zip(rows, own, strict=False)), default=0.0)
            offset[glyph] = x
            rows = [
                (rows[row][0] if row < len(rows) else left + x, right + x)
                for row, (left, right) in enumerate(own)
            ] + rows[len(own) :]
        middle = offset[glyphs[-1]] / 2
        for glyph in glyphs:
            offset[glyph] -= middle
        return [(left - middle, right - middle) for left, right in rows]

    rows = side_by_side(tops, nested=False)
    left, right = min(row[0] for row in rows), max(row[1] for row in rows)
    places = {top: (offset[top] - left, 0) for top in tops}
    for glyph in (glyph for top in tops for glyph in top):
        x, row = places[glyph]
        places.update({child: (x + offset[child], row + 1) for child in glyph.children})
    return Layout(places, right - left, len(rows))
