"""A binding model as it is known at the bench: valences, amounts and affinities in lab units.

A `Design` that exists is valid. Its numbers may be given as text, as a form has them.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from dbtsim_core.base.checks import InputError, check_choice, check_integer, check_number, shown
from dbtsim_core.model.bond_model import MAX_COUNT, BondRule, Model, MoleculeType
from dbtsim_core.model.units import AVOGADRO, MOLAR

CONCENTRATIONS = ("pM", "nM", "uM", "mM")
PER_CELL = "per_cell"
AMOUNTS = (*CONCENTRATIONS, PER_CELL)
MAX_MOLECULES, MAX_SITE_TYPES, MAX_BONDS, MAX_VALENCE = 12, 6, 30, 100
#: About that of a mammalian cell.
CELL_VOLUME_PL = 2.0

_LEAST, _MOST = 1e-9, 1e12
#: A parameter is named after as many as four of them, and BNGL's names have 100 characters.
_LONGEST_NAME = 20
_NAME = re.compile(r"[A-Za-z](_?[A-Za-z0-9])*")
#: BNGL's keywords, and the molecules that NFsim takes for nothing.
_RESERVED = re.compile(
    r"begin|end|time|molecules|species|population|priority|null|trash|"
    r"deletemolecules|moveconnected|totalrate|matchonce|(in|ex)clude_(reactants|products)",
    re.IGNORECASE,
)


class DesignError(InputError):
    """`field` is the entry to blame: "kd" within a bond, or "bonds.0.kd" within a design."""

    def __init__(self, message: str, field: str = "") -> None:
        super().__init__(message)
        self.field = field


@dataclass(frozen=True)
class SiteType:
    name: str
    valence: int

    def __post_init__(self) -> None:
        with _blaming("valence"):
            valence = check_integer("the number of sites", self.valence, 1, MAX_VALENCE)
        object.__setattr__(self, "valence", valence)
        _check_name(self.name)


@dataclass(frozen=True)
class Component:
    """A type of molecule. `amount` is its total, free and bound, in one of `AMOUNTS`."""

    name: str
    amount: float
    unit: str
    sites: tuple[SiteType, ...]

    def __post_init__(self) -> None:
        _check_name(self.name)
        _set_number(self, "amount", "the amount", low=0)
        with _blaming("unit"):
            check_choice("unit", self.unit, AMOUNTS)
        with _blaming("sites"):
            check_integer("the number of site types", len(self.sites), 1, MAX_SITE_TYPES)
        _check_distinct("sites", (site.name for site in self.sites))


class End(NamedTuple):
    """One end of a bond."""

    molecule: str
    site: str

    def __str__(self) -> str:
        return f"{self.molecule}.{self.site}"


@dataclass(frozen=True)
class Bond:
    """Kd is [free first sites] [free second sites] / [bonds], and `k_off` is per second."""

    first: End
    second: End
    kd: float
    unit: str
    k_off: float

    def __post_init__(self) -> None:
        _set_number(self, "kd", "Kd")
        with _blaming("unit"):
            check_choice("unit", self.unit, CONCENTRATIONS)
        _set_number(self, "k_off", "the off-rate")

    @property
    def symmetry(self) -> int:
        """n like sites make only n²/2 pairs, so for Kd = [free]² / [bonds] each binds at 2×."""
        return 2 if self.first == self.second else 1


@dataclass(frozen=True)
class Design:
    molecules: tuple[Component, ...]
    bonds: tuple[Bond, ...]
    volume_fl: float
    #: It matters only to amounts in copies per cell.
    cell_volume_pl: float = CELL_VOLUME_PL

    def __post_init__(self) -> None:
        with _blaming("molecules"):
            check_integer("the number of molecule types", len(self.molecules), 1, MAX_MOLECULES)
        with _blaming("bonds"):
            check_integer("the number of bonds", len(self.bonds), 0, MAX_BONDS)
        _check_distinct("molecules", (molecule.name for molecule in self.molecules))
        _set_number(self, "volume_fl", "the volume")
        _set_number(self, "cell_volume_pl", "the cell's volume")
        self._check_bonds()
        for i, molecule in enumerate(self.molecules):
            if (count := self.count(molecule)) > MAX_COUNT:
                reason = (
                    f"this makes {count:.3g} molecules, and the limit is {MAX_COUNT:.0e}: "
                    "simulate a smaller volume"
                )
                raise DesignError(reason, f"molecules.{i}.amount")

    def _check_bonds(self) -> None:
        ends, seen = [str(end) for end in self.ends], set()
        for i, bond in enumerate(self.bonds):
            for field in ("first", "second"):
                with _blaming(f"bonds.{i}.{field}"):
                    check_choice("site", str(getattr(bond, field)), ends)
            if (pair := frozenset((bond.first, bond.second))) in seen:
                reason = f"there is a bond between {bond.first} and {bond.second} already"
                raise DesignError(reason, f"bonds.{i}.second")
            seen.add(pair)

    @cached_property
    def ends(self) -> list[End]:
        return [End(m.name, site.name) for m in self.molecules for site in m.sites]

    @property
    def has_cell(self) -> bool:
        return any(molecule.unit == PER_CELL for molecule in self.molecules)

    @property
    def per_molar(self) -> float:
        """The molecules in the volume at 1 M."""
        return AVOGADRO * self.volume_fl * 1e-15

    def molar(self, molecule: Component) -> float:
        if molecule.unit == PER_CELL:
            return molecule.amount / (AVOGADRO * self.cell_volume_pl * 1e-12)
        return molecule.amount * MOLAR[molecule.unit]

    def count(self, molecule: Component) -> int:
        return int(self.molar(molecule) * self.per_molar + 0.5)

    def k_on(self, bond: Bond) -> float:
        """Per second, for each pair of free sites in different clusters."""
        return bond.symmetry * bond.k_off / (bond.kd * MOLAR[bond.unit] * self.per_molar)

    def volume_for(self, molecules: object) -> float:
        """A round volume in fL that holds about so many molecules, all types together."""
        with _blaming("volume_fl"):
            wanted = check_integer("the number of molecules", molecules, 1, MAX_COUNT)
            if not (molar := sum(map(self.molar, self.molecules))):
                raise InputError("every amount is 0, so give the volume in fL")
        return float(f"{wanted / (molar * AVOGADRO * 1e-15):.2g}")

    def bond_model(self) -> Model:
        """Its counts and rates, without the wait for its text to be read."""
        molecules = [
            MoleculeType(m.name, self.count(m), {site.name: site.valence for site in m.sites})
            for m in self.molecules
        ]
        rules = [
            BondRule(str(bond.first), str(bond.second), k_on=self.k_on(bond), k_off=bond.k_off)
            for bond in self.bonds
        ]
        return Model(molecules, rules)


@contextmanager
def _blaming(field: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise DesignError(str(error), field) from None


def _set_number(owner: object, field: str, words: str, low: float = _LEAST) -> None:
    with _blaming(field):
        number = check_number(words, getattr(owner, field), low, _MOST)
    object.__setattr__(owner, field, abs(number))  # -0 would be written with its sign


def _check_name(name: str) -> None:
    if len(name) > _LONGEST_NAME or not _NAME.fullmatch(name):
        raise DesignError(
            f"a name has up to {_LONGEST_NAME} letters and digits, starts with a letter, and may "
            f"have _ between its words: not {shown(name)}",
            "name",
        )
    if _RESERVED.fullmatch(name):
        raise DesignError(f"{name} is a reserved word in BNGL: choose another name", "name")
    # Its bound fraction, bound_NAME, would be taken for a concentration.
    if name.rpartition("_")[2] in (*CONCENTRATIONS, "fM"):
        raise DesignError(f"the name {name} ends in a unit: choose another", "name")


def _check_distinct(field: str, names: Iterable[str]) -> None:
    """Letter case is no difference, since a data file's headers are matched without it."""
    seen = set()
    for i, name in enumerate(names):
        if name.lower() in seen:
            raise DesignError(f"the name {name} is taken: choose another", f"{field}.{i}.name")
        seen.add(name.lower())
