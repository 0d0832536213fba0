"""The columns of a run's table: the built-in observables, then the model's own."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dbtsim_core.base.arrays import Floats
from dbtsim_core.model.bond_model import Model

LEADING = ("time", "events", "bonds", "clusters", "mean_cluster_size", "largest_cluster")
_TRAILING = (
    "gel_fraction",
    "rings",
    "average_cluster_occupancy",
    "dbt_depth",
    "searched_per_break",
    "rejection_ratio",
)
_COUNTS = {"events", "bonds", "clusters", "largest_cluster", "rings", "dbt_depth"}


def built_in(model: Model) -> tuple[str, ...]:
    return (*LEADING, *(f"free_{name}" for name in model.molecule_names), *_TRAILING)


def width(model: Model) -> int:
    return len(LEADING) + len(model.molecules) + len(_TRAILING)


def columns(model: Model, *, phase: bool = False) -> tuple[str, ...]:
    """The built-in names, perhaps "phase", then the model's own.

    One that is both built in and the model's own keeps its first place.
    """
    own = _own(model)
    if phase:
        spare = "phase_observable"
        while spare in own:
            spare += "_"
        own = ("phase", *(spare if name == "phase" else name for name in own))
    return tuple(dict.fromkeys(built_in(model) + own))


def merge(model: Model, rows: Floats, own: Floats) -> Floats:
    """Samples in the order of `columns`. The model's own observable wins over a built-in one."""
    if model.observer is None:
        return rows
    source = {name: i for i, name in enumerate(built_in(model) + _own(model))}
    return np.hstack([rows, own])[:, list(source.values())]


def typed_columns(model: Model, rows: Floats, *, phase: bool = False) -> dict[str, NDArray[Any]]:
    """Samples as arrays by name: int64 for the built-in counts, float64 for the rest."""
    counts = (_COUNTS | {f"free_{name}" for name in model.molecule_names}) - set(_own(model))
    counts |= {"phase"} if phase else set()
    return {
        name: values.astype(np.int64 if name in counts else np.float64)
        for name, values in zip(columns(model, phase=phase), rows.T, strict=True)
    }


def _own(model: Model) -> tuple[str, ...]:
    return model.observer.names if model.observer else ()
