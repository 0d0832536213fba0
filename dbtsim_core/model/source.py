"""Where a statement stands in its file, and the errors that point there."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from dbtsim_core.base.checks import InputError

NFSIM = "https://github.com/RuleWorld/nfsim"
#: Marks a reason for which other simulators would refuse the file too.
NOT_BNGL = "which BNGL does not have"


class Place(NamedTuple):
    """A statement of a file: the line on which it starts, and its text without comments."""

    line: int
    text: str

    def __str__(self) -> str:
        return brief(self.text, 240)


#: The place of a statement that is in no file.
NOWHERE = Place(0, "")


class BnglError(InputError):
    """A fault in a BNGL file. Lines and columns count from 1, and are 0 where none is to blame."""

    def __init__(self, reason: str, line: int = 0, column: int = 0) -> None:
        super().__init__(reason, line, column)
        self.reason, self.line, self.column = reason, line, column
        self.file = ""

    def __str__(self) -> str:
        where = ", ".join(filter(None, [self.file, f"line {self.line}" if self.line else ""]))
        return f"{where}: {self.reason}" if where else self.reason


class UnsupportedError(BnglError):
    """Valid BNGL that cannot be simulated exactly, for this `cause`."""

    cause = ""


def invalid(place: Place, reason: str) -> BnglError:
    """The error for a statement that is not valid BNGL."""
    return BnglError(f"{reason}, in `{place}`", place.line)


def unsupported(place: Place, reason: str) -> BnglError:
    """The error for valid BNGL that is outside the class of models that dbtsim simulates."""
    if NOT_BNGL in reason:
        return invalid(place, reason)
    error = UnsupportedError(
        f"`{place}` cannot be simulated exactly: {reason}. "
        f"NFsim ({NFSIM}) or BioNetGen may run the model as it is",
        place.line,
    )
    error.cause = f"line {place.line}, `{brief(place.text)}`: {reason}"
    return error


def check_limit(what: str, number: int, limit: int, line: int = 0) -> None:
    if number > limit:
        raise BnglError(f"too many {what}: {number:,}, and the limit is {limit:,}", line)


@contextmanager
def in_file(name: str) -> Iterator[None]:
    """Name the file in any error raised within."""
    try:
        yield
    except BnglError as error:
        error.file = name
        raise


@contextmanager
def at(place: Place) -> Iterator[None]:
    """Blame this statement for whatever the model's own checks refuse within."""
    try:
        yield
    except BnglError:
        raise
    except InputError as error:
        raise invalid(place, str(error)) from None


def brief(text: str, width: int = 60) -> str:
    """A user's text as a message shows it: short, on one line, without control characters."""
    text = " ".join(text.split())
    text = text if len(text) <= width else text[: width - 3] + "..."
    return "".join(letter if letter.isprintable() else "?" for letter in text)
