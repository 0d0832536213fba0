"""A model's contact map as SVG: two columns of molecules, and their bonds in the gap between."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import NamedTuple

from dbtsim_app import figures
from dbtsim_core.model import BondRule, Model, MoleculeType

_WIDTH, _BOX, _HEAD, _ROW, _GAP, _MARGIN = 400, 140, 40, 22, 14, 4
_MOST_DOTS = 6
# The fallbacks are for the saved file, where the page's colours are not defined.
_STYLE = """
.map text { font: 13px var(--font, sans-serif); fill: var(--ink, #1b2433); }
.map .name { font-size: 14px; font-weight: 700; }
.map .small { font-size: 11.5px; fill: var(--muted, #5a6678); }
.map path { fill: none; stroke: var(--muted, #5a6678); stroke-width: 1.8; }
.map path.idle { stroke-dasharray: 3 4; }
.map path:hover { stroke: var(--accent, #1668b8); stroke-width: 4; }
"""


class _Port(NamedTuple):
    x: float
    y: float
    inwards: int  # the direction of the gap: +1 or -1


def contact_map(model: Model) -> str:
    columns = _columns(model)
    heights = [sum(_height(m) + _GAP for m in column) - _GAP for column in columns]
    ports: dict[str, _Port] = {}
    boxes = []
    for side, column in enumerate(columns):
        x = _WIDTH - _MARGIN - _BOX if side else _MARGIN if columns[1] else (_WIDTH - _BOX) / 2 - 30
        y = _MARGIN + (max(heights) - heights[side]) / 2
        for molecule in column:
            for row, site in enumerate(molecule.sites):
                port = _Port(x if side else x + _BOX, y + _HEAD + (row + 0.5) * _ROW, 1 - 2 * side)
                ports[f"{molecule.name}.{site}"] = port
            colour = figures.colour(model.molecule_names.index(molecule.name))
            boxes.append(_box(molecule, model.site_states(molecule.name), x, y, colour, ports))
            y += _height(molecule) + _GAP
    bonds = [_bond(rule, ports, bool(model.chemistry)) for rule in model.rules]
    height = max(heights) + 2 * _MARGIN + 6
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" class="map" viewBox="0 0 {_WIDTH} {height}" '
        f'role="img" aria-label="Contact map"><style>{_STYLE}</style>'
        f"{''.join(bonds)}{''.join(boxes)}</svg>"
    )


def _columns(model: Model) -> tuple[list[MoleculeType], list[MoleculeType]]:
    """Partners face each other wherever they can."""
    partners: list[list[int]] = [[] for _ in model.molecules]
    for first, second in model.site_owner[model.rule_sites].tolist():
        partners[first].append(second)
        partners[second].append(first)
    side: dict[int, int] = {}
    for start in range(len(partners)):
        queue = [] if start in side else [start]
        side.setdefault(start, int(2 * sum(side.values()) < len(side)))
        for here in queue:
            for there in partners[here]:
                if there not in side:
                    side[there] = 1 - side[here]
                    queue.append(there)
    left, right = ([model.molecules[i] for i in side if side[i] == s] for s in (0, 1))
    return left, right


def _height(molecule: MoleculeType) -> int:
    return _HEAD + _ROW * len(molecule.sites) + 5


def _box(
    molecule: MoleculeType,
    states: Mapping[str, Sequence[str]],
    x: float,
    y: float,
    colour: str,
    ports: dict[str, _Port],
) -> str:
    middle = f'x="{x + _BOX / 2}" text-anchor="middle"'
    count = f"{molecule.count:,}" if molecule.count < 1e9 else f"{molecule.count:.3g}"
    noun = "molecule" if molecule.count == 1 else "molecules"
    parts = [
        f'<rect x="{x}" y="{y}" width="{_BOX}" height="{_height(molecule)}" rx="10" '
        f'fill="{colour}" fill-opacity="0.14" stroke="{colour}" stroke-width="1.5"/>',
        f'<text class="name" {middle} y="{y + 19}">{_label(molecule.name, 15)}</text>',
        f'<text class="small" {middle} y="{y + 34}">{count} {noun}</text>',
    ]
    for site, valence in molecule.sites.items():
        px, py, inwards = ports[f"{molecule.name}.{site}"]
        dots = valence if valence <= _MOST_DOTS else 1
        parts += [
            f'<circle cx="{px - 11 * dot * inwards}" cy="{py}" r="4.5" fill="{colour}"/>'
            for dot in range(dots)
        ]
        name = "~".join([site, *filter(None, states.get(site, ()))])
        times = f" × {valence}" if valence > dots else ""
        parts.append(
            f'<text x="{px - 11 * dots * inwards}" y="{py + 4.5}" '
            f'text-anchor="{"end" if inwards > 0 else "start"}">'
            f"{_label(name, 16 - dots * 3 // 2 - len(times))}{times}</text>"
        )
    return "".join(parts)


def _label(name: str, room: int) -> str:
    if len(name) <= room:
        return escape(name)
    return f"<title>{escape(name)}</title>{escape(name[: room - 1])}…"


def _bond(rule: BondRule, ports: dict[str, _Port], is_outline: bool) -> str:
    """If it `is_outline`, the rule only names a kind of bond, and has no rates."""
    a, b = ports[rule.first], ports[rule.second]
    reach = 55 if a.inwards != b.inwards else min(120, 30 + 1.5 * abs(a.y - b.y))
    spread = 20 if a == b else 0
    curve = (
        f"M{a.x},{a.y} C{a.x + reach * a.inwards},{a.y - spread} "
        f"{b.x + reach * b.inwards},{b.y + spread} {b.x},{b.y}"
    )
    forms = (
        is_outline
        or rule.k_ring
        or any(rule.on_rate(p, q) for p in (False, True) for q in (False, True))
    )
    title = f"{rule.first} – {rule.second}" + ("" if forms else " (never forms at these rates)")
    return (
        f'<path class="{"" if forms else "idle"}" d="{curve}"><title>{escape(title)}</title></path>'
    )
