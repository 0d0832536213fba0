"""From columns in Python to the layout that a file would have."""

import math
from collections.abc import Mapping
from datetime import timedelta
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np

from dbtsim_core.base.checks import InputError, shown
from dbtsim_core.formats.measurements.cells import Cell, tidy
from dbtsim_core.formats.measurements.grid import MAX_CELLS, Grid, Row, check_extent
from dbtsim_core.formats.measurements.headers import Header, read_header
from dbtsim_core.formats.measurements.layout import Layout


def mapping_layout(columns: Mapping[str, Any]) -> Layout:
    headers: list[Header] = []
    cells: list[list[Cell]] = []
    for name, values in columns.items():
        if not isinstance(name, str):
            raise InputError(f"a column's name must be text, not {shown(name)}")
        is_list = np.iterable(values) and not isinstance(values, str | bytes | Mapping | set)
        if not is_list or getattr(values, "ndim", 1) != 1:
            raise InputError(f"{shown(name)} must be a list of numbers, not {shown(values)}")
        items = list(islice(getattr(values, "values", values), MAX_CELLS + 1))
        check_extent(len(items), len(columns))
        if cells and len(items) != len(cells[0]):
            raise InputError(
                f"{shown(name)} has {len(items)} values, and the first column has "
                f"{len(cells[0])}: put None where one is missing"
            )
        headers.append(read_header(tidy(name)))
        cells.append([_cell(item) for item in items])
    rows = [Row(number, list(row)) for number, row in enumerate(zip(*cells, strict=True), 1)]
    return Layout(Grid("python", rows, has_points=True), headers, rows)


def _cell(value: object) -> Cell:
    if isinstance(value, timedelta | np.timedelta64):
        seconds = float(np.timedelta64(value) / np.timedelta64(1, "s"))
        return "" if math.isnan(seconds) else f"{seconds:.9f} s"
    if not isinstance(value, Real) or isinstance(value, bool):
        return tidy(str(value))
    try:
        return "" if math.isnan(value) else float(value)
    except OverflowError:
        return math.inf
