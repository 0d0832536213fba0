"""Tab Tree: one cluster's DBT, a graph that it stands for, and the ways it can split."""

from dbtsim_app.tabs.tree.scene import Scene
from dbtsim_app.tabs.tree.tab import Tab
from dbtsim_core.analysis.splits import compile_kernels, example_tree

__all__ = ["Tab", "warm"]


def warm() -> None:
    compile_kernels()
    Scene.of(example_tree(), "")
