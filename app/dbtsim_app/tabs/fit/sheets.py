"""The visitor's tables, and what their columns are in a model."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from dbtsim_app.figures.measured import Measured, pooled
from dbtsim_app.shell import checkpoint
from dbtsim_core.base.checks import InputError
from dbtsim_core.model import Model
from dbtsim_core.model.measurements import DataColumn, DataTable
from dbtsim_core.studies.fitting.data import DataSet, axes_of, guess, match, outputs_of


class Sheet(NamedTuple):
    table: DataTable
    #: By a key of `columns`, the model's name that the visitor gave it; empty to leave it out.
    chosen: Mapping[str, str]

    @property
    def columns(self) -> dict[str, DataColumn]:
        """By header. Replicates share one, and are numbered in front, since a unit may end it."""
        found, seen = {}, Counter[str]()
        for column in (self.table.x, *self.table.columns):
            header = column.name
            while header in found:
                seen[column.name] += 1
                header = f"#{seen[column.name] + 1} {column.name}"
            found[header] = column
        return found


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
        for header, column in (columns := sheet.columns).items():
            checkpoint()
            known = axes if column is table.x else outputs
            name = sheet.chosen.get(header, sheet.chosen.get(column.name))
            names.append(
                name if name in ("", *known) else guess(column.name, known, column.unit) or ""
            )
        try:
            if not names[0]:
                raise InputError(f"choose what {table.x.name} is in the model")
            if not any(names[1:]):
                raise InputError("choose what was measured, for at least one column")
            x, *others = (replace(column, name=header) for header, column in columns.items())
            meant = {header: name or None for header, name in zip(columns, names, strict=True)}
            data = match(replace(table, x=x, columns=tuple(others)), model, meant)
            return cls(sheet, tuple(names), data)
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
        return pooled(
            Measured(data.name, c.column, data.against, c.x, c.y, c.sd) for c in data.curves
        )

    @property
    def cautions(self) -> list[str]:
        table = self.sheet.table
        said = self.data.cautions if self.data else table.notes
        return [caution.removeprefix(f"{table.name}: ") for caution in said]
