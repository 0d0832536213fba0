"""Tab Tree's layout and controls."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import panel as pn
import panel_material_ui as pmui
import param

from dbtsim_app import ui
from dbtsim_app.shell import BaseTab, Visitor, guarded, provenance
from dbtsim_app.tabs.tree import words
from dbtsim_app.tabs.tree.bookmark import EXAMPLES, Bookmark
from dbtsim_app.tabs.tree.clusters import Clusters, ClusterTable
from dbtsim_app.tabs.tree.panes import EXAMPLE, Panes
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
    panes = param.ClassSelector(class_=Panes, constant=True)

    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor, panes=Panes(visitor))
        self.table = ClusterTable(visitor, partial(self._show_cluster, "Cluster"))
        #: Counts the user's choices of a tree, so that only the last is shown.
        self._choices = 0
        #: The run during which the last choice was made. It holds until another run has started.
        self._chosen_in: int | None = None
        #: What a link calls the tree that was chosen last, and whether it came from the run.
        self._name = Bookmark()
        self._of_run = False
        #: What this tab last put in the visitor's view. Anything else there has come from a link.
        self._noted = Bookmark()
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
        linked = Bookmark.read(self.visitor.view)
        if linked.cluster and linked != self._noted._replace(moment=None):
            self._show_linked(linked)
        self._catch_up()
        if not (self._choices or self.panes.scene):
            self.panes.load(partial(_example, ring=False, bond=None))
        if (self.visitor.started or self._of_run) and self._chosen_in != self.visitor.run_number:
            self._freeze(self._show_largest, self._drop_old_cluster, asked=False)

    def show_example(self, ring: bool = False, bond: int | None = None) -> None:
        """`bond` is selected; it counts from 1, as in the picture."""
        self._load(partial(_example, ring, bond), Bookmark(EXAMPLES[ring]), of_run=False)

    def show_largest(self) -> None:
        self._freeze(self._show_largest, self._say_no_clusters)

    def show_random(self) -> None:
        def show(clusters: Clusters) -> None:
            cluster = int(np.random.default_rng().integers(len(clusters)))
            self._show_cluster("Random cluster", clusters, cluster)

        self._freeze(show, self._say_no_clusters)

    def _show_linked(self, linked: Bookmark) -> None:
        def missing() -> None:
            self.visitor.say("The link's cluster is not in this run. Here is an example instead.")
            self.show_example()

        def show(clusters: Clusters) -> None:
            if not 1 <= linked.rank <= len(clusters):
                missing()
                return
            what = "Largest cluster" if linked.rank == 1 else "Cluster"
            self._show_cluster(what, clusters, int(clusters.ranked()[linked.rank - 1]), linked.bond)

        self._noted = linked
        if linked.cluster in EXAMPLES:
            self.show_example(linked.cluster == EXAMPLES[True], linked.bond)
        else:
            self._chosen_in, self._of_run = self.visitor.run_number, False
            self._freeze(show, missing)

    @param.depends("visitor.run_number", watch=True)
    def _follow_run(self) -> None:
        if self.active and self._of_run:
            self._freeze(self._show_largest, self._drop_old_cluster)

    def _drop_old_cluster(self) -> None:
        """The run has no clusters now, so an example takes the place of one that it had."""
        if self._of_run and self._chosen_in is not None:
            # Still of the run, so that a later moment on the timeline brings a cluster back.
            self._load(partial(_example, ring=False, bond=None), Bookmark(), of_run=True)
            self._chosen_in = None

    @param.depends("panes.scene", watch=True)
    def _note_view(self) -> None:
        scene = self.panes.scene
        bond = None if scene.bond is None else scene.bond + 1
        # The example that the tab opens with is worth a link only once a bond of it is chosen.
        name = Bookmark(EXAMPLES[False]) if bond and scene.title == EXAMPLE else Bookmark()
        name = self._name if self._name.cluster else name
        self._noted = name._replace(bond=bond) if name.cluster else name
        self.visitor.note_view(**self._noted.written())

    @param.depends("visitor.dark", "visitor.picked", watch=True)
    @guarded
    def _follow(self) -> None:
        if self.active:
            self._catch_up()

    def _catch_up(self) -> None:
        picked = self.visitor.picked

        def name(clusters: Clusters) -> None:
            if (cluster := clusters.find(picked)) is not None:
                self._name = clusters.bookmark(cluster)
                if self.panes.scene and self.panes.scene.tree is picked:
                    self._note_view()

        if picked is not self._picked:
            self._picked = picked
            self._load(lambda: Scene.of(picked, "Cluster from Live"), Bookmark(), of_run=True)
            self._freeze(name, asked=False)
        if self._dark != self.visitor.dark:
            self._dark = self.visitor.dark
            self.panes.redraw()

    def _load(self, make: Callable[[], Scene], name: Bookmark, *, of_run: bool) -> None:
        self._choices += 1
        self._chosen_in, self._name, self._of_run = self.visitor.run_number, name, of_run
        self.panes.load(make, provenance(self.visitor.run_setup, self.visitor.status))

    def _freeze(
        self,
        then: Callable[[Clusters], object],
        if_none: Callable[[], object] = lambda: None,
        asked: bool = True,
    ) -> None:
        """Copy the run's forest between two of its chunks, and survey it in a job."""
        self._choices += asked
        choice, visitor = self._choices, self.visitor

        def survey(frozen: tuple[Forest, float, int]) -> None:
            if choice != self._choices:
                return
            if frozen[0].n_bonds:
                visitor.start_job(
                    lambda _: Clusters(*frozen),
                    lambda clusters: choice == self._choices and then(clusters),
                )
            else:
                if_none()

        visitor.inspect(lambda run: (run.simulation.forest(), *run.moment), survey)

    def _say_no_clusters(self) -> None:
        self.visitor.say("There are no clusters yet. Press Run, and choose one once bonds form.")

    def _show_largest(self, clusters: Clusters) -> None:
        self._show_cluster("Largest cluster", clusters, clusters.largest)

    def _show_cluster(
        self, what: str, clusters: Clusters, cluster: int, bond: int | None = None
    ) -> None:
        title = f"{what} at {words.moment(clusters.time)}"
        self._load(
            lambda: _with_bond(Scene.of(clusters.tree(cluster), title), bond),
            clusters.bookmark(cluster),
            of_run=True,
        )

    def _chooser(self) -> pn.Row:
        button = partial(
            self._button,
            variant="outlined",
            sx=_COMPACT | {"padding": "4px 12px", "backgroundColor": "var(--paper)"},
        )
        return ui.row(
            _label("Show a cluster of the run"),
            button("Largest", self.show_largest),
            button("Random", self.show_random),
            button("From a table", lambda: self._freeze(self.table.open, self._say_no_clusters)),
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
                self._download_button("Picture", partial(panes.save_picture, "tree")),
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
                self._download_button("Picture", partial(panes.save_picture, "graph")),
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

        return self._download_button(label, save)

    def _download_button(self, label: str, save: Callable[[], object]) -> pmui.Button:
        return self._button(label, save, icon="download", icon_size="16px")


def _detail_label(detail: int) -> str:
    return "More detail" if detail + 1 < len(SCALES) else "Less detail"


def _label(text: str) -> ui.Text:
    return ui.Text(text, "muted", width=None, align="center", styles={"flex": "none"})


def _example(ring: bool, bond: int | None) -> Scene:
    return _with_bond(Scene.of(example_tree(ring=ring), EXAMPLE, seed=1), bond)


def _with_bond(scene: Scene, bond: int | None) -> Scene:
    return scene if bond is None else scene.select(scene.tree.n_molecules + bond - 1)


def _graphml(scene: Scene) -> str:
    if scene.graph is None:
        raise InputError("There is no graph to download.")
    return to_graphml(scene.graph)
