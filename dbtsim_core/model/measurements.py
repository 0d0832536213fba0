"""A table of measured values, as it was read. It knows nothing of any model."""

from dataclasses import dataclass

from dbtsim_core.base.arrays import Floats

#: In all the columns of one table, or of one fit.
MAX_MEASUREMENTS = 20_000


@dataclass(frozen=True, eq=False)
class DataColumn:
    #: Its header, without the unit.
    name: str
    #: NaN where a cell is empty.
    values: Floats
    #: As it stands in brackets in the header, if there is one.
    unit: str = ""
    #: Standard deviations, in the same unit.
    sd: Floats | None = None


@dataclass(frozen=True, eq=False)
class DataTable:
    name: str
    #: The first column, of times or doses. It has no gaps, but a value may repeat.
    x: DataColumn
    columns: tuple[DataColumn, ...]
    #: What was left out in reading it.
    notes: tuple[str, ...] = ()
