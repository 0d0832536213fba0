"""The units of time and concentration that people write in headers and in parameters' names."""

import re

from dbtsim_core.base.typography import plain

AVOGADRO = 6.02214076e23
SECONDS = {"us": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
MOLAR = {"fM": 1e-15, "pM": 1e-12, "nM": 1e-9, "uM": 1e-6, "mM": 1e-3, "M": 1.0}

_WORDS = {
    "s": ("sec", "sec.", "secs", "second", "seconds"),
    "ms": ("msec", "millisecond", "milliseconds"),
    "min": ("min.", "mins", "minute", "minutes"),
    "h": ("hr", "hr.", "hrs", "hour", "hours"),
    "d": ("day", "days"),
}
_SPELLINGS = (
    {unit.lower(): unit for unit in (*SECONDS, *MOLAR)}
    | {f"{unit[:-1]}mol/l": unit for unit in MOLAR}
    | {word: unit for unit, words in _WORDS.items() for word in words}
)


def known_unit(text: str) -> str | None:
    """The key of `SECONDS` or `MOLAR` that this spells, in any letter case, if it spells one."""
    text = plain(text).strip().lower().replace("µ", "u").replace("μ", "u")
    return _SPELLINGS.get(text)


def unit_in_name(name: str) -> str | None:
    """A name such as `Kd_uM` says that its value is in this unit of concentration."""
    stem, _, suffix = name.rpartition("_")
    is_named = stem and not stem.endswith("_per") and suffix in MOLAR and suffix != "M"
    return suffix if is_named else None


def unit_among_words(header: str, like: str) -> str | None:
    """The unit that stands anywhere in a header, as in `Minutes after adding`, of `like`'s kind.

    One after a number is of that number, as in `with 10 nM ligand`. A lone M or S is a name.
    """
    for number, word in re.findall(r"(\b\d+ ?)?([^\W\d_]+(?:/[lL]\b)?)", header):
        unit = known_unit(word)
        if unit and not number and conversion(unit, like) and (word[1:] or word in SECONDS):
            return unit
    return None


def conversion(source: str, target: str) -> float | None:
    """What turns a number in one known unit into the other. None if they are of two kinds."""
    for scales in (SECONDS, MOLAR):
        if source in scales and target in scales:
            return float(f"{scales[source] / scales[target]:.15g}")
    return None
