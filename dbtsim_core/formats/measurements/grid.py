"""Rows of cells, wherever they came from, and how a message points at one."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from dbtsim_core.base.checks import InputError, shown
from dbtsim_core.formats.measurements.cells import Cell
from dbtsim_core.model.measurements import MAX_MEASUREMENTS

#: Rows times columns, with the empty cells among them.
MAX_CELLS = 200_000
MAX_COLUMNS = 1_000


class Row(NamedTuple):
    #: From 1, as an editor or a spreadsheet shows it.
    number: int
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def quoted(self) -> str:
        filled = (cell for cell in self.cells if cell != "")
        return shown(" ".join(c if isinstance(c, str) else f"{c:g}" for c in filled))


@dataclass
class Grid:
    source: Literal["text", "workbook", "python"]
    rows: list[Row]
    #: Of text: a space stands for any white space.
    separator: str = ""
    #: Whether 1.234 is a little over one, if no other number tells.
    has_points: bool = False
    #: Whether a number that is shown in per cent has come as a `Percentage`.
    marks_percentages: bool = True
    notes: list[str] = field(default_factory=list)

    def line(self, row: Row) -> str:
        return f"{'line' if self.source == 'text' else 'row'} {row.number}"

    def column(self, index: int) -> str:
        return f"column {_letters(index) if self.source == 'workbook' else index + 1}"

    def cell(self, row: Row, index: int) -> str:
        if self.source == "workbook":
            return f"cell {_letters(index)}{row.number}"
        return f"{self.line(row)}, {self.column(index)}"

    def leave_out(self, rows: list[Row], where: str) -> None:
        if rows:
            more = f" and {len(rows) - 1} more" if rows[1:] else ""
            self.notes.append(f"left out {where}: {self.line(rows[0])} ({rows[0].quoted}){more}")


def check_extent(height: int, width: int) -> None:
    if width > MAX_COLUMNS:
        raise InputError(f"it has too many columns: the limit is {MAX_COLUMNS:,}")
    if height * width > MAX_CELLS:
        raise InputError(
            f"it is too large: the limit is {MAX_MEASUREMENTS:,} measured values, "
            f"among {MAX_CELLS:,} cells"
        )


def _letters(index: int) -> str:
    before, last = divmod(index, 26)
    return (_letters(before - 1) if before else "") + chr(ord("A") + last)
