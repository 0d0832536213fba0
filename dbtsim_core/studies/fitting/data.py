"""What a table's columns are in a model."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from dbtsim_core.base.arrays import Floats
from dbtsim_core.base.checks import InputError, check_choice, prefixed, shown
from dbtsim_core.model import Model, units
from dbtsim_core.model.columns import columns
from dbtsim_core.model.limits import MAX_TIME
from dbtsim_core.model.measurements import DataColumn, DataTable

TIME = "time"
#: PyBioNetFit's mark of a parameter that is to be fitted.
FREE = "__FREE"


@dataclass(frozen=True, eq=False)
class Curve:
    """Measured values of one of the model's columns, in the model's units and without gaps."""

    column: str
    x: Floats
    y: Floats
    sd: Floats | None


@dataclass(frozen=True, eq=False)
class DataSet:
    name: str
    #: `TIME`, or the name of a parameter.
    against: str
    curves: tuple[Curve, ...]
    cautions: tuple[str, ...]


def axes_of(model: Model) -> list[str]:
    """What a table's first column can be."""
    template = model.template
    return [TIME, *(p.name for p in (template.parameters + template.derived if template else ()))]


def outputs_of(model: Model) -> list[str]:
    """What its other columns can be."""
    return [name for name in columns(model) if name != TIME]


def guess(header: str, names: Collection[str], unit: str = "") -> str | None:
    """The one name that this header spells, whatever its letter case and its spaces."""
    wanted, stem = _bare(header), _bare(_without_unit(header))
    with_units = [n for n in names if units.unit_in_name(n) and _bare(_without_unit(n)) == stem]
    for found in (
        with_units if units.known_unit(unit) in units.MOLAR else [],
        [header] if header in names else [],
        [name for name in names if _bare(name) == wanted],
        with_units,
        [TIME] if wanted == "t" and TIME in names else [],
    ):
        if found:
            return found[0] if len(found) == 1 else None
    return None


def match(table: DataTable, model: Model, names: Mapping[str, str | None] | None = None) -> DataSet:
    """`names` gives the model's name for a header, or None to leave that column out."""
    try:
        return _match(table, model, names or {})
    except InputError as error:
        raise prefixed(f"{table.name}: ", error) from None


def _match(table: DataTable, model: Model, names: Mapping[str, str | None]) -> DataSet:
    cautions = [*table.notes]
    against = _name(table.x, axes_of(model), names, "the first column must be time or a parameter")
    x = table.x.values * _factor(table.x, against, cautions)
    if against == TIME and not np.all((x >= 0) & (x <= MAX_TIME)):
        raise InputError(f"a time must be from 0 to {MAX_TIME:g} s")
    curves = []
    for column in table.columns:
        if not names.get(column.name, True):
            continue
        name = _name(
            column,
            outputs_of(model),
            names,
            "each measured column must be one of the model's outputs",
        )
        factor, known = _factor(column, name, cautions), np.isfinite(column.values)
        if known.any():
            sd = None if column.sd is None else factor * column.sd[known]
            curves.append(Curve(name, x[known], factor * column.values[known], sd))
    if not curves:
        raise InputError("it has no measured values")
    said = tuple(f"{table.name}: {caution}" for caution in cautions)
    return DataSet(table.name, against, tuple(curves), said)


def _name(column: DataColumn, known: list[str], names: Mapping[str, str | None], fault: str) -> str:
    wanted = names.get(column.name) or column.name
    unit = "" if column.name in names else column.unit  # a name that was chosen is meant as it is
    try:
        return guess(wanted, known, unit) or check_choice("name", wanted, known)
    except InputError as error:
        raise prefixed(f"{fault}: ", error) from None


def _factor(column: DataColumn, name: str, cautions: list[str]) -> float:
    """From the header's unit to the model's."""
    own = "s" if name == TIME else units.unit_in_name(name)
    given = units.known_unit(column.unit) or (not column.unit and units.unit_in_name(column.name))
    if own and not (column.unit or given):
        given = units.unit_among_words(column.name, own)
        if given and given != own:
            cautions.append(f"{column.name} is taken to be in {given}, and is turned into {own}")
    if not (column.unit or given):
        return 1.0
    if column.unit == "%" and not own:
        cautions.append(f"{column.name} is in per cent, and has been divided by 100")
        return 0.01
    if not (own or column.unit):  # the model's name is the header, or the user has chosen it
        return 1.0
    if not own:
        cautions.append(f"{name} is taken to be in the same unit as the data, {shown(column.unit)}")
        return 1.0
    if not (given and (factor := units.conversion(given, own))):
        raise InputError(f"{name} is in {own}, and {shown(column.unit)} cannot be turned into that")
    return factor


def _without_unit(name: str) -> str:
    return name.rpartition("_")[0] if units.unit_in_name(name) else name


def _bare(name: str) -> str:
    return re.sub(r"[\s_-]+", "_", name.strip().removesuffix("()")).casefold()
