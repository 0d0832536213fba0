"""Plain words and a unit for a name in a file."""

import re
from typing import NamedTuple

from dbtsim_core.model.units import MOLAR

#: By the end of a name, that unit as a comment spells it.
UNITS = {unit: unit for unit in (*MOLAR, "fL", "pL")} | {
    "per_cell": "copies per cell",
    "per_s": "1/s",
}
_WORDS_AND_UNIT = re.compile(r"([^()]{1,100}) \(([^()]+)\)")


class Quantity(NamedTuple):
    words: str
    unit: str


def printed(suffix: str) -> str:
    """A key of `UNITS`, for the page."""
    return UNITS[suffix].replace("uM", "µM")


def described(name: str, comment: str) -> Quantity | None:
    """What `Kd_uM 20  # Affinity (uM)` says, if the comment and the name have the same unit.

    The name is not enough: some files call an on-rate in 1/(µM s) kon_uM.
    """
    if found := _WORDS_AND_UNIT.match(comment):
        words, unit = found.groups()
        for suffix, spelling in UNITS.items():
            if name.endswith(f"_{suffix}") and unit in (spelling, printed(suffix)):
                return Quantity(words, printed(suffix))
    return None
