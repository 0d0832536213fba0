"""The general multisite model. A `Model` that exists is valid."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from dbtsim_core.base.arrays import Floats, Ints
from dbtsim_core.base.checks import (
    InputError,
    check_choice,
    check_flag,
    check_integer,
    check_list,
    check_number,
    check_type,
    shown,
)
from dbtsim_core.model.display import model_html
from dbtsim_core.model.patterns import site_name

if TYPE_CHECKING:
    from dbtsim_core.model.chemistry import Chemistry
    from dbtsim_core.model.template import Template

MAX_COUNT = 10**15
MAX_VALENCE = 1000
MAX_RATE = 1e30
MAX_MOLECULE_TYPES = 200
MAX_SITE_TYPES = 1000
MAX_RULES = 2000

_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]{0,99}")


@dataclass(frozen=True)
class MoleculeType:
    """A kind of molecule, as in `MoleculeType("L", 1000, {"r": 3})`.

    `name` has letters, digits and underscores. `count` is how many there are at the start.
    `sites` gives each type of binding site a name, and says how many of it one molecule has.
    """

    name: str
    count: int
    sites: Mapping[str, int]

    def __post_init__(self) -> None:
        _check_name("molecule type", self.name)
        if not isinstance(self.sites, Mapping):
            raise InputError(f"sites of {self.name} must map names to valences, as in {{'r': 3}}")
        sites = {
            _check_name("site", site): check_integer(
                f"valence of {self.name}.{site}", valence, 1, MAX_VALENCE
            )
            for site, valence in self.sites.items()
        }
        count = check_integer(f"count of {self.name}", self.count, 0, MAX_COUNT)
        object.__setattr__(self, "sites", sites)
        object.__setattr__(self, "count", count)

    def __hash__(self) -> int:
        return hash((self.name, self.count, frozenset(self.sites.items())))


@dataclass(frozen=True)
class BondRule:
    """A kind of bond between the site types `first` and `second`, each named as in "L.r".

    All rates are per second. `k_on` applies to each pair of free sites in different clusters,
    `k_ring` to each pair in the same cluster, and `k_off` to each bond. If `first` and `second`
    are the same, each pair of sites counts once.

    `k_on_first_free`, `k_on_second_free` and `k_on_both_free` replace `k_on` when only the first
    molecule, only the second, or both are free monomers, which are molecules with no bond.
    """

    first: str
    second: str
    _: KW_ONLY
    k_on: float
    k_off: float
    k_ring: float = 0.0
    k_on_first_free: float | None = None
    k_on_second_free: float | None = None
    k_on_both_free: float | None = None

    def __post_init__(self) -> None:
        check_type("a rule's first site", self.first, str, "'L.r'")
        check_type("a rule's second site", self.second, str, "'R.l'")
        optional = ("k_on_first_free", "k_on_second_free", "k_on_both_free")
        for name in ("k_on", "k_off", "k_ring", *optional):
            rate = getattr(self, name)
            if rate is None and name in optional:
                continue
            rate = check_number(f"{name} of {self.name}", rate, 0, MAX_RATE)
            # One spelling for each rule, so that equal rules compare equal.
            object.__setattr__(self, name, None if name in optional and rate == self.k_on else rate)
        if self.first == self.second and self.k_on_first_free != self.k_on_second_free:
            raise InputError(
                f"{self.name} joins like sites, so k_on_first_free must equal k_on_second_free"
            )

    @property
    def name(self) -> str:
        return f"{self.first}-{self.second}"

    def on_rate(self, first_free: bool, second_free: bool) -> float:
        """The rate per site pair, given whether each partner is a free monomer."""
        if first_free:
            rate = self.k_on_both_free if second_free else self.k_on_first_free
        else:
            rate = self.k_on_second_free if second_free else None
        return self.k_on if rate is None else rate


class Observer(Protocol):
    """A model's own observables, reported after the built-in ones."""

    @property
    def names(self) -> tuple[str, ...]: ...

    def measure(self, state: Any, /) -> Floats:
        """One value for each name, from a `snapshots.State`."""


class Origin(NamedTuple):
    """The preset or file that a model was built from, and the parameters that were set."""

    template: Template
    overrides: Mapping[str, float]
    #: What the model then was. `dataclasses.replace` hands an origin on to any other model.
    content: tuple[object, ...]


@dataclass(frozen=True)
class Model:
    """What is simulated. Get one from `load`, or make one whose runs start from free monomers.

    `molecules` is a list of `MoleculeType`, and `rules` a list of `BondRule`. `size_by` names the
    molecule type whose number is a cluster's size; by default all molecules count.

    A `steric_exponent` below 1 hides some sites of large clusters: a cluster or monomer with s free
    sites of a type offers only s ** `steric_exponent` of them. `steric_split` uses the same weights
    when a broken bond splits a DBT, as the paper does. That is a different model from the one that
    a site graph simulates.

    The other fields are for `load` to fill in.
    """

    molecules: Sequence[MoleculeType]
    rules: Sequence[BondRule]
    _: KW_ONLY
    size_by: str | None = None
    steric_exponent: float = 1.0
    steric_split: bool = False
    #: A file's rules, if no bond rules can stand for them. `molecules` then only count those of
    #: the start, and `rules` only name the kinds of bond.
    chemistry: Chemistry | None = field(default=None, repr=False)
    observer: Observer | None = field(default=None, compare=False, repr=False)
    #: What must have held since time 0 for a file's rules to come to these rates, if anything.
    premise: str = field(default="", compare=False, repr=False)
    #: Molecule types that must stay absent, or the file's rules would not come to these rates.
    absent: frozenset[str] = field(default=frozenset(), compare=False, repr=False)
    origin: Origin | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        exponent = check_number("steric_exponent", self.steric_exponent, 0, 1)
        object.__setattr__(self, "molecules", check_list("molecules", self.molecules))
        object.__setattr__(self, "rules", check_list("rules", self.rules))
        object.__setattr__(self, "steric_exponent", exponent)
        object.__setattr__(self, "steric_split", check_flag("steric_split", self.steric_split))
        for molecule in self.molecules:
            check_type("a molecule", molecule, MoleculeType, "MoleculeType('L', 100, {'r': 3})")
        check_integer("the number of molecule types", len(self.molecules), 1, MAX_MOLECULE_TYPES)
        check_integer("the number of site types", len(self.site_names), 0, MAX_SITE_TYPES)
        check_integer("the number of bond rules", len(self.rules), 0, MAX_RULES)
        _check_unique("molecule type", self.molecule_names)
        for rule in self.rules:
            check_type("a rule", rule, BondRule, "BondRule('L.r', 'R.l', k_on=1e-5, k_off=0.1)")
            check_choice("site", rule.first, self.site_names)
            check_choice("site", rule.second, self.site_names)
        _check_unique("bond rule", ["-".join(sorted((r.first, r.second))) for r in self.rules])
        if self.size_by is not None:
            check_choice("molecule type for size_by", self.size_by, self.molecule_names)

    def _repr_html_(self) -> str:
        return model_html(self)

    def built_by(self, template: Template, overrides: Mapping[str, float]) -> Model:
        """This model, as what `template` gives with `overrides`."""
        return replace(self, origin=Origin(template, overrides, self._content))

    @property
    def _content(self) -> tuple[object, ...]:
        return tuple(getattr(self, f.name) for f in fields(self) if f.name != "origin")

    @cached_property
    def template(self) -> Template | None:
        """The family of this model. One that has been changed since it was built has none."""
        unchanged = self.origin and self.origin.content == self._content
        return self.origin.template if self.origin and unchanged else None

    @property
    def overrides(self) -> Mapping[str, float]:
        return self.origin.overrides if self.origin and self.template else {}

    def check_template(self, purpose: str) -> Template:
        """The template, without which nobody can do this: "set k_off", say."""
        if self.template:
            return self.template
        reason = "only presets and files have parameters"
        if self.origin:
            reason = (
                f"this model was changed after it was built from {self.origin.template.name}, "
                "so those parameters no longer describe it. Change it by its parameters instead"
            )
        raise InputError(f"cannot {purpose}: {reason}")

    @property
    def parameters(self) -> dict[str, float]:
        """The value of each parameter of the preset or file, by name. Other models have none."""
        return self.template.values(self.overrides) if self.template else {}

    def with_parameters(self, /, **values: float | str) -> Model:
        """Return the same preset or file with other `values`, as in `with_parameters(k_off=1)`."""
        if not values and self.template is None:
            return self
        template = self.check_template(f"set {next(iter(values), '')}")
        return template.build({**self.overrides, **values})

    def site_states(self, molecule: str) -> dict[str, tuple[str, ...]]:
        """The states of each site of this type that has some. A bond model has none."""
        kinds = self.chemistry.scheme.kinds[molecule] if self.chemistry else ()
        return {site_name(kind.name): kind.states for kind in kinds if any(kind.states)}

    def with_counts(self, counts: Sequence[int] | Ints) -> Model:
        """The same rates among other numbers of molecules."""
        if self.chemistry or np.array_equal(counts, self.counts):
            return self
        pairs = zip(self.molecules, counts, strict=True)
        return replace(self, molecules=[replace(m, count=count) for m, count in pairs])

    def differs_only_in_rates(self, other: Model) -> bool:
        """Whether a running simulation of this model can carry on as `other`."""
        if self.chemistry or other.chemistry:
            ours, theirs = self.chemistry, other.chemistry
            return bool(ours and theirs and ours.differs_only_in_rates(theirs))
        return (
            self.molecules == other.molecules
            and self.site_names == other.site_names
            and self.size_by == other.size_by
            and other.premise in ("", self.premise)
            and [rule.name for rule in self.rules] == [rule.name for rule in other.rules]
        )

    # The model by index. Molecule types, site types and rules are numbered in the order given.

    @cached_property
    def molecule_names(self) -> tuple[str, ...]:
        return tuple(molecule.name for molecule in self.molecules)

    @cached_property
    def site_names(self) -> tuple[str, ...]:
        return tuple(f"{m.name}.{site}" for m in self.molecules for site in m.sites)

    @cached_property
    def counts(self) -> Ints:
        """(molecule types,): how many molecules there are of each."""
        return _frozen([molecule.count for molecule in self.molecules])

    @cached_property
    def site_owner(self) -> Ints:
        """(site types,): the molecule type that carries each."""
        return _frozen([i for i, molecule in enumerate(self.molecules) for _ in molecule.sites])

    @cached_property
    def valence(self) -> Ints:
        """(site types,): how many of each its molecule has."""
        return _frozen([n for molecule in self.molecules for n in molecule.sites.values()])

    @cached_property
    def monomer_sites(self) -> Ints:
        """(molecule types, site types): the free sites of a monomer."""
        owns = self.site_owner == np.arange(len(self.molecules))[:, None]
        return _frozen(owns * self.valence)

    @cached_property
    def rule_sites(self) -> Ints:
        """(rules, 2): the site types that each rule joins."""
        index = {name: i for i, name in enumerate(self.site_names)}
        return _frozen([(index[r.first], index[r.second]) for r in self.rules]).reshape(-1, 2)

    @cached_property
    def size_weights(self) -> Ints:
        """(molecule types,): 1 for each type that counts towards a cluster's size, else 0."""
        return _frozen([self.size_by in (None, name) for name in self.molecule_names])


def check_model(model: object) -> None:
    check_type("model", model, Model, "load('tlbr')")


def _frozen(values: object) -> Ints:
    array = np.array(values, dtype=np.int64)
    array.flags.writeable = False
    return array


def _check_name(what: str, name: object) -> str:
    if not (isinstance(name, str) and _NAME.fullmatch(name)):
        raise InputError(
            f"{what} name {shown(name)} must be at most 100 letters, digits and underscores, "
            "and not start with a digit"
        )
    return name


def _check_unique(what: str, names: Sequence[str]) -> None:
    for name, times in Counter(names).items():
        if times > 1:
            raise InputError(f"{what} {name} is given {times} times")
