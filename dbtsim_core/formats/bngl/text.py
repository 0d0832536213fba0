"""From a file's bytes to its statements: encodings, comments and continuation lines."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from dbtsim_core.model.source import BnglError, Place, check_limit

MAX_BYTES = 1_000_000
MAX_STATEMENT = 50_000
MAX_NESTING = 100
MAX_WORDS = 150_000
MAX_SIGNS = 300_000

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
#: What word processors and web pages make of plain text. One for one, so that columns hold.
_PLAIN = str.maketrans("−–‘’“”\ufeff\u200b\x1a", "--''\"\"   ")


@dataclass
class Statement:
    """One or more lines joined by backslashes, without their comments."""

    line: int
    text: str = ""
    comment: str = ""
    starts: list[int] = field(default_factory=list)  # where each line begins in `text`

    @property
    def place(self) -> Place:
        return Place(self.line, self.text)

    def error(self, reason: str, offset: int) -> BnglError:
        """An error at this offset in `text`, located in the file."""
        lines = [start for start in self.starts if start <= offset]
        return BnglError(reason, self.line + len(lines) - 1, offset - lines[-1] + 1)


def check_size(n_bytes: int) -> None:
    if n_bytes > MAX_BYTES:
        raise BnglError(f"the file is too large: the limit is {MAX_BYTES:,} bytes")


def decode(data: bytes) -> str:
    """A file's text. BNGL itself is ASCII, so a wrong guess at a code page harms only comments."""
    check_size(len(data))
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data.count(0) > len(data) / 4:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    if encoding:
        text = data.decode(encoding, errors="replace")
    else:
        data = data.removeprefix(codecs.BOM_UTF8)
        try:
            text = data.decode()
        except UnicodeDecodeError:
            text = data.decode("cp1252", errors="replace")
    if "\0" in text.rstrip("\0"):
        raise BnglError("this is not a text file, so it cannot be BNGL")
    return "\n".join(lines(text.rstrip("\0")))


def lines(text: str) -> list[str]:
    """Lines as editors number them: `str.splitlines` would also break at form feeds and such."""
    return re.split(r"\r\r?\n|\r|\n", text)


def statements(text: str) -> Iterator[Statement]:
    """Every statement that is not blank."""
    check_size(len(text))
    _check_length(re.sub(r"#[^\r\n]*", "", text))
    statement, depth = None, 0
    for number, (line, following) in enumerate(pairwise([*lines(text), "", ""]), 1):
        code, _, comment = line.partition("#")
        code = re.sub(r"\s", " ", code.translate(_PLAIN)).rstrip()
        if statement is None:
            if not code:
                continue
            statement, depth = Statement(number), 0
        statement.starts.append(len(statement.text))
        statement.text += code.removesuffix("\\")
        statement.comment = statement.comment or comment.strip()
        check_limit("characters in one statement", len(statement.text), MAX_STATEMENT, number)
        for bracket in re.findall(r"[][(){}]", code):
            depth += 1 if bracket in "[({" else -1
            check_limit("nested brackets", depth, MAX_NESTING, number)
        # A list that is plainly unfinished goes on even without a backslash.
        goes_on = code.endswith((",", "{", "[")) or following.lstrip().startswith((*",{}])",))
        if not (code.endswith("\\") or (depth > 0 and goes_on)):
            if statement.text.strip():
                yield statement
            statement = None


def _check_length(code: str) -> None:
    """The time that parsing takes goes by these, not by bytes."""
    check_limit("names and numbers", len(re.findall(r"\w+", code)), MAX_WORDS)
    check_limit("operators and brackets", len(re.findall(r"[^\w\s\\]", code)), MAX_SIGNS)
