"""All the measurements, and their tables."""

import csv
import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from dbtsim_core.running import Simulation
from dbtsim_core.studies.paper.depth import Depth, bin_means
from dbtsim_core.studies.paper.points import Equilibrium, Point, measure_point
from dbtsim_core.studies.paper.system import ACYCLIC, CYCLIC, K_OFFS, paper_model
from dbtsim_core.studies.paper.timing import Timing

PLAN = tuple((phi, k_off) for k_off in K_OFFS for phi in (ACYCLIC, CYCLIC))
_VALENCES = range(2, 9)


class Memory(NamedTuple):
    ligand_valence: int
    engine: str
    bytes: int


#: The type of each table's rows.
TABLES: dict[str, Any] = {
    "depth": Depth,
    "equilibrium": Equilibrium,
    "timing": Timing,
    "memory": Memory,
}


@dataclass(frozen=True)
class Study:
    """What has been measured so far. The seed fixes all of it but the timings."""

    scale: float
    seed: int
    memory: tuple[Memory, ...] = ()
    points: tuple[Point, ...] = ()

    @property
    def complete(self) -> bool:
        return len(self.points) == len(PLAN)

    def rows(self, table: str, **where: object) -> list[Any]:
        """The rows of one of TABLES that have these values, by ascending size or k_off."""
        return [
            row
            for row in self._table(table)
            if all(getattr(row, column) == value for column, value in where.items())
        ]

    def _table(self, name: str) -> Sequence[Any]:
        points = sorted(self.points, key=lambda point: (point.phi, point.k_off))
        if name == "equilibrium":
            return [row for point in points for row in point.equilibria]
        if name == "timing":
            return [row for point in points for row in point.timings]
        if name == "depth":
            phis = sorted({point.phi for point in points})
            sums = [np.sum([p.depth_sums for p in points if p.phi == phi], 0) for phi in phis]
            return [row for bins in map(bin_means, phis, sums) for row in bins]
        return self.memory

    def csv(self, table: str) -> str:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(TABLES[table]._fields)
        writer.writerows(map(_cell, row) for row in self.rows(table))
        return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, float):
        return f"{value:.7g}"
    return int(value) if isinstance(value, bool) else value


def compute(
    scale: float, seed: int, checkpoint: Callable[[], object] = lambda: None
) -> Iterator[Study]:
    """The study as it grows: memory first, then a point at a time.

    It uses one thread, so that no part disturbs another's timing. `checkpoint` is called every few
    milliseconds, and may raise an exception to stop the work.
    """
    study = Study(scale, seed, tuple(_memory(scale, checkpoint)))
    yield study
    for phi, k_off in PLAN:
        point = measure_point(scale, seed, phi, k_off, checkpoint)
        study = replace(study, points=(*study.points, point))
        yield study


def _memory(scale: float, checkpoint: Callable[[], object]) -> Iterator[Memory]:
    """More sites on each ligand allow no more bonds, which is the paper's argument for the DBT."""
    for valence in _VALENCES:
        model = paper_model(scale, ligand_valence=valence)
        for engine in ("dbt", "graph-standard", "graph"):
            checkpoint()
            yield Memory(valence, engine, Simulation(model, seed=0, engine=engine).nbytes)
