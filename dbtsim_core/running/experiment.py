"""A run that carries out a file's actions."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from dbtsim_core.base.checks import InputError, check_integer
from dbtsim_core.engines.choice import check_engine, fastest_engine
from dbtsim_core.engines.interface import StoppedError
from dbtsim_core.model import Model
from dbtsim_core.model.columns import columns
from dbtsim_core.model.experiment import Scan, Simulate, Step
from dbtsim_core.model.expressions import TIME
from dbtsim_core.model.limits import MAX_SAMPLES
from dbtsim_core.model.source import at, in_file, invalid
from dbtsim_core.running import cautions
from dbtsim_core.running.bench import Bench, Models
from dbtsim_core.running.course import Course
from dbtsim_core.running.phase import Phase
from dbtsim_core.running.runs import check_table_size
from dbtsim_core.running.timetable import Timetable


class ThroughActions(Course):
    """All steps are rehearsed first, so that a fault in the last one wastes no time."""

    def __init__(
        self,
        model: Model,
        *,
        samples: int | None = None,
        seed: int | None = None,
        engine: str = "auto",
        sampling: str = "rejection-free",
        scans: bool = False,
        unbroken: bool = False,
        last_row_only: bool = False,
        admit: Callable[[Model], object] = lambda model: None,
    ) -> None:
        """With `scans` it does all that BioNetGen would. An `unbroken` clock is never set back.

        `admit` sees each model before it is simulated, with the molecules that it will have.
        """
        self._models = Models(model)
        self._experiment = self._models.template.experiment
        super().__init__(model, self._experiment.seed if seed is None else seed, sampling)
        self._samples = (
            None if samples is None else check_integer("samples", samples, 1, MAX_SAMPLES)
        )
        self._scans, self._unbroken, self._admit = scans, unbroken, admit
        self._last_row_only = last_row_only
        self.settings = {"actions": True, "t_end": None, "samples": self._samples}
        self.steps = self._choose_steps()
        self.runs = [step for step in self.steps if isinstance(step, Simulate)]
        self._cautions = [*self._models.template.cautions, *self._left_out()]
        self._rehearse(engine)

    def _choose_steps(self) -> tuple[Step, ...]:
        whole = self._scans and self._experiment.scans
        return self._experiment.steps if whole else self._experiment.one_course()

    def _left_out(self) -> list[str]:
        return [] if self._scans else cautions.left_out(self._experiment.scans, cautions.TO_SCAN)

    def _timetable(self, *, rehearsal: bool = False) -> Timetable:
        # BioNetGen takes one step if n_steps is left out. A lone time course is better with more.
        usual_steps = 1 if self._scans or self.has_phases else None
        return Timetable(self._samples, usual_steps, unbroken=self._unbroken, rehearsal=rehearsal)

    def _perform(self, bench: Bench) -> Iterator[Phase]:
        return bench.perform(self.steps)

    def _rehearse(self, engine: str) -> None:
        fastest, width = set[str](), len(columns(self.model))

        def check(model: Model) -> None:
            self._admit(model)
            check_engine(model, engine)
            check_table_size(0 if self._last_row_only else timetable.rows, width)
            fastest.add(fastest_engine(model))

        timetable = self._timetable(rehearsal=True)
        deque(self._perform(bench := Bench(self._models, timetable, None, check)), 0)
        self.rows, self._cautions = timetable.rows, self._cautions + bench.cautions
        heard = bench.heard_last if self._last_row_only else bench.heard
        self._cautions += [
            cautions.unheard(name) for name in self.model.overrides if name not in heard
        ]
        lowering = self._models.lowering
        numbers = lowering.rate_numbers + lowering.function_numbers + lowering.action_numbers
        if timetable.drifts and TIME in lowering.reached(numbers):
            self._cautions.append(cautions.OTHER_CLOCK)
        # Only a graph has a wiring that a stopping condition can be trusted to look at.
        stops = any(getattr(step, "stop_if", None) for step in self._experiment.all_steps)
        best = "graph" if stops or "graph" in fastest else "dbt"
        if "rules" in fastest or bench.other_species:
            best = "rules"
        self.engine = best if engine == "auto" else engine
        for species, place in bench.other_species.items() if self.engine != "rules" else ():
            reason = (
                f"engine {engine} can only set the amounts of free monomers like the seeds. "
                f"To set that of {species}, use engine rules"
            )
            with in_file(self._models.template.name):
                raise invalid(place, reason)

    def phases(self, replicate: int) -> Iterator[Phase]:
        start = partial(self._start, replicate=replicate)
        bench = Bench(self._models, self._timetable(), start, self._admit)
        try:
            yield from self._perform(bench)
        except InputError as error:
            # Naming the step must not make a refusal of a stopped run, whose rows still stand.
            if isinstance(error.__context__, StoppedError):
                raise StoppedError(str(error)) from None
            raise
        self._cautions = list(dict.fromkeys(self._cautions + bench.cautions))


class ThroughScan(ThroughActions):
    """The steps that lead up to a file's first scan, and then some of its values."""

    def __init__(self, model: Model, points: Iterable[tuple[int, float]], **options: Any) -> None:
        """`points` are values, each with its number among the scan's."""
        self._points = list(points)
        super().__init__(model, **options)
        self.settings["scan"] = {self._scan.parameter: [value for _, value in self._points]}

    @property
    def _scan(self) -> Scan:
        return self._experiment.scans[0]

    def _choose_steps(self) -> tuple[Step, ...]:
        return self._experiment.before(self._scan)

    def _left_out(self) -> list[str]:
        return cautions.left_out(self._experiment.scans[1:], "dbtsim run --outdir does all scans")

    def _perform(self, bench: Bench) -> Iterator[Phase]:
        yield from bench.perform(self.steps)
        yield from bench.scan(self._scan, self._points)


def scan_values(model: Model) -> list[float]:
    """Those of a file's first scan."""
    models = Models(model)
    experiment = models.template.experiment
    scan = experiment.scans[0]
    bench = Bench(models, Timetable(1, 1, unbroken=False, rehearsal=True), None)
    deque(bench.perform(experiment.before(scan)), 0)
    with in_file(models.template.name), at(scan.place):
        return bench.values_of(scan)
