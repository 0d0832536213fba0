"""A file's experiment, played a piece at a time."""

from collections.abc import Sequence
from typing import NamedTuple

from dbtsim_app.server.values import differing
from dbtsim_core.base.checks import InputError
from dbtsim_core.lowering.template import FileTemplate
from dbtsim_core.model import Model
from dbtsim_core.model.experiment import Simulate, Step
from dbtsim_core.running.course import Course, has_actions
from dbtsim_core.running.phase import Phase

_OVER = "The file's experiment is over. Run carries on from here."


class Boundary(NamedTuple):
    """A moment at which the experiment moved on."""

    time: float
    #: The parameters that it set there.
    values: dict[str, float]
    #: What to call it if nothing was changed.
    name: str


def is_plain(steps: Sequence[Step]) -> bool:
    """Whether these steps are no more than a run from the seeds."""
    match steps:
        case [Simulate(equilibrate=None, stop_if=None)]:
            return True
    return False


def has_experiment(model: Model) -> bool:
    """Whether a file's actions make a time course other than a run from the seeds."""
    template = model.template
    return bool(template and has_actions(model) and not is_plain(template.experiment.one_course()))


class Playback:
    """`phase` is what is being simulated; None once the experiment has ended, for `ending`."""

    def __init__(self, course: Course) -> None:
        self.course = course
        self._phases = course.phases(0)
        first = next(self._phases)
        self.phase: Phase | None = first
        self.simulation = first.simulation
        self.ending: str | None = None
        self.boundaries: list[Boundary] = []
        #: The parameters that have the experiment's values, and not the visitor's.
        self.values: dict[str, float] = {}
        self._note(course.model, "")

    def move_on(self) -> None:
        """Carry out the steps between the phase that is over and the next."""
        ended, before = self.phase, self.simulation.model
        assert ended is not None
        try:
            self.phase = next(self._phases, None)
        except InputError as error:  # what the visitor did meanwhile was not rehearsed
            self.phase = None
            self.ending = f"The file's experiment stops here: {error}. Run carries on without it."
            self._note(before, "experiment stopped")
            return
        if self.phase is None:
            self.ending = _OVER
        if ended.watch and ended.watch.met:
            name = "stop_if met"
        elif ended.number is None:
            name = "equilibrated"
        else:
            name = f"simulate, line {self.phase.step.place.line}" if self.phase else "end"
        self._note(before, name)

    def may_use(self, name: str) -> bool:
        """Whether a step that is still to come could depend on this parameter."""
        template = self.course.model.template
        assert isinstance(template, FileTemplate)
        lowering = template.lowering
        return self.phase is not None and name in lowering.reached(lowering.action_numbers)

    def _note(self, before: Model, name: str) -> None:
        new = self.simulation.model.parameters
        values = differing(new, before.parameters)
        self.values = {key: v for key, v in self.values.items() if key in new} | values
        if values or name:
            self.boundaries.append(Boundary(self.simulation.time, values, name))
