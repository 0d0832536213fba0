"""The form's entries, which are text as it was typed, and what they come to.

A field is named by its path, as in "molecules.0.sites.1.name". A bond's end is the numbers of
a molecule and of its site type, as in "0.1", so that it holds while their names are edited.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

from dbtsim_app.shell import Limits
from dbtsim_app.ui import spell
from dbtsim_core.base.checks import InputError
from dbtsim_core.formats.design_text import write_design
from dbtsim_core.model import Model
from dbtsim_core.model import design as designs
from dbtsim_core.model.capacity import check_capacity
from dbtsim_core.model.design import Bond, Component, Design, DesignError, End, SiteType
from dbtsim_core.model.quantities import printed
from dbtsim_core.model.units import MOLAR

Entries = dict[str, Any]
T = TypeVar("T")

CHOICES = {
    "amounts": [[unit, printed(unit).replace(" per ", "/")] for unit in designs.AMOUNTS],
    "concentrations": [[unit, printed(unit)] for unit in designs.CONCENTRATIONS],
    "sizes": [["molecules", "molecules"], ["fL", "fL"]],
    "molecules": designs.MAX_MOLECULES,
    "sites": designs.MAX_SITE_TYPES,
    "bonds": designs.MAX_BONDS,
}
FIRST: Entries = {
    "molecules": [
        {"name": name, "amount": "1", "unit": "uM", "sites": [{"name": site, "valence": "2"}]}
        for name, site in ("Aa", "Bb")
    ],
    "bonds": [{"first": "0.0", "second": "1.0", "kd": "1", "unit": "uM", "k_off": "1"}],
    "size": "10000",
    "size_unit": "molecules",
    "cell_volume_pl": spell(designs.CELL_VOLUME_PL),
}
#: With fewer molecules of a type, chance moves what is measured of them by over a tenth.
_ENOUGH = 100
_LONGEST_ENTRY = 100
_MOST_ROWS = max(designs.MAX_MOLECULES, designs.MAX_BONDS)


@dataclass
class Review:
    """What to show under each field. The field "" is the form as a whole."""

    errors: dict[str, str] = field(default_factory=dict)
    warnings: dict[str, str] = field(default_factory=dict)
    becomes: dict[str, str] = field(default_factory=dict)
    #: They may be there despite an error, such as a model that is too large for this server.
    design: Design | None = None
    sketch: Model | None = None

    def attempt(self, prefix: str, make: Callable[[], T]) -> T | None:
        try:
            return make()
        except InputError as error:
            path = prefix + error.field if isinstance(error, DesignError) else ""
            text = str(error)
            self.errors[path.replace("volume_fl", "size")] = f"{text[0].upper()}{text[1:]}."
            return None


def checked(entries: Any, like: Any = FIRST) -> Any:
    """What a browser sent, if it has the shape of entries."""
    if isinstance(like, dict) and isinstance(entries, dict) and entries.keys() == like.keys():
        return {key: checked(entries[key], like[key]) for key in like}
    if isinstance(like, list) and isinstance(entries, list) and len(entries) <= _MOST_ROWS:
        return [checked(row, like[0]) for row in entries]
    if isinstance(like, str) and isinstance(entries, str) and len(entries) <= _LONGEST_ENTRY:
        return entries
    raise InputError("the form did not arrive whole: reload the page")


def review(entries: Entries, limits: Limits) -> Review:
    found = Review()
    if not (design := _design(entries, found)):
        return found
    found.design, found.sketch = design, found.attempt("", design.bond_model)
    found.attempt("", partial(write_design, design))
    if found.sketch:
        found.attempt("", partial(_check_size, found.sketch, limits))
    _explain(design, found)
    return found


def entries_of(design: Design) -> Entries:
    places = {
        End(molecule.name, site.name): f"{i}.{j}"
        for i, molecule in enumerate(design.molecules)
        for j, site in enumerate(molecule.sites)
    }
    molecules = [
        {
            "name": m.name,
            "amount": spell(m.amount),
            "unit": m.unit,
            "sites": [{"name": site.name, "valence": str(site.valence)} for site in m.sites],
        }
        for m in design.molecules
    ]
    bonds = [
        {
            "first": places[bond.first],
            "second": places[bond.second],
            "kd": spell(bond.kd),
            "unit": bond.unit,
            "k_off": spell(bond.k_off),
        }
        for bond in design.bonds
    ]
    size = {"size": spell(design.volume_fl), "size_unit": "fL"}
    with suppress(InputError):
        wanted = float(f"{sum(map(design.count, design.molecules)):.1g}")
        if design.volume_for(wanted) == design.volume_fl:
            size = {"size": spell(wanted), "size_unit": "molecules"}
    cell = spell(design.cell_volume_pl)
    return {"molecules": molecules, "bonds": bonds, **size, "cell_volume_pl": cell}


def _design(entries: Entries, found: Review) -> Design | None:
    """Every row is checked, so that all their faults show at once."""
    molecules, bonds, ends = [], [], {}
    for i, row in enumerate(entries["molecules"]):
        sites = []
        for j, site in enumerate(row["sites"]):
            ends[f"{i}.{j}"] = end = End(row["name"].strip(), site["name"].strip())
            make_site = partial(SiteType, end.site, site["valence"])
            sites.append(found.attempt(f"molecules.{i}.sites.{j}.", make_site) or _stand_in(j))
        make = partial(Component, row["name"].strip(), row["amount"], row["unit"], tuple(sites))
        molecules.append(found.attempt(f"molecules.{i}.", make))
    for i, row in enumerate(entries["bonds"]):
        bonds.append(found.attempt(f"bonds.{i}.", partial(_bond, row, ends)))
    if found.errors:
        return None

    def whole() -> Design:
        # At first in a volume so small that no amount is too large for it.
        design = Design(tuple(filter(None, molecules)), tuple(filter(None, bonds)), 1e-9)
        if design.has_cell:
            design = replace(design, cell_volume_pl=entries["cell_volume_pl"])
        size = entries["size"]
        is_volume = entries["size_unit"] == "fL"
        return replace(design, volume_fl=size if is_volume else design.volume_for(size))

    return found.attempt("", whole)


def _stand_in(number: int) -> SiteType:
    """For a site type that was refused, so that the rest of its molecule can be checked."""
    return SiteType(f"refused_site_{number}", 1)


def _bond(row: Entries, ends: dict[str, End]) -> Bond:
    for side in ("first", "second"):
        if row[side] not in ends:
            raise DesignError("choose a site", side)
    return Bond(ends[row["first"]], ends[row["second"]], row["kd"], row["unit"], row["k_off"])


def _check_size(model: Model, limits: Limits) -> None:
    try:
        limits.check_model(model)
        check_capacity(model)
    except InputError as error:
        raise DesignError(f"{error}. Simulate a smaller volume", "size") from None


def _explain(design: Design, found: Review) -> None:
    total = sum(map(design.count, design.molecules))
    found.becomes["size"] = f"{design.volume_fl:g} fL, with {_molecules(total)}"
    used = {end for bond in design.bonds for end in (bond.first, bond.second)}
    for i, molecule in enumerate(design.molecules):
        count, molar = design.count(molecule), design.molar(molecule)
        found.becomes[f"molecules.{i}"] = _molecules(count) + (
            f", at {molar / MOLAR['nM']:.3g} nM" if molecule.unit == designs.PER_CELL else ""
        )
        if molar and count < _ENOUGH:
            volume = _rounded_up(design.volume_fl * _ENOUGH / (molar * design.per_molar))
            found.warnings[f"molecules.{i}"] = (
                f"Too few to mean much. For {_ENOUGH} of them, simulate {volume:.12g} fL."
            )
        for j, site in enumerate(molecule.sites):
            if End(molecule.name, site.name) not in used:
                found.warnings[f"molecules.{i}.sites.{j}"] = "No bond uses these sites."
    for i, bond in enumerate(design.bonds):
        k_on = bond.k_off / (bond.kd * MOLAR[bond.unit])
        text = f"On-rate {k_on:.3g} /(M s), or {design.k_on(bond):.3g} /s for each pair of sites"
        like = ". Both sites are of one type, so Kd = [free sites]² / [bonds]" * (bond.symmetry > 1)
        found.becomes[f"bonds.{i}"] = text.replace("e-0", "e-").replace("e+0", "e") + like


def _molecules(count: int) -> str:
    return f"{count:,} molecule{'s' * (count != 1)}"


def _rounded_up(number: float) -> float:
    """To two digits."""
    step = 10.0 ** (math.floor(math.log10(number)) - 1)
    return math.ceil(number / step) * step
