"""Which observables are plotted together, and what they are called."""

from collections.abc import Iterator
from typing import NamedTuple

from dbtsim_app import figures
from dbtsim_app.figures.axes import size_unit
from dbtsim_core.formats.design_text import SHARE, lab_columns
from dbtsim_core.model import Model
from dbtsim_core.model.quantities import Quantity

#: As many curves as there are colours.
_MOST = len(figures.PALETTE)
#: In its own unit. The axis must not dwarf 0.05 µM, nor have no height when all are 0.
_LEAST_CONCENTRATION = 0.01
_COLOURS = {"gel_fraction": figures.LARGEST, "average_cluster_occupancy": figures.CLUSTERS}


class Curve(NamedTuple):
    column: str
    label: str
    colour: str


class Group(NamedTuple):
    """The curves of one plot against time."""

    title: str
    y_label: str
    curves: tuple[Curve, ...]
    #: The value axis reaches at least this high.
    least_top: float


def sizes(model: Model) -> Group:
    curves = (
        Curve("mean_cluster_size", "weighted mean", figures.CLUSTERS),
        Curve("largest_cluster", "largest", figures.LARGEST),
    )
    return Group("Cluster size", f"Size ({size_unit(model)})", curves, 10)


def others(model: Model) -> dict[str, Group]:
    """What the second plot can show, by title. A file's own observables come first."""
    lab = lab_columns(model)
    own = [name for name in (model.observer.names if model.observer else ()) if name not in lab]
    linked = {"bonds": "bonds", "clusters": "clusters"}
    counts = {f"free_{name}": f"free {name}" for name in model.molecule_names} | linked
    depths = {"dbt_depth": "deepest tree", "searched_per_break": "searched per break"}
    after = len(model.molecule_names)  # the colours up to here stand for molecule types
    groups = [
        *_in_lab_units(lab),
        *_groups("Observables", "Value (the file's units)", {name: name for name in own}),
        *_groups("Counts", "Count (number)", counts, 10),
        *_groups("Bonds and clusters", "Count (number)", linked, 10, after),
        *_groups("Gel fraction", "Largest cluster (share)", {"gel_fraction": "gel fraction"}),
        *_groups(
            "Average cluster occupancy",
            "Size (molecules)",
            {"average_cluster_occupancy": "mean"},
            10,
        ),
        *_groups("Rings", "Ring bonds (number)", {"rings": "rings"}, 10),
        *_groups("DBT depth", "Depth (levels)", depths, 10, after),
        *_groups("Rejection ratio", "Null events (share)", {"rejection_ratio": "rejected"}),
    ]
    return {group.title: group for group in groups}


def _in_lab_units(columns: dict[str, Quantity]) -> Iterator[Group]:
    """An axis has one unit, so concentrations in several get a plot for each."""
    by_unit: dict[str, dict[str, str]] = {}
    for column, (words, unit) in columns.items():
        by_unit.setdefault(unit, {})[column] = words
    yield from _groups("Bound fractions", f"Bound ({SHARE})", by_unit.pop(SHARE, {}))
    for unit, labels in by_unit.items():
        title = "Free concentrations" + (f" in {unit}" if len(by_unit) > 1 else "")
        yield from _groups(title, f"Concentration ({unit})", labels, _LEAST_CONCENTRATION)


def _groups(
    title: str, y_label: str, labels: dict[str, str], least_top: float = 1, first_colour: int = 0
) -> list[Group]:
    items = list(labels.items())
    groups = []
    for start in range(0, len(items), _MOST):
        part = items[start : start + _MOST]
        curves = tuple(
            Curve(column, label, _COLOURS.get(column, figures.colour(i)))
            for i, (column, label) in enumerate(part, first_colour)
        )
        suffix = f": {part[0][1]} to {part[-1][1]}" if len(items) > _MOST else ""
        groups.append(Group(title + suffix, y_label, curves, least_top))
    return groups
