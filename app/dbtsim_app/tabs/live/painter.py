"""Live's part of each frame. This runs in the worker's thread, so it touches no Bokeh model."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dbtsim_app.shell import Run
from dbtsim_app.tabs.live.distribution import Distribution
from dbtsim_app.tabs.live.theory import SIZES, Theory
from dbtsim_app.tabs.live.timeplot import TimePlot
from dbtsim_core.model import Model
from dbtsim_core.model.capacity import capacity
from dbtsim_core.model.columns import columns
from dbtsim_core.snapshots import Census


class Painter:
    """Sends the browser what it lacks of the history. A new painter sends it all."""

    def __init__(
        self,
        model: Model,
        plots: Sequence[TimePlot],
        distribution: Distribution,
        theory: Theory | None,
        outran_theory: Callable[[float], object],
    ) -> None:
        self._molecules, self._columns = model.molecule_names, columns(model)
        self._fields = {plot.source.id: plot.fields for plot in plots}
        self._ones = np.ones(len(self._molecules), np.int64)  # a product is quicker than a sum
        self._distribution = distribution
        self._theory = theory
        self._outran_theory: Callable[[float], object] | None = outran_theory
        self._scaled: Model | None = None
        self._scale = 0
        self._edition: object = None
        self._sent = 0
        self._theory_shown = True
        self._was_empty: bool | None = None

    def __call__(self, run: Run) -> dict[str, Any]:
        simulation = run.simulation
        if (simulation.model.molecule_names, simulation.columns) != (
            self._molecules,
            self._columns,
        ):
            return {}  # the model has just changed, and its painter is on the way
        if self._theory and self._outran_theory and simulation.time > 0.8 * self._theory.end:
            self._outran_theory(simulation.time)
            self._outran_theory = None
        run.record()  # so that the curves end at the moment that the picture shows
        census = simulation.census()
        sources = self._history(run) | self._expected_clusters(simulation.time)
        measured = self._distribution.measure(census)
        sources[self._distribution.source.id] = _update(measured)
        if (empty := not len(measured["size"])) != self._was_empty:
            spot = {"x": [10] * empty, "y": [25] * empty}
            sources[self._distribution.empty_source.id], self._was_empty = _update(spot), empty
        return {
            "sources": sources,
            "population": self._population(census),
            "sentence": run.ending or str(run.last_event or ""),
        }

    def _history(self, run: Run) -> dict[str, Any]:
        history = run.history
        start = self._sent if history.edition is self._edition else 0
        rows = history.since(start)
        self._edition, self._sent = history.edition, len(history)
        return {
            source: _update({k: rows[:, self._columns.index(c)] for k, c in fields.items()}, start)
            for source, fields in self._fields.items()
            if len(rows)
        }

    def _expected_clusters(self, time: float) -> dict[str, Any]:
        expected = np.zeros(len(SIZES))
        if self._theory and self._distribution.has_theory:
            expected = self._theory.clusters_by_size(time)
        shown = expected > 0.7  # a run cannot have less than one cluster of a size
        was_shown, self._theory_shown = self._theory_shown, bool(shown.any())
        if not (was_shown or self._theory_shown):
            return {}
        curve = {"x": SIZES[shown], "y": expected[shown].round(2)}
        return {self._distribution.theory_source.id: _update(curve)}

    def _population(self, census: Census) -> dict[str, Any]:
        """Sizes here count every molecule, since each takes up room in the picture."""
        molecules, counted = census.composition @ self._ones, census.sizes
        sizes, counts = np.unique(molecules, return_counts=True)
        if (model := census.model) is not self._scaled:
            # The molecules that fill the picture. A ligand in vast excess would leave no room.
            bound = int(capacity(model).bound_molecules.sum())
            self._scaled, self._scale = model, min(int(model.counts.sum()), 3 * bound)
        self._scale = max(self._scale, int(sizes @ counts))  # rules may make more molecules
        total = int(counted.sum() + census.free_monomers @ model.size_weights)
        return {
            "sizes": sizes[::-1].tolist(),
            "counts": counts[::-1].tolist(),
            "free": int(census.free_monomers.sum()),
            "scale": self._scale,
            "share": int(counted.max(initial=0)) / max(total, 1),
            "counted": int(counted[molecules.argmax()]) if len(counted) else 0,
        }


def _update(data: Mapping[str, ArrayLike], start: int = 0) -> dict[str, Any]:
    """A source's rows from `start` on. JSON has no NaN and no infinity."""
    lists = {}
    for name, values in data.items():
        array = np.asarray(values)
        finite = np.isfinite(array)
        lists[name] = (array if finite.all() else np.where(finite, array, np.array(None))).tolist()
    return {"from": start, "data": lists}
