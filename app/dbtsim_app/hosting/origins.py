"""Which sites' pages may open a session. Others may not, even in a browser on this machine."""

import ipaddress
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple
from urllib.parse import urlsplit

_USUAL_PORTS = {"http": "80", "https": "443"}


class Place(NamedTuple):
    """A host in lower case, and a port or "". In what is allowed, "*" is any label or port."""

    host: str
    port: str

    @classmethod
    def read(cls, text: str) -> "Place":
        """From HOST, HOST:PORT or a URL. Raises ValueError, with the reason."""
        rest = text.strip().lower().split("://")[-1].split("/")[0]
        host, colon, port = rest.rpartition(":")
        if not colon or _address(rest):
            host, port = rest, ""
        if port not in ("", "*") and not (port.isdecimal() and int(port) < 2**16):
            raise ValueError(f"{text!r} has a port that is no number up to 65535")
        with suppress(UnicodeError):
            if host and not any(mark in host for mark in " ,@"):
                return cls(_address(host) or host.encode("idna").decode(), port)
        raise ValueError(f"{text!r} is not a host's name or address")

    def covers(self, host: str, port: str, usual_port: str) -> bool:
        # Bokeh writes 80 for a port that was left out, whichever scheme visitors use.
        ports = {"*", port or usual_port} | (set() if port else {"", "80"})
        wanted, labels = self.host.split("."), host.split(".")
        fits = len(wanted) == len(labels) and all(
            want in ("*", label) for want, label in zip(wanted, labels, strict=True)
        )
        return self == ("*", "") or (self.port in ports and (fits or self.host == "*"))


def is_listed(origin: str, allowed: Iterable[str]) -> bool:
    """Whether the Origin header `origin` is among the `allowed` ones, however they are spelt."""
    if (place := _place(origin)) is None:
        return False
    usual_port = _USUAL_PORTS.get(urlsplit(origin).scheme, "")
    return any(entry and entry.covers(*place, usual_port) for entry in map(_place, allowed))


def is_own_address(origin: str, host_header: str) -> bool:
    """Whether the page came from the very IP address and port that it now calls.

    A name would not do: another site can point its own name at this server.
    """
    place = _place(origin)
    return bool(place and _address(place.host) and place == _place(host_header))


def _place(text: str) -> Place | None:
    try:
        return Place.read(text)
    except ValueError:
        return None


def _address(host: str) -> str | None:
    """An IP address in its one short form, or None for anything else."""
    try:
        return str(ipaddress.ip_address(host.strip("[]")))
    except ValueError:
        return None
