"""What both pictures are made of. Plain attributes only, so that slide programs can open them."""

import math
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from dbtsim_app import figures
from dbtsim_core import Model

#: Fragments A and B: apart in colour-blind sight too, and dark enough for white letters.
FRAGMENT_COLOURS = ("#8456d8", "#0b8560")
BREAK_COLOUR = "#d1410c"
_FONT = "dbtsim, Roboto, 'Helvetica Neue', Arial, sans-serif"
_LEGEND_SIZE = 11.5
_LEGEND_LINE = 19
#: Corners and turn of each molecule type's shape; no corners is a circle.
_SHAPES = ((0, 0), (4, 45), (4, 0), (6, 0), (5, 0), (3, 180), (6, 30), (5, 180), (3, 90))


class Sheet(NamedTuple):
    """The room for a picture, in pixels, and its theme."""

    width: float
    height: float
    dark: bool

    @property
    def ink(self) -> str:
        return figures.ink(self.dark)

    @property
    def paper(self) -> str:
        return figures.paper(self.dark)

    def faded(self, colour: str, strength: float) -> str:
        """`colour`, thinned with the paper's."""
        return figures.mix(colour, self.paper, strength)

    def tint(self, fragment: int) -> str:
        return self.faded(FRAGMENT_COLOURS[fragment], 0.25 if self.dark else 0.17)


class Key(NamedTuple):
    """One entry of a legend."""

    mark: str  # drawn about (0, 0)
    label: str
    width: float = 16


def element(name: str, /, *content: str, **attributes: object) -> str:
    """`content` is markup. An attribute's underscores become hyphens, and None leaves it out."""
    written = "".join(
        f' {key.strip("_").replace("_", "-")}="{_value(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    return f"<{name}{written}>{''.join(content)}</{name}>"


def _value(value: object) -> str:
    return f"{round(value, 2):g}" if isinstance(value, float) else escape(str(value))


def placed(x: float, y: float, *content: str, scale: float = 1, **attributes: object) -> str:
    transform = f"translate({x:.1f} {y:.1f})" + (f" scale({scale:.3f})" if scale != 1 else "")
    return element("g", *content, transform=transform, **attributes)


def clickable(action: str, tip: str) -> dict[str, object]:
    """The attributes of something that a `Surface` reports clicks and key presses on."""
    return {"data_act": action, "data_tip": tip, "aria_label": tip, "role": "button", "tabindex": 0}


def text(
    words: str,
    x: float,
    y: float,
    size: float,
    colour: str,
    anchor: str = "middle",
    weight: int | None = None,
) -> str:
    """`y` is the middle of a capital letter."""
    return element(
        "text",
        escape(words),
        x=float(x),
        y=y + 0.36 * size,
        font_size=size,
        fill=colour,
        text_anchor=anchor,
        font_weight=weight,
    )


def text_width(words: str, size: float) -> float:
    """An estimate on the generous side."""
    return size * sum(0.3 if c in " ,.·il" else 0.72 if c.isupper() else 0.57 for c in words)


def pill(width: float, height: float, **attributes: object) -> str:
    attributes = {"rx": height / 2} | attributes
    return element("rect", x=-width / 2, y=-height / 2, width=width, height=height, **attributes)


def badge(words: str, colour: str, size: float) -> str:
    """White words on a coloured label."""
    box = pill(badge_width(words, size), 1.5 * size, fill=colour, rx=0.35 * size)
    return box + text(words, 0, 0, size, "#ffffff", weight=700)


def badge_width(words: str, size: float) -> float:
    return 1.1 * text_width(words, size) + 0.7 * size


def molecule(kind: int, radius: float, fill: str | None = None) -> str:
    corners, turn = _SHAPES[kind % len(_SHAPES)]
    fill = fill or figures.colour(kind)
    if not corners:
        return element("circle", r=float(radius), fill=fill)
    # About as much ink as the circle.
    reach = 0.98 * radius * math.sqrt(2 * math.pi / corners / math.sin(2 * math.pi / corners))
    angles = (math.radians(turn) + 2 * math.pi * i / corners for i in range(corners))
    points = " ".join(f"{reach * math.sin(a):.1f},{-reach * math.cos(a):.1f}" for a in angles)
    return element("polygon", points=points, fill=fill)


def named_molecule(model: Model, kind: int, radius: float) -> str:
    """With its type's initial, where that tells the types apart."""
    initials = [name[0] for name in model.molecule_names]
    if initials.count(initials[kind]) > 1:
        return molecule(kind, radius)
    red, green, blue = bytes.fromhex(figures.colour(kind)[1:])
    letter = "#111111" if 0.3 * red + 0.59 * green + 0.11 * blue > 140 else "#ffffff"
    return molecule(kind, radius) + text(initials[kind], 0, 0, 1.15 * radius, letter, weight=700)


def molecule_keys(model: Model, kinds: Sequence[int]) -> list[Key]:
    keys = [Key(molecule(kind, 5.5), model.molecule_names[kind], 12) for kind in kinds[:9]]
    return keys + [Key("", f"and {len(kinds) - 9} more types", 0)] * (len(kinds) > 9)


def legend(sheet: Sheet, keys: Sequence[Key]) -> tuple[str, float]:
    """Centred lines at the foot of the sheet, and their height."""
    lines: list[list[tuple[float, Key]]] = [[]]
    widths = [0.0]
    for key in keys:
        width = key.width + 5 + text_width(key.label, _LEGEND_SIZE) * 0.92 + 12
        if lines[-1] and widths[-1] + width > sheet.width:
            lines.append([])
            widths.append(0.0)
        lines[-1].append((widths[-1], key))
        widths[-1] += width
    height = _LEGEND_LINE * len(lines)
    colour = sheet.faded(sheet.ink, 0.78)
    entries = (
        placed(
            (sheet.width - widths[row] + 12 + key.width) / 2 + x,
            sheet.height - height + _LEGEND_LINE * (row + 0.5),
            key.mark,
            text(key.label, key.width / 2 + 5, 0, _LEGEND_SIZE, colour, "start"),
        )
        for row, line in enumerate(lines)
        for x, key in line
    )
    return element("g", *entries, class_="legend"), height


def heading(words: str, sheet: Sheet) -> str:
    """At the top. If it would not fit, it is in smaller type, and may break at its colon."""
    lines, largest = [words], 13.0
    if ": " in words and text_width(words, _LEGEND_SIZE) > sheet.width:
        first, colon, second = words.partition(": ")
        lines, largest = [first + colon, second], _LEGEND_SIZE
    size = min(largest, *(sheet.width / text_width(line, 1) for line in lines))
    heights = (9,) if len(lines) == 1 else (7, 20)
    rows = zip(lines, heights, strict=True)
    return "".join(text(line, sheet.width / 2, y, size, sheet.ink) for line, y in rows)


def document(sheet: Sheet, label: str, *content: str) -> str:
    return element(
        "svg",
        element("rect", width="100%", height="100%", fill=sheet.paper),
        *content,
        xmlns="http://www.w3.org/2000/svg",
        width=sheet.width,
        height=sheet.height,
        viewBox=f"0 0 {sheet.width} {sheet.height}",
        font_family=_FONT,
        role="group",
        aria_label=label,
    )
