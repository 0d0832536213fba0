"""The syntax of the BioNetGen language: between text and a rule model, whatever that means."""

from dbtsim_core.formats.bngl.reader import read_rule_model
from dbtsim_core.formats.bngl.text import MAX_BYTES, check_size, decode
from dbtsim_core.formats.bngl.writer import with_parameters, write_rule_model

__all__ = [
    "MAX_BYTES",
    "check_size",
    "decode",
    "read_rule_model",
    "with_parameters",
    "write_rule_model",
]
