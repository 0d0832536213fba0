"""A program that takes a workbook on standard input, and prints its cells as JSON.

calamine sets aside whatever memory a file claims to need, and ends the process if it cannot. So it
has a process of its own, which imports nothing of dbtsim and is quick to start.
"""

import datetime
import io
import json
import re
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from typing import Any
from xml.etree import ElementTree

MAX_UNPACKED = 30_000_000
MAX_MEMORY = 500_000_000
#: In all the sheets, from A1 to the last row and column that hold something.
MAX_RANGE = 1_000_000

Place = tuple[int, int]


class RefusedError(Exception):
    """Its message is for the user."""


def read(content: bytes) -> dict[str, Any]:
    from python_calamine import CalamineWorkbook, PasswordError, SheetVisibleEnum

    marks = _inspect(zipfile.ZipFile(io.BytesIO(content))) if content.startswith(b"PK") else {}
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    except PasswordError:
        raise RefusedError("this workbook has a password: save a copy without one") from None
    sheets, hidden, total = {}, [], 0
    for about in book.sheets_metadata:
        if about.visible != SheetVisibleEnum.Visible:
            hidden.append(about.name)
            continue
        sheet = book.get_sheet_by_name(about.name)
        bottom, right = sheet.end or (0, 0)
        _check_range(about.name, total := total + (bottom + 1) * (right + 1))
        rows = [[_cell(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
        for (row, column), mark in marks.get(about.name, {}).items():
            rows += [[] for _ in range(row + 1 - len(rows))]
            cells = rows[row]
            cells += [""] * (column + 1 - len(cells))
            if mark != "%":
                cells[column] = mark
            elif isinstance(cells[column], float):
                cells[column] = [cells[column]]
        sheets[about.name] = rows
    return {"sheets": sheets, "hidden": hidden, "marks_percentages": bool(marks)}


def _cell(value: object) -> Any:
    if isinstance(value, datetime.time):
        return value.isoformat()
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return str(value)[:1000]


def _check_range(sheet: str, cells: int) -> None:
    if cells > MAX_RANGE:
        raise RefusedError(
            f"with sheet {sheet[:60]!r} it spans over {MAX_RANGE:,} cells, which is the limit: "
            "copy the table to a new workbook"
        )


def _inspect(archive: zipfile.ZipFile) -> dict[str, dict[Place, str]]:
    """Check an xlsx file's size, and find what calamine does not tell of each sheet's cells.

    That is "%" for one that is shown in per cent, or a formula that was never worked out.
    """
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
        raise RefusedError(
            f"it unpacks to over {MAX_UNPACKED:,} bytes, which is the limit: "
            "copy the table to a new workbook"
        )
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    # Programs that cannot calculate ask for this, and some give each formula the value 0.
    is_stale = book.find("{*}calcPr[@fullCalcOnLoad='1']") is not None
    percentages, total = _percentage_styles(archive), 0
    marks: dict[str, dict[Place, str]] = {}
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        name = sheet.get("name", "")
        marks[name], height, width = {}, 0, 0
        if sheet.get("state", "visible") != "visible":
            continue
        target = targets[next(link for key, link in sheet.items() if key.endswith("}id"))]
        path = "xl/" + target.removeprefix("/").removeprefix("xl/")
        for (row, column), cell in _filled(archive, path):
            height, width = max(height, row + 1), max(width, column + 1)
            _check_range(name, total + height * width)
            formula, value = cell.findtext("{*}f"), cell.findtext("{*}v")
            is_unknown = (not value and cell.get("t") != "str") or (is_stale and value == "0")
            if formula is not None and is_unknown:
                marks[name][row, column] = f"={formula[:100]}"
            elif int(cell.get("s", 0)) in percentages:
                marks[name][row, column] = "%"
        total += height * width
    return marks


def _filled(archive: zipfile.ZipFile, path: str) -> Iterator[tuple[Place, ElementTree.Element]]:
    row = -1
    for _, element in ElementTree.iterparse(archive.open(path)):
        if element.tag.rpartition("}")[2] != "row":
            continue
        row, column = int(element.get("r", row + 2)) - 1, -1
        for cell in element:
            column += 1
            if place := re.fullmatch(r"([A-Z]+)(\d+)", cell.get("r", "").upper()):
                digits = enumerate(reversed(place[1]))
                row, column = int(place[2]) - 1, sum((ord(c) - 64) * 26**n for n, c in digits) - 1
            if len(cell):
                yield (row, column), cell
        element.clear()


def _percentage_styles(archive: zipfile.ZipFile) -> set[int]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = {"9", "10"} | {
        form.get("numFmtId")
        for form in styles.iterfind("{*}numFmts/{*}numFmt")
        if "%" in re.sub(r'"[^"]*"|[\\_*].', "", form.get("formatCode", ""))
    }
    used = styles.iterfind("{*}cellXfs/{*}xf")
    return {index for index, style in enumerate(used) if style.get("numFmtId") in formats}


def main() -> None:
    with suppress(ImportError, ValueError, OSError):  # not every system has such limits
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (MAX_MEMORY, MAX_MEMORY))
    try:
        answer = read(sys.stdin.buffer.read())
    except RefusedError as error:
        answer = {"refusal": str(error)}
    except ImportError as error:
        answer = {"refusal": f"reading a workbook needs the package python-calamine: {error}"}
    if len(printed := json.dumps(answer)) > MAX_UNPACKED:
        printed = json.dumps({"refusal": "it has too much text: copy the table to a new workbook"})
    print(printed)


if __name__ == "__main__":
    main()
