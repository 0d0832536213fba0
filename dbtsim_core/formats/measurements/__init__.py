"""Reading a table of measured values, as people save one.

`text`, `workbook` and `mapping` each make a `grid` of `cells`. `layout` finds the table in it, and
`columns` turns that into numbers under `headers`.
"""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from dbtsim_core.base.checks import InputError, check_path, prefixed
from dbtsim_core.formats.measurements.columns import data_table
from dbtsim_core.formats.measurements.layout import find_table
from dbtsim_core.formats.measurements.mapping import mapping_layout
from dbtsim_core.formats.measurements.text import text_grid
from dbtsim_core.formats.measurements.workbook import is_workbook, workbook_grid
from dbtsim_core.model.measurements import DataTable

__all__ = ["MAX_BYTES", "load_table", "read_table", "table_of"]

#: Of any file. Text has the lower limit of BNGL, which leaves room for all the values allowed.
MAX_BYTES = 5_000_000


def load_table(path: str | os.PathLike[str]) -> DataTable:
    file = Path(check_path("data", path))
    try:
        with file.open("rb") as stream:
            content = stream.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {os.fspath(path)[:300]!r}: {reason}") from None
    return read_table(content, file.name)


def read_table(content: bytes | str, name: str) -> DataTable:
    """A file's bytes, or text that was pasted. The content says what it is, not the name."""
    with _naming(name):
        if len(content) > MAX_BYTES:
            raise InputError(f"it is too large: the limit is {MAX_BYTES:,} bytes")
        if isinstance(content, bytes) and is_workbook(content):
            return data_table(find_table(workbook_grid(content)), name)
        return data_table(find_table(text_grid(content)), name)


def table_of(columns: Mapping[str, Any], name: str) -> DataTable:
    """From values by header, as a Python user has them."""
    with _naming(name):
        return data_table(mapping_layout(columns), name)


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise prefixed(f"{name[:200]}: ", error) from None
