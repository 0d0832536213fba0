"""Which observables are plotted together, and what they are called."""

from typing import NamedTuple

from dbtsim_app import ui
from dbtsim_core.model import Model

#: As many curves as there are colours.
_MOST = len(ui.PALETTE)
COUNTS = "Counts"


class Curve(NamedTuple):
    column: str
    label: str
    colour: str


class Group(NamedTuple):
    """The curves of one plot against time."""

    title: str
    y_label: str
    curves: tuple[Curve, ...]


def size_unit(model: Model) -> str:
    return f"{model.size_by} molecules" if model.size_by else "molecules"


def sizes(model: Model) -> Group:
    curves = (
        Curve("mean_cluster_size", "mean", ui.BLUE),
        Curve("largest_cluster", "largest", ui.ORANGE),
    )
    return Group("Cluster size", f"Size ({size_unit(model)})", curves)


def others(model: Model) -> list[Group]:
    """What the second plot can show. A file's own observables come first."""
    own = model.observer.names if model.observer else ()
    counts = {f"free_{name}": f"free {name}" for name in model.molecule_names}
    counts |= {"bonds": "bonds", "clusters": "clusters"}
    if any(rule.k_ring for rule in model.rules):
        counts["rings"] = "rings"
    depths = {"dbt_depth": "deepest tree", "searched_per_break": "searched per break"}
    occupancy = {"average_cluster_occupancy": "mean size, monomers included"}
    groups = [
        *_groups("Observables", "Value (the file's units)", {name: name for name in own}),
        *_groups(COUNTS, "Count (number)", counts),
        *_groups("Gel fraction", "Share (fraction)", {"gel_fraction": "in the largest cluster"}),
        *_groups("Average cluster occupancy", "Size (molecules)", occupancy),
        *_groups("DBT depth", "Depth (levels)", depths),
        *_groups("Rejection ratio", "Share (fraction)", {"rejection_ratio": "trials rejected"}),
    ]
    return groups


def _groups(title: str, y_label: str, labels: dict[str, str]) -> list[Group]:
    items = list(labels.items())
    groups = []
    for start in range(0, len(items), _MOST):
        part = items[start : start + _MOST]
        curves = tuple(Curve(column, label, ui.colour(i)) for i, (column, label) in enumerate(part))
        suffix = f" {start + 1}–{start + len(part)}" if len(items) > _MOST else ""
        groups.append(Group(title + suffix, y_label, curves))
    return groups
