"""One trajectory of a model, advanced a piece at a time."""

import math
import secrets
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from traceback import clear_frames
from typing import Any, Self

import numpy as np

from dbtsim_core.base.arrays import Floats, Ints
from dbtsim_core.base.checks import (
    InputError,
    check_callback,
    check_choice,
    check_integer,
    check_list,
    check_number,
    explaining_memory,
    warn,
)
from dbtsim_core.engines.choice import can_carry_on, new_engine
from dbtsim_core.engines.interface import Arrays, Engine, Stop
from dbtsim_core.model import Model, check_model, columns
from dbtsim_core.model.bond_model import MAX_COUNT
from dbtsim_core.model.limits import MAX_SEED, MAX_TIME
from dbtsim_core.running import cautions
from dbtsim_core.running.changes import Addition, Change, Intervention, Jump
from dbtsim_core.running.sampling import CHUNK, check_times, sample_rows
from dbtsim_core.snapshots import Census, Event, Forest, SiteGraph, Snapshot, Wiring

_MAX_STREAM = 100


def check_seed(seed: int | None) -> int:
    """The seed itself, or for None a fresh one that is short enough to note down."""
    return secrets.randbelow(10**9) if seed is None else check_integer("seed", seed, 0, MAX_SEED)


def _check_stream(stream: Sequence[int]) -> tuple[int, ...]:
    parts = check_list("stream", stream)
    check_integer("the length of stream", len(parts), 0, _MAX_STREAM)
    return tuple(check_integer("stream", part, 0, MAX_SEED) for part in parts)


class Simulation:
    """One run of `model`, which you advance a piece at a time. It starts at time 0.

    - `seed` fixes the trajectory, however it is paused, sampled or inspected. Without one, a seed
      is drawn, and kept as the attribute `seed`.
    - `engine` is "auto", "dbt", "graph", "graph-standard" (the method that the paper compares
      with) or "rules". "auto" takes the one that suits the model.
    - `sampling` is "rejection-free" or "rejection". Both are exact, and differ only in speed.
    - `stream`, a tuple of whole numbers, picks one of the seed's independent trajectories.
      Replicate r of `run` is stream (r,).
    - `quiet` turns warnings off. A file's actions are not carried out here, and an `InputWarning`
      says so where that could matter.

    The attribute `changes` lists what you have done to the run, oldest first: changes of rate, and
    monomers added or removed. A copy or a pickle carries on exactly as the original would. Use a
    simulation from one thread at a time.
    """

    @explaining_memory
    def __init__(
        self,
        model: Model,
        *,
        seed: int | None = None,
        engine: str = "auto",
        sampling: str = "rejection-free",
        stream: Sequence[int] = (0,),
        quiet: bool = False,
    ) -> None:
        self.seed = check_seed(seed)
        # The engine's model has the molecules that there are now, and this one those of the start.
        self._model = model
        self._engine = new_engine(model, engine, sampling)
        self._start(_check_stream(stream))
        self.quiet = quiet
        #: Warnings that the run itself has given rise to.
        self.cautions: list[str] = []
        if not quiet:
            warn(cautions.from_seeds(model))

    def _start(self, stream: tuple[int, ...]) -> None:
        self.stream = stream
        self.changes: list[Intervention] = []
        self._engine.start(np.random.SeedSequence(self.seed, spawn_key=self.stream))

    @explaining_memory
    def restart(self, stream: Sequence[int] | None = None) -> None:
        """Go back to time 0 and to the molecules of the start. The current rates stay.

        `stream` picks another of the seed's trajectories; by default it is the same one again.
        """
        stream = self.stream if stream is None else _check_stream(stream)
        try:
            if self._engine.model is not self._model:
                self._engine = new_engine(self._model, self.engine, self.sampling)
            self._start(stream)
        except MemoryError as error:
            # The old arrays and the new do not fit side by side, and the engine has some of each.
            clear_frames(error.__traceback__)
            recipe = self.model, self.engine, self.sampling
            del self._engine
            self._engine = new_engine(*recipe)
            self._start(stream)

    def __repr__(self) -> str:
        return f"<Simulation of seed {self.seed} at time {self.time:g}: {self.events:,} events>"

    @property
    def model(self) -> Model:
        """The model with the current rates, and the numbers of molecules at the start."""
        return self._model

    @property
    def counts(self) -> Ints:
        """How many molecules of each type there are now, bound or free."""
        return self._engine.counts

    @property
    def engine(self) -> str:
        """The engine in use; never "auto"."""
        return self._engine.name

    @property
    def sampling(self) -> str:
        """The way in which events are drawn: "rejection-free" or "rejection"."""
        return self._engine.sampling

    @property
    def time(self) -> float:
        """The simulated time, in seconds."""
        return self._engine.progress.time

    @property
    def events(self) -> int:
        """Bonds formed or broken so far; on engine rules, the rules that have fired."""
        return self._engine.progress.events

    @property
    def null_events(self) -> int:
        """The events that were tried and rejected so far. They only move the clock."""
        return self._engine.progress.null_events

    @property
    def nbytes(self) -> int:
        """The bytes of memory that the engine has set aside."""
        return self._engine.nbytes

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of the observables, from "time" on, in the order of a sample's values."""
        return columns.columns(self.model)

    def advance(self, until: float = math.inf, *, max_events: int | None = None) -> Stop:
        """Run to time `until`, or for `max_events` more events, null ones included.

        Returns why it stopped: "time", "events", or "absorbed" if no event can happen any more.
        If no further event comes before a finite `until`, the clock goes there. Other threads run
        meanwhile.
        """
        if not (isinstance(until, float) and until == math.inf):
            until = check_number("until", until, self.time, MAX_TIME)
        left = math.inf if max_events is None else check_integer("max_events", max_events, 0, 1e18)
        while True:
            stop = self._engine.advance(until, int(min(left, CHUNK)))
            left -= CHUNK
            if stop != Stop.EVENTS or left <= 0:
                return stop

    @explaining_memory
    def step(self, until: float = math.inf) -> Event | None:
        """Carry out the next event, and return it as an `Event`, which prints as a sentence.

        Returns None if no event comes before the time `until`. The clock then goes to `until`, if
        that is finite.
        """
        if until != math.inf:
            until = check_number("until", until, self.time, MAX_TIME)
            if self._engine.next_time >= until:
                self.advance(until)
                return None
        return self._engine.step()

    @explaining_memory
    def sample(
        self, times: Sequence[float] | Floats, progress: Callable[[float], object] | None = None
    ) -> Floats:
        """Run through `times`, which must ascend from the current time, and observe at each.

        Returns an array with a row for each time and a column for each of `columns`. `progress`
        is a function that is called with the time reached, every few thousand events.
        """
        times = check_times(times, self.time)
        check_callback("progress", progress)
        inspect = self._check_caps if cautions.caps(self.model) and not self.cautions else None
        return sample_rows(self._engine, self.model, self, times, inspect, progress)

    def _check_caps(self, largest: float) -> None:
        caps = () if self.cautions else cautions.caps(self.model)
        # Unless sizes count one type alone, no cluster has more of any than the largest.
        may_pass = any(self.model.size_by or largest > cap.most for cap in caps)
        if may_pass and (passed := cautions.passed(caps, self.census())):
            self.cautions = [passed]
            warn(() if self.quiet else self.cautions)

    def own_observables(self) -> Floats | None:
        """Internal: those of the model's file, if the engine counts them itself."""
        if not self._engine.n_observables:
            return None
        row = np.empty((1, columns.width(self.model) + self._engine.n_observables))
        self._engine.sample(np.array([self.time]), row, 0)
        return row[0, -self._engine.n_observables :]

    @explaining_memory
    def update(self, model: Model) -> None:
        """Carry on with the rates of `model`, such as `simulation.model.with_parameters(k_off=1)`.

        It must have the same molecules, in the same numbers, and the same kinds of bond.
        """
        check_model(model)
        if model.chemistry and self.engine != "rules":
            raise InputError(
                f"these values need a reset: only engine rules can run them, "
                f"because of {model.chemistry.obstacle}"
            )
        if not can_carry_on(self.engine, self.model, model):
            raise InputError("only rates can change in mid-run: counts and valences need a reset")
        self._take_rates(model)

    def _take_rates(self, model: Model) -> None:
        self._engine.update(model if self.engine == "rules" else _among(model, self.counts))
        before, self._model = self._model, model
        if model != before:
            self.changes.append(Change(self.time, before, model))

    def add_monomers(self, molecule: str, number: int) -> None:
        """Add `number` free monomers of the type named `molecule`. A negative one removes them."""
        free = self.free_monomers(molecule)
        what = f"the number of {molecule} to add (there are {free:,} free)"
        self.set_monomers(molecule, free + check_integer(what, number, -free, MAX_COUNT))

    def set_monomers(self, molecule: str, number: int) -> None:
        """Make `number` the number of free monomers of the type named `molecule`.

        0 washes them out. Molecules in clusters stay.
        """
        check_choice("molecule type", molecule, self.model.molecule_names)
        number = check_integer(f"the number of free {molecule}", number, 0, MAX_COUNT)
        if molecule not in self._engine.species:
            raise InputError(
                f"free {molecule} cannot be added or taken away by name, since it is fixed, or no "
                "seed says what a free one is like: use setConcentration in the file"
            )
        others = self.free_monomers(molecule) - self.amount(molecule)
        if number < others:
            raise InputError(
                f"{others:,} free {molecule} are in other states than the first {molecule} among "
                "the seed species, and cannot be taken away by name: "
                "use setConcentration in the file"
            )
        self.rearrange(self.model, self, {molecule: number - others}, self.time)

    @property
    def species(self) -> tuple[str, ...]:
        """Internal: those whose amounts can be set."""
        return self._engine.species

    def amount(self, species: str) -> int:
        """Internal: the number of a species that the model's file names."""
        return self._engine.amount(species) if species in self._engine.species else 0

    def free_monomers(self, molecule: str) -> int:
        """How many molecules of the type named `molecule` have no bond now."""
        names = self.model.molecule_names
        kind = names.index(check_choice("molecule type", molecule, names))
        return int(self.census().free_monomers[kind])

    @explaining_memory
    def rearrange(
        self, model: Model, source: Self | None, free: Mapping[str, int], time: float
    ) -> None:
        """Internal: carry on at `time` with the rates of `model`, and `source`'s molecules.

        `source` is this simulation, a copy from earlier, or None for no molecules. `free` gives new
        numbers of free monomers. If this is refused, nothing has changed.
        """
        same_clusters = source is self or (source is None and not self.events)
        base, names = self if same_clusters else source, self._engine.species
        had = {
            name: base.amount(name) if base else 0
            for name in (free if source else names)
            if name in names
        }
        more = {name: free.get(name, 0) - n for name, n in had.items()}
        if not same_clusters or time != self.time or any(more.values()):
            engine = self._successor(model, source, {name: free.get(name, 0) for name in had}, time)
            if time != self.time:  # earlier times would mean nothing on the new clock
                self.changes = [Jump(time)]
            elif not same_clusters:
                self.changes.append(Jump(time))
            if same_clusters or source:
                self.changes += [
                    Addition(time, name, more[name]) for name in names if more.get(name)
                ]
            self._engine = engine
        self._take_rates(model)

    def _successor(
        self, model: Model, source: Self | None, free: Mapping[str, int], time: float
    ) -> Engine:
        old = source._engine if source else None
        if self.engine != "rules":  # the others set aside room for the molecules of their model
            more = [
                free[n] - (old.amount(n) if old else 0) if n in free else 0
                for n in model.molecule_names
            ]
            model = _among(model, (old.counts if old else 0) + np.array(more, np.int64))
        engine = new_engine(model, self.engine, self.sampling)
        engine.take_over(self._engine, old, free, time)
        return engine

    @explaining_memory
    def snapshot(self) -> Snapshot:
        """The present moment as a `Snapshot`: the observables by name, and the census."""
        values = dict(zip(self.columns, self.sample([self.time])[0].tolist(), strict=True))
        time, events, null_events, absorbed = self._engine.progress
        return Snapshot(time, values, self.census(), events, null_events, absorbed)

    def firings(self) -> dict[str, int]:
        """How often each rule has fired, by its line and text. Only engine rules counts that."""
        return dict(self._engine.firings())

    @explaining_memory
    def census(self) -> Census:
        """A `Census`: the size, composition and free sites of every cluster now."""
        return self._engine.census()

    @explaining_memory
    def forest(self) -> Forest:
        """A `Forest` of every cluster's dynamic bond tree (DBT) now, on any engine."""
        return self._engine.forest()

    @explaining_memory
    def site_graph(self) -> SiteGraph:
        """A `SiteGraph` of the molecules in clusters, and of which is bound to which.

        Engine dbt does not record that, so there the graph is drawn at random from those that fit
        its trees. The draw follows from the seed, and leaves the trajectory as it is.
        """
        key = (*self.stream, self.events, 0)
        seed = np.random.SeedSequence([self.seed, 0, 0, 1], spawn_key=key)
        return self._engine.site_graph(np.random.default_rng(seed))

    def wiring(self) -> Wiring | None:
        """Internal: lets the page follow molecules from one moment to the next. None on dbt."""
        return self._engine.wiring()

    @explaining_memory
    def verify(self) -> None:
        """Recompute every count and link from scratch; raise AssertionError at a mismatch."""
        self._engine.verify()

    # Moving the state, for saved runs, copies and pickles. Each engine has its own arrays.

    def state(self) -> Arrays:
        """Internal: read-only views of all that decides the trajectory, until it moves on."""
        views = {name: array.view() for name, array in self._engine.state().items()}
        for view in views.values():
            view.flags.writeable = False
        return views

    @classmethod
    def from_state(
        cls, model: Model, counts: Ints, fill: Callable[[Arrays], None], **options: Any
    ) -> Self:
        """Internal: one whose `state` has been written by `fill`; AssertionError if unsound."""
        start = model if options["engine"] == "rules" else model.with_counts(counts)
        simulation = cls(start, **options, quiet=True)
        simulation._model, simulation.quiet = model, False
        simulation._engine.load_state(fill)
        return simulation

    def copy_as(self, engine: str, sampling: str) -> Self:
        """Internal: the same clusters under another scheme, which must store them alike."""
        fill = partial(_copy, self.state())
        options = {"seed": self.seed, "engine": engine, "sampling": sampling}
        return self.from_state(self.model, self.counts, fill, **options)

    # An engine's arrays are views of each other, which copying them one by one would undo.

    def __getstate__(self) -> dict[str, Any]:
        recipe = self._engine.model, self.engine, self.sampling
        return vars(self) | {"_engine": (*recipe, self.state())}

    @explaining_memory
    def __setstate__(self, attributes: dict[str, Any]) -> None:
        model, engine, sampling, state = attributes["_engine"]
        vars(self).update(attributes, changes=list(attributes["changes"]))
        self._engine = new_engine(model, engine, sampling)
        self._engine.load_state(partial(_copy, state))


def _among(model: Model, counts: Ints) -> Model:
    """The model with these numbers of molecules."""
    for name, count in zip(model.molecule_names, counts, strict=True):
        if count and name in model.absent:
            raise InputError(
                f"the file's rules were checked for a run without any {name}: "
                f"to add some, give {name} a seed above 0"
            )
    return model.with_counts(counts)


def _copy(source: Arrays, target: Arrays) -> None:
    for name in target.keys() & source.keys():
        target[name][...] = source[name]
