"""The visitor's tables, and what their columns are in a model."""

from collections.abc import Mapping
from typing import NamedTuple

from dbtsim_app.figures.measured import Measured
from dbtsim_app.shell import checkpoint
from dbtsim_core.base.checks import InputError
from dbtsim_core.model import Model
from dbtsim_core.model.measurements import DataColumn, DataTable
from dbtsim_core.studies.fitting.data import DataSet, axes_of, guess, match, outputs_of


class Sheet(NamedTuple):
    table: DataTable
    #: By a column's place, the model's name that the visitor gave it; empty to leave it out.
    chosen: Mapping[int, str]

    @property
    def columns(self) -> tuple[DataColumn, ...]:
        return self.table.x, *self.table.columns


class Matched(NamedTuple):
    sheet: Sheet
    #: For each column, chosen or guessed.
    names: tuple[str, ...]
    data: DataSet | None
    #: Why there are no `data`.
    refusal: str = ""

    @classmethod
    def of(cls, sheet: Sheet, model: Model) -> "Matched":
        """A job's work. A choice that this model lacks is passed over, and waits for its own."""
        names, table, axes, outputs = [], sheet.table, axes_of(model), outputs_of(model)
        for place, column in enumerate(sheet.columns):
            checkpoint()
            known, name = outputs if place else axes, sheet.chosen.get(place)
            names.append(name if name in ("", *known) else guess(column.name, known) or "")
        try:
            if not names[0]:
                raise InputError(f"choose what {table.x.name} is in the model")
            if not any(names[1:]):
                raise InputError("choose what was measured, for at least one column")
            headers = {c.name: name or None for c, name in zip(sheet.columns, names, strict=True)}
            return cls(sheet, tuple(names), match(table, model, headers))
        except InputError as error:
            return cls(sheet, tuple(names), None, str(error).removeprefix(f"{table.name}: "))

    @property
    def key(self) -> object:
        """Equal for equal data."""
        return self.sheet.table, self.names

    @property
    def measured(self) -> list[Measured]:
        if not (data := self.data):
            return []
        return [Measured(data.name, c.column, data.against, c.x, c.y, c.sd) for c in data.curves]

    @property
    def cautions(self) -> list[str]:
        table = self.sheet.table
        said = self.data.cautions if self.data else table.notes
        return [caution.removeprefix(f"{table.name}: ") for caution in said]
