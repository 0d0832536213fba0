"""The Python side that the engines share: setting up, running, and copying out."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from dbtsim_core.base.arrays import Floats, Ints, arrays_in
from dbtsim_core.base.generator import seeded
from dbtsim_core.engines.counts import verification
from dbtsim_core.engines.counts.channels import rule_table
from dbtsim_core.engines.counts.clock import CLOSED_RING, EVENT_KINDS, JOINED, REJECTED, SPLIT
from dbtsim_core.engines.counts.population import new_population, reweigh_all
from dbtsim_core.engines.interface import Arrays, Engine, Progress, Stop
from dbtsim_core.model import Model
from dbtsim_core.model.capacity import capacity
from dbtsim_core.snapshots import Census, Event, Forest

_NO_ROWS = np.empty((0, 0))
_SMALL = 1_000_000  # bytes


class CountingEngine(Engine):
    """A subclass adds the clusters' structure to the population, and the kernel that runs both."""

    def __init__(self, model: Model, sampling: str) -> None:
        self.model = model
        self.sampling = sampling
        self.room = capacity(model)
        self._empty: list[tuple[NDArray[Any], NDArray[Any]]] | None = None
        self._used = False
        self._allocate()

    def _allocate(self) -> None:
        self.population = new_population(self.model, self.room)
        self.clock = self.population.clock
        self._allocate_structure()
        self._configure()

    def _configure(self) -> None:
        """Make the settings that follow from the model's rates."""
        self.population.settings.steric_exponent = self.model.steric_exponent
        self.population.settings.rejection = self.sampling == "rejection"

    def start(self, seed: np.random.SeedSequence) -> None:
        if self._used:
            self._clear()
        self._used = True
        self.population.rng[:] = seeded(seed)
        self._redraw_next_time()

    def take_over(
        self, previous: Self, source: Self | None, amounts: Mapping[str, int], time: float
    ) -> None:
        self._used = True
        if source:
            self._copy_clusters(source)
            for counter in ("events", "null_events", "searched"):
                self.clock[counter] = source.clock[counter]
        self.population.rng[:] = previous.population.rng
        self.clock.time = time
        self._reweigh()
        self._redraw_next_time()

    def _clear(self) -> None:
        """Return to free monomers. Copying arrays back is what makes small replicates cheap."""
        if self._empty:
            for array, empty in self._empty:
                array[...] = empty
            return
        self._allocate()
        if self.nbytes < _SMALL:
            self._empty = [(array, array.copy()) for array in self._arrays()]

    def _arrays(self) -> Iterable[NDArray[Any]]:
        """All the engine's memory, each piece once."""
        return arrays_in(tuple(vars(self).values()))

    @property
    def progress(self) -> Progress:
        return Progress.of(self.clock)

    @property
    def counts(self) -> Ints:
        return self.model.counts

    @property
    def species(self) -> tuple[str, ...]:
        return self.model.molecule_names

    def amount(self, species: str) -> int:
        return int(self.population.free_monomers[self.species.index(species)])

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self._arrays())

    def update(self, model: Model) -> None:
        changed = model != self.model
        self.model = model
        if changed:
            self._empty = None
            self.population.rules[:] = rule_table(model)
            self._configure()
            self._reweigh()
            self._redraw_next_time()

    def _reweigh(self) -> None:
        self.population.weights.sums[:] = 0
        reweigh_all(self.population)

    def _redraw_next_time(self) -> None:
        self.clock.next_time = math.nan
        self._run(np.array([self.clock.time]), _NO_ROWS, 0)

    def advance(self, until: float, max_events: int) -> Stop:
        if not self._run(np.array([until]), _NO_ROWS, max_events):
            return Stop.EVENTS
        return Stop.ABSORBED if self.clock.next_time == math.inf else Stop.TIME

    def sample(self, times: Floats, rows: Floats, max_events: int) -> int:
        return self._run(times, rows, max_events)

    @property
    def next_time(self) -> float:
        return float(self.clock.next_time)

    def step(self) -> Event | None:
        if self.clock.next_time == math.inf:
            return None
        before = self._molecules_by_partner()
        self._run(np.array([math.inf]), _NO_ROWS, 1)
        self._complete_record()
        kind = int(self.clock.kind)
        sizes = before if kind in (JOINED, CLOSED_RING) else self._molecules_by_partner()
        involved = 0 if kind == REJECTED else 2 if kind in (JOINED, SPLIT) else 1
        partners = (self.clock.first, self.clock.second)[:involved]
        return Event(
            float(self.clock.time),
            EVENT_KINDS[kind],
            self.model.rules[self.clock.rule],
            tuple(int(sizes[partner]) for partner in partners),
        )

    def _complete_record(self) -> None:
        """Work out whatever the kernel left unknown about the latest event."""

    def _molecules_by_partner(self) -> Ints:
        population = self.population
        return population.tally[: population.size.ids_used, len(self.model.site_names) :].sum(1)

    def census(self) -> Census:
        ids, n_sites = np.flatnonzero(self._molecules_by_partner() > 1), len(self.model.site_names)
        tally = self.population.tally[ids].astype(np.int64)
        return Census(
            self.model,
            self.population.free_monomers.copy(),
            self.population.bonds.n_by_rule.astype(np.int64),
            ids,
            tally[:, n_sites:],
            tally[:, :n_sites],
        )

    def state(self) -> Arrays:
        population, bonds = self.population, self.population.bonds
        clock = ("time", "next_time", "events", "null_events", "searched")
        return {
            **{f"clock.{name}": _field(self.clock, name) for name in clock},
            "generator": population.rng,
            "free_monomers": population.free_monomers,
            "clusters.count": _field(population.size, "clusters"),
            "clusters.ids_used": _field(population.size, "ids_used"),
            "clusters.tally": population.tally,
            "clusters.spare": population.spare,
            "bonds.count": _field(bonds.size, "bonds"),
            **{
                f"bonds.{name}": getattr(bonds, name)
                for name in ("rule", "older", "newer", "by_rule", "n_by_rule", "spare")
            },
        }

    def load_state(self, fill: Callable[[Arrays], None]) -> None:
        self._used = True
        fill(state := self.state())
        self._verify_state()
        self._build_index(state)
        self._reweigh()

    def _build_index(self, state: Arrays) -> None:
        """In a fresh engine that has been given this `state`: work out what that leaves out."""

    def verify(self) -> None:
        self._verify_state()
        self._verify_weights()

    def _verify_state(self) -> None:
        order = verification.verify_lists(self.population, self.model, self.room)
        verification.verify_clusters(self.population, self._verify_structure(order))

    def _verify_weights(self) -> None:
        verification.verify_weights(self.population, self.model)

    @abstractmethod
    def _verify_structure(self, order: Ints) -> Forest:
        """Check what the subclass adds, given the bonds oldest first, and return its forest."""

    @abstractmethod
    def _copy_clusters(self, source: Self) -> None:
        """Into a fresh engine, whose arrays may be of other lengths."""

    @abstractmethod
    def _allocate_structure(self) -> None: ...

    @abstractmethod
    def _run(self, times: Floats, rows: Floats, max_events: int) -> int: ...


def _field(record: Any, name: str) -> NDArray[Any]:
    return record.base[name]
