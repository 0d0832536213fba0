"""What one cell can mean."""

import re
from functools import lru_cache
from typing import NamedTuple

from dbtsim_core.base.typography import plain
from dbtsim_core.model.units import known_unit

#: A float if a workbook or Python has said that it is a number.
Cell = str | float


class Percentage(float):
    """A fraction that a workbook shows a hundred times as large."""


class Reading(NamedTuple):
    #: By decimal mark. 1,234 has two that differ, and 0,5 has one.
    values: dict[str, float]
    unit: str = ""


CLOCK = re.compile(r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9]))?([.,][0-9]+)?")
_LONGEST = 200
_MISSING = re.compile(
    r"|:?-+:?|[.?]|n\.?[/ ]?[ad]\.?|<na>|[-+]?nan|null|none|missing"
    r"|#(n/a|nv|div/0!|value!|num!|ref!|name\?|null!|wert!|zahl!)",
    re.IGNORECASE,
)
_QUANTITY = re.compile(r"([-+]?) ?([0-9.,][0-9.,' ]*)([eE][-+]?[0-9]+)? ?(\D*)")
#: Most cells are like this, and are spared the rest. Three decimals could be thousands.
_USUAL = re.compile(r"-?[0-9]+(\.(?![0-9]{3}$)[0-9]+)?([eE][-+]?[0-9]+)?")
_DIGITS = {
    mark: re.compile(
        rf"([0-9]+|[1-9][0-9]{{0,2}}([{other}' ])[0-9]{{3}}(\2[0-9]{{3}})*)([{mark}][0-9]*)?"
        rf"|[{mark}][0-9]+"
    )
    for mark, other in (".,", ",.")
}
_DATE = re.compile(r"[0-9]+([-/.])\w+\1[0-9]+")
_NEARLY = re.compile(r"[-+<>=~≈±( ]*([.,]?[0-9]|∞|inf(inity)?$)", re.IGNORECASE)


def tidy(text: str) -> str:
    if len(text := text.strip()) > _LONGEST:
        text = text[:_LONGEST] + "…"
    return " ".join(plain(text).split())


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_MISSING.fullmatch(cell))


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(
        _USUAL.fullmatch(cell) or reading(cell) or CLOCK.fullmatch(cell)
    )


def is_meant_as_number(cell: Cell) -> bool:
    """Also true of `<0.1` and `3 ± 1`, which must not pass for labels."""
    text = str(cell)
    return is_number(cell) or bool(_NEARLY.match(text) and not _DATE.match(text))


@lru_cache(maxsize=4096)
def reading(text: str) -> Reading | None:
    """A number, perhaps with a unit of time or concentration or a per cent sign."""
    if _USUAL.fullmatch(text):
        return Reading(dict.fromkeys("." if "." in text else ".,", float(text)))
    if not (found := _QUANTITY.fullmatch(text)):
        return None
    sign, digits, exponent, word = found.groups("")
    unit = word if word in ("", "%") else known_unit(word)
    # A lone m is no molar, and 1D is a well.
    if unit is None or (len(word) == 1 and word != unit):
        return None
    values = {
        mark: float(sign + re.sub(f"[^0-9{mark}]", "", digits).replace(",", ".") + exponent)
        for mark, form in _DIGITS.items()
        if form.fullmatch(digits.rstrip())
    }
    if exponent and len(values) == 2 and len(marks := set(digits) & set(values)) == 1:
        values = {mark: values[mark] for mark in marks}  # nobody groups thousands in 1.234e5
    return Reading(values, unit) if values else None
