"""A file and a visitor's deeds as short text for a link, and back."""

import base64
import binascii
import json
import zlib
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from dbtsim_app.server.timeline import Deed, Moment
from dbtsim_core.base.checks import InputError, check_choice, check_integer, check_number
from dbtsim_core.formats.loading import read_bngl
from dbtsim_core.model import Template
from dbtsim_core.model.limits import MAX_TIME

_DAMAGED = "it is damaged or cut short"


def _pack(value: object) -> str:
    packed = zlib.compress(json.dumps(value, separators=(",", ":")).encode())
    return base64.urlsafe_b64encode(packed).decode().rstrip("=")


def _unpack(text: str, most_bytes: int) -> Any:
    try:
        unpacker = zlib.decompressobj()
        content = unpacker.decompress(base64.urlsafe_b64decode(f"{text}=="), most_bytes)
        if not unpacker.eof:
            raise InputError(_DAMAGED if len(content) < most_bytes else "it is too large")
        return json.loads(content)
    except (binascii.Error, zlib.error, json.JSONDecodeError, UnicodeError, RecursionError):
        raise InputError(_DAMAGED) from None
    except ValueError as error:
        raise error if isinstance(error, InputError) else InputError(_DAMAGED) from None


def pack_file(template: Template) -> str:
    return _packed_file(template.name, template.source, template.rings)


@lru_cache(64)
def _packed_file(name: str, text: str, rings: bool) -> str:
    return _pack([name, text, rings])


def unpack_file(packed: str, most_bytes: int) -> Template:
    match _unpack(packed, most_bytes):
        case [str(name), str(text), bool(rings)]:
            return read_bngl(text, name, rings=rings)
    raise InputError(_DAMAGED)


def pack_deeds(deeds: Sequence[Deed]) -> str:
    return _pack([[*deed.moment, *deed[1:]] for deed in deeds])


def unpack_deeds(packed: str, most_bytes: int) -> tuple[Deed, ...]:
    listed, deeds = _unpack(packed, most_bytes), list[Deed]()
    for each in listed if isinstance(listed, list) else [None]:
        match each:
            case [time, trials, str(kind), str(name), value]:
                earliest = deeds[-1].moment.time if deeds else 0
                moment = Moment(
                    check_number("the time of a change", time, earliest, MAX_TIME),
                    check_integer("its events", trials, 0, 1e18),
                )
                what: Any = check_choice("change", kind, ("set", "add"))
                deeds.append(Deed(moment, what, name, check_number(name, value, -1e300, 1e300)))
            case _:
                raise InputError(_DAMAGED)
    return tuple(deeds)
