"""A rule model as a bond model, for any values of its parameters."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cached_property

from dbtsim_core.base.checks import check_choice
from dbtsim_core.lowering.actions import Actions
from dbtsim_core.lowering.chemistry.laws import saturating_law
from dbtsim_core.lowering.chemistry.scheme import make_chemistry, make_scheme, outline
from dbtsim_core.lowering.defaults import Defaults
from dbtsim_core.lowering.inventory import Inventory
from dbtsim_core.lowering.observables import tallies
from dbtsim_core.lowering.rates import NO_PAST, Kinetics, Past, with_rings
from dbtsim_core.lowering.reactions import Kind, Obstacle, Reaction, read_rule
from dbtsim_core.matching.observer import FileObserver, column_names
from dbtsim_core.model import Model
from dbtsim_core.model.chemistry import Chemistry, Scheme
from dbtsim_core.model.experiment import expressions
from dbtsim_core.model.expressions import Expression
from dbtsim_core.model.patterns import Pattern
from dbtsim_core.model.rule_model import RuleModel
from dbtsim_core.model.source import Place, UnsupportedError, at, brief, invalid
from dbtsim_core.model.symbols import Symbols


class Lowering:
    """What holds whatever the parameters are. Call it with their values for a bond model."""

    def __init__(self, rule_model: RuleModel, rings: bool) -> None:
        self.rule_model = rule_model
        self.first = Defaults(rule_model)
        self.symbols = Symbols(rule_model, self._uses())
        self._check_constants()
        #: The value of every constant, as the file has it.
        self.defaults = self.symbols.constants({})
        self.inventory = Inventory(rule_model, self.defaults)
        meanings = [
            meaning
            for rule in rule_model.rules
            for meaning in read_rule(rule, self.inventory, self.symbols)
        ]
        self.obstacles = [meaning for meaning in meanings if isinstance(meaning, Obstacle)]
        self.reactions = [meaning for meaning in meanings if isinstance(meaning, Reaction)]
        #: Whether '+' closes rings, at the user's request or the file's.
        self.rings = rings or self.first.rings
        if self.rings:
            self.reactions = with_rings(self.reactions)
        shape = Model(self.inventory.empty_types(), [])
        self.tallies = tallies(rule_model.observables, self.inventory, shape)
        self.functions = [n for n in rule_model.functions if not self.symbols.is_foreign(n)]
        self.actions = Actions(rule_model, self.symbols, self.inventory, self.first.rings)
        self.size_by = None
        if setting := rule_model.settings.get("size_by"):
            with at(setting[0]):
                self.size_by = check_choice("molecule type", setting[1].text, shape.molecule_names)

    def _amounts(self) -> list[tuple[Place, Expression]]:
        """The expressions that can only be constants."""
        rule_model = self.rule_model
        return [
            *((seed.place, seed.amount) for seed in rule_model.seeds),
            *((c.place, c.value) for c in rule_model.compartments.values()),
            *self.first.numbers.values(),
        ]

    def _uses(self) -> list[tuple[Place, Expression]]:
        rates = [(rule.place, rate) for rule in self.rule_model.rules for rate in rule.rates]
        return self._amounts() + rates

    def _check_constants(self) -> None:
        for place, expression in self._amounts():
            if reason := self.symbols.why_not_constant(expression):
                raise invalid(
                    place, f"an amount, a size or a time must be a constant, but this {reason}"
                )

    #: If set, the rules stay as they are even at values for which a bond model could stand.
    standing_obstacle = ""

    def __call__(self, given: Mapping[str, float], past: Past = NO_PAST) -> Model:
        values = self.symbols.constants(given)
        self.symbols.check_supplied(given)
        try:
            if not (obstacle := self.standing_obstacle):
                return self._bond_model(values, past)
        except UnsupportedError as error:
            obstacle = error.cause
        chemistry = self.chemistry(values, obstacle)
        observer = self._observer(values)
        return Model(
            *outline(chemistry), size_by=self.size_by, chemistry=chemistry, observer=observer
        )

    def _bond_model(self, values: Mapping[str, float], past: Past) -> Model:
        molecules = self.inventory.molecule_types(values)
        kinetics = Kinetics(molecules, self.reactions, values, past)
        kinetics.check_obstacles(self.obstacles)
        self.inventory.check_seeds(values)
        rules = kinetics.bond_rules()
        return Model(
            molecules,
            rules,
            size_by=self.size_by,
            observer=self._observer(values),
            premise=kinetics.premise,
            absent=kinetics.absent | self.inventory.unknown_monomers,
        )

    def chemistry(self, values: Mapping[str, float], obstacle: str = "") -> Chemistry:
        """The rules as they are, for the rule engine."""
        return make_chemistry(self._scheme, self.inventory, values, obstacle)

    @cached_property
    def _scheme(self) -> Scheme:
        return make_scheme(self.rule_model, self.symbols, self.inventory, self.rings)

    @cached_property
    def saturation_cautions(self) -> list[str]:
        is_one_species = self.inventory.is_one_species
        return [
            f"line {rule.place.line}: {name} acts on all matches of `{brief(str(pattern))}` "
            "together, as in NFsim. BioNetGen's network applies it to each species by itself"
            for rule in self.rule_model.rules
            for side, _, rate in rule.directions
            if (name := saturating_law(rate))
            for pattern in [p for p in side if _has_like_parts(p) or not is_one_species(p)][:1]
        ]

    def firing(self, values: Mapping[str, float]) -> frozenset[int]:
        """The reactions whose rate is not 0."""
        return frozenset(i for i, r in enumerate(self.reactions) if r.rate.evaluate(values))

    @cached_property
    def action_numbers(self) -> list[Expression]:
        return [
            number for step in self.actions.experiment.all_steps for number in expressions(step)
        ]

    @cached_property
    def rate_numbers(self) -> list[Expression]:
        rates = [rate for rule in self.rule_model.rules for rate in rule.rates]
        return [*rates, *(each.value for each in self.rule_model.compartments.values())]

    @cached_property
    def function_numbers(self) -> list[Expression]:
        return list(map(Expression.of, self.functions))

    def used(self, given: Collection[str]) -> set[str]:
        """The names that bear on a run from the seeds, once the `given` ones have no formulas."""
        starts = [seed.amount for seed in self.rule_model.seeds]
        starts += [n for name, (_, n) in self.first.numbers.items() if "steps" in name]
        return self.reached(starts + self.rate_numbers + self.function_numbers, given)

    def reached(self, starts: Iterable[Expression], given: Collection[str] = ()) -> set[str]:
        """The names that these expressions use, directly or through any but the `given` ones."""
        return self.symbols.reached((name for each in starts for name in each.mentions), given)

    def _observer(self, values: Mapping[str, float]) -> FileObserver | None:
        names = tuple(observable.name for observable in self.rule_model.observables)
        if not names and not self.functions:
            return None
        varying = [d for d in self.symbols.ordered if d.name in self.symbols.varying]
        return FileObserver(
            names,
            tuple(self.functions),
            self.first.prints_functions,
            self.tallies,
            varying,
            values,
        )

    @cached_property
    def notes(self) -> list[str]:
        return list(self._notes())

    def _notes(self) -> Iterator[str]:
        yield from self.rule_model.notes
        if not self.rule_model.rules:
            yield "there are no reaction rules, so nothing will happen"
        is_plain = (
            not self.obstacles and self.inventory.all_seeds.keys() == self.inventory.seeds.keys()
        )
        kinds = {reaction.kind for reaction in self.reactions}
        for reaction in self.reactions if Kind.CLOSE_RING not in kinds and is_plain else ():
            if reaction.kind is Kind.OPEN_RING and not self.rings:
                yield (
                    f"line {reaction.place.line}: this rule never fires: with '.' between its "
                    "products it only opens rings, and none can form. To split a cluster, write '+'"
                )
        for place, _, species, patterns in self.rule_model.observables:
            if not species and any(pattern.comparison for pattern in patterns):
                yield (
                    f"line {place.line}: as in BioNetGen, Molecules ignores a comparison "
                    "such as R>1. To count clusters by size, write Species"
                )
        names = [*(observable.name for observable in self.rule_model.observables), *self.functions]
        for name, column in column_names(names).items():
            if column != name:
                yield f"dbtsim has its own column {name}, so the file's {name} is in {column}"
        in_rates = self.reached(self.rate_numbers)
        for place, name, value, _, arguments in self.symbols.ordered:
            if self.symbols.is_foreign(name) and name not in in_rates:
                reason = "has arguments" if arguments else self.symbols.why_foreign(value)
                yield f"line {place.line}: {name} is not evaluated: it {reason}"
        yield from self.actions.notes


def _has_like_parts(pattern: Pattern) -> bool:
    """Whether it might fit one species in several ways."""
    molecules = [
        (molecule.name, *sorted((s.name, s.states, s.is_linked) for s in molecule.sites))
        for molecule in pattern.molecules
    ]
    return any(len(set(parts)) < len(parts) for parts in (molecules, *molecules))
