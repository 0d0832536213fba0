"""From text to a grid: its encoding and its separator."""

import csv
import re
from collections.abc import Iterator

from dbtsim_core.base.checks import InputError
from dbtsim_core.formats.bngl.text import MAX_BYTES, decode, lines
from dbtsim_core.formats.measurements.cells import is_missing, is_number, tidy
from dbtsim_core.formats.measurements.grid import Grid, Row, check_extent

_DECLARED = re.compile(r'"?sep=([^\w"\s]|\t)"?[,;\s]*', re.IGNORECASE)
#: Commas come last, since they also stand inside numbers.
_SEPARATORS = {"\t": r"(?<![,;])\t", ";": ";", "|": r"\|", ",": ","}
#: Between spaces, a unit in brackets stays with its name, and a per cent sign with its number.
_WORD = re.compile(r'"([^"]*)"|(\S+(?: [(\[][^\s()\[\]]*[)\]]| %(?!\S))?)')
_SAMPLE = 1_000


def text_grid(content: bytes | str) -> Grid:
    if len(content) > MAX_BYTES:
        raise InputError(f"it is too large: the limit for text is {MAX_BYTES:,} bytes")
    text = _decoded(content) if isinstance(content, bytes) else content
    written = ["" if line.startswith("```") else line for line in lines(text.lstrip("\ufeff"))]
    check_extent(len(written), 1)
    if declared := _DECLARED.fullmatch(written[0]):
        written[0] = ""
    separator = declared[1] if declared else _separator(written)
    rows, width = list[Row](), 0
    for number, cells in _split(written, separator):
        if any(cells):
            check_extent(len(rows) + 1, width := max(width, len(cells)))
            rows.append(Row(number, [tidy(cell) for cell in cells]))
    is_by_program = separator == " " and text.lstrip().startswith("#")
    return Grid("text", rows, separator, has_points=separator == "," or is_by_program)


def _decoded(content: bytes) -> str:
    try:
        text = decode(content)
    except InputError:
        raise InputError(
            "this is neither a table in plain text nor a workbook: "
            "open it in the program that made it, and save the table as CSV or xlsx"
        ) from None
    # Only old programs for the Mac end their lines so, and they have its code page.
    if b"\r" in content and not (b"\n" in content or b"\0" in content):
        try:
            content.decode()
        except UnicodeDecodeError:
            return content.decode("mac_roman")
    return text


def _separator(written: list[str]) -> str:
    """The one that the lines of numbers have, whatever a title has."""
    sample = [line.strip(" ")[:_SAMPLE] for line in written if line.strip()][:_SAMPLE]
    if not any("\t" in line.strip() for line in sample):  # then tabs only indent
        sample = [line.strip() or line for line in sample]
    counted = [line for line in sample if re.search(r"\d", line) and not line.startswith("#")]
    numeric = (
        [line for line in counted if re.match(r"[\W_]*\d[^a-df-zA-DF-Z]*$", line)]
        or counted
        or sample
    )
    bare = [re.sub(r'"[^"]*"', "", line) for line in numeric]
    shares = {s: sum(bool(re.search(f, line)) for line in bare) for s, f in _SEPARATORS.items()}
    found = next((s for s, share in shares.items() if share and 2 * share >= len(bare)), " ")
    words = [line.split() for line in numeric]
    if found == "," and all(_are_numbers(each) for each in words):
        return " "
    if found == "\t" and (place := sample.index(numeric[0])) and sample[place - 1][0] == "#":
        # BioNetGen's kind of header, after which tabs and spaces are all one.
        names = _WORD.findall(sample[place - 1][1:])
        return " " if all(len(each) == len(names) for each in words) else found
    return found


def _are_numbers(words: list[str]) -> bool:
    return len(words) > 1 and all(
        (is_number(word) or is_missing(word)) and not word.endswith(",") for word in words
    )


def _split(written: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    if separator == " ":
        for number, line in enumerate(written, 1):
            # The mark of a comment is no column.
            line = re.sub(r"^\s*#+\s+", "#", line)
            yield number, [quoted or word for quoted, word in _WORD.findall(line)]
        return
    mark = re.escape(separator)
    padding, like_a_row = re.compile(f'" +(?={mark}|$)'), re.compile(rf"\n[-\d., ]+{mark}")
    reader = csv.reader(
        (padding.sub('"', line) + "\n" for line in written),
        delimiter=separator,
        skipinitialspace=True,
        strict=True,
    )
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number and any(map(like_a_row.search, cells)):
                raise csv.Error("a quotation has swallowed a row")
            yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        if "limit" in str(error) and '"' not in written[number - 1]:
            raise InputError(f"line {number} is too long to be a row of a table") from None
        raise InputError(
            f'line {number} has a quotation mark (") that does not enclose a whole cell: remove it'
        ) from None
