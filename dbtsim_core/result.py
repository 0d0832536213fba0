"""A table of observables, with where it came from."""

from collections.abc import Iterator, Mapping
from typing import Any

from numpy.typing import NDArray

from dbtsim_core.model import Model


class Result(Mapping[str, NDArray[Any]]):
    """NumPy arrays by column name, with one entry for each row of the CSV."""

    def __init__(
        self, columns: Mapping[str, NDArray[Any]], *, model: Model, seed: int, engine: str
    ) -> None:
        self._columns = dict(columns)
        self.model = model
        self.seed = seed
        self.engine = engine

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self._columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __repr__(self) -> str:
        rows = len(next(iter(self.values()), ()))
        return f"<Result of seed {self.seed}: {rows} rows of {', '.join(self)}>"
