"""Which observables are plotted together, and what they are called."""

from typing import NamedTuple

from dbtsim_app import figures
from dbtsim_app.figures.axes import size_unit
from dbtsim_core.model import Model

#: As many curves as there are colours.
_MOST = len(figures.PALETTE)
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
    own = model.observer.names if model.observer else ()
    linked = {"bonds": "bonds", "clusters": "clusters"}
    counts = {f"free_{name}": f"free {name}" for name in model.molecule_names} | linked
    depths = {"dbt_depth": "deepest tree", "searched_per_break": "searched per break"}
    after = len(model.molecule_names)  # the colours up to here stand for molecule types
    groups = [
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
