"""What a model does in the limit of many molecules.

`occupancy` lists the states that a molecule's sites can be in, `kinetics` follows them in time,
`branching` turns them into clusters, and `validity` says where all that holds.
"""

from dbtsim_core.analysis.theory.gel_point import gel_points
from dbtsim_core.analysis.theory.prediction import Prediction, predict

__all__ = ["Prediction", "gel_points", "predict"]
