"""What breaking one bond of a DBT can do: every outcome with its odds, or one step at a time."""

from dbtsim_core.analysis.splits.examples import compile_kernels, example_tree
from dbtsim_core.analysis.splits.scenarios import Scenario, Scenarios, split_scenarios
from dbtsim_core.analysis.splits.walk import Choice, Fragment, SplitWalk

__all__ = [
    "Choice",
    "Fragment",
    "Scenario",
    "Scenarios",
    "SplitWalk",
    "compile_kernels",
    "example_tree",
    "split_scenarios",
]
