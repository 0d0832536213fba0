"""All that `Simulation` asks of an engine."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from enum import StrEnum, auto
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from dbtsim_core.base.arrays import Floats, Ints, Record
from dbtsim_core.base.checks import InputError
from dbtsim_core.model import Model
from dbtsim_core.snapshots import Census, Event, Forest, SiteGraph, Wiring

Arrays = dict[str, NDArray[Any]]


class Stop(StrEnum):
    """Why `Simulation.advance` returned. Each equals its name in lower case, such as "time".

    `TIME`: the time was reached. `EVENTS`: `max_events` ran out first. `ABSORBED`: no event can
    happen any more.
    """

    TIME = auto()
    EVENTS = auto()
    ABSORBED = auto()


class StoppedError(InputError):
    """A run that cannot go on, after so many `samples`.

    On its way up it is given their `rows`, and by `run` the `result` so far.
    """

    result: Mapping[str, NDArray[Any]] | None = None

    def __init__(self, reason: str, samples: int = 0) -> None:
        super().__init__(reason)
        self.samples = samples
        self.rows: Floats | None = None


class Progress(NamedTuple):
    time: float
    events: int
    null_events: int
    absorbed: bool  # no event can happen any more

    @classmethod
    def of(cls, clock: Record) -> Self:
        # A page asks dozens of times for each frame, and field by field takes five times as long.
        time, next_time, events, null_events = clock.base.item(0)[:4]
        return cls(time, events, null_events, next_time == math.inf)


class Engine(ABC):
    """One trajectory. Its arguments have been checked, and it is used from one thread."""

    name: str
    model: Model
    sampling: str
    #: How many of the model's own observables its samples have, after the built-in ones.
    n_observables = 0

    @property
    @abstractmethod
    def counts(self) -> Ints:
        """(molecule types,): how many there are, bound or free."""

    @property
    @abstractmethod
    def species(self) -> tuple[str, ...]:
        """Those whose amounts can be set. A type's name stands for its usual free monomer."""

    @abstractmethod
    def amount(self, species: str) -> int: ...

    def firings(self) -> dict[str, int]:
        """How often each of a file's rules has fired, if the engine runs them as they are."""
        return {}

    @property
    @abstractmethod
    def progress(self) -> Progress: ...

    @property
    @abstractmethod
    def nbytes(self) -> int: ...

    @abstractmethod
    def start(self, seed: np.random.SeedSequence) -> None:
        """Go to the model's start, at time 0. After a MemoryError the engine is of no more use."""

    @abstractmethod
    def update(self, model: Model) -> None:
        """Carry on with other rates."""

    @abstractmethod
    def take_over(
        self, previous: Self, source: Self | None, amounts: Mapping[str, int], time: float
    ) -> None:
        """In place of `start`: draw from `previous`'s generator, from this time on.

        The molecules and the count of events are copied from `source`, but for these new `amounts`
        of some species. An engine that cannot grow has a model whose counts include them.
        """

    @abstractmethod
    def advance(self, until: float, max_events: int) -> Stop: ...

    @abstractmethod
    def sample(self, times: Floats, rows: Floats, max_events: int) -> int:
        """Fill `rows` with built-in observables until `max_events` run out; return how many."""

    @property
    @abstractmethod
    def next_time(self) -> float:
        """When the next event is due, null or not; infinite if there can be none."""

    @abstractmethod
    def step(self) -> Event | None: ...

    @abstractmethod
    def census(self) -> Census: ...

    @abstractmethod
    def forest(self) -> Forest: ...

    @abstractmethod
    def site_graph(self, rng: np.random.Generator) -> SiteGraph: ...

    def wiring(self) -> Wiring | None:
        """None if the engine does not know which site holds which bond."""
        return None

    @abstractmethod
    def state(self) -> Arrays:
        """Views of all that decides the rest of the trajectory, given the model."""

    @abstractmethod
    def load_state(self, fill: Callable[[Arrays], None]) -> None:
        """Have `fill` overwrite the `state`, and raise AssertionError unless that can be run."""

    @abstractmethod
    def verify(self) -> None:
        """Recompute all that is cached; raise AssertionError at the first thing that is wrong."""
