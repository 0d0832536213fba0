"""Everything that is measured at one phi and k_off."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dbtsim_core.base.arrays import Floats
from dbtsim_core.running import Simulation, Stop
from dbtsim_core.studies.paper import depth, timing
from dbtsim_core.studies.paper.system import ACYCLIC, CYCLIC, K_OFFS, NEARLY_CYCLIC, paper_model
from dbtsim_core.studies.paper.timing import Scheme, Slice, Timing
from dbtsim_core.studies.sweeps import averages

ENGINES = ("dbt", "graph")
#: At phi = 1 every pair of sites may bond: rejection sampling rejects nothing, and is the simpler.
SCHEMES = {
    ACYCLIC: (
        Scheme("dbt", "rejection-free"),
        Scheme("dbt", "rejection"),
        Scheme("graph-standard", "rejection-free"),
        Scheme("graph-standard", "rejection"),
        Scheme("graph", "rejection-free"),
    ),
    CYCLIC: tuple(Scheme(engine, "rejection") for engine in ("dbt", "graph-standard", "graph")),
}

_AVERAGED = ("mean_cluster_size", "clusters", "bonds")
#: The averaging window is two burn-ins long, and grows by one while a run has not settled.
_FEWEST_BURN_INS, _MOST_BURN_INS = 2, 6
#: A sol relaxes sooner, but its events are cheap, and a short window gives unreliable errors.
_SHORTEST_BURN_IN = 100.0
_SAMPLES_PER_BURN_IN = 60
_TIMED_SAMPLES = range(0, _FEWEST_BURN_INS * _SAMPLES_PER_BURN_IN, 24)
_SLICE_SECONDS = 0.04  # at full size
_CHUNK = 2000


class Equilibrium(NamedTuple):
    phi: float
    k_off: float
    engine: str
    mean_cluster_size: float
    mean_cluster_size_error: float
    clusters: float
    clusters_error: float
    bonds: float
    bonds_error: float
    settled: bool


class Point(NamedTuple):
    phi: int
    k_off: float
    equilibria: list[Equilibrium]
    timings: list[Timing]
    depth_sums: Floats  # as from `depth.binned`


def measure_point(
    scale: float, seed: int, phi: int, k_off: float, checkpoint: Callable[[], object]
) -> Point:
    """Run both engines from free monomers, independently, and look at them as they go.

    They go side by side, so that the schemes are timed under the same load on the machine.
    """
    model = paper_model(scale, phi=phi, k_off=k_off)
    needed = averages.burn_in(model, checkpoint)
    burn_in = max(needed.time, _SHORTEST_BURN_IN)
    dbt, graph = (
        _Run(Simulation(model, seed=seed, engine=engine, stream=(phi, K_OFFS.index(k_off), place)))
        for place, engine in enumerate(ENGINES)
    )
    slices: dict[tuple[float, Scheme], list[Slice]] = {(phi, one): [] for one in SCHEMES[phi]}
    if phi == CYCLIC:
        slices[NEARLY_CYCLIC, Scheme("graph", "rejection")] = []
    depth_sums = []
    for sample in range(_MOST_BURN_INS * _SAMPLES_PER_BURN_IN):
        burn_ins, part = divmod(sample, _SAMPLES_PER_BURN_IN)
        if burn_ins >= _FEWEST_BURN_INS and part == 0 and dbt.settled() and graph.settled():
            break
        for run in (dbt, graph):
            run.sample(burn_in * (1 + sample / _SAMPLES_PER_BURN_IN), checkpoint)
        if burn_ins < _FEWEST_BURN_INS:  # every point weighs the same in the bins
            depth_sums.append(depth.binned(dbt.simulation.forest()))
        if sample in _TIMED_SAMPLES:
            for (own_phi, scheme), timed in slices.items():
                # The standard method is too slow to reach equilibrium by itself, and timing a copy
                # keeps the machine's speed out of the source's trajectory.
                copy = (dbt if scheme.engine == "dbt" else graph).simulation.copy_as(*scheme)
                copy.update(model.with_parameters(phi=own_phi))
                timed.append(timing.time_slice(copy, _SLICE_SECONDS * scale, checkpoint))
    return Point(
        phi,
        k_off,
        [run.equilibrium(phi, k_off, needed.enough) for run in (dbt, graph)],
        [timing.summarise(own, k_off, scheme, timed) for (own, scheme), timed in slices.items()],
        np.sum(depth_sums, axis=0),
    )


class _Run:
    """A simulation, and its samples of the averaged columns."""

    def __init__(self, simulation: Simulation) -> None:
        self.simulation = simulation
        self._columns = [simulation.columns.index(name) for name in _AVERAGED]
        self._rows: list[Floats] = []

    def sample(self, time: float, checkpoint: Callable[[], object]) -> None:
        checkpoint()
        while self.simulation.advance(time, max_events=_CHUNK) == Stop.EVENTS:
            checkpoint()
        self._rows.append(self.simulation.sample([time])[0, self._columns])

    def settled(self) -> bool:
        return averages.is_settled(np.array(self._rows))

    def equilibrium(self, phi: int, k_off: float, burnt_in: bool) -> Equilibrium:
        series = np.array(self._rows)
        pairs = np.column_stack([series.mean(axis=0), averages.standard_errors(series)])
        settled = burnt_in and self.settled()
        return Equilibrium._make([phi, k_off, self.simulation.engine, *pairs.flat, settled])
