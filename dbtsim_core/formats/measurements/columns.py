"""What each column of a table is: the times or doses, measured values, their errors, or a label."""

import re
from dataclasses import replace

import numpy as np

from dbtsim_core.base.arrays import Floats
from dbtsim_core.base.checks import InputError, shown
from dbtsim_core.formats.measurements.cells import (
    Percentage,
    is_meant_as_number,
    is_missing,
    is_number,
    reading,
)
from dbtsim_core.formats.measurements.headers import Header
from dbtsim_core.formats.measurements.layout import Layout
from dbtsim_core.formats.measurements.values import read_columns
from dbtsim_core.model.measurements import MAX_MEASUREMENTS, DataColumn, DataTable
from dbtsim_core.model.units import conversion, known_unit

_INDEX = re.compile(r"|#|index|idx|id|row|no\.?|nr\.?|unnamed: 0|sample|cycle.*", re.IGNORECASE)
_LABEL = re.compile(r"(note|comment|remark|well|replicate)s?", re.IGNORECASE)
_MEAN = re.compile(r"[ _.](mean|avg|average)$", re.IGNORECASE)


def data_table(layout: Layout, name: str) -> DataTable:
    numeric = _numeric(layout)
    layout, notes = _widened(layout), layout.grid.notes
    headers = layout.headers
    errors = _errors(layout, numeric)
    measured = [index for index in numeric if index not in errors]
    if len(measured) < 2:
        raise InputError(
            "it needs a column of times or doses and one of measured values, both with numbers"
            + "".join(f" ({note})" for note in notes[-3:])
        )
    count = sum(not is_missing(row.at(index)) for index in measured[1:] for row in layout.rows)
    if count > MAX_MEASUREMENTS:
        raise InputError(f"it has {count:,} measured values: the limit is {MAX_MEASUREMENTS:,}")
    columns = read_columns(layout, numeric)
    first = _first(layout, measured, columns)
    x = columns[first]
    for index in [i for i in measured if i != first and _key(headers[i].name) == _key(x.name)]:
        if columns[index].unit != x.unit or not np.array_equal(
            columns[index].values, x.values, True
        ):
            raise InputError(
                f"{layout.grid.column(index)} is another {shown(x.name)}, with other values: "
                "put the times or doses in the first column, and each table in a file of its own"
            )
        measured.remove(index)
    measured.remove(first)
    for index, owners in errors.items():
        if not (free := [i for i in owners if i in measured and columns[i].sd is None]):
            notes.append(
                f"left out {shown(headers[index].name)}: only measured values can have errors, "
                "and only one column of them"
            )
        for owner in free:
            sd = _deviations(layout, index, columns[index], columns[owner])
            columns[owner] = replace(columns[owner], sd=sd)
    others = [columns[index] for index in measured]
    if not others:
        raise InputError(f"it has no measured values beside {shown(x.name)}")
    used = _used_rows(layout, first, x, others)
    _check_one_series(layout, numeric, x)
    return DataTable(name, _part(x, used), tuple(_part(c, used) for c in others), tuple(notes))


def _widened(layout: Layout) -> Layout:
    width = max((len(row.cells) for row in layout.rows), default=0)
    return layout._replace(headers=layout.headers + [Header("")] * (width - len(layout.headers)))


def _numeric(layout: Layout) -> list[int]:
    """The columns to read. The others are noted."""
    grid, rows, numeric = layout.grid, layout.rows, list[int]()
    _check_lengths(layout, 0)
    for index, header in enumerate(_widened(layout).headers):
        filled = [row for row in rows if not is_missing(row.at(index))]
        called = shown(header.name) if header.name else grid.column(index)
        with_number = next((row for row in filled if is_meant_as_number(row.at(index))), None)
        has_formulas = any(str(row.at(index)).startswith("=") for row in filled)
        if not filled:
            if header.name:
                grid.notes.append(f"left out {called}, which is empty")
        elif _LABEL.fullmatch(header.name) or not (with_number or has_formulas):
            grid.notes.append(f"left out {called}, which holds labels")
        elif not numeric and _INDEX.fullmatch(header.name) and _counts_rows(layout, index):
            grid.notes.append(f"left out {called}, which numbers the rows")
        elif not header.name:
            row = with_number or filled[0]
            raise InputError(
                f"{grid.cell(row, index)} has {shown(row.at(index))}, and its column has no name: "
                "name it or remove it. If it is a replicate, give it the same name as the others"
            )
        else:
            numeric.append(index)
    _check_lengths(layout, max(numeric, default=-1) + 1)
    return numeric


def _counts_rows(layout: Layout, index: int) -> bool:
    """Without a name, it might be the times. Those seldom go 0, 1, 2 beside a column of times."""
    if layout.headers[index].name:
        return True
    cells = [row.at(index) for row in layout.rows]
    found = [reading(cell if isinstance(cell, str) else f"{cell:g}") for cell in cells]
    values = [min(each.values.values()) if each else np.nan for each in found]
    is_timed = any(header.is_time for header in layout.headers)
    return is_timed or (values[0] in (0, 1) and bool(np.all(np.diff(values) == 1)))


def _check_lengths(layout: Layout, needed: int) -> None:
    """In text, a cell too many or too few moves all that follow it into other columns."""
    grid, width = layout.grid, len(layout.headers)
    for row in layout.rows if grid.source == "text" else ():
        if any(row.cells[width:]):
            fix = "name each column"
            if grid.separator == ",":
                fix += ", and put quotes around numbers that have commas"
        elif len(row.cells) < needed:
            fix = "write NA where a value is missing"
            if grid.separator == " ":
                fix += ", and no spaces in names"
        else:
            continue
        raise InputError(
            f"{grid.line(row)} ({row.quoted}) has {len(row.cells)} cells, and the header has "
            f"{width}: {fix}"
        )


def _key(name: str) -> str:
    return re.sub(r"[\s_]+", "_", _MEAN.sub("", name).removesuffix("()")).casefold()


def _errors(layout: Layout, numeric: list[int]) -> dict[int, list[int]]:
    """For each column of errors, the columns that they are of: several, if those are replicates."""
    headers, errors = layout.headers, dict[int, list[int]]()
    names = {i: h.name for i, h in enumerate(headers) if h.name and h.errors_of is None}
    keys = {index: _key(name) for index, name in names.items()}
    for index in numeric:
        header = headers[index]
        if (of := header.errors_of) is None:
            continue
        before = [i for i in names if i < index]
        if not of and _key(header.unit) in keys.values():  # as in SD(Bound)
            of, headers[index] = header.unit, header._replace(unit="")
        elif not of and before and all(i in errors for i in range(before[-1] + 1, index)):
            of = names[before[-1]]
        key = _key(of)
        owners = [i for i in names if names[i] == of] or [i for i in keys if keys[i] == key]
        if owners:
            errors[index] = [i for i in owners if i < index] or owners
        elif header.is_sd:
            raise InputError(
                f"it is not clear which column {shown(header.name)} has the errors of: "
                "name it after that column, as Bound_SD for Bound"
            )
    return {index: _share(headers, index, owners) for index, owners in errors.items()}


def _share(headers: list[Header], index: int, owners: list[int]) -> list[int]:
    """Replicates and their errors may take turns, or stand in two groups."""
    alike = [i for i, header in enumerate(headers) if header.name == headers[index].name]
    if len(alike) == len(owners) and alike[0] > owners[-1]:
        return [owners[alike.index(index)]]
    previous = max((i for i in alike if i < index), default=-1)
    return [owner for owner in owners if owner > previous] or owners


def _first(layout: Layout, measured: list[int], columns: dict[int, DataColumn]) -> int:
    """A column of times that vary is what the others are against, wherever it stands."""
    times = [index for index in measured if layout.headers[index].is_time]
    if not times or times[0] == measured[0] or len(set(columns[times[0]].values)) < 2:
        return measured[0]
    layout.grid.notes.append(f"{columns[times[0]].name} is taken as the first column")
    return times[0]


def _deviations(layout: Layout, index: int, errors: DataColumn, owner: DataColumn) -> Floats:
    for row, value in zip(layout.rows, errors.values, strict=True):
        if value < 0:
            raise InputError(
                f"{layout.grid.cell(row, index)} ({errors.name}): {shown(row.at(index))} is "
                "negative, which a standard deviation cannot be"
            )
    if not errors.unit and owner.unit == "%":  # a cell that shows 2% holds 0.02
        is_fraction = [isinstance(row.at(index), Percentage) for row in layout.rows]
        return np.where(is_fraction, 100 * errors.values, errors.values)
    if errors.unit in ("", owner.unit):
        return errors.values
    if factor := conversion(known_unit(errors.unit) or "", known_unit(owner.unit) or ""):
        return factor * errors.values
    raise InputError(
        f"{shown(errors.name)} is in {shown(errors.unit)}, and {shown(owner.name)} is not: "
        "give both the same unit"
    )


def _used_rows(layout: Layout, first: int, x: DataColumn, others: list[DataColumn]) -> list[int]:
    has_values = np.any([np.isfinite(column.values) for column in others], axis=0)
    for place in np.flatnonzero(np.isnan(x.values) & has_values)[:1]:
        raise InputError(
            f"{layout.grid.cell(layout.rows[place], first)}: there is no {shown(x.name)} for the "
            "values in this row: fill it in, or remove the row"
        )
    return [int(place) for place in np.flatnonzero(np.isfinite(x.values))]


def _check_one_series(layout: Layout, numeric: list[int], x: DataColumn) -> None:
    """Labels that tell apart rows of one time may be conditions, which must not be pooled."""
    if len(set(x.values)) == len(x.values):
        return
    for index, header in enumerate(layout.headers):
        if index in numeric or _LABEL.fullmatch(header.name):
            continue
        cells = [row.at(index) for row in layout.rows]
        labels = list(dict.fromkeys(c for c in cells if not (is_missing(c) or is_number(c))))
        if 1 < len(labels) < len(cells):
            called = shown(header.name) if header.name else layout.grid.column(index)
            raise InputError(
                f"{called} divides the rows into {shown(labels[0])} and "
                f"{shown(labels[1])}: if these are replicates, name that column Replicate, "
                "and if not, give each a column or a file of its own"
            )


def _part(column: DataColumn, rows: list[int]) -> DataColumn:
    sd = None if column.sd is None else column.sd[rows]
    return replace(column, values=column.values[rows], sd=sd)
