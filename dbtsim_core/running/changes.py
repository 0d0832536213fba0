"""What was done to a run from outside. `Simulation.changes` lists them, oldest first."""

from typing import NamedTuple, TypeAlias

from dbtsim_core.model import Model


class Change(NamedTuple):
    """Rates that changed in mid-run."""

    time: float
    before: Model
    after: Model


class Addition(NamedTuple):
    """Free monomers that were added, or with a negative `number` taken away."""

    time: float
    molecule: str
    number: int

    def __str__(self) -> str:
        return f"{self.number:+,} {self.molecule}".replace("-", "−")


class Jump(NamedTuple):
    """An experiment put back an earlier population, or set the clock to `time`."""

    time: float

    def __str__(self) -> str:
        return "reset"


Intervention: TypeAlias = Change | Addition | Jump
