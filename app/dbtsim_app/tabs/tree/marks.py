"""The symbols of the tree picture, each drawn about (0, 0)."""

from collections.abc import Sequence
from typing import NamedTuple

from dbtsim_app import figures
from dbtsim_app.tabs.tree import svg
from dbtsim_app.tabs.tree.svg import BREAK_COLOUR, Key, Sheet, element, text, text_width
from dbtsim_core import Model

RADIUS = 11.0
#: By the y of each row, the x of its glyphs' left and right ends.
Rows = dict[float, list[float]]


class Mark(NamedTuple):
    body: str
    half: float  # of the body's width
    counts: str = ""
    #: The room that the counts take beyond the body, on its left and its right.
    margins: tuple[float, float] = (0, 0)

    @property
    def left(self) -> float:
        return -self.half - self.margins[0]

    @property
    def right(self) -> float:
        return self.half + self.margins[1]


def leaf(model: Model, kind: int) -> Mark:
    return Mark(svg.named_molecule(model, kind, RADIUS - 1), RADIUS)


def bond(sheet: Sheet, number: int | str, *, ring: bool) -> Mark:
    """Filled for a bond that joined two clusters; hollow and doubled for one that closed a ring."""
    label = str(number)
    width = max(2 * RADIUS, text_width(label, 11.5) + 10)
    if ring:
        line = {"fill": sheet.paper, "stroke": sheet.ink, "stroke_width": 1.2}
        body = svg.pill(width + 2, 2 * RADIUS + 2, **line) + svg.pill(
            width - 3, 2 * RADIUS - 3, **line
        )
    else:
        body = svg.pill(width, 2 * RADIUS, fill=sheet.faded(sheet.ink, 0.88))
    colour = sheet.ink if ring else sheet.paper
    return Mark(body + text(label, 0, 0, 11.5, colour, weight=600), width / 2 + ring)


def cut(sheet: Sheet, number: int) -> Mark:
    label = f"× {number}"
    width = text_width(label, 12) + 14
    line = {"stroke": BREAK_COLOUR, "stroke_width": 1.8, "stroke_dasharray": "4 2.5"}
    body = svg.pill(width, 2 * RADIUS, fill=sheet.paper, **line)
    colour = figures.mix(BREAK_COLOUR, sheet.ink, 0.8)
    return Mark(body + text(label, 0, 0, 12, colour, weight=700), width / 2)


def subtree(sheet: Sheet, molecules: int | None) -> Mark:
    label = "" if molecules is None else f"{molecules:,}"
    half = max(RADIUS + 2, text_width(label, 10.5) / 2 + 4)
    shape = f"M0 -13L{half:.1f} 0V13H{-half:.1f}V0Z" if label else "M0 -10L12 2V10H-12V2Z"
    body = element("path", d=shape, stroke_linejoin="round", **_folded(sheet))
    return Mark(body + text(label, 0, 4.5, 10.5, sheet.ink), half)


def chain(sheet: Sheet, levels: int | None) -> Mark:
    """A stack of cards."""
    label = "" if levels is None else f"{levels:,} levels"
    width = max(22, text_width(label, 10) + 5)
    cards = (
        svg.placed(0, y, svg.pill(width - inset, 15, rx=3, **_folded(sheet)))
        for y, inset in ((3.5, 8), (1, 4), (-2, 0))
    )
    return Mark("".join(cards) + text(label, 0, -2, 10, sheet.ink), width / 2)


def _folded(sheet: Sheet) -> dict[str, object]:
    return {"fill": sheet.faded(sheet.ink, 0.09), "stroke": sheet.faded(sheet.ink, 0.5)}


def tag(words: str, colour: str) -> Mark:
    return Mark(svg.badge(words, colour, 13), svg.badge_width(words, 13) / 2)


def halo(mark: Mark, colour: str) -> str:
    return svg.pill(2 * mark.half + 6, 2 * RADIUS + 6, fill="none", stroke=colour, stroke_width=2.4)


def with_counts(mark: Mark, counts: Sequence[tuple[str, str]], size: float = 11) -> Mark:
    """Up to four (text, colour): the first half on the left, as in the paper's figure."""
    middle = (len(counts) + 1) // 2
    columns = counts[:middle], counts[middle:]
    size = size if middle == 1 else 0.9 * size
    written = (
        text(
            label,
            sign * (mark.half + 5),
            size * (i - (len(column) - 1) / 2),
            size,
            colour,
            anchor,
            600,
        )
        for column, sign, anchor in zip(columns, (-1, 1), ("end", "start"), strict=True)
        for i, (label, colour) in enumerate(column)
    )
    left, right = (max((5 + text_width(t, size) for t, _ in c), default=0) for c in columns)
    return mark._replace(counts="".join(written), margins=(left, right))


def key(mark: Mark, label: str) -> Key:
    """The mark made small, for the legend."""
    shift = -0.72 * (mark.left + mark.right) / 2
    small = svg.placed(shift, 0, mark.body, mark.counts, scale=0.72)
    return Key(small, label, 0.72 * (mark.right - mark.left))


def elbow(start: tuple[float, float], end: tuple[float, float]) -> str:
    """A path down from a parent, across between the rows, and down to its child."""
    (x, y), (to_x, to_y) = start, end
    middle = (y + to_y) / 2
    bend = min(6, abs(to_x - x) / 2)
    turn = bend if to_x > x else -bend
    return (
        f"M{x:.1f} {y:.1f}V{middle - bend:.1f}q0 {bend:.1f} {turn:.1f} {bend:.1f}"
        f"H{to_x - turn:.1f}q{turn:.1f} 0 {turn:.1f} {bend:.1f}V{to_y:.1f}"
    )


def patch(inside: Rows, outside: Rows, row_height: float, colour: str) -> str:
    """Colour behind one subtree: without a waist, unless another's glyphs stand in it."""
    heights = sorted(inside)
    outline = []
    for sign in (1, -1):  # down the right, then up the left
        reach = [max(sign * x for x in inside[y]) for y in heights]
        points = []
        for i, y in enumerate(heights):
            filled = min(max(reach[: i + 1]), max(reach[i:]))
            others = [sign * x - 8 for x in outside.get(y, ()) if sign * x > reach[i]]
            x = sign * (max(reach[i], min([filled, *others])) - 5)
            # Edges run half a row above every glyph but the top one.
            points += [f"{x:.1f},{y - (row_height / 2 if i else 8):.1f}", f"{x:.1f},{y + 8:.1f}"]
        outline += points[::sign]
    line = {"stroke": colour, "stroke_width": 16, "stroke_linejoin": "round"}
    return element("polygon", points=" ".join(outline), fill=colour, **line)
