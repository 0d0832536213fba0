"""From a file's bytes to its statements: encodings, comments and continuation lines."""

import codecs
import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field

from dbtsim_core.base.typography import origins, plain
from dbtsim_core.formats.bngl.other_formats import check_has_blocks, check_not_a_document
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
_BEGIN = re.compile(r"begin [a-z ]+", re.IGNORECASE)


@dataclass
class Statement:
    """One or more lines joined by backslashes, without their comments."""

    line: int
    text: str = ""
    comment: str = ""
    starts: list[int] = field(default_factory=lambda: [0])  # where each line begins in `text`
    written: list[str] = field(default_factory=list)  # each line, before it was made plain

    @property
    def place(self) -> Place:
        return Place(self.line, self.text)

    def error(self, reason: str, offset: int) -> BnglError:
        """An error at this offset in `text`, located in the file."""
        index = bisect_right(self.starts, offset) - 1
        column = offset - self.starts[index]
        if self.written:
            column = origins(self.written[index])[: column + 1][-1]
        return BnglError(reason, self.line + index, column + 1)


def check_size(n_bytes: int) -> None:
    if n_bytes > MAX_BYTES:
        raise BnglError(f"the file is too large: the limit is {MAX_BYTES:,} bytes")


def decode(data: bytes) -> str:
    """A file's text. BNGL itself is ASCII, so a wrong guess at a code page harms only comments."""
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
    check_not_a_document(text)
    check_size(len(data))
    if "\0" in text.rstrip("\0"):
        raise BnglError("this is not a text file, so it cannot be BNGL")
    return "\n".join(lines(text.rstrip("\0")))


def lines(text: str) -> list[str]:
    """Lines as editors number them: `str.splitlines` would also break at form feeds and such."""
    return re.split(r"\r\r?\n|\r|\n", text)


def statements(text: str) -> Iterator[Statement]:
    """Every statement that is not blank."""
    check_not_a_document(text)
    check_size(len(text))
    parts = [line.partition("#") for line in [*lines(text), ""]]
    codes = [plain(written).rstrip() for written, _, _ in parts]
    check_has_blocks(codes)
    _check_length("\n".join(codes))
    statement, depth = None, 0
    for number, (written, _, comment) in enumerate(parts, 1):
        code, following = codes[number - 1], "".join(codes[number : number + 1]).lstrip()
        if statement is None:
            if not code:
                continue
            statement, depth = Statement(number, starts=[]), 0
        statement.starts.append(len(statement.text))
        statement.written.append(written)
        statement.text += code.removesuffix("\\")
        statement.comment = statement.comment or comment.strip()
        check_limit("characters in one statement", len(statement.text), MAX_STATEMENT, number)
        for bracket in re.findall(r"[][(){}]", code):
            depth += 1 if bracket in "[({" else -1
            check_limit("nested brackets", depth, MAX_NESTING, number)
        # A list that is plainly unfinished goes on even without a backslash.
        goes_on = code.endswith((",", "{", "[")) or following.startswith((*",{}])",))
        if not (code.endswith("\\") or (depth > 0 and goes_on and not _BEGIN.fullmatch(following))):
            if statement.text.strip():
                yield statement
            statement = None


def _check_length(code: str) -> None:
    """The time that parsing takes goes by these, not by bytes."""
    check_limit("names and numbers", len(re.findall(r"\w+", code)), MAX_WORDS)
    check_limit("operators and brackets", len(re.findall(r"[^\w\s\\]", code)), MAX_SIGNS)
