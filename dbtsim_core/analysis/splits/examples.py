"""Small trees to learn on."""

import numpy as np

from dbtsim_core.analysis.splits.path import route_in_graph
from dbtsim_core.analysis.splits.scenarios import split_scenarios
from dbtsim_core.analysis.splits.weighing import weighted_graphs
from dbtsim_core.model.presets import PRESETS
from dbtsim_core.snapshots import Forest, SiteGraph


def example_tree(*, ring: bool = False) -> Forest:
    """Three trivalent ligands and three bivalent receptors with five bonds, or six with `ring`.

    The third bond is the instructive one: both its fragments have two free ligand sites, yet the
    odds at the next bond up are 1 to 2, because one of those sites is reserved.
    """
    model = PRESETS["tlbr"].build({"n_ligands": 3, "n_receptors": 3, "phi": int(ring)})
    ends = np.array([(0, 3), (1, 4), (0, 4), (1, 5), (2, 3), (2, 5)][: 5 + ring])
    return SiteGraph(model, np.repeat([0, 1], 3), np.zeros(len(ends), np.int32), ends).forest()


def compile_kernels() -> None:
    """Compile, or load from the cache, all that inspecting a tree needs."""
    tree = example_tree(ring=True)
    walk = split_scenarios(tree, 2)[0].walk().back()
    split_scenarios(tree, 2, trials=1, seed=0)
    route_in_graph(walk.path, 2, tree.n_molecules, tree.sample_graph(0).ends)
    weighted_graphs(tree, 2, walk.staged(), np.random.default_rng(0))
    _ = walk.draws, tree.depth
