"""What a header says: a name, a unit, and whether the column holds errors."""

import re
from typing import NamedTuple

from dbtsim_core.model.units import known_unit

_SD = r"s\.?d\.?|st(?:d|d?\.?[ _]?dev\.?)|standard[ _]deviation|s\.?e\.?m\.?"
#: Words that an observable's name may well end in.
_PERHAPS_SD = r"(?:std\.?|standard)[ _]?err(?:or)?|s\.e\.|err(?:or)?|uncertainty|±|\+/?-"
#: Alone, SE is a substrate bound to its enzyme.
_EITHER = f"(?:{_SD}|{_PERHAPS_SD}|se)"
_ERRORS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        rf"(?:± ?)?(?P<word>{_SD}|{_PERHAPS_SD})(?P<of>)",
        rf"(?P<of>.+?)[ _.,-]+(?P<word>{_EITHER})",
        rf"(?P<of>.+?) ?[(\[](?P<word>{_EITHER})[)\]]",
        rf"(?P<word>{_EITHER})(?: of | in |[ _])(?P<of>[^(\[].*)",
    )
]
_BRACKETED = re.compile(r"(?P<name>.*?) ?(?:\((?P<round>[^()]+)\)|\[(?P<square>[^\[\]]+)\])")
_TRAILING = re.compile(r"(?P<name>.+?)(?P<link> ?/ ?| in |,? |_|(?=%))(?P<unit>[^\s_/]+(?:/[lL])?)")
_OTHER_UNIT = re.compile(
    r"%|a\.? ?u\.?|r[fl]u|ru|od|cp[ms]|counts?|molecules|copies|fraction|°C|\w{1,9}/\w{1,4}"
    r"|h+:mm(:ss)?|m+:ss",
    re.IGNORECASE,
)


class Header(NamedTuple):
    name: str
    unit: str = ""
    #: If it holds errors: the name of the column that they are of, or "" for the one before.
    errors_of: str | None = None
    #: Whether it can hold nothing but errors.
    is_sd: bool = False

    @property
    def is_time(self) -> bool:
        return self.name.casefold() == "time"


def read_header(text: str) -> Header:
    name, unit = _name_and_unit(text)
    for whole, outer in ((name, unit), (text, "")):
        for form in _ERRORS:
            if found := form.fullmatch(whole):
                of, inner = _name_and_unit(found["of"])
                is_sd = bool(re.fullmatch(_SD, found["word"], re.IGNORECASE))
                return Header(whole, outer or inner, of, is_sd)
    return Header(name, unit)


def unit_in(text: str) -> str | None:
    """The unit that this cell holds, if it holds one and no more."""
    if (found := _BRACKETED.fullmatch(text)) and not found["name"]:
        return (found["round"] or found["square"]).strip()
    return text if _is_unit(text) or _OTHER_UNIT.fullmatch(text) else None


def _name_and_unit(text: str) -> tuple[str, str]:
    if (found := _BRACKETED.fullmatch(text)) and found["name"]:
        return found["name"].rstrip(",/ "), (found["round"] or found["square"]).strip()
    if (found := _TRAILING.fullmatch(text)) and _is_unit(found["unit"]):
        # `Kd_uM` and `size_min` are names that a model can have.
        is_time = found["name"].lower() == "t" or found["name"].lower().endswith("time")
        if found["link"] != "_" or is_time:
            return found["name"], found["unit"]
    if text.startswith("%") and text[1:]:
        return text[1:].strip(), "%"
    # A header such as "Minutes" must keep its unit when the user says that it is the time.
    is_only_unit = len(text) > 2 and known_unit(text)
    return text, text if is_only_unit else ""


def _is_unit(text: str) -> bool:
    """Without brackets, a lone S or D is a name."""
    unit = known_unit(text)
    return text == "%" or bool(unit and (len(text) > 1 or text == unit))
