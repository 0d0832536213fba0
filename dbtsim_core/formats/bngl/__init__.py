"""The BioNetGen language, in and out.

Reading goes text → blocks (by grammar) → a `Document` → reactions → rates, which checks that they
add up to bond rules; `reader` puts it together. Observables go queries → counting → matching.
"""

from dbtsim_core.formats.bngl.errors import BnglError
from dbtsim_core.formats.bngl.reader import read_bngl
from dbtsim_core.formats.bngl.text import MAX_BYTES, check_size, decode
from dbtsim_core.formats.bngl.writer import editable_text, to_bngl

__all__ = [
    "MAX_BYTES",
    "BnglError",
    "check_size",
    "decode",
    "editable_text",
    "read_bngl",
    "to_bngl",
]
