"""From a column's cells to its numbers: decimal marks, units in cells, and clock times."""

import math
import re
from collections.abc import Iterable

import numpy as np

from dbtsim_core.base.checks import InputError, shown
from dbtsim_core.formats.measurements.cells import CLOCK, Cell, Percentage, is_missing, reading
from dbtsim_core.formats.measurements.grid import Row
from dbtsim_core.formats.measurements.layout import Layout
from dbtsim_core.model.measurements import DataColumn
from dbtsim_core.model.units import conversion, known_unit

_CLOCK_UNIT = re.compile(r"h+:m+(:s+)?|m+:s+|min:s(ec)?|h:min", re.IGNORECASE)
#: Below this, values under "%" may be fractions that are only shown in per cent.
_FEW_PER_CENT = 5


def read_columns(layout: Layout, indices: list[int]) -> dict[int, DataColumn]:
    marks = {index: _decimal_marks(row.at(index) for row in layout.rows) for index in indices}
    in_table = set[str]().union(*marks.values())
    return {index: _column(layout, index, marks[index], in_table) for index in indices}


def _decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """Those of the numbers that can be read in one way only."""
    readings = (reading(cell) for cell in cells if isinstance(cell, str))
    return {mark for r in readings if r and len(r.values) == 1 for mark in r.values}


def _column(layout: Layout, index: int, own_marks: set[str], table_marks: set[str]) -> DataColumn:
    grid, header = layout.grid, layout.headers[index]
    found: dict[int, tuple[float, str]] = {}
    for place, row in enumerate(layout.rows):
        if not is_missing(row.at(index)):
            found[place] = _quantity(layout, row, index, own_marks or table_marks)
    _note_thousands(layout, index, own_marks or table_marks)
    _note_lost_marks(layout, index)
    units = [unit for _, unit in found.values() if unit]
    has_clock = any(CLOCK.fullmatch(str(layout.rows[place].at(index))) for place in found)
    wants_clock = _CLOCK_UNIT.fullmatch(header.unit)
    stated = "" if wants_clock else header.unit
    unit = stated or next(iter(units), "")
    values = np.full(len(layout.rows), np.nan)
    for place, (value, own) in found.items():
        row = layout.rows[place]
        if not own and value and wants_clock:
            fix = "write it with colons, or put its real unit in the header"
            raise _fault(layout, row, index, f"is not in {header.unit}: {fix}")
        if not own and value and (has_clock or unit != stated):
            reason = "has no unit, but others in its column have: write them all in the same way"
            raise _fault(layout, row, index, reason)
        factor = 1.0 if own in ("", unit) else conversion(own, known_unit(unit) or "")
        if factor is None:
            raise _fault(layout, row, index, f"cannot be turned into {shown(unit)}: use one unit")
        values[place] = value if factor == 1 else float(f"{value * factor:.14g}")
        if not math.isfinite(values[place]):
            raise _fault(layout, row, index, "is not finite: correct it, or leave the cell empty")
    if has_clock:
        _note_clock(layout, index, {place: value for place, (value, _) in found.items()})
    is_small = found and np.nanmax(np.abs(values)) < _FEW_PER_CENT
    if unit == "%" and not (grid.marks_percentages or units) and is_small:
        raise InputError(
            f"{shown(header.name)} is in per cent, and this kind of workbook does not say whether "
            "0.5 is shown as 0.5% or as 50%: save it as xlsx or CSV"
        )
    return DataColumn(header.name, values, unit)


def _quantity(layout: Layout, row: Row, index: int, marks: set[str]) -> tuple[float, str]:
    """A cell's number, and the unit that the cell itself gives."""
    cell, unit = row.at(index), layout.headers[index].unit
    if not isinstance(cell, str):
        is_scaled = isinstance(cell, Percentage) and unit == "%"
        return float(f"{100 * cell:.15g}") if is_scaled else cell, ""
    if clock := CLOCK.fullmatch(cell):
        return _seconds(layout, row, index, clock), "s"
    if not (found := reading(cell)):
        if cell.startswith("="):
            fix = "open the workbook in a spreadsheet program, and save it again"
            raise _fault(layout, row, index, f"is a formula without its result: {fix}")
        raise _fault(layout, row, index, "is not a number: write one, or leave the cell empty")
    if len(possible := set(found.values.values())) == 1:
        return possible.pop(), found.unit
    if len(marks) == 1:
        return found.values[next(iter(marks))], found.unit
    if layout.grid.has_points and "." in cell and not marks:
        return found.values["."], found.unit
    small, large = sorted(possible, key=abs)
    fix = f"write it as {small:.4f} or as {large:.0f}"
    raise _fault(layout, row, index, f"could have a decimal mark or a thousands separator: {fix}")


def _note_thousands(layout: Layout, index: int, marks: set[str]) -> None:
    """Other numbers have decided that 1,234 is over a thousand, but its mark may be a slip."""
    for row in layout.rows:
        found = reading(cell) if isinstance(cell := row.at(index), str) else None
        if found and len(set(found.values.values())) == 2 and not marks & set(str(cell)):
            if marks:
                layout.grid.notes.append(
                    f"{layout.grid.cell(row, index)}: {shown(cell)} is read as "
                    f"{found.values[min(marks)]:g}, as other numbers have the decimal mark "
                    f"{shown(min(marks))}"
                )
            return


def _note_lost_marks(layout: Layout, index: int) -> None:
    """Opening a CSV from abroad, a spreadsheet leaves 0.987 as text and makes 1234 of 1.234."""
    cells = [(row, row.at(index)) for row in layout.rows]
    texts = [c for _, c in cells if isinstance(c, str) and re.fullmatch(r"-?0[.,]\d{3,}", c)]
    large = [r for r, c in cells if isinstance(c, float) and abs(c) >= 1000 and c.is_integer()]
    if texts and large:
        layout.grid.notes.append(
            f"{layout.grid.cell(large[0], index)} is read as {large[0].at(index):.0f}, in a column "
            f"with text such as {shown(texts[0])}: check that it has not lost its decimal mark"
        )


def _note_clock(layout: Layout, index: int, seconds: dict[int, float]) -> None:
    """They may be times of day. And where 1:30 was typed for 90 s, a workbook has 1:30:00."""
    grid, header = layout.grid, layout.headers[index]
    times = {p: s for p, s in seconds.items() if CLOCK.fullmatch(str(layout.rows[p].at(index)))}
    starts_late = next(iter(seconds.values())) >= 3600
    may_be_minutes = (
        grid.source == "workbook"
        and not header.unit.lower().startswith("h")
        and not any(time % 60 for time in times.values())
    )
    place = next((place for place, time in times.items() if time), None)
    if place is not None and (starts_late or may_be_minutes):
        grid.notes.append(
            f"{header.name} is read as the time since the start, so "
            f"{shown(layout.rows[place].at(index))} is {times[place]:g} s"
        )


def _seconds(layout: Layout, row: Row, index: int, clock: re.Match[str]) -> float:
    first, second, third, fraction = clock.groups("")
    unit = layout.headers[index].unit.lower()
    form = unit[0] if _CLOCK_UNIT.fullmatch(unit) and unit.count(":") == 1 else ""
    rest = float("0" + fraction.replace(",", "."))
    if third and form == "m":
        fix = "if it is hours, minutes and seconds, put (h:mm:ss) in the header"
        raise _fault(layout, row, index, f"has three parts, but the header says {unit}: {fix}")
    if third:
        return 3600 * int(first) + 60 * int(second) + int(third) + rest
    if not form:
        fix = "write it as h:mm:ss, or end the header with (h:mm) or (mm:ss)"
        raise _fault(layout, row, index, f"could be hours or minutes: {fix}")
    return (60 * int(first) + int(second) + rest) * (60 if form == "h" else 1)


def _fault(layout: Layout, row: Row, index: int, reason: str) -> InputError:
    place, name = layout.grid.cell(row, index), layout.headers[index].name
    return InputError(f"{place} ({name}): {shown(row.at(index))} {reason}")
