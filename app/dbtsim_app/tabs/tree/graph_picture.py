"""The molecule graph as a picture, highlighted like the tree beside it."""

import cmath
import math
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from dbtsim_app import figures
from dbtsim_app.tabs.tree import marks, svg
from dbtsim_app.tabs.tree.graph_layout import GraphPart
from dbtsim_app.tabs.tree.scene import Scene
from dbtsim_app.tabs.tree.svg import BREAK_COLOUR, FRAGMENT_COLOURS, Key, Sheet, element
from dbtsim_core.base.arrays import NULL, Ints
from dbtsim_core.model.source import brief
from dbtsim_core.snapshots import SiteGraph

#: Every bond is numbered, and free sites are drawn, once bonds are this many pixels long. States
#: are written from half of that.
_ROOMY = 34
_MOST_STUBS = 8
#: In `_groups`: highlighted, but no fragment.
_SELECTED = 2


def draw_graph(scene: Scene, sheet: Sheet) -> str:
    """An SVG document."""
    if scene.graph is None or scene.part is None:
        lines = (
            "No graph could be drawn: every random try",
            "bonded some molecule to itself.",
        )
        said = (
            svg.text(line, sheet.width / 2, sheet.height / 2 + 18 * i, 13, sheet.ink)
            for i, line in enumerate(lines)
        )
        return svg.document(sheet, "Molecule graph", *said)
    return _Picture(scene, scene.graph, scene.part, sheet).draw()


def _groups(scene: Scene) -> Ints:
    """(molecules,): 0 in fragment A, 1 in B, `_SELECTED` below the selected node, else NULL."""
    outline = scene.stage.outline
    group = np.full(len(outline.order), NULL)
    for side, top in enumerate(scene.fragments):
        group[outline.below(top)] = side
    if scene.selected is not None and not scene.fragments and not scene.broken:
        group[outline.below(scene.selected)] = _SELECTED
    return group[: scene.tree.n_molecules]


class _Picture:
    """Places are complex numbers, in pixels."""

    def __init__(self, scene: Scene, graph: SiteGraph, part: GraphPart, sheet: Sheet) -> None:
        self.scene, self.graph, self.sheet = scene, graph, sheet
        n, shown = len(graph.molecule_type), len(part.molecules)
        self.partial = shown < n
        self.caption = "One of the graphs that this tree stands for"
        if scene.split and scene.split.choices:
            self.caption = "A graph that fits the tree and the choices made"
        if scene.tree.graph:
            self.caption = "The cluster's real graph"
        if self.partial:
            self.caption = f"Too large to draw whole: {shown} of {n:,} molecules"
        span = np.ptp(part.places, axis=0) + 1.3
        room = np.array([sheet.width, sheet.height - 48])
        self.unit = float(min(110, *(room / span)))
        scale = np.minimum(room / span, 1.8 * self.unit)
        middle = (part.places.max(axis=0) + part.places.min(axis=0)) / 2
        points = ((part.places - middle) * scale + [sheet.width / 2, sheet.height / 2]) @ [1, 1j]
        self.place: dict[int, complex] = dict(
            zip(part.molecules.tolist(), points.tolist(), strict=True)
        )
        self.roomy = self.unit >= _ROOMY
        self.radius: float = (
            min(0.21 * self.unit, 17) if self.roomy else min(0.3 * np.sqrt(scale.prod()), 8)
        )
        self.group = _groups(scene)
        self.any_lit = bool((self.group != NULL).any())
        inside = np.isin(graph.ends, part.molecules)
        self.bonds: list[int] = np.flatnonzero(inside.all(axis=1)).tolist()
        self.leaving = Counter(graph.ends[inside & ~inside[:, ::-1]].tolist())
        self.broken = scene.walk.bond if scene.walk else NULL

    def draw(self) -> str:
        sheet = self.sheet
        middles = self._middles()
        return svg.document(
            sheet,
            "Molecule graph",
            svg.heading(self.caption, sheet),
            element(
                "g",
                *self._tints(middles),
                *(self._bond(bond, middle) for bond, middle in middles.items()),
                *self._stubs(middles),
                fill="none",
                stroke_linecap="round",
                class_="edges",
            ),
            *(self._molecule(molecule) for molecule in self.place),
            *self._numbers(middles),
            svg.legend(sheet, self._keys())[0],
        )

    def _middles(self) -> dict[int, complex]:
        """Each bond's midpoint. Several bonds between the same two molecules bow apart."""
        parallel = defaultdict(list)
        for bond in self.bonds:
            parallel[tuple(sorted(self.graph.ends[bond].tolist()))].append(bond)
        middles = {}
        for (first, second), bonds in parallel.items():
            start, end = self.place[first], self.place[second]
            for i, bond in enumerate(bonds):
                bow = (i - (len(bonds) - 1) / 2) * min(0.42, 1.2 / len(bonds))
                middles[bond] = (start + end) / 2 + 1j * (end - start) * bow
                if first == second:
                    middles[bond] = start + cmath.rect(2.6 * self.radius, 2.4 * i - 2.2)
        return middles

    def _curve(self, bond: int, middle: complex) -> str:
        start, end = (self.place[molecule] for molecule in self.graph.ends[bond].tolist())
        if start == end:  # a bond within one molecule
            left, right = (start + (middle - start) * (4 / 3 + side) for side in (1j, -1j))
            return f"M{_xy(start)}C{_xy(left)} {_xy(right)} {_xy(end)}"
        return f"M{_xy(start)}Q{_xy(2 * middle - (start + end) / 2)} {_xy(end)}"

    def _tints(self, middles: dict[int, complex]) -> Iterator[str]:
        colours = self.sheet.tint(0), self.sheet.tint(1), self.sheet.faded(figures.BLUE, 0.25)
        for group, colour in enumerate(colours):
            lines = [f"M{_xy(z)}h0.1" for m, z in self.place.items() if self.group[m] == group]
            lines += (
                self._curve(bond, middle)
                for bond, middle in middles.items()
                if (self.group[self.graph.ends[bond]] == group).all()
            )
            if lines:
                yield element(
                    "path", d="".join(lines), stroke=colour, stroke_width=3.7 * self.radius
                )

    def _bond(self, bond: int, middle: complex) -> str:
        first, second = self.group[self.graph.ends[bond]].tolist()
        colour = self.sheet.faded(self.sheet.ink, 0.6 if self._lit(first) else 0.3)
        if first == second and first in (0, 1):
            colour = FRAGMENT_COLOURS[first]
        broken = bond == self.broken
        return element(
            "path",
            d=self._curve(bond, middle),
            stroke=BREAK_COLOUR if broken else colour,
            stroke_width=max(1.2, self.radius / 5.5) * (1.4 if broken else 1),
            stroke_dasharray="2 5" if broken and self.scene.broken else None,
        )

    def _lit(self, group: int) -> bool:
        return group != NULL or not self.any_lit

    def _stubs(self, middles: dict[int, complex]) -> Iterator[str]:
        """Free sites, and bonds to molecules that are not shown, in the widest gaps."""
        graph, grey = self.graph, self.sheet.faded(self.sheet.ink, 0.6)
        angles = defaultdict(list)
        for bond, middle in middles.items():
            for molecule in graph.ends[bond].tolist():
                angles[molecule].append(cmath.phase(middle - self.place[molecule]))
        sites = graph.model.monomer_sites.sum(axis=1)[graph.molecule_type]
        for molecule, z in self.place.items():
            leaving = self.leaving[molecule]
            free = (sites[molecule] - len(angles[molecule]) - leaving) * self.roomy
            for i, angle in enumerate(_spread(angles[molecule], min(leaving + free, _MOST_STUBS))):
                tip = z + cmath.rect(self.radius * (2.7 if i < leaving else 1.62), angle)
                dashes = "1.5 2.5" if i < leaving else None
                line = f"M{_xy(z)}L{_xy(tip)}"
                yield element(
                    "path", d=line, stroke=grey, stroke_width=1.3, stroke_dasharray=dashes
                )
                if i >= leaving:
                    yield svg.placed(tip.real, tip.imag, self._free_site(self.radius / 4))

    def _free_site(self, radius: float) -> str:
        grey = self.sheet.faded(self.sheet.ink, 0.55)
        return element("circle", r=radius, fill=self.sheet.paper, stroke=grey, stroke_width=1.3)

    def _molecule(self, molecule: int) -> str:
        model, kind = self.graph.model, int(self.graph.molecule_type[molecule])
        z, group = self.place[molecule], int(self.group[molecule])
        if not self._lit(group):
            shape = svg.molecule(kind, self.radius, self.sheet.faded(figures.colour(kind), 0.5))
        elif self.radius >= 8:
            shape = svg.named_molecule(model, kind, self.radius)
        else:
            shape = svg.molecule(kind, self.radius)
        tip = f"Molecule {model.molecule_names[kind]}.{molecule + 1}"
        if (sites := self.graph.sites) and model.chemistry:
            own = sites.molecule(model.molecule_names[kind], int(sites.first[molecule]))
            tip += f"\n{own.states}" * bool(own.states)
            states = [state for site in own.sites for state in site.states]
            if states and self.unit >= _ROOMY / 2:
                label = brief(" ".join(states), 14 if self.roomy else 7)
                shape += svg.text(label, 0, self.radius + 9, 10.5, self.sheet.ink, weight=600)
        return svg.placed(
            z.real,
            z.imag,
            shape,
            data_key=molecule,
            data_act=f"select {molecule}",
            data_tip=tip + (f"\nIn fragment {'AB'[group]}" if group in (0, 1) else ""),
            data_lit={0: "A", 1: "B", _SELECTED: "selected"}.get(group),
        )

    def _numbers(self, middles: dict[int, complex]) -> Iterator[str]:
        scene, sheet = self.scene, self.sheet
        ancestor = scene.split.ancestor if scene.split else None
        for bond, z in middles.items():
            mark = marks.bond(sheet, bond + 1, ring=scene.tree.children[bond, 1] == NULL)
            if bond == self.broken and scene.broken:
                body = marks.cut(sheet, bond + 1).body
            elif bond in (self.broken, ancestor):
                body = (
                    marks.halo(mark, figures.BLUE if bond == ancestor else BREAK_COLOUR) + mark.body
                )
            else:
                body = mark.body
            special = bond in (self.broken, ancestor)
            if not self.roomy:  # a number would hide the molecules
                colour = figures.BLUE if bond == ancestor else BREAK_COLOUR
                ring = {"stroke": colour, "stroke_width": 2.2} if special else {}
                reach = 0.55 if special else 0.25
                fill = "none" if special else "transparent"
                body = element("circle", r=reach * self.unit, fill=fill, **ring)
            yield svg.placed(
                z.real,
                z.imag,
                body,
                scale=min(1, max(0.68, self.unit / 85)) if self.roomy else 1,
                data_act=f"select {scene.tree.n_molecules + bond}",
                data_tip=f"Bond {bond + 1}",
            )

    def _keys(self) -> list[Key]:
        kinds = np.unique(self.graph.molecule_type[list(self.place)]).tolist()
        keys = svg.molecule_keys(self.graph.model, kinds)
        if self.roomy:
            keys.append(Key(self._free_site(3.2), "free site", 8))
        if self.partial:
            dots = {"stroke": self.sheet.ink, "stroke_width": 1.3, "stroke_dasharray": "1.5 2.5"}
            keys.append(Key(element("path", d="M-7 0H7", **dots), "not shown", 14))
        for side in range(len(self.scene.fragments)):
            edge = FRAGMENT_COLOURS[side]
            swatch = svg.pill(16, 11, fill=self.sheet.tint(side), stroke=edge)
            keys.append(Key(swatch, "AB"[side]))
        return keys


def _spread(taken: list[float], n: int) -> list[float]:
    """`n` directions, shared among the gaps between those `taken`."""
    starts = sorted(taken) or [0.0]
    gaps = [b - a for a, b in zip(starts, [*starts[1:], starts[0] + 2 * math.pi], strict=True)]
    shares = [0] * len(gaps)
    for _ in range(n):
        shares[max(range(len(gaps)), key=lambda i: gaps[i] / (shares[i] + 2))] += 1
    return [
        start + gap * (i + 1) / (share + 1)
        for start, gap, share in zip(starts, gaps, shares, strict=True)
        for i in range(share)
    ]


def _xy(z: complex) -> str:
    return f"{z.real:.1f} {z.imag:.1f}"
