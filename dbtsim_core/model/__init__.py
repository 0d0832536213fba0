"""What is simulated: molecule types, bond rules, and templates that make them from parameters."""

from dbtsim_core.model.definition import BondRule, Model, MoleculeType, Observer, check_model
from dbtsim_core.model.template import Parameter, Template

__all__ = ["BondRule", "Model", "MoleculeType", "Observer", "Parameter", "Template", "check_model"]
