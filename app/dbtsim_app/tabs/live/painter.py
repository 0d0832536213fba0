"""Live's part of each frame. This runs in the worker's thread, so it touches no Bokeh model."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dbtsim_app.server.run import Run
from dbtsim_core.model.capacity import capacity
from dbtsim_core.snapshots import Census

Columns = Mapping[str, ArrayLike]


class Painter:
    """Sends the browser what it lacks of the history. A new painter sends it all."""

    def __init__(
        self,
        curves: Mapping[str, Mapping[str, str]],
        distribution: tuple[str, Callable[[Census], Columns]],
        columns: tuple[str, ...],
    ) -> None:
        """`curves` has, for the id of each source, the observable behind each of its columns."""
        self._curves = curves
        self._distribution_id, self._distribution = distribution
        self._columns = columns
        self._edition: object = None
        self._sent = 0

    def __call__(self, run: Run) -> dict[str, Any]:
        if run.simulation.columns != self._columns:
            return {}  # the model has just changed, and its painter is on the way
        census = run.simulation.census()
        sources = self._history(run)
        sources[self._distribution_id] = {"from": 0, "data": _lists(self._distribution(census))}
        return {
            "sources": sources,
            "population": _population(census),
            "sentence": run.ending or str(run.last_event or ""),
        }

    def _history(self, run: Run) -> dict[str, Any]:
        history = run.history
        start = self._sent if history.edition is self._edition else 0
        rows = history.since(start)
        self._edition, self._sent = history.edition, len(history)
        if not len(rows):
            return {}
        index = self._columns.index
        return {
            source: {
                "from": start,
                "data": _lists({k: rows[:, index(c)] for k, c in fields.items()}),
            }
            for source, fields in self._curves.items()
        }


def _population(census: Census) -> dict[str, Any]:
    """Sizes here count every molecule, since each takes up room in the picture."""
    sizes, counts = np.unique(census.composition.sum(axis=1), return_counts=True)
    model = census.model
    return {
        "sizes": sizes[::-1].tolist(),
        "counts": counts[::-1].tolist(),
        "free": int(census.free_monomers.sum()),
        # A ligand in vast excess would leave no room for the clusters.
        "scale": min(int(model.counts.sum()), 3 * int(capacity(model).bound_molecules.sum())),
        "share": float(census.sizes.max(initial=0) / max(model.counts @ model.size_weights, 1)),
    }


def _lists(columns: Columns) -> dict[str, list[float | None]]:
    """JSON has no NaN and no infinity."""
    arrays = {name: np.asarray(values, dtype=float) for name, values in columns.items()}
    return {
        name: (
            values if (fine := np.isfinite(values)).all() else np.where(fine, values, None)
        ).tolist()  # type: ignore[call-overload]
        for name, values in arrays.items()
    }
