"""A BNGL file as a `Template`."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from dbtsim_core.checks import InputError, check_choice
from dbtsim_core.formats.bngl import observables
from dbtsim_core.formats.bngl.actions import Actions
from dbtsim_core.formats.bngl.blocks import read_document
from dbtsim_core.formats.bngl.definitions import Definitions
from dbtsim_core.formats.bngl.errors import Place, at, brief, in_file, invalid
from dbtsim_core.formats.bngl.expressions import Expression
from dbtsim_core.formats.bngl.molecules import Inventory
from dbtsim_core.formats.bngl.rates import Kinetics, with_rings
from dbtsim_core.formats.bngl.reactions import Kind, Obstacle, Reaction, read_rule
from dbtsim_core.formats.bngl.syntax import Definition, Document
from dbtsim_core.model import Model, Parameter, Template
from dbtsim_core.runs import MAX_SAMPLES

_HUGE = 1e300
_DEFAULT_T_END = 100.0
_MAX_NOTES = 100


class Reading:
    """What a file means whatever its parameters are. Call it with their values for a model."""

    def __init__(self, text: str, rings: bool) -> None:
        self.document = document = read_document(text)
        self.actions = Actions(document)
        self.definitions = Definitions(document, self._uses())
        self._check_constants()
        #: The value of every constant, as the file has it.
        self.defaults = self.definitions.constants({})
        self.inventory = Inventory(document, self.defaults)
        meanings = [
            meaning
            for rule in document.rules
            for meaning in read_rule(rule, self.inventory, self.definitions)
        ]
        self.obstacles = [meaning for meaning in meanings if isinstance(meaning, Obstacle)]
        self.reactions = [meaning for meaning in meanings if isinstance(meaning, Reaction)]
        #: Whether '+' closes rings, at the user's request or the file's.
        self.rings = rings or self.actions.rings
        if self.rings:
            self.reactions = with_rings(self.reactions)
        shape = Model(self.inventory.empty_types(), [])
        self.tallies = observables.tallies(document.observables, self.inventory, shape)
        self.functions = [n for n in document.functions if not self.definitions.is_foreign(n)]
        self.size_by = None
        if setting := document.settings.get("size_by"):
            with at(setting[0]):
                self.size_by = check_choice("molecule type", setting[1], shape.molecule_names)

    def _amounts(self) -> list[tuple[Place, Expression]]:
        """The expressions that can only be constants."""
        document = self.document
        return [
            *((seed.place, seed.amount) for seed in document.seeds),
            *((c.place, c.value) for c in document.compartments.values()),
            *self.actions.numbers.values(),
        ]

    def _uses(self) -> list[tuple[Place, Expression]]:
        rates = [(rule.place, rate) for rule in self.document.rules for rate in rule.rates]
        return self._amounts() + rates

    def _check_constants(self) -> None:
        for place, expression in self._amounts():
            if reason := self.definitions.why_not_constant(expression):
                raise invalid(place, f"a constant is needed, but this {reason}")

    def __call__(self, given: Mapping[str, float]) -> Model:
        values = self.definitions.constants(given)
        self.definitions.check_supplied(given)
        molecules = self.inventory.molecule_types(values)
        kinetics = Kinetics(molecules, self.reactions, values)
        kinetics.check_obstacles(self.obstacles)
        self.inventory.check_seeds(values)
        rules = kinetics.bond_rules()
        return Model(
            molecules,
            rules,
            size_by=self.size_by,
            observer=self._observer(values),
            premise=kinetics.premise,
        )

    def _observer(self, values: Mapping[str, float]) -> observables.FileObserver | None:
        names = tuple(observable.name for observable in self.document.observables)
        if not names and not self.functions:
            return None
        varying = [d for d in self.definitions.ordered if d.name in self.definitions.varying]
        return observables.FileObserver(
            names,
            tuple(self.functions),
            self.actions.prints_functions,
            self.tallies,
            varying,
            values,
        )

    def notes(self) -> Iterator[str]:
        yield from self.document.notes
        if not self.document.rules:
            yield "there are no reaction rules, so nothing will happen"
        kinds = {reaction.kind for reaction in self.reactions}
        for reaction in self.reactions if Kind.CLOSE_RING not in kinds else ():
            if reaction.kind is Kind.OPEN_RING and not self.rings:
                yield (
                    f"line {reaction.place.line}: this rule never fires: with '.' between its "
                    "products it only opens rings, and none can form"
                )
        for place, _, species, patterns in self.document.observables:
            if not species and any(pattern.comparison for pattern in patterns):
                yield f"line {place.line}: as in BioNetGen, Molecules ignores a comparison"
        names = [*(observable.name for observable in self.document.observables), *self.functions]
        for name, column in observables.column_names(names).items():
            if column != name:
                yield f"every table has a column {name}, so the file's {name} is in {column}"
        for place, name, value, _, arguments in self.definitions.ordered:
            if self.definitions.is_foreign(name):
                reason = "has arguments" if arguments else self.definitions.why_foreign(value)
                yield f"line {place.line}: {name} is not evaluated: it {reason}"
        yield from self.actions.notes


@dataclass(frozen=True, kw_only=True)
class FileTemplate(Template):
    reading: Reading
    #: The notes that hold whatever the parameters are.
    remarks: tuple[str, ...]

    def build(self, overrides: Mapping[str, object] | None = None) -> Model:
        """As for any template; but the end time, the steps and the notes follow the parameters."""
        with in_file(self.name):
            model = super().build(overrides)
            values = self.reading.definitions.constants(model.overrides)
            duration = self.reading.actions.duration(values)
            t_end = self.t_end if duration is None else duration
            samples = self.reading.actions.steps(values)
        notes = (*self.reading.inventory.rounding_notes(values), *self.remarks)
        if (t_end, samples, notes) == (self.t_end, self.samples, self.notes):
            return model
        return replace(model, template=replace(self, t_end=t_end, samples=samples, notes=notes))


def read_bngl(text: str, name: str = "model.bngl", *, rings: bool = False) -> Template:
    """The family of models in a BNGL text. With `rings`, '+' may join two sites of one cluster.

    What depends on the parameters' values, such as whether the rates fit, is checked by `build`.
    """
    name = brief(name, 200)
    with in_file(name):
        reading = Reading(text, rings)
    document, definitions, values = reading.document, reading.definitions, reading.defaults
    constants = [d for d in document.parameters.values() if definitions.is_constant(d.name)]
    units = _units(reading)
    missing = [
        _parameter(name, math.nan, f"Used on line {place.line}, but not defined.", units)
        for name, place in definitions.missing.items()
    ]
    own = {d.name: _parameter(d.name, values[d.name], _help(d), units) for d in constants}
    t_end, samples, remarks = _defaults(reading, values)
    notes = [*reading.notes(), *remarks]
    if len(notes) > _MAX_NOTES:
        notes[_MAX_NOTES:] = [f"and {len(notes) - _MAX_NOTES:,} more remarks like these"]
    return FileTemplate(
        name,
        name,
        _description(document, reading.inventory),
        (*missing, *(own[d.name] for d in constants if not d.value.names)),
        reading,
        t_end=t_end,
        samples=samples,
        derived=tuple(own[d.name] for d in constants if d.value.names),
        source=text,
        notes=(*reading.inventory.rounding_notes(values), *notes),
        rings=rings,
        reading=reading,
        remarks=tuple(notes),
    )


def _defaults(reading: Reading, values: Mapping[str, float]) -> tuple[float, int, list[str]]:
    """The end time, the number of samples, and what to say about them."""
    try:
        duration, samples = reading.actions.duration(values), reading.actions.steps(values)
    except InputError:  # `build` reports it, unless the user's values mend it
        return _DEFAULT_T_END, 1, []
    remarks = [f"a run has at most {samples:,} steps"] if samples == MAX_SAMPLES else []
    if duration is not None:
        return duration, samples, remarks
    off_rates = [r.rate.evaluate(values) for r in reading.reactions if r.kind is Kind.SPLIT]
    slowest = min((rate for rate in off_rates if 1e-20 < rate < 1e20), default=0)
    duration = float(f"{10 / slowest:.0e}") if slowest else _DEFAULT_T_END
    remarks.append(f"no action gives an end time, so the default is {duration:g}")
    return duration, samples, remarks


def _units(reading: Reading) -> dict[str, str]:
    """Only a parameter that is itself a count or a rate has a known unit."""
    rates = {str(reaction.rate): "1/s" for reaction in reading.reactions}
    return rates | {str(seed.amount): "molecules" for seed in reading.document.seeds}


def _help(definition: Definition) -> str:
    formula = f"Unless set, it is {brief(str(definition.value))}." if definition.value.names else ""
    comment = (
        definition.comment.rstrip(".") + "."
        if formula and definition.comment
        else definition.comment
    )
    return " ".join(filter(None, [comment, formula, f"(line {definition.place.line})"]))


def _parameter(name: str, default: float, help: str, units: Mapping[str, str]) -> Parameter:
    unit = units.get(name, "")
    if 1e-200 < default < 1e200:
        decade = round(math.log10(default))
        usual, log = (10.0 ** (decade - 2), 10.0 ** (decade + 2)), True
    elif -1e200 < default < 0:
        usual, log = (2 * default, -2 * default), False
    else:
        usual, log = (0, 1000 if unit == "molecules" else 1), False
    low = 0 if unit else -_HUGE
    return Parameter(name, default, help, low=low, high=_HUGE, usual=usual, unit=unit, log=log)


def _description(document: Document, inventory: Inventory) -> str:
    names, rules = brief(", ".join(inventory.sites), 80), len(document.rules)
    return f"A BNGL model with {rules} rule{'s' * (rules != 1)}. Molecule types: {names}."
