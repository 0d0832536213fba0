"""A table of observables, with where it came from."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from dbtsim_core.base.html_tables import html, table
from dbtsim_core.model import Model

Values = TypeVar("Values")


class Columns(Mapping[str, Values]):
    """Read-only values by column name. Two are equal if all their names and numbers are."""

    def __init__(self, columns: Mapping[str, Values]) -> None:
        self._columns = dict(columns)

    def __getitem__(self, name: str) -> Values:
        return self._columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mapping):
            return NotImplemented
        return self.keys() == other.keys() and all(
            np.array_equal(np.asarray(self[name]), other[name], equal_nan=True) for name in self
        )


class Result(Columns[NDArray[Any]]):
    """A table of results, as a read-only mapping from column names to NumPy arrays.

    `result["time"]` is one column, and `list(result)` names them all. The attributes `model`,
    `seed` and `engine` say what it came from.
    """

    def __init__(
        self, columns: Mapping[str, NDArray[Any]], *, model: Model, seed: int, engine: str
    ) -> None:
        super().__init__(columns)
        self.model = model
        self.seed = seed
        self.engine = engine

    def __repr__(self) -> str:
        rows = len(next(iter(self.values()), ()))
        return f"<Result of seed {self.seed}: {rows} rows of {', '.join(self)}>"

    def _repr_html_(self) -> str:
        return html(f"Result of seed {self.seed}, engine {self.engine}", table(self))
