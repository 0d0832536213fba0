"""What tab Tree shows, and how each of the user's actions changes it. A scene is never altered."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dbtsim_app.tabs.tree.folding import Outline
from dbtsim_app.tabs.tree.graph_layout import GraphPart, lay_out
from dbtsim_core import InputError
from dbtsim_core.analysis.splits import Choice, SplitWalk
from dbtsim_core.base.arrays import NULL, Ints
from dbtsim_core.snapshots import Forest, SiteGraph

#: Resampling tries this many times for a graph that differs; a small tree may have only one.
_REDRAWS = 8


class Stage(NamedTuple):
    """The trees as they stand at this point of a split."""

    outline: Outline
    #: (nodes,): each node's number in the unbroken tree, which is what the user knows it by.
    names: Ints

    def node(self, name: int) -> int:
        """NULL for the bond that is gone."""
        found = np.flatnonzero(self.names == name)
        return int(found[0]) if len(found) else NULL


@dataclass(frozen=True, eq=False)
class Scene:
    """Nodes are numbered as in `tree` throughout."""

    title: str
    whole: Stage
    #: None if none could be drawn; see `Forest.sample_graph`.
    graph: SiteGraph | None = None
    part: GraphPart | None = None
    #: The node that is highlighted.
    selected: int | None = None
    #: The nodes that the last click on a folded glyph asked for, from the top down.
    opened: tuple[int, ...] = ()
    #: The selected bond's split, as far as it is shown.
    walk: SplitWalk | None = None
    #: False while the selected bond is only pointed at.
    broken: bool = False
    #: The walk's choices, and those that Next will make.
    route: tuple[Choice, ...] = ()

    @classmethod
    def of(cls, tree: Forest, title: str, seed: int | None = None) -> Scene:
        scene = cls(title, Stage(Outline(tree), np.arange(len(tree.parent))))
        try:
            return scene._with_graph(tree.sample_graph(seed))
        except InputError:
            return scene

    @property
    def tree(self) -> Forest:
        return self.whole.outline.forest

    @property
    def bond(self) -> int | None:
        """The selected bond, counted from 0."""
        return self.walk.bond if self.walk else None

    @property
    def split(self) -> SplitWalk | None:
        """The walk, once the bond is broken."""
        return self.walk if self.broken else None

    @cached_property
    def stage(self) -> Stage:
        walk, n = self.split, self.tree.n_molecules
        if walk is None:
            return self.whole
        order: Ints
        if walk.done:
            forest, order = walk.result(), np.delete(np.arange(self.tree.n_bonds), walk.bond)
        else:
            forest, order = walk.staged()
        return Stage(Outline(forest), np.concatenate([np.arange(n), n + order]))

    @cached_property
    def fragments(self) -> tuple[int, ...]:
        """The top nodes of A and B in `stage`; none where there are not two."""
        if self.walk is None or self.walk.held:
            return ()
        tree, outline = self.tree, self.stage.outline
        if self.broken and self.walk.done:
            # A is the tree that took the nodes below the broken bond's first child.
            firsts = (self.stage.node(child) for child in tree.children[self.walk.bond])
            return tuple(int(outline.forest.root[node]) for node in firsts)
        return tuple(outline.children(self.stage.node(tree.n_molecules + self.walk.bond)))

    # Choosing what to look at.

    def select(self, node: int) -> Scene:
        """Highlight a node; a bond is also made ready to break."""
        if not 0 <= node < len(self.tree.parent):
            return self
        bond = node - self.tree.n_molecules
        walk = SplitWalk(self.tree, bond) if bond >= 0 else None
        route = (walk and walk.real_route) or ()
        scene = replace(self, selected=node, walk=walk, broken=False, route=route)
        return scene._recentred()

    def select_random(self) -> Scene:
        bond = int(np.random.default_rng().integers(self.tree.n_bonds))
        return replace(self, opened=()).select(self.tree.n_molecules + bond)

    def open(self, top: int, bottom: int | None = None) -> Scene:
        """Unfold a subtree, or the chain from `top` down to `bottom`."""
        stage = self.stage
        nodes = [stage.node(name) for name in (top, bottom) if name is not None]
        if NULL in nodes or not stage.outline.holds(nodes[0], nodes[-1]):
            return self
        shown = stage.outline.opening(*nodes) if bottom is not None else nodes
        scene = replace(self, opened=tuple(stage.names[list(shown)].tolist()))
        return scene if self.walk else replace(scene, selected=top)._recentred()

    def overview(self) -> Scene:
        return replace(self, opened=(), selected=None, walk=None, broken=False, route=())

    def resample(self) -> Scene:
        """Another graph that agrees with the tree and with the split so far."""
        if self.tree.graph:
            raise InputError("This is the cluster's real graph, so there is no other to draw.")
        for _ in range(_REDRAWS):
            graph = _graph_for(self.split) if self.split else self.tree.sample_graph()
            if self.graph is None or not np.array_equal(graph.ends, self.graph.ends):
                break
        return self._with_graph(graph)

    # Walking. An action that does not apply, as after a double click, changes nothing.

    def forward(self) -> Scene:
        walk = self.split
        if walk is None:
            return self._at(self.walk) if self.walk else self
        return self._at(walk.following(self.route[: len(walk.choices) + 1]))

    def back(self) -> Scene:
        walk = self.split
        return self._at(walk.back()) if walk and walk.choices else self.restart()

    def restart(self) -> Scene:
        walk = self.walk and self.walk.following(())
        return replace(self, walk=walk, broken=False, opened=() if self.broken else self.opened)

    def choose(self, choice: int) -> Scene:
        walk = self.split
        possible = walk and any(option == choice and p for option, p in walk.odds.items())
        return self._at(walk.choose(choice)) if walk and possible else self

    def roll(self) -> Scene:
        return self._at(self.split.roll()) if self.split else self

    def finish(self) -> Scene:
        return self._at(self.walk.following(self.route).finish()) if self.walk else self

    def follow(self, walk: SplitWalk) -> Scene:
        """Jump to the end of one scenario."""
        ours = (walk.tree, walk.bond) == (self.tree, self.bond)
        return replace(self, route=())._at(walk) if ours else self

    def _at(self, walk: SplitWalk) -> Scene:
        on_route = self.route[: len(walk.choices)] == walk.choices
        route = self.route if on_route else walk.choices
        scene = replace(self, walk=walk, broken=True, route=route, opened=())
        # The graph must make the same choices, or its A and B would not be two pieces.
        if self.graph is None or _agrees(self.graph, walk):
            return scene
        try:
            return scene._with_graph(_graph_for(walk.following(route)))
        except InputError:  # too rare a graph to draw; the walk needs none
            return replace(scene, graph=None, part=None)

    def _with_graph(self, graph: SiteGraph) -> Scene:
        node = len(self.tree.parent) - 1 if self.selected is None else self.selected
        bond = node - self.tree.n_molecules
        centre = [node] if bond < 0 else graph.ends[bond].tolist()
        return replace(self, graph=graph, part=lay_out(graph, centre))

    def _recentred(self) -> Scene:
        whole = self.part is not None and len(self.part.molecules) == self.tree.n_molecules
        return self if self.graph is None or whole else self._with_graph(self.graph)


def _agrees(graph: SiteGraph, walk: SplitWalk) -> bool:
    staged, order = walk.staged()
    reordered = replace(graph, rule=graph.rule[order], ends=graph.ends[order])
    return np.array_equal(reordered.forest().children, staged.children)


def _graph_for(walk: SplitWalk) -> SiteGraph:
    staged, order = walk.staged()
    graph = staged.sample_graph()
    return replace(graph, rule=walk.tree.rule, ends=graph.ends[np.argsort(order)])
