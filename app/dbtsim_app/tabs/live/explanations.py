"""What Live's words mean."""

from dbtsim_app.figures.axes import size_unit
from dbtsim_core.model import Model


def glossary(model: Model) -> list[list[str]]:
    """Pairs of a term and its meaning."""
    unit, name = size_unit(model), model.size_by
    size = "The number of molecules in a cluster."
    if name:
        size = (
            f"This model measures a cluster by its {unit} alone, as plot Cluster size does. "
            "A disc also counts the other molecules, since they take up room too. "
            "So its number is larger."
        )
    return [
        ["Cluster", "Molecules that bonds hold together. A free molecule has no bond."],
        ["Size", size],
        [
            "Weighted mean",
            f"Pick one of the bound {unit} at random. This is the average size of its cluster. "
            "Clusters of sizes 1 and 9 give 8.2, not 5.",
        ],
        [
            "Gel fraction",
            f"The share of all {unit} that are in the largest cluster. It is near 0 while all "
            "clusters are small: a sol. It rises when one giant cluster forms: a gel.",
        ],
    ]
