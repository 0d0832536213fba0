"""A `Design` as commented BNGL, and back."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from dbtsim_core.base.checks import InputError
from dbtsim_core.formats import bngl
from dbtsim_core.formats.bngl.writer import aligned
from dbtsim_core.lowering.template import FileTemplate
from dbtsim_core.model import Model
from dbtsim_core.model.design import (
    AMOUNTS,
    CELL_VOLUME_PL,
    PER_CELL,
    Bond,
    Component,
    Design,
    DesignError,
    End,
    SiteType,
)
from dbtsim_core.model.expressions import Expression
from dbtsim_core.model.quantities import UNITS, Quantity, printed
from dbtsim_core.model.rule_model import RuleModel
from dbtsim_core.model.units import AVOGADRO, MOLAR, unit_in_name

#: The unit of a bound fraction.
SHARE = "share of sites"

# No comment holds a value, since the sidebar changes values and leaves comments as they are.
# A text whose comments differ counts as edited, so they are part of the format.
_MARK = "# Made with the form in dbtsim's tab Model."
_HEAD = f"""{_MARK}
#
# Kd is per pair of sites, not per molecule: [free sites] [free sites] / [bonds].
# Between like sites it is [free sites]^2 / [bonds], as for a dimer. BNGL counts
# each pair of like sites once, so their on-rate has a factor of 2.
#
# No rings form: two sites in one cluster never bind. Past the gel point that
# holds for the whole gel, so fewer sites are bound than Kd alone would give.
"""
# BioNetGen would take minutes to read the final state's large clusters back from NFsim,
# and without gml NFsim stops at 200,000 molecules.
_ACTION = (
    'simulate({method=>"nf", t_end=>"t_equilibrium_s", n_steps=>100, '
    "print_functions=>1, get_final_state=>0, gml=>2147483647})"
)
#: In this many lifetimes of the slowest bond, all but e^-10 of the way to equilibrium is gone.
_LIFETIMES = 10


class _Line(NamedTuple):
    """A statement that defines a name, and the entry of the design that the name comes from."""

    name: str
    value: str
    comment: str = ""
    field: str = ""
    kind: str = ""  # of an observable


def write_design(design: Design) -> str:
    """BNGL whose independent parameters are the design's own numbers."""
    if not design.bonds:
        raise DesignError("add a bond: without one, nothing happens", "bonds")
    given, derived = list(_given(design)), list(_derived(design))
    observables, functions = list(_observables(design)), list(_functions(design))
    _check_names([*given, *derived, *observables, *functions])
    blocks = {
        "parameters": [
            *_parameters(given),
            "",
            "  # These follow from those above.",
            *_parameters(derived),
        ],
        "molecule types": aligned([(_monomer(m),) for m in design.molecules]),
        "seed species": aligned([(_monomer(m), f"n_{m.name}") for m in design.molecules]),
        "observables": aligned([(line.kind, line.name, line.value) for line in observables]),
        "functions": [
            "  # bound_: the share of these sites that have a bond, or 0 if there are none.",
            "  # free_: the concentration of molecules that have no bond at all.",
            *(f"  {line.name}() = {line.value}" for line in functions),
        ],
        "reaction rules": aligned([_rule(bond, tag) for _, bond, tag in _tagged(design)]),
    }
    body = ["\n".join([f"begin {name}", *rows, f"end {name}\n"]) for name, rows in blocks.items()]
    return "\n".join([_HEAD, "begin model\n", *body, "end model\n", _ACTION, ""])


def file_name(design: Design) -> str:
    return "_".join(molecule.name for molecule in design.molecules[:3]) + ".bngl"


def is_from_design(model: Model) -> bool:
    """Whether its text began as a design's. It may have been edited since."""
    return bool(model.template and _MARK in (model.template.source or ""))


def read_design(model: Model) -> Design | None:
    """The design that gives this very text, with its parameters' present values, if one does."""
    template = model.template
    if not (is_from_design(model) and isinstance(template, FileTemplate)) or template.rings:
        return None
    rule_model, values = template.lowering.rule_model, model.parameters
    with suppress(InputError, LookupError):
        design = _guess(rule_model, values)
        own = bngl.with_parameters(template.source or "", rule_model, values)
        if _words(own) == _words(write_design(design)):
            return design
    return None


def lab_columns(model: Model) -> dict[str, Quantity]:
    """The bound fractions and free concentrations of a model that began as a design."""
    if not (is_from_design(model) and isinstance(model.template, FileTemplate)):
        return {}
    sites = Counter(site.partition(".")[0] for site in model.site_names)
    known = {}
    for site in model.site_names:
        end = End(*site.split("."))
        words = end.molecule if sites[end.molecule] == 1 else site
        known[f"bound_{words.replace('.', '_')}"] = Quantity(f"bound {words}", SHARE)
    columns = {}
    for name in model.template.lowering.functions:
        molecule = name.removeprefix("free_").rpartition("_")[0]
        if name in known:
            columns[name] = known[name]
        elif name.startswith("free_") and molecule in sites and (unit := unit_in_name(name)):
            columns[name] = Quantity(f"free {molecule}", printed(unit))
    return columns


def _given(design: Design) -> Iterator[_Line]:
    """In the order that `_guess` counts on."""

    def line(stem: str, unit: str, value: float, words: str, help: str, field: str = "") -> _Line:
        comment = f"{words} ({UNITS[unit]}){help}"
        return _Line(f"{stem}_{unit}", str(Expression.of(value)), comment, field)

    for i, m in enumerate(design.molecules):
        yield line(m.name, m.unit, m.amount, f"Total {m.name}", "", f"molecules.{i}.name")
    for field, bond, tag in _tagged(design):
        of = f", {_title(design, bond.first)} to {_title(design, bond.second)}" if tag else ""
        yield line(f"Kd{tag}", bond.unit, bond.kd, f"Affinity{of}", ", per pair of sites", field)
        yield line(f"koff{tag}", "per_s", bond.k_off, f"Off-rate{of}", ", per bond", field)
    yield line("volume", "fL", design.volume_fl, "Simulated volume", "")
    if design.has_cell:
        yield line("cell_volume", "pL", design.cell_volume_pl, "Volume of a cell", "")


def _derived(design: Design) -> Iterator[_Line]:
    yield _Line("per_molar", f"{AVOGADRO:.9g}*volume_fL*1e-15", "Molecules in the volume at 1 M")
    for i, m in enumerate(design.molecules):
        share = "volume_fL/(1000*cell_volume_pL)" if m.unit == PER_CELL else _molecules(m.unit)
        yield _Line(f"n_{m.name}", f"{m.name}_{m.unit}*{share}", "Molecules", f"molecules.{i}.name")
    for field, bond, tag in _tagged(design):
        factor = f"{bond.symmetry}*" if bond.symmetry > 1 else ""
        rate = f"{factor}koff{tag}_per_s/(Kd{tag}_{bond.unit}*{_molecules(bond.unit)})"
        yield _Line(f"kon{tag}_per_s", rate, "For each pair of free sites", field)
    rates = [f"koff{tag}_per_s" for *_, tag in _tagged(design)]
    slowest = f"min({','.join(rates)})" if rates[1:] else rates[0]
    yield _Line("t_equilibrium_s", f"{_LIFETIMES}/{slowest}", "Enough for any Kd or amount")


def _observables(design: Design) -> Iterator[_Line]:
    for i, m in enumerate(design.molecules):
        field = f"molecules.{i}.name"
        yield _Line(f"total_{m.name}", f"{m.name}()", "", field, "Molecules")
        # It has the name of the built-in column that counts the same, so there is only one.
        yield _Line(f"free_{m.name}", _monomer(m), "", field, "Species")
        for site in m.sites:
            name = f"bonded_{_stem(design, End(m.name, site.name))}"
            yield _Line(name, f"{m.name}({site.name}!+)", "", field, "Molecules")


def _functions(design: Design) -> Iterator[_Line]:
    for i, m in enumerate(design.molecules):
        for site in m.sites:
            stem = _stem(design, End(m.name, site.name))
            share = f"bonded_{stem}/max({site.valence}*total_{m.name},1)"
            yield _Line(f"bound_{stem}", share, field=f"molecules.{i}.name")
    for i, m in enumerate(design.molecules):
        unit = "nM" if m.unit == PER_CELL else m.unit
        concentration = f"free_{m.name}/({_molecules(unit)})"
        yield _Line(f"free_{m.name}_{unit}", concentration, field=f"molecules.{i}.name")


def _rule(bond: Bond, tag: str) -> tuple[str, str]:
    (a, x), (b, y) = bond.first, bond.second
    return f"{a}({x}) + {b}({y}) <-> {a}({x}!1).{b}({y}!1)", f"kon{tag}_per_s, koff{tag}_per_s"


def _molecules(unit: str) -> str:
    """How many molecules one of this unit is."""
    return f"{MOLAR[unit]:g}*per_molar".replace("e-0", "e-")


def _monomer(molecule: Component) -> str:
    sites = [site.name for site in molecule.sites for _ in range(site.valence)]
    return f"{molecule.name}({','.join(sites)})"


def _title(design: Design, end: End) -> str:
    """A molecule's only type of site goes by the molecule's name."""
    is_only = sum(other.molecule == end.molecule for other in design.ends) == 1
    return end.molecule if is_only else str(end)


def _stem(design: Design, end: End) -> str:
    return _title(design, end).replace(".", "_")


def _tagged(design: Design) -> Iterator[tuple[str, Bond, str]]:
    """Each bond, with its entry in the design and what sets its parameters' names apart."""
    pairs = [frozenset((bond.first.molecule, bond.second.molecule)) for bond in design.bonds]
    for i, bond in enumerate(design.bonds):
        ends = bond.first, bond.second
        is_only = pairs.count(pairs[i]) == 1
        tag = "".join(f"_{end.molecule if is_only else _stem(design, end)}" for end in ends)
        yield f"bonds.{i}.second", bond, tag if pairs[1:] else ""


def _check_names(lines: Sequence[_Line]) -> None:
    owners: dict[str, str] = {}
    for line in lines:
        if line.name in owners:
            fields = sorted(filter(None, (owners[line.name], line.field)))
            reason = f"two things would be called {line.name}: rename a molecule or a site"
            raise DesignError(reason, fields[-1])
        owners[line.name] = line.field


def _parameters(lines: Sequence[_Line]) -> list[str]:
    return aligned([(line.name, line.value, f"# {line.comment}") for line in lines])


def _guess(rule_model: RuleModel, values: dict[str, float]) -> Design:
    """Right for a text that `write_design` wrote. For any other, it may be wrong or raise."""
    given = list(values.items())

    def take() -> tuple[float, str]:
        name, value = given.pop(0)
        return value, next((unit for unit in AMOUNTS if name.endswith(f"_{unit}")), "")

    molecules = []
    for _, molecule in rule_model.types:
        valences = Counter(site.name for site in molecule.sites)
        sites = tuple(SiteType(*pair) for pair in valences.items())
        molecules.append(Component(molecule.name, *take(), sites))
    bonds = []
    for rule in rule_model.rules:
        a, b = (rule.reactants[i].molecules[0] for i in (0, 1))
        ends = End(a.name, a.sites[0].name), End(b.name, b.sites[0].name)
        bonds.append(Bond(*ends, *take(), take()[0]))
    cell_volume = values.get("cell_volume_pL", CELL_VOLUME_PL)
    return Design(tuple(molecules), tuple(bonds), values["volume_fL"], cell_volume)


def _words(text: str) -> list[list[str]]:
    """All of a text but its spacing."""
    return [line.split() for line in text.split("\n") if line.strip()]
