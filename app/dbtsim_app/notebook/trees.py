"""A cluster in tab Tree's picture."""

import numpy as np

from dbtsim_app.notebook import pictures
from dbtsim_app.tabs.tree import words
from dbtsim_app.tabs.tree.folding import Outline
from dbtsim_app.tabs.tree.scene import Scene, Stage
from dbtsim_app.tabs.tree.svg import Sheet
from dbtsim_app.tabs.tree.tree_picture import draw_tree
from dbtsim_core.base.checks import InputError
from dbtsim_core.running import Simulation
from dbtsim_core.snapshots import Forest

_SHEET = Sheet(880, 480, dark=False)


def picture(thing: Simulation | Forest) -> pictures.Picture:
    forest = thing.forest() if isinstance(thing, Simulation) else thing
    if not forest.n_bonds:
        raise InputError("there is no tree to plot, since there is no bond: advance the simulation")
    title = "Largest cluster" if len(forest.roots) > 1 else "Cluster"
    if isinstance(thing, Simulation):
        title += f" at {words.moment(thing.time)}"
    composition = forest.composition[forest.roots]
    largest = np.lexsort((composition.sum(axis=1), composition @ forest.model.size_weights))[-1]
    tree = forest.tree(forest.cluster_ids[largest])
    scene = Scene(title, Stage(Outline(tree), np.arange(len(tree.parent))))
    return pictures.of_svg(f"{title}: {words.summary(tree)}", draw_tree(scene, _SHEET))
