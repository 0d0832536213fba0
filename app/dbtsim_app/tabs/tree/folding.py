"""Which nodes of a DBT to draw. The rest fold into glyphs, so that any tree fits its picture."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Literal

import numpy as np

from dbtsim_core.base.arrays import NULL, Ints
from dbtsim_core.base.jit import compiled
from dbtsim_core.snapshots import Forest

#: A chain up to this long opens whole; a longer one opens at its top and its middle.
_SHORT_CHAIN = 4


@dataclass(eq=False)
class Glyph:
    """A "subtree" hides `node` and all below it; a "chain" hides `node` down to its one child."""

    kind: Literal["leaf", "bond", "subtree", "chain", "tag"]
    node: int
    children: list[Glyph] = field(default_factory=list)

    def __iter__(self) -> Iterator[Glyph]:
        todo = [self]
        while todo:
            glyph = todo.pop()
            yield glyph
            todo += reversed(glyph.children)


class Outline:
    """A forest in preorder, where every subtree is one stretch. O(nodes)."""

    def __init__(self, forest: Forest) -> None:
        self.forest = forest
        children = np.array(forest.children, np.int32)
        self.position, self.length, self.level = _preorder(forest.parent, children)
        self.order = np.empty_like(self.position)
        self.order[self.position] = np.arange(len(self.order))
        self.molecules = forest.composition.sum(axis=1)
        # The molecules that a bond's smaller side brought: how much of the shape it explains.
        smaller = np.where(children == NULL, 0, self.molecules[children]).min(axis=1)
        self.interest = np.concatenate([np.full(forest.n_molecules, -1), smaller])

    def children(self, node: int) -> list[int]:
        below = self.forest.children[node - self.forest.n_molecules].tolist()
        return [child for child in below if child != NULL]

    def below(self, node: int) -> Ints:
        """`node` and its descendants."""
        return self.order[self.position[node] : self.position[node] + self.length[node]]

    def holds(self, node: int, other: int) -> bool:
        return bool(0 <= self.position[other] - self.position[node] < self.length[node])

    def between(self, top: int, bottom: int) -> Ints:
        """The ancestors of `bottom`, from `top` down."""
        nodes = self.order[self.position[top] : self.position[bottom]]
        return nodes[self.position[nodes] + self.length[nodes] > self.position[bottom]]

    def opening(self, top: int, bottom: int) -> tuple[int, ...]:
        """The nodes to show when a chain is opened. Halving reaches any level in a few clicks."""
        chain = self.between(top, bottom).tolist()
        shown = chain if len(chain) <= _SHORT_CHAIN else [top, chain[len(chain) // 2]]
        return (*shown, bottom)


@compiled
def _preorder(parent: Ints, children: Ints) -> tuple[Ints, Ints, Ints]:
    """Each node's place in preorder, the nodes in its subtree, and its distance from the root."""
    n_molecules = len(parent) - len(children)
    length = np.ones(len(parent), np.int32)
    for node in range(len(parent)):
        if parent[node] != NULL:
            length[parent[node]] += length[node]
    position, level = np.zeros_like(length), np.zeros_like(length)
    end = 0
    for node in range(len(parent) - 1, -1, -1):
        above = parent[node]
        if above == NULL:
            position[node] = end
            end += length[node]
        else:
            first = children[above - n_molecules, 0]
            position[node] = position[above] + 1 + (0 if node == first else length[first])
            level[node] = level[above] + 1
    return position, length, level


def fold(
    outline: Outline,
    roots: Sequence[int],
    required: Iterable[int],
    focus: int | None,
    fits: Callable[[list[Glyph]], bool],
    focus_only: bool = False,
) -> list[Glyph]:
    """Show the roots and `required`, then all that `fits`: below `focus` and major joins first."""
    tops = [_folded(outline, root) for root in roots]
    for node in (*roots, *required):
        _require(outline, tops, node)
    queue: list[tuple[bool, int, int, int, Glyph]] = []
    tie = count()

    def offer(glyphs: Iterable[Glyph]) -> None:
        for glyph in glyphs:
            if glyph.kind in ("subtree", "chain"):
                node = _best_hidden(outline, glyph)
                aside = focus is not None and not outline.holds(focus, glyph.node)
                if not (aside and focus_only):
                    heapq.heappush(queue, (aside, -outline.interest[node], next(tie), node, glyph))

    offer(glyph for top in tops for glyph in top)
    while queue:
        *_, best, glyph = heapq.heappop(queue)
        before = glyph.kind, glyph.children
        # Where the best node is too deep to show, the topmost one takes a row less.
        for node in dict.fromkeys([best, glyph.node]):
            new = _reveal(outline, glyph, node)
            if fits(tops):
                offer(new)
                break
            glyph.kind, glyph.children = before
    return tops


def _folded(outline: Outline, node: int) -> Glyph:
    return Glyph("leaf" if node < outline.forest.n_molecules else "subtree", node)


def _best_hidden(outline: Outline, glyph: Glyph) -> int:
    if glyph.kind == "chain":
        hidden = outline.between(glyph.node, glyph.children[0].node)
    else:
        hidden = outline.below(glyph.node)
    return int(hidden[outline.interest[hidden].argmax()])


def _require(outline: Outline, tops: list[Glyph], node: int) -> None:
    """Open whatever hides `node`, and no more."""
    glyphs = tops
    while glyph := next((g for g in glyphs if outline.holds(g.node, node)), None):
        if glyph.kind == "subtree":
            _reveal(outline, glyph, node)
        elif glyph.kind == "chain" and not outline.holds(glyph.children[0].node, node):
            chain = outline.between(glyph.node, glyph.children[0].node)
            offset = outline.position[node] - outline.position[chain]
            _reveal(
                outline, glyph, int(chain[(offset >= 0) & (offset < outline.length[chain])][-1])
            )
        glyphs = glyph.children


def _reveal(outline: Outline, glyph: Glyph, node: int) -> list[Glyph]:
    """Show `node`, in a subtree or on a chain's own line. Returns the glyphs that are new."""
    bottom = glyph.children[0] if glyph.kind == "chain" else None
    new = []

    def down_to(top: int, lower: Glyph) -> Glyph:
        if top == lower.node:
            return lower
        # One level folded would take as much room as it does open.
        single = outline.level[lower.node] - outline.level[top] == 1
        new.append(opened(top, lower) if single else Glyph("chain", top, [lower]))
        return new[-1]

    def opened(node: int, lower: Glyph | None) -> Glyph:
        if node < outline.forest.n_molecules:
            return Glyph("leaf", node)
        children = []
        for child in outline.children(node):
            if lower and outline.holds(child, lower.node):
                children.append(down_to(child, lower))
            else:
                children.append(_folded(outline, child))
                new.append(children[-1])
        return Glyph("bond", node, children)

    top = down_to(glyph.node, opened(node, bottom))
    glyph.kind, glyph.children = top.kind, top.children
    return [glyph if other is top else other for other in new]
