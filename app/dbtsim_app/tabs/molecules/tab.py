"""Tab Molecules' state, and what its buttons do."""

from functools import partial
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from dbtsim_app import scripts
from dbtsim_app.shell import BaseTab, LatestJob, Visitor, guarded
from dbtsim_app.tabs.molecules.painter import Painter
from dbtsim_app.tabs.molecules.smaller import drawable, wired_engine
from dbtsim_core.base.arrays import Ints
from dbtsim_core.base.checks import InputError
from dbtsim_core.model import Model

#: Events a second that the eye can follow.
WATCHING_SPEED = 10


class Theatre(JSComponent):
    """Both pictures, drawn from frames. It sends "again" when it needs everything afresh.

    Its buttons send "shrink", "restore" and "slow".
    """

    refusal = param.String(doc="Why the model cannot be made drawable.")
    origin = param.String(doc="What the run is a smaller copy of, if it is one.")

    _esm = scripts.script(__file__, "theatre.js")
    _stylesheets: ClassVar = ["theatre.css"]


class Tab(BaseTab):
    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor)
        self._painter = Painter()
        self._job = LatestJob(visitor)
        #: How to load what was there before `shrink`.
        self._original: dict[str, Any] = {}
        self._layout = self.theatre = Theatre(sizing_mode="stretch_both", margin=0)
        self.theatre.on_msg(lambda event: self._receive(event.data))
        self._come_back()
        visitor.keepers["molecules"] = self._keep

    def _keep(self) -> object:
        kept = self.visitor.template, self._original, self.theatre.origin
        return kept if self._original else None

    @param.depends("visitor.kept", watch=True)
    def _come_back(self) -> None:
        """After a reload, the way back to the full size is still there."""
        if (left := self.visitor.kept.get("molecules")) and left[0] is self.visitor.template:
            _, self._original, self.theatre.origin = left

    @param.depends("active", watch=True)
    def _paint(self) -> None:
        if self.active:
            self.visitor.feed.paint_with(self._painter)
        else:
            self.visitor.feed.stop_painting(self._painter)

    @guarded
    def _receive(self, message: object) -> None:
        if message == "again":
            self.visitor.feed.stop_painting(self._painter)
            self._painter = Painter()
            self._paint()
        elif message == "shrink":
            self.shrink()
        elif message == "restore" and self._original:
            self.visitor.load(**self._original)
            self._forget_original()
        elif message == "slow":
            self.visitor.set_speed(WATCHING_SPEED)

    def shrink(self) -> None:
        """Run the sidebar's model so that it can be drawn."""
        visitor = self.visitor
        model, engine = visitor.model, visitor.engine
        is_running = model == visitor.run_setup.model

        def make(counts: Ints) -> tuple[Model, str]:
            # Rules and doses may have added to the molecules of the start.
            grown = is_running and counts.sum() > model.counts.sum()
            small = drawable(model, counts if grown else model.counts)
            return small, wired_engine(small, engine)

        def start(counts: Ints) -> None:
            self._job.start(partial(make, counts), lambda made: self._load(model, *made), refused)

        def refused(error: Exception) -> None:
            if isinstance(error, InputError):
                self.theatre.refusal = f"This model cannot be made to fit: {error}."
            else:
                visitor.report(error)

        visitor.inspect(lambda run: run.simulation.counts.copy(), start)

    def _load(self, model: Model, small: Model, engine: str) -> None:
        visitor = self.visitor
        if visitor.model is not model:  # the visitor has chosen another meanwhile
            return
        original = {"model": model, "engine": visitor.engine, "speed": visitor.speed}
        original["actions"] = visitor.actions
        speed = min(visitor.speed, WATCHING_SPEED)
        visitor.load(
            small, engine=engine, speed=speed, actions=visitor.actions, run=True, borrowed=True
        )
        if small is not model:
            self._original = original
            self.theatre.origin = f"{int(model.counts.sum()):,} molecules"

    @param.depends("visitor.model", watch=True)
    def _forget_refusal(self) -> None:
        self.theatre.refusal = ""

    @param.depends("visitor.template", watch=True)
    def _forget_original(self) -> None:
        self._original, self.theatre.origin = {}, ""
