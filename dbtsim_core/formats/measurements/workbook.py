"""From a workbook to the grid of its one sheet that has a table."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

from dbtsim_core.base.checks import InputError, shown
from dbtsim_core.formats.measurements.cells import Cell, Percentage, tidy
from dbtsim_core.formats.measurements.grid import Grid, Row, check_extent
from dbtsim_core.formats.measurements.layout import has_table

MAX_SECONDS = 20


def is_workbook(content: bytes) -> bool:
    """A zip file, as xlsx and ods are, or the container of xls."""
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def workbook_grid(content: bytes) -> Grid:
    book = _read(content)
    sheets = {name: rows for name, cells in book["sheets"].items() if (rows := _rows(cells))}
    tables = [name for name, rows in sheets.items() if has_table(rows)] or list(sheets)[:1]
    if len(tables) > 1:
        raise InputError(
            f"several sheets have tables ({_listed(tables)}): "
            "save the one that you want by itself, or hide the others"
        )
    grid = Grid("workbook", sheets[tables[0]] if tables else [])
    grid.marks_percentages = book["marks_percentages"]
    if others := [name for name in (*sheets, *book["hidden"]) if name not in tables]:
        grid.notes.append(
            f"left out the sheets that are hidden or have no table: {_listed(others)}"
        )
    return grid


def _read(content: bytes) -> dict[str, Any]:
    command = [sys.executable, "-P", str(Path(__file__).with_name("sheets.py"))]
    try:
        done = subprocess.run(command, input=content, capture_output=True, timeout=MAX_SECONDS)
    except subprocess.TimeoutExpired:
        raise InputError(
            f"it could not be read in {MAX_SECONDS} s: copy the table to a new workbook"
        ) from None
    except OSError as error:
        raise InputError(f"the reader of workbooks could not start: {error}") from None
    if done.returncode:
        raise InputError(
            "this is a damaged or oversized workbook, or a file of another kind: "
            "open it, and save the table as CSV or as a new xlsx file"
        )
    book: dict[str, Any] = json.loads(done.stdout.splitlines()[-1])
    if "refusal" in book:
        raise InputError(book["refusal"])
    return book


def _rows(sheet: list[list[Any]]) -> list[Row]:
    filled = [(n, cells) for n, cells in enumerate(sheet, 1) if cells.count("") < len(cells)]
    check_extent(len(filled), max((len(cells) for _, cells in filled), default=0))
    return [Row(number, [_cell(value) for value in cells]) for number, cells in filled]


def _cell(value: str | float | list[float]) -> Cell:
    if isinstance(value, list):
        return Percentage(*value)
    return tidy(value) if isinstance(value, str) else value


def _listed(names: list[str]) -> str:
    return ", ".join(map(shown, names[:5])) + (", ..." if names[5:] else "")
