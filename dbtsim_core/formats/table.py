"""Tables of numbers as CSV."""

import csv
import io
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def csv_text(columns: Mapping[str, ArrayLike]) -> str:
    """A header and a row for each entry."""
    return csv_header(columns) + csv_rows(np.asarray(values) for values in columns.values())


def csv_header(names: Iterable[str]) -> str:
    """One line. A name that a spreadsheet would take for a formula is marked as text."""
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(
        f"'{name}" if name.startswith(("=", "+", "-", "@", "\t", "\r")) else name for name in names
    )
    return line.getvalue()


def csv_rows(columns: Iterable[NDArray[Any]]) -> str:
    """Lines from equally long columns. Numbers read back exactly; whole ones have no ".0"."""
    rows = zip(*map(_texts, columns), strict=True)
    return "".join([",".join(row) + "\n" for row in rows])


def _texts(column: NDArray[Any]) -> list[str]:
    # Formatting is the slow part, and most values repeat.
    values, where = np.unique(
        column.astype(np.int8) if column.dtype == bool else column, False, True
    )
    texts = np.array([repr(value).removesuffix(".0") for value in values.tolist()], dtype=object)
    return texts[where].tolist()
