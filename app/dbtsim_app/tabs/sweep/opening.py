"""A sweep's point as a run in Live."""

from typing import NamedTuple

from dbtsim_app.shell import Visitor
from dbtsim_core.model import Model
from dbtsim_core.model.experiment import Simulate
from dbtsim_core.studies.sweeps.plan import Plan

_OTHER_CLOCK = (
    "Live's clock counts all simulated time, and this experiment sets its own. From the first step "
    "that does, the run follows the same law as the sweep's, but not the same trajectory."
)


class Opening(NamedTuple):
    model: Model
    seed: int
    engine: str
    sampling: str
    actions: bool
    scan: tuple[tuple[int, float], ...]
    #: How the run differs from the sweep's, if it does.
    caveat: str

    @classmethod
    def of(cls, plan: Plan, index: int) -> "Opening":
        """The first replicate of this point. A job's work."""
        point, actions = plan.point(index), plan.settings.actions
        course = point.course(plan.settings)
        # Where each value carries on from the last, those before it must be gone through.
        scan = point.scan[: index + 1]
        runs = list(course.runs)
        if scan:
            body = plan.model.check_template("scan").experiment.scans[0].body
            runs += [step for step in body if isinstance(step, Simulate)] * min(len(scan), 2)
        starts_late = any(run.t_start or run.equilibrate for run in runs)
        sets_clock = starts_late or not all(run.continues for run in runs[1:])
        caveat = _OTHER_CLOCK if sets_clock else ""
        return cls(course.model, point.seed, course.engine, course.sampling, actions, scan, caveat)

    def show(self, visitor: Visitor) -> None:
        visitor.load(
            self.model,
            seed=self.seed,
            engine=self.engine,
            sampling=self.sampling,
            actions=self.actions,
            scan=self.scan,
            run=True,
        )
        visitor.open("live")
        if self.caveat:
            visitor.say(self.caveat, "warning")
