"""DBTs as Newick text, which tree viewers and phylogenetics libraries read."""

from dbtsim_core.base.arrays import NULL
from dbtsim_core.base.checks import check_type, explaining_memory
from dbtsim_core.snapshots import Forest


@explaining_memory
def to_newick(forest: Forest) -> str:
    """Return the trees of `forest`, from `Simulation.forest`, as Newick text: one line for each.

    Leaves are named by type and number, as in `L.1`, and inner nodes `bond3` or `ring6` in order of
    formation; both count from 1. An NHX comment on each inner node gives its rule and free sites.
    """
    check_type("forest", forest, Forest, "simulation.forest()")
    labels = _labels(forest)
    children = forest.children.tolist()
    text = []
    for root in forest.roots.tolist():
        todo: list[int | str] = [";\n", root]
        while todo:
            item = todo.pop()
            if isinstance(item, str):
                text.append(item)
            elif item < forest.n_molecules:
                text.append(labels[item])
            else:
                first, second = children[item - forest.n_molecules]
                todo += [labels[item], ")", *([] if second == NULL else [second, ","]), first, "("]
    return "".join(text)


def _labels(forest: Forest) -> list[str]:
    model = forest.model
    # Newick reads an underscore as a space unless the label is quoted.
    forms = [f"'{name}.{{}}'" if "_" in name else f"{name}.{{}}" for name in model.molecule_names]
    labels = [forms[kind].format(i) for i, kind in enumerate(forest.molecule_type.tolist(), 1)]
    bonds = zip(
        forest.rule.tolist(),
        forest.children[:, 1].tolist(),
        forest.free_sites[forest.n_molecules :].tolist(),
        strict=True,
    )
    for number, (rule, second, free) in enumerate(bonds, 1):
        sites = "".join(f":free_{s}={n}" for s, n in zip(model.site_names, free, strict=True))
        kind = "ring" if second == NULL else "bond"
        labels.append(f"{kind}{number}[&&NHX:rule={model.rules[rule].name}{sites}]")
    return labels
