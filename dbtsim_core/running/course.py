"""What a run goes through: from the seeds to an end time, or through a file's experiment."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

from dbtsim_core.base.arrays import Floats
from dbtsim_core.base.checks import InputError, check_choice, check_integer, check_number
from dbtsim_core.engines.choice import SAMPLINGS, check_engine
from dbtsim_core.model import Model, check_model
from dbtsim_core.model.experiment import Simulate
from dbtsim_core.model.limits import MAX_SAMPLES, MAX_TIME
from dbtsim_core.running import cautions
from dbtsim_core.running.phase import Phase, even_times
from dbtsim_core.running.simulation import Simulation, check_seed


class Course(ABC):
    """It has been checked, and nothing has run. Replicates are taken one after the other."""

    engine: str  # never "auto"
    #: The most rows that a replicate has.
    rows: int
    #: What fixes its rows beside the model, the seed, the engine and the sampling.
    settings: dict[str, Any]
    #: The file's simulations that it carries out. A column `phase` tells several apart.
    runs: Sequence[Simulate] = ()

    def __init__(self, model: Model, seed: int | None, sampling: str) -> None:
        self.model, self.seed = model, check_seed(seed)
        self.sampling = check_choice("sampling", sampling, SAMPLINGS)
        self._cautions: list[str] = []
        self._simulation: Simulation | None = None

    @property
    def has_phases(self) -> bool:
        return len(self.runs) > 1

    @property
    def cautions(self) -> list[str]:
        """What to warn of. Running may add to it."""
        return list(dict.fromkeys(self._cautions + self._simulation_cautions))

    @property
    def _simulation_cautions(self) -> list[str]:
        return self._simulation.cautions if self._simulation else []

    @abstractmethod
    def phases(self, replicate: int) -> Iterator[Phase]: ...

    def _start(self, model: Model, replicate: int) -> Simulation:
        if self._simulation and self._simulation.model is model:
            self._simulation.restart((replicate,))  # which is what makes small replicates cheap
            return self._simulation
        found, self._simulation = self._simulation_cautions, None
        self._simulation = Simulation(
            model,
            seed=self.seed,
            engine=self.engine,
            sampling=self.sampling,
            stream=(replicate,),
            quiet=True,
        )
        self._simulation.cautions = found
        return self._simulation


class FromSeeds(Course):
    def __init__(
        self, model: Model, times: Floats, *, seed: int | None, engine: str, sampling: str
    ) -> None:
        super().__init__(model, seed, sampling)
        self.engine, self.rows, self._times = check_engine(model, engine), len(times), times
        self.settings = {"actions": False, "t_end": float(times[-1]), "samples": len(times) - 1}
        self._cautions = cautions.from_seeds(model)

    def phases(self, replicate: int) -> Iterator[Phase]:
        simulation = self._start(self.model, replicate)
        yield Phase(simulation, Simulate(), 0, self._times, float(self._times[-1]))


def has_actions(model: Model) -> bool:
    """Whether a run without an end time has anything of a file's to carry out."""
    return bool(model.template and model.template.experiment.steps)


def course_of(
    model: Model,
    t_end: float | None,
    *,
    samples: int | None = None,
    seed: int | None = None,
    engine: str = "auto",
    sampling: str = "rejection-free",
    scans: bool = False,
) -> Course:
    """Without `t_end`, a file's experiment: one time course, or with `scans` all of it."""
    check_model(model)
    if t_end is not None or not has_actions(model):
        times = sample_times(model, t_end, samples)
        return FromSeeds(model, times, seed=seed, engine=engine, sampling=sampling)
    # Imported here, so that a preset need not wait for it.
    from dbtsim_core.running.experiment import ThroughActions

    return ThroughActions(
        model, samples=samples, seed=seed, engine=engine, sampling=sampling, scans=scans
    )


def sample_times(
    model: Model, t_end: float | None, samples: int | None, start: float = 0
) -> Floats:
    """Evenly spaced times from `start` to `t_end`; None takes the template's default."""
    origin = model.origin
    if t_end is None:
        if origin is None:
            raise InputError("t_end is needed: only presets and files have a default")
        t_end = origin.template.t_end
    if samples is None:
        samples = origin.template.samples if origin else 100
    t_end = check_number("t_end", t_end, start, MAX_TIME)
    return even_times(start, t_end, check_integer("samples", samples, 1, MAX_SAMPLES))
