"""Tab Tree's layout and controls."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import panel as pn
import panel_material_ui as pmui
import param

from dbtsim_app import ui
from dbtsim_app.shell import BaseTab, Visitor, guarded
from dbtsim_app.tabs.tree import words
from dbtsim_app.tabs.tree.clusters import Clusters, ClusterTable
from dbtsim_app.tabs.tree.panes import Panes
from dbtsim_app.tabs.tree.scene import Scene
from dbtsim_app.tabs.tree.tree_picture import SCALES
from dbtsim_core import InputError
from dbtsim_core.analysis.splits import example_tree
from dbtsim_core.formats.graphml import to_graphml
from dbtsim_core.formats.newick import to_newick
from dbtsim_core.snapshots import Forest

#: Stated, because Panel would add up the heights of cards that stand side by side.
_HEIGHT = """
@media (min-width: 1001px) { :host { min-height: 620px !important; } }
@media (max-width: 1000px) {
  :host { flex: none !important; height: auto !important; grid-auto-rows: max-content; }
}
"""
_COMPACT = {
    "minWidth": 0,
    "minHeight": 0,
    "padding": "3px 5px",
    "fontSize": "12.5px",
    "whiteSpace": "nowrap",
    "& .MuiButton-startIcon": {"marginRight": "2px"},
}


class Tab(BaseTab):
    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor)
        self.panes = Panes(visitor)
        self.table = ClusterTable(visitor, partial(self._show_cluster, "Cluster"))
        #: Counts the user's choices of a tree, so that only the last is shown.
        self._choices = 0
        #: The run during which the last choice was made. It holds until another run has started.
        self._chosen_in: int | None = None
        self._picked: Forest | None = None
        self._dark = visitor.dark
        self._layout = pn.Column(
            self._chooser(),
            ui.grid(
                self._tree_card(),
                self._graph_card(),
                ui.card("Split scenarios", self.panes.list, self.panes.sizes.plot),
                columns="minmax(0, 3fr) minmax(0, 2fr)",
                rows="minmax(0, 43fr) minmax(0, 57fr)",
                stylesheets=[_HEIGHT],
            ),
            sizing_mode="stretch_both",
            styles={"gap": "10px"},
            stylesheets=[_HEIGHT],
        )

    @param.depends("active", watch=True)
    def _come_to_front(self) -> None:
        if not self.active:
            return
        self._catch_up()
        if not (self._choices or self.panes.scene):
            self.panes.load(partial(_example, ring=False, bond=None))
        if self.visitor.started and self._chosen_in != self.visitor.run_number:
            self._freeze(self._show_largest, asked=False)

    def show_example(self, ring: bool = False, bond: int | None = None) -> None:
        """`bond` is selected; it counts from 1, as in the picture."""
        self._load(partial(_example, ring, bond))

    def show_largest(self) -> None:
        self._freeze(self._show_largest)

    def show_random(self) -> None:
        def show(clusters: Clusters) -> None:
            cluster = int(np.random.default_rng().integers(len(clusters)))
            self._show_cluster("Random cluster", clusters, cluster)

        self._freeze(show)

    @param.depends("visitor.dark", "visitor.picked", watch=True)
    @guarded
    def _follow(self) -> None:
        if self.active:
            self._catch_up()

    def _catch_up(self) -> None:
        picked = self.visitor.picked
        if picked is not self._picked:
            self._picked = picked
            self._load(lambda: Scene.of(picked, "Cluster from Live"))
        if self._dark != self.visitor.dark:
            self._dark = self.visitor.dark
            self.panes.redraw()

    def _load(self, make: Callable[[], Scene]) -> None:
        self._choices += 1
        self._chosen_in = self.visitor.run_number
        self.panes.load(make)

    def _freeze(self, then: Callable[[Clusters], object], asked: bool = True) -> None:
        """Copy the run's forest between two of its chunks, and survey it in a job."""
        self._choices += asked
        choice, visitor = self._choices, self.visitor

        def survey(frozen: tuple[Forest, float]) -> None:
            if frozen[0].n_bonds:
                visitor.start_job(
                    lambda _: Clusters(*frozen),
                    lambda clusters: choice == self._choices and then(clusters),
                )
            elif asked:
                visitor.say("There are no clusters yet. Press Run, and choose one once bonds form.")

        visitor.inspect(lambda run: (run.simulation.forest(), run.simulation.time), survey)

    def _show_largest(self, clusters: Clusters) -> None:
        self._show_cluster("Largest cluster", clusters, clusters.largest)

    def _show_cluster(self, what: str, clusters: Clusters, cluster: int) -> None:
        self._load(
            lambda: Scene.of(clusters.tree(cluster), f"{what} at {words.moment(clusters.time)}")
        )

    def _chooser(self) -> pn.Row:
        button = partial(
            self._button,
            variant="outlined",
            sx=_COMPACT | {"padding": "4px 12px", "backgroundColor": "var(--paper)"},
        )
        return ui.row(
            _label("Freeze a cluster of the run"),
            button("Largest", self.show_largest),
            button("Random", self.show_random),
            button("From a table", lambda: self._freeze(self.table.open)),
            _label("or take an example"),
            button("Without a ring", self.show_example),
            button("With a ring", partial(self.show_example, ring=True)),
            self.table,
        )

    def _tree_card(self) -> pn.Column:
        panes = self.panes
        return ui.card(
            "Dynamic bond tree",
            panes.tree,
            panes.story,
            actions=[
                self._button("Any bond", partial(panes.change, Scene.select_random)),
                self._button("Overview", partial(panes.change, Scene.overview)),
                self._button(pn.bind(_detail_label, panes.param.detail), self._next_detail),
                self._saver("SVG", "tree.svg", lambda _: panes.tree.markup),
                self._saver("Newick", "tree.nwk", lambda scene: to_newick(scene.tree)),
            ],
            styles={"grid-area": "1 / 1 / 3"},
        )

    def _graph_card(self) -> pn.Column:
        panes = self.panes
        return ui.card(
            "Molecule graph",
            panes.graph,
            actions=[
                self._button("Resample", partial(panes.change, Scene.resample)),
                self._saver("SVG", "graph.svg", lambda _: panes.graph.markup),
                self._saver("GraphML", "graph.graphml", _graphml),
            ],
        )

    def _next_detail(self) -> None:
        self.panes.detail = (self.panes.detail + 1) % len(SCALES)

    def _button(self, label: Any, click: Callable[[], object], **options: Any) -> pmui.Button:
        looks = {"variant": "text", "sx": _COMPACT, "size": "small", "height": 28}
        return ui.button(label, self.visitor.guarded(click), **looks | options)

    def _saver(self, label: str, filename: str, write: Callable[[Scene], str]) -> pmui.Button:
        def save() -> None:
            if scene := self.panes.scene:
                download = partial(self.visitor.download, filename)
                self.visitor.start_job(lambda _: write(scene), download)

        return self._button(label, save, icon="download", icon_size="16px")


def _detail_label(detail: int) -> str:
    return "More detail" if detail + 1 < len(SCALES) else "Less detail"


def _label(text: str) -> ui.Text:
    return ui.Text(text, "muted", width=None, align="center", styles={"flex": "none"})


def _example(ring: bool, bond: int | None) -> Scene:
    tree = example_tree(ring=ring)
    scene = Scene.of(tree, "Example", seed=1)
    return scene if bond is None else scene.select(tree.n_molecules + bond - 1)


def _graphml(scene: Scene) -> str:
    if scene.graph is None:
        raise InputError("There is no graph to download.")
    return to_graphml(scene.graph)
