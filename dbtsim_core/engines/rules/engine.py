"""The rule engine, as Python sees it. It builds a new world whenever the old one will not do."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from dbtsim_core.base.arrays import NULL, Floats, Ints, arrays_in
from dbtsim_core.base.checks import InputError
from dbtsim_core.base.generator import seeded
from dbtsim_core.base.verifying import require
from dbtsim_core.engines.interface import Arrays, Engine, Progress, Stop, StoppedError
from dbtsim_core.engines.rules import limits, state
from dbtsim_core.engines.rules.building import build_world, mixture_of, pruned
from dbtsim_core.engines.rules.compiling.program import program_of
from dbtsim_core.engines.rules.mixture import Mixture
from dbtsim_core.engines.rules.pictures import census_of, site_graph_of
from dbtsim_core.engines.rules.running import events, survey
from dbtsim_core.engines.rules.running.world import FINE, PRESENT, WASTEFUL, World
from dbtsim_core.lowering.general import chemistry_of, has_own_rules, shape_of
from dbtsim_core.model import Model, columns
from dbtsim_core.snapshots import Census, Event, Forest, SiteGraph, Wiring

_NO_ROWS = np.empty((0, 0))
_SMALL = 20_000_000  # bytes
_FIRST_WINDOW = 1e-3


class RulesEngine(Engine):
    name = "rules"
    world: World

    def __init__(self, model: Model, sampling: str) -> None:
        self.sampling = sampling
        self._take(model)
        self._program = program_of(self._chemistry.scheme, frozenset())
        self._first: tuple[World, list[tuple[Ints, Ints]]] | None = None
        self._ceiling = limits.ceiling(np.zeros(0))

    def _take(self, model: Model) -> None:
        self.model, self._chemistry = model, chemistry_of(model)
        self.n_observables = len(self._chemistry.scheme.observables) * has_own_rules(model)
        vars(self).pop("_shape", None)

    @cached_property
    def _shape(self) -> Model:
        return shape_of(self.model, self._chemistry)

    # Building worlds.

    def _blank(self) -> Mixture:
        program = self._program
        capacity = limits.first_capacity(program, self._shape)
        return Mixture.blank(program.alphabet, len(program.pools), capacity)

    def _built(self, mixture: Mixture, progress: Callable[[Arrays], object]) -> World:
        """`progress` fills in the clock, the generator and such. No random number is drawn."""
        program = self._program
        world = build_world(
            program, mixture, program.registers(self._chemistry), self.model.size_weights
        )
        progress(state.progress_arrays(world))
        events.run(world, np.empty(0), _NO_ROWS, 0)
        return pruned(world, program)

    def _rebuild(self, mixture: Mixture) -> None:
        old = state.progress_arrays(self.world)
        self.world = self._built(mixture, lambda new: _copy(old, new))

    def _begin(
        self, mixture: Mixture, progress: Arrays, fixed: Mapping[str, float], time: float
    ) -> None:
        """Take a mixture at this time, with no event drawn yet."""

        def fill(new: Arrays) -> None:
            _copy(progress, new)
            new["rules.fixed_counts"][:] = [fixed.get(key, 0) for key in self._program.fixed]
            window = _FIRST_WINDOW if len(self._program.tables.timed) else math.inf
            new["clock.time"][:] = new["rules.opened"][:] = time
            new["clock.next_time"][:], new["rules.window"][:] = math.nan, window
            new["rules.horizon"][:] = time + max(window, 1e-9 * time)

        self.world = self._built(mixture, fill)
        self._ceiling = limits.ceiling(self.world.pool_counts)

    def start(self, seed: np.random.SeedSequence) -> None:
        self._program = program_of(self._chemistry.scheme, frozenset())
        if self._first:  # copying arrays back is what makes small replicates cheap
            self.world, copies = self._first
            for array, copy in copies:
                array[...] = copy
        else:
            amounts, is_again = dict(self._chemistry.amounts), hasattr(self, "world")
            self._begin(self._with_amounts(self._blank(), amounts, None), {}, amounts, 0.0)
            if is_again and self.nbytes < _SMALL:
                self._first = self.world, [(a, a.copy()) for a in arrays_in(self.world[1:])]
        self._ceiling = limits.ceiling(self.world.pool_counts)
        self.world.rng[:] = seeded(seed)
        self._run(np.zeros(1), _NO_ROWS, 0)

    def update(self, model: Model) -> None:
        before, fixed = self._chemistry, self._fixed_counts()
        limits.check_rules(model)
        chemistry = chemistry_of(model)
        if not before.differs_only_in_rates(replace(chemistry, amounts=before.amounts)):
            raise InputError("on engine rules, only the values of parameters can change in mid-run")
        old, world = self.model, self.world
        self._take(model)
        self._first = self._first if chemistry == before else None
        if chemistry.constants != before.constants:
            time = self.progress.time
            try:
                self._begin(self._mixture(), state.progress_arrays(world), fixed, time)
                self._run(np.array([time]), _NO_ROWS, 0)
            except InputError:  # a rate that is refused must not cost the run
                self._take(old)
                self.world = world
                raise

    def take_over(
        self, previous: Self, source: Self | None, amounts: Mapping[str, int], time: float
    ) -> None:
        progress = state.progress_arrays(source.world) if source else {}
        self._program = source._program if source else self._program
        mixture = self._with_amounts(
            source._mixture() if source else self._blank(), amounts, source
        )
        fixed = {**(source._fixed_counts() if source else {}), **amounts}
        self._begin(mixture, progress | {"generator": previous.world.rng}, fixed, time)
        self._run(np.array([time]), _NO_ROWS, 0)

    def _fixed_counts(self) -> dict[str, float]:
        return dict(zip(self._program.fixed, self.world.fixed_counts.tolist(), strict=True))

    def _mixture(self) -> Mixture:
        return mixture_of(self.world, self._program)

    # The species that the file names.

    @property
    def species(self) -> tuple[str, ...]:
        return tuple(self._chemistry.scheme.species)

    def amount(self, species: str) -> int:
        if (pool := self._pool_of(species)) != NULL:
            return int(self.world.pool_counts[pool])
        return int(self._complexes(species)[1].sum())

    def _pool_of(self, species: str) -> int:
        molecule, *others = self._chemistry.scheme.species[species].pattern.molecules
        if others or any(site.is_linked for site in molecule.sites):
            return NULL
        return self._program.pools[self._program.alphabet.layout(molecule)[0]]

    def _complexes(self, species: str) -> tuple[Ints, NDArray[np.bool_]]:
        """The cluster of each bound molecule, and whether each cluster is this species."""
        molecules, name = (
            self.world.molecules,
            self._chemistry.scheme.species[species].pattern.molecules[0].name,
        )
        bound = np.flatnonzero((molecules["role"] == PRESENT) & (molecules["degree"] > 0))
        forest = self.forest()
        cluster = np.searchsorted(forest.roots, forest.root[: forest.n_molecules])
        tried = molecules["type"][bound] == self._program.alphabet.types[name]
        weights = np.zeros(tried.sum())
        survey.weights_of(self.world, self._program.complexes[species], bound[tried], weights)
        return cluster, np.bincount(cluster[tried], weights, len(forest.roots)) > 0

    def _with_amounts(
        self, mixture: Mixture, amounts: Mapping[str, int], source: Self | None
    ) -> Mixture:
        """`source` is the engine that the mixture is from."""
        gone, added = np.zeros(len(mixture.order), bool), {}
        bound = np.unique(mixture.owner[mixture.ends])
        for species, number in amounts.items():
            if (pool := self._pool_of(species)) != NULL:
                mixture.pool_counts[pool] = number
                continue
            cluster, matching = source._complexes(species) if source else (bound, gone[:0])
            gone[bound[np.isin(cluster, np.flatnonzero(matching)[number:])]] = True
            added[self._chemistry.scheme.species[species].pattern] = number - int(matching.sum())
        mixture = mixture.without(gone) if gone.any() else mixture
        for pattern, number in added.items():
            if number > 0:
                in_use = mixture.in_use + float(number) * mixture.types_in(pattern)
                mixture = mixture.with_capacity(limits.capacity_for(self._program, mixture, in_use))
                mixture = mixture.with_complexes(pattern, number)
        return mixture

    # Running.

    def _run(self, times: Floats, rows: Floats, max_trials: int) -> int:
        last, done = sum(self.progress[1:3]) + max_trials, 0
        while True:
            try:
                self._mend()
            except InputError as error:
                # It cannot go on, but can still be looked at.
                while done < len(times) and times[done] <= self.progress.time:
                    if len(rows):
                        survey.observe(self.world, rows[done])
                    done += 1
                if done == len(times) and len(rows):
                    return done
                raise StoppedError(str(error), done) from None
            left = last - sum(self.progress[1:3])
            done += events.run(self.world, times[done:], rows[done:], left)
            if self.world.status["trouble"] == FINE and not self.world.status["is_full"]:
                return done

    def _mend(self) -> None:
        """Do what the kernel has stopped for, or say why the run cannot go on."""
        limits.check_growth(self.world, self._ceiling, self.model)
        while (status := self.world.status)["trouble"] != FINE or status["is_full"]:
            if status["trouble"] not in (FINE, WASTEFUL):
                raise limits.trouble(self.world, self._program, self.model)
            mixture = self._mixture()
            if status["trouble"] == WASTEFUL:
                refined = self._program.refined | {int(status["culprit"])}
                self._program = program_of(self._chemistry.scheme, refined)
            capacity = limits.capacity_for(
                self._program, mixture, mixture.in_use, self.progress.time
            )
            self._rebuild(mixture.with_capacity(capacity))

    def advance(self, until: float, max_events: int) -> Stop:
        if not self._run(np.array([until]), _NO_ROWS, max_events):
            return Stop.EVENTS
        return Stop.ABSORBED if self.next_time == math.inf else Stop.TIME

    def sample(self, times: Floats, rows: Floats, max_events: int) -> int:
        width, done = columns.width(self.model), 0
        raw = np.empty((len(times), width + len(self._program.tables.sampled)))
        try:
            done = self._run(times, raw, max_events)
        except StoppedError as error:
            done = error.samples
            raise
        finally:
            rows[:done, :width] = raw[:done, :width]
            rows[:done, width:] = (
                raw[:done, width:] @ self._program.observing[:, : self.n_observables]
            )
        return done

    def step(self) -> Event | None:
        if self.next_time == math.inf:
            return None
        before = self.world.fired.copy()
        self._run(np.array([math.inf]), _NO_ROWS, 1)
        for index in np.flatnonzero(self.world.fired != before):
            return Event(self.progress.time, "reaction", self._program.reactions[index], ())
        return Event(self.progress.time, "null", None, ())

    def firings(self) -> dict[str, int]:
        counts = Counter[str]()
        for reaction, n in zip(self._chemistry.scheme.reactions, self.world.fired, strict=False):
            counts[reaction.title] += int(n)
        return counts

    @property
    def progress(self) -> Progress:
        return Progress.of(self.world.clock)

    @property
    def next_time(self) -> float:
        return float(self.world.clock["next_time"])

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in arrays_in(self.world))

    @property
    def counts(self) -> Ints:
        pooled = np.bincount(
            self.world.tables.pools["type"], self.world.pool_counts, len(self.world.blocks)
        )
        return self.world.blocks["in_use"] + pooled.astype(np.int64)

    # Copying out, and in.

    def site_graph(self, rng: np.random.Generator | None = None) -> SiteGraph:
        return site_graph_of(self._mixture(), self._shape, list(self._program.pools))

    def wiring(self) -> Wiring:
        graph = self.site_graph()
        assert graph.sites
        first = graph.sites.first
        # Counted from the type's own block, which moves when the world grows.
        seats = first - self.world.blocks["first_site"][graph.molecule_type]
        return Wiring(graph, seats, graph.sites.of_bond - first[graph.ends])

    def forest(self) -> Forest:
        return self.site_graph().forest()

    def census(self) -> Census:
        return census_of(self.forest(), self.counts)

    def state(self) -> Arrays:
        mixture = self._mixture()
        own = state.sizes(mixture, self._program) | state.mixture_arrays(mixture)
        return state.progress_arrays(self.world) | own

    def load_state(self, fill: Callable[[Arrays], None]) -> None:
        program = self._program
        fill(sizes := state.sizes(self._blank(), program))
        capacity, (n_bonds,) = sizes["rules.capacity"], sizes["bonds.count"]
        refined = sizes["rules.refined"] != 0
        require(program.tables.reactions["may_be_refined"] >= refined, "the refined reactions")
        program = self._program = program_of(
            self._chemistry.scheme, frozenset(np.flatnonzero(refined).tolist())
        )
        require(capacity >= 0, "the room for molecules")
        limits.check_capacity(program, capacity)
        require(
            0 <= n_bonds <= capacity @ program.tables.kinds["n_sites"] // 2, "the number of bonds"
        )
        mixture = Mixture.blank(program.alphabet, len(program.pools), capacity, int(n_bonds))
        fill(state.mixture_arrays(mixture))
        mixture.verify()
        site_graph_of(mixture, self._shape, list(program.pools))  # which knows the kinds of bond

        def fill_progress(arrays: Arrays) -> None:
            fill(arrays)
            counts = arrays["rules.fixed_counts"]
            require(
                (counts >= 0) & (counts <= len(mixture.ends)) & (counts % 1 == 0), "a fixed species"
            )

        self.world = self._built(mixture, fill_progress)
        self._ceiling = limits.ceiling(self.world.pool_counts)
        state.verify_progress(self.world)
        status = self.world.status
        require(status.total_rate > 0 or not self.next_time < status.horizon, "the time")
        if math.isnan(self.next_time) and not state.has_stopped(self.world):
            events.run(self.world, np.array([self.progress.time]), _NO_ROWS, 0)

    def verify(self) -> None:
        mixture, old = self._mixture(), state.progress_arrays(self.world)
        state.verify_world(
            self.world, mixture, lambda: self._built(mixture, lambda new: _copy(old, new))
        )


def _copy(source: Arrays, target: Arrays) -> None:
    for name, array in source.items():
        target[name][...] = array
