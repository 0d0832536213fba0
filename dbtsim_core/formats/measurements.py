"""Reading a table of measured values."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from dbtsim_core.model.measurements import DataColumn, DataTable


def load_table(path: str | os.PathLike[str]) -> DataTable:
    return read_table(Path(path).read_bytes(), Path(path).name)


def read_table(content: bytes | str, name: str) -> DataTable:
    """A file's bytes, or text that was pasted."""
    text = content if isinstance(content, str) else content.decode()
    header, *rows = (line.replace(",", " ").lstrip("#").split() for line in text.splitlines())
    return table_of(dict(zip(header, np.array(rows, float).T, strict=True)), name)


def table_of(columns: Mapping[str, Any], name: str) -> DataTable:
    """From values by header, as a Python user has them."""
    x, *others = (
        DataColumn(header, np.array(values, float), sd=columns.get(f"{header}_SD"))
        for header, values in columns.items()
        if not header.endswith("_SD")
    )
    return DataTable(name, x, tuple(others))
