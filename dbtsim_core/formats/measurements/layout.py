"""Where in a grid the table is: its header, and the rows under it."""

import re
from itertools import pairwise
from typing import NamedTuple

from dbtsim_core.base.checks import InputError, shown
from dbtsim_core.formats.measurements.cells import Cell, is_meant_as_number, is_missing, is_number
from dbtsim_core.formats.measurements.grid import Grid, Row
from dbtsim_core.formats.measurements.headers import Header, read_header, unit_in
from dbtsim_core.model.units import known_unit

_MEAN = "mean|avg|average"
_UNDER_A_NAME = re.compile(rf"(?P<mean>{_MEAN})|(rep|replicate|run|y)[ ._]?\d+", re.IGNORECASE)
_SUMMARY = re.compile(rf"({_MEAN}|median|total|sum|sd|stdev|sem):?", re.IGNORECASE)
_FOOTER = re.compile(rf"{_SUMMARY.pattern}|min|max|n|.*:", re.IGNORECASE)


class Layout(NamedTuple):
    grid: Grid
    headers: list[Header]
    rows: list[Row]


def has_table(rows: list[Row]) -> bool:
    return _some_data(rows) is not None


def find_table(grid: Grid) -> Layout:
    rows = [row for row in grid.rows if _filled(row)]
    if not rows:
        raise InputError("it is empty")
    if (start := _some_data(rows)) is None:
        likely = (_has_numbers(row) or is_meant_as_number(_filled(row)[0]) for row in rows)
        start = next((index for index, is_likely in enumerate(likely) if is_likely), None)
    if start is None or all(len(_filled(row)) < 2 for row in rows):
        raise InputError(
            "it has no table of numbers: that needs a column of doses or of times since the start "
            "(not dates), and beside it a column of measured values"
        )
    at = _header_row(grid, rows, start)
    top, names = _names(grid, rows, at)
    headers, body = [read_header(name) for name in names], rows[at + 1 :]
    if top and _is_of_units(rows[top - 1], rows[at]) and _has_only_units(rows[top - 1]):
        top -= 1
        headers = _with_units(grid, headers, rows[top])
    grid.leave_out(rows[:top], "above the header")
    for name, header in zip(names, headers, strict=True):
        if name == f"{header.name} M":  # as in Protein M
            grid.notes.append(f"the M in {shown(name)} is read as its unit, mol/L")
    if _is_of_units(body[0], rows[at]):
        headers = _with_units(grid, headers, body.pop(0))
    return Layout(grid, headers, _without_summaries(grid, _without_remarks(grid, body)))


def _filled(row: Row) -> list[Cell]:
    return [cell for cell in row.cells if not is_missing(cell)]


def _is_comment(row: Row) -> bool:
    return str(next(cell for cell in row.cells if not is_missing(cell))).startswith("#")


def _has_numbers(row: Row) -> bool:
    """Two, that is: a note such as `Gain, 80` has one."""
    return sum(map(is_number, row.cells)) > 1 and not _is_comment(row)


def _some_data(rows: list[Row]) -> int | None:
    """A row near the top of the first table. It starts with a number, unless all have labels."""
    numeric = []
    for index, row in enumerate(rows):
        if _has_numbers(row):
            if is_number(_filled(row)[0]):
                return index
            numeric.append(index)
    return next((index for index, following in pairwise(numeric) if following == index + 1), None)


def _is_of_words(row: Row) -> bool:
    return len(_filled(row)) > 1 and not any(map(is_number, row.cells))


def _header_row(grid: Grid, rows: list[Row], start: int) -> int:
    above = [index for index in range(start) if _is_of_words(rows[index])]
    if not above:
        raise InputError(
            f"there is no header above {grid.line(rows[start])} ({rows[start].quoted}): add a row "
            "with a name for each column, such as time and Bound, and no number as a name"
        )
    at = above[-1]
    is_second = at - 1 in above and rows[at - 1].number == rows[at].number - 1
    return at - 1 if is_second and _is_of_units(rows[at], rows[at - 1]) else at


def _is_of_units(row: Row, header: Row) -> bool:
    cells = {index: str(cell) for index, cell in enumerate(row.cells) if not is_missing(cell)}
    if any(map(is_number, row.cells)) or any(header.at(index) == "" for index in cells):
        return False
    if any(_UNDER_A_NAME.fullmatch(cell) or read_header(cell).is_sd for cell in cells.values()):
        return False
    return unit_in(next(iter(cells.values())).lstrip("# ")) is not None


def _has_only_units(row: Row) -> bool:
    """Above the header, a lone word in brackets or such as `Counts` is more likely a title."""
    units = [unit_in(str(cell)) for cell in _filled(row)]
    return all(units) and any(known_unit(unit) for unit in units if unit)


def _with_units(grid: Grid, headers: list[Header], row: Row) -> list[Header]:
    joined = []
    for index, header in enumerate(headers):
        text = "" if is_missing(row.at(index)) else str(row.at(index)).lstrip("# ")
        unit = unit_in(text) or text
        if unit and header.unit not in ("", unit) and not _are_one(unit, header.unit):
            raise InputError(
                f"{grid.cell(row, index)} gives the unit {shown(unit)}, but the header says "
                f"{shown(header.unit)}: remove the wrong one"
            )
        joined.append(header._replace(unit=header.unit or unit))
    return joined


def _are_one(unit: str, other: str) -> bool:
    return (known_unit(unit) or unit) == known_unit(other)


def _names(grid: Grid, rows: list[Row], at: int) -> tuple[int, list[str]]:
    """The header's first row, and its cells. Names may stand over words such as Mean and SD."""
    names = [str(cell) for cell in rows[at].cells]
    names[0] = names[0].lstrip("# ")
    if not at or rows[at - 1].number != rows[at].number - 1 or grid.separator == " ":
        return at, names
    upper, groups = rows[at - 1], [""]
    for index in range(len(names)):
        groups.append(str(upper.at(index)) or groups[-1])
    del groups[0]
    if not any(upper.cells[1:]):
        return at, names
    # A note such as `Operator, AB` stands over the first name, and the upper half of a header not.
    lead = next(index for index, name in enumerate(groups) if name or names[index])
    is_upper_half = not (groups[lead] and names[lead]) or unit_in(names[lead])
    if is_upper_half and any(map(_UNDER_A_NAME.fullmatch, names)):
        _check_no_mean_among_replicates(grid, rows[at], groups, names)
        return at - 1, [
            _joined(group, name) if name else str(upper.at(index))
            for index, (group, name) in enumerate(zip(groups, names, strict=True))
        ]
    first: dict[str, str] = {}
    for group, name in zip(groups, names, strict=True):
        if name and first.setdefault(name, group) != group and not _UNDER_A_NAME.fullmatch(group):
            raise InputError(
                f"{grid.line(upper)} has {shown(first[name])} and {shown(group)} over columns that "
                f"are both named {shown(name)}: if they are replicates, remove that row, and if "
                "not, give each a table of its own"
            )
    return at, names


def _check_no_mean_among_replicates(
    grid: Grid, row: Row, groups: list[str], names: list[str]
) -> None:
    """It would count as one more measurement."""
    has_mean: dict[str, bool] = {}
    for group, found in zip(groups, map(_UNDER_A_NAME.fullmatch, names), strict=True):
        if found and has_mean.setdefault(group, bool(found["mean"])) != bool(found["mean"]):
            raise InputError(
                f"{grid.line(row)} has both the replicates of {shown(group)} and their mean: "
                "remove the replicates, or else the mean and its errors"
            )


def _joined(upper: str, lower: str) -> str:
    if upper and (unit := unit_in(lower)):
        return f"{upper} ({unit})"
    return upper if upper and _UNDER_A_NAME.fullmatch(lower) else lower


def _without_remarks(grid: Grid, body: list[Row]) -> list[Row]:
    grid.leave_out([row for row in body if _is_comment(row)], "as a comment")
    body = [row for row in body if not _is_comment(row)]
    if not body:
        return body
    lead = min(
        (
            next(i for i, cell in enumerate(row.cells) if is_number(cell))
            for row in body
            if _has_numbers(row)
        ),
        default=0,
    )
    end = max((i + 1 for i, row in enumerate(body) if is_number(row.at(lead))), default=len(body))
    while end < len(body) and not _is_footnote(grid, body[end], body[end - 1]):
        end += 1
    for row in body[:end]:
        if not any(map(is_meant_as_number, row.cells)):
            raise InputError(
                f"{grid.line(row)} ({row.quoted}) is text in the middle of the table: remove it, "
                "or if another table starts there, give that a file of its own"
            )
    grid.leave_out(body[end:], "below the table")
    return body[:end]


def _without_summaries(grid: Grid, body: list[Row]) -> list[Row]:
    """With its label in a column of its own, a row of means looks like any other.

    If half of the rows have such labels, they name conditions, as Total may.
    """
    summaries = {row.number: row for row in body if _SUMMARY.fullmatch(str(_filled(row)[0]))}
    if 2 * len(summaries) >= len(body):
        return body
    grid.leave_out(list(summaries.values()), "as a summary of other rows")
    return [row for row in body if row.number not in summaries]


def _is_footnote(grid: Grid, row: Row, before: Row) -> bool:
    """A last row whose time is mistyped is not one, and so gets a message."""
    filled = _filled(row)
    numbers = sum(map(is_number, filled))
    return (
        not numbers
        or row.number > before.number + 1
        or bool(_FOOTER.fullmatch(str(filled[0])))
        or (grid.separator == " " and 2 * numbers < len(filled))
    )
