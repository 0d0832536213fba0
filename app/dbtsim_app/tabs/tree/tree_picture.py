"""The DBT as a picture: the same on the page and in the file that is downloaded."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache

import numpy as np

from dbtsim_app import figures
from dbtsim_app.tabs.tree import marks, svg, words
from dbtsim_app.tabs.tree.folding import Glyph, fold
from dbtsim_app.tabs.tree.marks import Mark
from dbtsim_app.tabs.tree.scene import Scene
from dbtsim_app.tabs.tree.svg import BREAK_COLOUR, FRAGMENT_COLOURS, Key, Sheet, element
from dbtsim_app.tabs.tree.tidy import Layout, tidy
from dbtsim_core.analysis.splits import Choice
from dbtsim_core.base.arrays import NULL

#: By level of detail: how small the picture may get before nodes are folded instead.
SCALES = (0.9, 0.62, 0.42)
_ROW = 39
_GAP = 6
_CAPTION = 24
_MOST_ZOOM = 2.2
#: Free-site counts stand beside the leaves too in a tree up to this size.
_SMALL = 12


def draw_tree(scene: Scene, sheet: Sheet, detail: int = 0) -> str:
    """An SVG document, with as much of the tree unfolded as fits the sheet."""
    return _Picture(scene, sheet).draw(SCALES[detail])


class _Picture:
    """Nodes are numbered as in the scene's stage."""

    def __init__(self, scene: Scene, sheet: Sheet) -> None:
        self.scene, self.sheet = scene, sheet
        self.outline, self.names = scene.stage
        self.forest = self.outline.forest
        model, walk, n = self.forest.model, scene.walk, self.forest.n_molecules
        #: The site types whose counts are written out: the most used, if there are many.
        uses = np.bincount(model.rule_sites[scene.tree.rule].ravel())
        self.sites = sorted(np.argsort(-uses, kind="stable")[: min(4, (uses > 0).sum())].tolist())
        self.selected = NULL if scene.selected is None else scene.stage.node(scene.selected)
        self.cut = self.selected if scene.broken else NULL
        self.ancestor = NULL
        if walk and scene.broken and walk.ancestor is not None:
            self.ancestor = scene.stage.node(n + walk.ancestor)
        self.bridge = NULL
        if walk and walk.held and walk.choices:
            self.bridge = scene.stage.node(n + walk.path.bonds[len(walk.choices) - 1])
        self.mark = cache(self._mark)

    def draw(self, smallest: float) -> str:
        sheet = self.sheet
        # The legend's height is needed before it is known which glyphs it must explain.
        folds = {"subtree", "chain"} if self.forest.n_molecules > _SMALL else set()
        height = sheet.height - _CAPTION - svg.legend(sheet, self._keys(folds))[1] - 6
        tops = self._fold((sheet.width - 12) / smallest, height / smallest / _ROW)
        tops = self._tagged(tops)
        layout = tidy(tops, self._span)
        scale = min(_MOST_ZOOM, (sheet.width - 12) / layout.width, height / layout.rows / _ROW)
        stretch = min(1.5, (sheet.width - 12) / scale / layout.width)
        row = min(1.25 * _ROW, height / scale / layout.rows)
        places = {g: (x * stretch, (r + 0.5) * row) for g, (x, r) in layout.places.items()}
        drawing = svg.placed(
            (sheet.width - layout.width * stretch * scale) / 2,
            _CAPTION + (height - layout.rows * row * scale) / 2,
            element(
                "g", *self._tints(places, row), *self._edges(places), fill="none", class_="edges"
            ),
            *(self._glyph(glyph, *places[glyph]) for top in tops for glyph in top),
            *self._letters(places),
            scale=scale,
        )
        caption = f"{self.scene.title}: {words.summary(self.scene.tree)}"
        return svg.document(
            sheet,
            "Dynamic bond tree",
            svg.heading(caption, sheet),
            drawing,
            svg.legend(sheet, self._keys({glyph.kind for glyph in places}))[0],
        )

    def _fold(self, width: float, rows: float) -> list[Glyph]:
        scene = self.scene
        roots = list(scene.fragments) if self.cut == NULL and scene.broken else []
        roots = roots or self.forest.roots.tolist()
        opened = [scene.stage.node(name) for name in scene.opened]
        events = [node for node in (self.ancestor, self.cut, self.bridge) if node != NULL]
        # Of two resulting trees, the smaller would otherwise be left no room.
        smaller = sorted(roots, key=lambda root: self.outline.molecules[root])[:-1]
        focus = next(iter(opened + events + smaller), None)
        # In a large tree, the step at hand gets the picture to itself.
        alone = self.cut != NULL and not opened and self.forest.n_molecules > _SMALL

        def folded(required: list[int]) -> list[Glyph]:
            # What must be shown may be too much already; then only growth beyond it is refused.
            least = self._measure(fold(self.outline, roots, required, focus, lambda _: False))

            def fits(tops: list[Glyph]) -> bool:
                layout = self._measure(tops)
                return layout.width <= max(width, least.width) and layout.rows <= max(
                    rows, least.rows
                )

            return fold(self.outline, roots, required, focus, fits, alone)

        # A click on a node that is in view must not move it.
        tops = folded(events + opened)
        shown = {g.node for top in tops for g in top if g.kind in ("leaf", "bond")}
        hidden = self.selected != NULL and self.selected not in shown
        return folded([self.selected, *opened]) if hidden else tops

    def _measure(self, tops: list[Glyph]) -> Layout:
        return tidy(self._tagged(tops), self._span)

    def _tagged(self, glyphs: list[Glyph]) -> list[Glyph]:
        """During a split, a copy with a row of its own for the names of A and B."""
        if not self.scene.broken:
            return glyphs
        return [
            Glyph("tag", g.node, [g])
            if g.node in self.scene.fragments
            else Glyph(g.kind, g.node, self._tagged(g.children))
            for g in glyphs
        ]

    def _span(self, glyph: Glyph) -> tuple[float, float]:
        mark = self._mark_of(glyph)
        return mark.left - _GAP, mark.right + _GAP

    def _mark_of(self, glyph: Glyph) -> Mark:
        bottom = glyph.children[0].node if glyph.kind == "chain" else NULL
        return self.mark(glyph.kind, glyph.node, bottom)

    def _mark(self, kind: str, node: int, bottom: int) -> Mark:
        sheet, forest, outline = self.sheet, self.forest, self.outline
        if kind == "tag":
            side = self.scene.fragments.index(node)
            return marks.tag(self._tag_text(side), FRAGMENT_COLOURS[side])
        if kind == "chain":
            return marks.chain(sheet, int(outline.level[bottom] - outline.level[node]))
        if node == self.cut:
            return marks.cut(sheet, self._number(node))
        if kind == "subtree":
            mark = marks.subtree(sheet, int(outline.molecules[node]))
        elif kind == "leaf":
            mark = marks.leaf(forest.model, int(forest.molecule_type[node]))
        else:
            mark = marks.bond(sheet, self._number(node), ring=len(outline.children(node)) == 1)
        weighed = self.scene.broken and node in self.scene.fragments
        if kind == "bond" or weighed or forest.n_molecules <= _SMALL:
            return marks.with_counts(mark, self._counts(node))
        return mark

    def _tag_text(self, side: int) -> str:
        walk = self.scene.walk
        assert walk is not None
        if walk.done:
            return f"{'AB'[side]}: {words.brief(walk.fragments[side])}"
        both = "both in " if len(walk.odds) > 2 else ""
        return f"{both}{'AB'[side]}: {words.chance(walk.odds[Choice(side)])}"

    def _number(self, node: int) -> int:
        return int(self.names[node]) - self.forest.n_molecules + 1

    def _counts(self, node: int) -> list[tuple[str, str]]:
        return [(str(self.forest.free_sites[node, s]), self._site_colour(s)) for s in self.sites]

    def _site_colour(self, site: int) -> str:
        return figures.mix(
            figures.colour(int(self.forest.model.site_owner[site])), self.sheet.ink, 0.72
        )

    def _side(self, node: int) -> int | None:
        holders = (k for k, top in enumerate(self.scene.fragments) if self.outline.holds(top, node))
        return next(holders, None)

    def _glyph(self, glyph: Glyph, x: float, y: float) -> str:
        mark, name = self._mark_of(glyph), int(self.names[glyph.node])
        if glyph.kind == "tag":
            return svg.placed(x, y, mark.body, data_key=f"tag{self._side(glyph.node)}")
        action = f"{'select' if glyph.kind in ('leaf', 'bond') else 'open'} {name}"
        if glyph.kind == "chain":
            action += f" {self.names[glyph.children[0].node]}"
        ring = ""
        if glyph.node in (self.ancestor, self.bridge, self.selected) and glyph.node != self.cut:
            colour = BREAK_COLOUR if self.scene.walk and not self.scene.broken else figures.BLUE
            ring = marks.halo(mark, colour) if glyph.kind != "chain" else ""
        target = element("g", ring, mark.body, **svg.clickable(action, self._tip(glyph)))
        return svg.placed(x, y, target, mark.counts, data_key=f"{glyph.kind == 'chain'}{name}")

    def _tip(self, glyph: Glyph) -> str:
        forest, node = self.forest, glyph.node
        model, below = forest.model, words.subcluster(forest, node)
        if node == self.cut:
            return f"Bond {self._number(node)}, broken\nThe break has climbed this far."
        if glyph.kind == "chain":
            lower = words.subcluster(forest, glyph.children[0].node)
            levels = len(self.outline.between(node, glyph.children[0].node))
            added = words.counted(below.molecules - lower.molecules, "molecule")
            rings = words.counted(below.rings - lower.rings, "ring")
            return (
                f"Folded chain of {levels:,} levels\nThey add {added} and {rings}.\nClick to open."
            )
        sites = zip(model.site_names, forest.free_sites[node].tolist(), strict=True)
        free = "Free sites: " + (", ".join(f"{n:,} {site}" for site, n in sites if n) or "none")
        if glyph.kind == "leaf":
            return f"Molecule {model.molecule_names[forest.molecule_type[node]]}.{node + 1}\n{free}"
        held = f"{words.contents(below.composition)}, {words.counted(below.rings, 'ring')}"
        if glyph.kind == "subtree":
            levels = forest.depth[node]
            return f"Folded subtree of depth {levels:,}\n{held}\n{free}\nClick to open."
        kind = "Ring bond" if len(self.outline.children(node)) == 1 else "Bond"
        rule = model.rules[forest.rule[node - forest.n_molecules]]
        return (
            f"{kind} {self._number(node)}, {rule.first} to {rule.second}\nBelow it: {held}\n{free}"
        )

    def _tints(self, places: dict[Glyph, tuple[float, float]], row: float) -> Iterator[str]:
        for side in range(len(self.scene.fragments)):
            inside: marks.Rows = defaultdict(list)
            outside: marks.Rows = defaultdict(list)
            for glyph, (x, y) in places.items():
                mark = self._mark_of(glyph)
                rows = inside if self._side(glyph.node) == side else outside
                rows[y] += x + mark.left, x + mark.right
            yield marks.patch(inside, outside, row, self.sheet.tint(side))

    def _edges(self, places: dict[Glyph, tuple[float, float]]) -> Iterator[str]:
        plain: list[str] = []
        marked: list[str] = []  # drawn last, where edges share a stretch
        for glyph, place in places.items():
            for child in glyph.children:
                side, line = self._side(child.node), marks.elbow(place, places[child])
                colour = FRAGMENT_COLOURS[side] if side is not None else None
                climbs = self.scene.fragments and self.selected != NULL and side is None
                if climbs and self.outline.holds(child.node, self.selected):
                    colour = BREAK_COLOUR  # the way that the break has still to go
                undecided = self.cut in (glyph.node, child.node)
                edge = element(
                    "path",
                    d=line,
                    stroke=colour or self.sheet.faded(self.sheet.ink, 0.45),
                    stroke_width=2.2 if colour else 1.5,
                    stroke_dasharray="4 3" if undecided else None,
                )
                (marked if colour else plain).append(edge)
        yield from plain + marked

    def _letters(self, places: dict[Glyph, tuple[float, float]]) -> Iterator[str]:
        """Before the break, A and B are named on their edges, where they move nothing."""
        for glyph, (_, y) in places.items():
            if glyph.node == self.selected and self.scene.fragments and not self.scene.broken:
                for side, child in enumerate(glyph.children):
                    letter = svg.badge("AB"[side], FRAGMENT_COLOURS[side], 9.5)
                    yield svg.placed(places[child][0], (y + places[child][1]) / 2, letter)

    def _keys(self, kinds: set[str]) -> list[Key]:
        sheet, forest = self.sheet, self.forest
        keys = svg.molecule_keys(forest.model, np.unique(forest.molecule_type).tolist())
        keys.append(marks.key(marks.bond(sheet, "n", ring=False), "nth bond"))
        if (self.scene.tree.children[:, 1] == NULL).any():
            keys.append(marks.key(marks.bond(sheet, "n", ring=True), "ring bond"))
        names = [(forest.model.site_names[site], self._site_colour(site)) for site in self.sites]
        blank = marks.bond(sheet, "", ring=False)
        keys.append(marks.key(marks.with_counts(blank, names, 14), "free sites"))
        if "subtree" in kinds:
            keys.append(marks.key(marks.subtree(sheet, None), "folded molecules"))
        if "chain" in kinds:
            keys.append(marks.key(marks.chain(sheet, None), "folded levels"))
        return keys
