"""Keeps the tab's panes in step with its scene. All the work is done off the event loop."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import param

from dbtsim_app import figures
from dbtsim_app.shell import LatestJob, Visitor, checkpoint
from dbtsim_app.tabs.tree import outcomes, story, words
from dbtsim_app.tabs.tree.graph_picture import draw_graph
from dbtsim_app.tabs.tree.scene import Scene
from dbtsim_app.tabs.tree.surface import Surface, note
from dbtsim_app.tabs.tree.svg import Sheet
from dbtsim_app.tabs.tree.tree_picture import SCALES, draw_tree
from dbtsim_core import InputError
from dbtsim_core.analysis.splits import Scenarios, split_scenarios

#: The title of a tree that is of no run.
EXAMPLE = "Example"
_PICTURES = {"tree": "Dynamic bond tree", "graph": "Molecule graph"}
#: What a click in a pane may ask of the scene, and how many numbers go with it.
_ACTIONS = {
    ("select", 1),
    ("open", 1),
    ("open", 2),
    ("choose", 1),
    *((name, 0) for name in ("forward", "back", "restart", "roll", "finish")),
}
#: Each picture's width and height in a window of 1366 by 768.
_USUAL_ROOM = {"tree": (590, 420), "graph": (384, 210)}


class _Drawn(NamedTuple):
    scene: Scene
    tree: str
    graph: str
    story: str


class Panes(param.Parameterized):
    visitor = param.ClassSelector(class_=Visitor, constant=True)
    scene = param.ClassSelector(class_=Scene, doc="What the panes show.")
    scenarios = param.ClassSelector(
        class_=(Scenarios, str),
        doc="The selected bond's; None until they are known, or the reason why they cannot be.",
    )
    detail = param.Integer(0, bounds=(0, len(SCALES) - 1), doc="Of the tree's picture.")

    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor=visitor)
        self._listed = outcomes.PAGE
        #: Clicks are carried out in order, however fast they come.
        self._waiting: list[Callable[[Any], Scene]] = []
        self._drawing, self._ranking = LatestJob(visitor), LatestJob(visitor)

        self._room = dict(_USUAL_ROOM)
        self._origin: Sequence[str] = ()

        def picture_act(name: str) -> Callable[..., None]:
            return visitor.guarded(partial(self._picture_act, name))

        act = visitor.guarded(self.act)
        fill = {"sizing_mode": "stretch_both"}
        self.tree = Surface(
            picture_act("tree"), css_classes=["tree-picture"], zoomable=True, min_height=240, **fill
        )
        self.graph = Surface(
            picture_act("graph"),
            css_classes=["graph-picture"],
            zoomable=True,
            min_height=150,
            **fill,
        )
        self.story = Surface(act, css_classes=["walk"], live=True, sizing_mode="stretch_width")
        self.list = Surface(act, css_classes=["scenarios"], min_height=120, **fill)
        self.sizes = outcomes.SizePlot()
        # The very first drawing on a machine has to compile its kernels.
        self.tree.markup = self.graph.markup = note("Preparing the picture…")

    def _picture_act(self, name: str, verb: str, *numbers: int) -> None:
        if verb != "resize" or len(numbers) != 2:
            self.act(verb, *numbers)
            return
        width, height = (min(max(pixels, 150), 4000) for pixels in numbers)
        # A large screen is often a projector: most of its room goes to larger print.
        usual = _USUAL_ROOM[name]
        zoom = max(1, min(width / usual[0], height / usual[1]) ** 0.65)
        width, height = round(width / zoom), round(height / zoom)
        if self._room[name] != (width, height):
            self._room[name] = width, height
            self.redraw()

    def act(self, verb: str, *numbers: int) -> None:
        found, shown = self.scenarios, self.scene
        if (verb, len(numbers)) in _ACTIONS and shown:
            # The numbers mean nothing in a tree that has been chosen since.
            self.change(lambda s: getattr(s, verb)(*numbers) if s.tree is shown.tree else s)
        elif verb == "more":
            self._listed += outcomes.PAGE
            self._list()
        elif verb == "scenario" and isinstance(found, Scenarios) and numbers:
            scenario = found[min(numbers[0], len(found) - 1)]
            self.change(lambda scene: scene.follow(scenario.walk()))

    def load(self, make: Callable[[], Scene], origin: Sequence[str] = ()) -> None:
        """Drop whatever is under way, and show another tree. `origin` describes its run."""
        self._waiting, self._origin = [lambda _: make()], origin
        self._draw()

    def save_picture(self, name: str) -> None:
        if self.scene:
            getattr(self, name).offer_saving(name, self._caption(self.scene, _PICTURES[name]))

    def _caption(self, scene: Scene, title: str) -> figures.Caption:
        whose = f"{scene.title}: {words.summary(scene.tree)}."
        return figures.Caption(title, [whose, *(() if scene.title == EXAMPLE else self._origin)])

    def change(self, change: Callable[[Scene], Scene]) -> None:
        self._waiting.append(change)
        if not self._drawing.active:
            self._draw()

    @param.depends("detail", watch=True)
    def redraw(self) -> None:
        self.change(lambda scene: scene)

    def _draw(self) -> None:
        changes, self._waiting = self._waiting, []
        before, detail = self.scene, self.detail
        sheets = {name: Sheet(*room, self.visitor.dark) for name, room in self._room.items()}

        def work() -> _Drawn | None:
            scene = before
            for change in changes:
                scene = change(scene)
                checkpoint()
            if scene is None:
                return None
            tree = draw_tree(scene, sheets["tree"], detail)
            return _Drawn(scene, tree, draw_graph(scene, sheets["graph"]), story.tell(scene))

        def failed(error: Exception) -> None:
            self._waiting = []
            self.visitor.report(error)

        self._drawing.start(work, self._show, failed)

    def _show(self, drawn: _Drawn | None) -> None:
        if drawn:
            before, self.scene = self.scene, drawn.scene
            self.tree.markup, self.graph.markup, self.story.markup = drawn[1:]
            if before and before.tree is not self.scene.tree:
                self.tree.subject = self.graph.subject = self.tree.subject + 1
            self.sizes.whiskers.glyph.line_color = figures.ink(self.visitor.dark)
            if not before or (before.tree, before.bond) != (self.scene.tree, self.scene.bond):
                self._rank(self.scene)
            self._list()
        if self._waiting:
            self._draw()

    def _rank(self, scene: Scene) -> None:
        def work() -> Scenarios | str | None:
            try:
                return None if scene.bond is None else split_scenarios(scene.tree, scene.bond)
            except InputError as error:
                return f"No scenarios: {error}."

        def done(found: Scenarios | str | None) -> None:
            self.scenarios = found
            self.sizes.show(found if isinstance(found, Scenarios) else None, scene.tree.n_molecules)
            self._list()

        self._ranking.cancel()
        self._listed = outcomes.PAGE
        self.sizes.figure.visible = scene.bond is not None  # its pane hides it only once
        done(None)
        if scene.bond is not None:
            title = f"What a break of bond {scene.bond + 1} would leave"
            self._caption(scene, title).put_on(self.sizes.figure)
            self._ranking.start(work, done)

    def _list(self) -> None:
        if self.scene:
            self.list.markup = outcomes.scenario_list(self.scene, self.scenarios, self._listed)
