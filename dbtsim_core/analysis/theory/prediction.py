"""Theory's values for a run's observables."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dbtsim_core.analysis.theory import validity
from dbtsim_core.analysis.theory.branching import Population, ratio
from dbtsim_core.analysis.theory.kinetics import Checkpoint
from dbtsim_core.analysis.theory.occupancy import NoTheory, Occupancy
from dbtsim_core.analysis.theory.solution import Solution
from dbtsim_core.base.arrays import Floats
from dbtsim_core.base.checks import (
    InputError,
    check_callback,
    check_integer,
    check_list,
    check_number,
    check_type,
    explaining_memory,
    warn,
)
from dbtsim_core.base.html_tables import html, table
from dbtsim_core.model import Model, check_model
from dbtsim_core.model.capacity import capacity
from dbtsim_core.model.limits import MAX_TIME
from dbtsim_core.running import Change, Intervention, Jump, cautions
from dbtsim_core.running.result import Columns

MAX_SIZE = 10_000

_MEAN_SIZES = ("mean_cluster_size", "average_cluster_occupancy")
_CLUSTERS = ("clusters", "largest_cluster", "gel_fraction", "rings", *_MEAN_SIZES)
_DISTURBED = "Theory does not follow a run once molecules have been added, removed or reset."

Mask = NDArray[np.bool_]


def _carry_on() -> None:
    """Unlike a lambda, this lets a prediction be pickled."""


@explaining_memory
def predict(
    model: Model,
    times: ArrayLike = math.inf,
    *,
    changes: Sequence[Intervention] = (),
    checkpoint: Checkpoint = _carry_on,
    quiet: bool = False,
) -> "Prediction":
    """What `model` does in the limit of many molecules, worked out by theory, not by simulation.

    - `times` is one time or several, in seconds from the start. By default it is infinity, which
      means equilibrium.
    - `changes` are those of a `Simulation` whose rates changed in mid-run. Theory ends where
      molecules were added or taken away.
    - `checkpoint` is a function that is called often, and may raise an exception to stop the work.
    - `quiet` turns off the warning that a file's actions are left out.

    Returns a `Prediction`, with values under the names of a run's columns. Where theory does not
    hold, a value is NaN, and the prediction's `note` says why.
    """
    check_model(model)
    check_callback("checkpoint", checkpoint)
    changes = check_list("changes", changes)
    for change in changes:
        if not isinstance(change, Intervention):
            check_type("each of changes", change, Change, "those in simulation.changes")
    try:
        moments = np.array(times, dtype=float)
    except (TypeError, ValueError, OverflowError):
        moments = np.array(math.nan)
    finite = moments.ndim <= 1 and ((moments >= 0) & (moments <= MAX_TIME)).all()
    if not (finite or (moments.ndim == 0 and moments == math.inf)):
        raise InputError(
            f"times must be numbers from 0 to {MAX_TIME:g}, or math.inf alone for equilibrium"
        )
    # Of several sets of rates at one time, only the last ever applies.
    end = min((c.time for c in changes if not isinstance(c, Change)), default=math.inf)
    end = 0.0 if changes and isinstance(changes[0], Jump) else end  # its past is not known
    rates = [change for change in changes if isinstance(change, Change)]
    phases = {0.0: rates[0].before if rates else model}
    phases |= {change.time: change.after for change in rates if change.time < end}
    if not (quiet or changes):
        warn(cautions.from_seeds(model))
    return Prediction(phases, moments, end, checkpoint)


class Prediction(Columns[Any]):
    """Values by column name: arrays for several times, floats for one. NaN where theory fails.

    `note` says why anything is NaN. `largest_cluster` is the size of the gel, so it is NaN wherever
    there is none. `branching_ratio` is the factor by which bonds multiply with each step outwards
    from a molecule: above 1 there is a gel.
    """

    def __init__(
        self, phases: Mapping[float, Model], times: Floats, disturbed: float, checkpoint: Checkpoint
    ):
        self._model, self._checkpoint = phases[0], checkpoint
        self._end = float(times.max(initial=0))
        self._notes: list[str] = []
        self._solution: Solution | None = None
        moments = np.atleast_1d(times)
        names = ("bonds", *_free_columns(self._model), *_CLUSTERS, "branching_ratio")
        columns = {"time": moments} | {name: np.full(len(moments), math.nan) for name in names}
        try:
            if disturbed == 0:
                raise NoTheory(_DISTURBED)
            end = min(self._end, disturbed)
            solution = Solution(list(phases.values()), list(phases), end, checkpoint)
        except NoTheory as reason:
            self._notes.append(str(reason))
        else:
            self._solution = solution
            self._notes += [solution.correlation, solution.limit or _DISTURBED * (end < self._end)]
            for batch in solution.batches(np.flatnonzero(moments <= solution.end)):
                for name, values in self._observe(solution, moments[batch]).items():
                    columns[name][batch] = values
        # A file's own observable takes over a built-in column's name, but not its theory.
        own = self._model.observer.names if self._model.observer else ()
        kept = {name: values for name, values in columns.items() if name not in own}
        super().__init__(kept if times.ndim else {name: float(v[0]) for name, v in kept.items()})

    def __repr__(self) -> str:
        return f"<Prediction of {', '.join(self)}>"

    def _repr_html_(self) -> str:
        columns = {name: np.atleast_1d(values) for name, values in self.items()}
        return html("Theory", table(columns), notes=[self.note])

    @property
    def note(self) -> str:
        """Why values are missing, in whole sentences. Empty if none are."""
        return " ".join(filter(None, dict.fromkeys(self._notes)))

    @cached_property
    def gel_time(self) -> float | None:
        """When a gel first forms. None if none does by the last time, or if theory cannot tell."""
        solution = self._solution
        if solution is None or validity.correlation(solution.occupancy, at_equilibrium=False):
            return None
        return solution.first_gel(0, solution.end)

    def size_distribution(self, time: float | None = None, largest: int = 200) -> Floats:
        """The expected number of clusters of each size from 1 to `largest`, a gel not included.

        `time` is by default the last of the prediction's times, and may be any earlier one. The
        values are NaN if theory does not hold then.
        """
        largest = check_integer("largest", largest, 1, MAX_SIZE)
        time = self._end if time is None else check_number("time", time, 0, self._end)
        solution = self._solution
        if time < self._end == math.inf:
            raise InputError(
                "a prediction for equilibrium has no earlier times: give predict the time instead"
            )
        if solution is None or time > solution.holds_until or solution.correlation:
            return np.full(largest, math.nan)
        counted = self._model.size_weights.astype(float)
        population = solution.population(np.array([time]))
        return population.size_distribution(counted, largest, self._checkpoint)

    def _observe(self, solution: Solution, times: Floats) -> dict[str, Floats]:
        """The columns at `times`, with NaN for whatever does not hold."""
        population, holds = solution.population(times), times <= solution.holds_until
        columns = dict(zip(_free_columns(self._model), population.monomers.T, strict=True))
        columns["bonds"] = population.bonds
        if holds.any() and not solution.correlation:
            clusters, gaps = _cluster_columns(solution.occupancy, population)
            columns |= clusters
            for why, names, where in gaps:
                for name in names:
                    columns[name][where] = math.nan
                # A curve that stops at the gel point needs no second sentence on stopping near it.
                if (where & holds).any() and solution.limit != validity.GEL:
                    self._notes.append(why)
        columns = {name: np.where(holds, values, math.nan) for name, values in columns.items()}
        if not solution.correlation:
            columns["branching_ratio"] = population.branching_ratio
        return columns


def _free_columns(model: Model) -> list[str]:
    return [f"free_{name}" for name in model.molecule_names]


def _cluster_columns(
    occupancy: Occupancy, population: Population
) -> tuple[dict[str, Floats], list[tuple[str, Sequence[str], Mask]]]:
    """Branching theory's columns, and the gaps to leave in them: why, in which, and where."""
    model, branches = occupancy.model, validity.can_branch(occupancy)
    gelled = (population.branching_ratio > 1) & branches
    sol = population.sol(gelled) if gelled.any() else population
    in_gel = (population.molecules - sol.molecules) * gelled[:, None]
    counted, everything = model.size_weights.astype(float), np.ones(len(model.molecules))
    gel, whole_gel = in_gel @ counted, in_gel @ everything
    size = ratio(sol.squared_sizes(counted) + gel**2, population.clustered @ counted)
    squares = sol.squared_sizes(everything) + whole_gel**2 + population.monomers @ everything
    occupancy_size = ratio(squares, population.molecules @ everything)
    columns = {
        "clusters": np.maximum(sol.clustered @ everything - sol.bonds, 0) + gelled,
        "largest_cluster": np.where(gelled, gel, math.nan),
        "gel_fraction": ratio(gel, population.molecules @ counted),
        "rings": np.maximum(population.bonds - sol.bonds - whole_gel, 0) * gelled,
        "mean_cluster_size": size,
        "average_cluster_occupancy": occupancy_size,
    }
    # Within N^(-1/3) of the gel point, the largest clusters have a size near N^(2/3), not infinity.
    critical = np.abs(population.branching_ratio - 1) ** 3 * max(capacity(model).bonds, 2) < 1
    impossible = np.abs(size) > model.counts @ counted
    impossible |= np.abs(occupancy_size) > model.counts @ everything
    return columns, [
        (validity.CRITICAL, _MEAN_SIZES, (critical & branches) | (impossible & ~gelled)),
        (validity.SEVERAL_GELS, _CLUSTERS, validity.gel_count(occupancy, in_gel) > 1),
    ]
