"""Tables of numbers as text, and what a file's name says that it holds."""

import csv
import io
import os
from collections.abc import Iterable, Mapping
from pathlib import PurePath
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dbtsim_core.base.checks import InputError

#: After the name of a run's table, that of the file which says how it was made.
RECORD_SUFFIX = ".run.json"
#: Names that promise a format which dbtsim does not write.
_OTHER_FORMATS = {
    *(".xlsx", ".xlsm", ".xls", ".ods", ".numbers", ".json", ".jsonl", ".xml", ".html", ".yaml"),
    *(".parquet", ".feather", ".arrow", ".h5", ".hdf5", ".nc", ".mat", ".npy", ".npz", ".pkl"),
    *(".pickle", ".rds", ".db", ".sqlite", ".gz", ".bz2", ".xz", ".zst", ".zip", ".pdf", ".png"),
    *(".svg", ".jpg", ".docx", ".cdat", ".species"),
}
_STYLES = {".tsv": "tsv", ".tab": "tsv", ".gdat": "gdat", ".scan": "scan"}


def style_of(path: str | os.PathLike[str] | None) -> str:
    """ "tsv", "gdat" or "scan" for such a name, and otherwise "csv". A false name is refused."""
    suffix = PurePath(path or "").suffix.lower()
    if suffix in _OTHER_FORMATS:
        raise InputError(
            f"dbtsim does not write {suffix} files: name it .csv or .tsv, which spreadsheets and "
            "most other programs open"
        )
    return _STYLES.get(suffix, "csv")


def separator_of(path: str | os.PathLike[str] | None) -> str:
    return "\t" if style_of(path) == "tsv" else ","


def csv_text(columns: Mapping[str, ArrayLike]) -> str:
    """A header and a row for each entry."""
    return csv_header(columns) + csv_rows(np.asarray(values) for values in columns.values())


def csv_header(names: Iterable[str], separator: str = ",") -> str:
    """One line. A name that a spreadsheet would take for a formula is marked as text."""
    line = io.StringIO()
    csv.writer(line, delimiter=separator, lineterminator="\n").writerow(
        f"'{name}" if name.startswith(("=", "+", "-", "@", "\t", "\r")) else name for name in names
    )
    return line.getvalue()


def csv_rows(columns: Iterable[NDArray[Any]], separator: str = ",") -> str:
    """Lines from equally long columns. Numbers read back exactly; whole ones have no ".0"."""
    rows = zip(*map(_texts, columns), strict=True)
    return "".join([separator.join(row) + "\n" for row in rows])


def _texts(column: NDArray[Any]) -> list[str]:
    # Formatting is the slow part, and most values repeat.
    values, where = np.unique(
        column.astype(np.int8) if column.dtype == bool else column, False, True
    )
    texts = np.array([repr(value).removesuffix(".0") for value in values.tolist()], dtype=object)
    return texts[where].tolist()
