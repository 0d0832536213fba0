"""What is simulated, as plain data.

A `Model` has molecule types and bond rules, and a `Template` makes one from parameters. A
`rule_model` is all that a BNGL file can say: `patterns`, `expressions`, observables and actions.
"""

from dbtsim_core.model.bond_model import BondRule, Model, MoleculeType, Observer, check_model
from dbtsim_core.model.template import Parameter, Template

__all__ = ["BondRule", "Model", "MoleculeType", "Observer", "Parameter", "Template", "check_model"]
