"""Carry out the steps of an experiment, as BioNetGen does.

An amount that is given as a formula, as the seeds' are, follows the parameters until something is
simulated. So steps only note what they change, and a simulation gathers it up when it starts.
"""

import copy
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dbtsim_core.base.checks import check_integer, check_number
from dbtsim_core.lowering.inventory import rounded, vanishing
from dbtsim_core.lowering.rates import NO_PAST, Past
from dbtsim_core.lowering.template import FileTemplate
from dbtsim_core.matching.observer import FileObserver
from dbtsim_core.model import Model
from dbtsim_core.model.bond_model import MAX_COUNT
from dbtsim_core.model.experiment import (
    Refusal,
    Reset,
    Save,
    Scan,
    SetAmount,
    SetParameter,
    Simulate,
    Step,
    expressions,
)
from dbtsim_core.model.expressions import TIME, Expression
from dbtsim_core.model.limits import MAX_POINTS, MAX_TIME
from dbtsim_core.model.source import NOWHERE, BnglError, Place, at, in_file, invalid
from dbtsim_core.running import cautions
from dbtsim_core.running.parameters import Influences, Parameters, evaluate
from dbtsim_core.running.phase import Phase, ScanPoint
from dbtsim_core.running.simulation import Simulation
from dbtsim_core.running.stopping import Watch
from dbtsim_core.running.timetable import Timetable

Amounts = Mapping[str, tuple[Place, Expression]]


class _Population(NamedTuple):
    #: The run itself, a copy of it from earlier, or None for no molecules.
    source: Simulation | None
    #: The free monomers that take the place of its own.
    amounts: Amounts
    past: Past
    #: The values that have shaped it.
    influences: Influences = frozenset()


class Models:
    """A file's model for each set of values. Replicates share them."""

    def __init__(self, first: Model) -> None:
        template = first.template
        assert isinstance(template, FileTemplate)
        self.first, self.template, self.lowering = first, template, template.lowering
        self._build = lru_cache(64)(self._build_afresh)

    def __call__(self, given: Mapping[str, float], past: Past) -> Model:
        return self._build(tuple(given.items()), past)

    def _build_afresh(self, items: tuple[tuple[str, float], ...], past: Past) -> Model:
        given = dict(items)
        model = self.first if given == self.first.overrides else self.template.build(given)
        forgets = model.premise and past.fired - self.lowering.firing(self.constants(given))
        if forgets or model.absent & past.present:
            return self.template.after(past).build(given)
        return model

    def constants(self, given: Mapping[str, float]) -> dict[str, float]:
        return self.lowering.symbols.constants(given)


class Bench:
    """One replicate. Without `start` it is a rehearsal, which checks each step and runs nothing."""

    def __init__(
        self,
        models: Models,
        timetable: Timetable,
        start: Callable[[Model], Simulation] | None,
        admit: Callable[[Model], object] = lambda model: None,
    ) -> None:
        """`admit` sees what is about to be simulated, and may refuse it."""
        self._models, self._timetable, self._start, self._admit = models, timetable, start, admit
        self._lowering = models.lowering
        self.simulation: Simulation | None = None
        self.cautions: list[str] = []
        #: In a rehearsal: the values that have borne on any simulation, and on the latest.
        self.heard: Influences = frozenset()
        self.heard_last: Influences = frozenset()
        #: Those that have been given an amount, and are no usual free monomer, with where.
        self.other_species: dict[str, Place] = {}
        self._model = models.first
        self._parameters = Parameters.given(self._lowering, models.first.overrides)
        seeds = self._lowering.inventory.all_seeds
        amounts = {name: (seed.place, seed.amount) for name, seed in seeds.items()}
        self._population = _Population(None, amounts, NO_PAST)
        self._populations = {"": self._population}
        self._saved_parameters: dict[str, Parameters] = {}
        self._phases = 0

    def perform(self, steps: Sequence[Step], point: ScanPoint | None = None) -> Iterator[Phase]:
        for step in steps:
            with in_file(self._models.template.name), at(step.place):
                match step:
                    case Simulate():
                        yield from self._simulate(step, point)
                    case Scan():
                        yield from self.scan(step, list(enumerate(self.values_of(step))))
                    case SetParameter():
                        self._parameters = self._parameters.changed(step.name, step.value)
                    case SetAmount():
                        self._set_amount(step)
                    case Save(what="parameters"):
                        self._saved_parameters[step.label] = self._parameters
                    case Save():
                        self._populations[step.label] = self._set_aside()
                    case Reset():
                        self._reset(step)
                    case Refusal():
                        raise BnglError(*step.error)

    # The population.

    def _set_amount(self, step: SetAmount) -> None:
        parameters, (source, amounts, _, influences) = self._parameters, self._population
        value, earlier = step.value, amounts.get(step.molecule)
        varying = self._lowering.symbols.varying.intersection(value.names)
        if step.adds or varying:
            used = [value, earlier[1]] if earlier and step.adds else [value]
            influences |= parameters.influences(used)
        if varying and self._start is None:
            value = Expression.of(1)  # a rehearsal has nothing to observe
        elif varying:
            now = self._observed()
            value = Expression(tuple(now[s] if s in varying else s for s in value.steps))
            source = self.simulation
        if step.adds:
            had = source.amount(step.molecule) if source else 0
            total = parameters.evaluate(value) + (
                parameters.evaluate(earlier[1]) if earlier else had
            )
            value = Expression.of(total if self._start else max(total, 0))
        amounts = {**amounts, step.molecule: (step.place, value)}
        self._population = _Population(source, amounts, self._population.past, influences)

    def _observed(self) -> dict[str, float]:
        """The observables and functions now."""
        simulation = self._gather(self.simulation.time if self.simulation else 0.0)
        assert simulation is not None
        observer = simulation.model.observer
        values = observer.values(simulation) if isinstance(observer, FileObserver) else {}
        return {TIME: simulation.time} | values

    def _set_aside(self) -> _Population:
        """The population, safe from what is simulated next."""
        if (source := self._population.source) and source is self.simulation:
            return self._population._replace(source=copy.copy(source))
        return self._population

    def _reset(self, step: Reset) -> None:
        saved = self._saved_parameters if step.what == "parameters" else self._populations
        if step.label not in saved:
            label = f' under the label "{step.label}"' if step.label else ""
            raise invalid(step.place, f"no {step.what} have been saved{label}")
        if step.what == "parameters":
            self._parameters = self._saved_parameters[step.label]
        else:
            self._population = self._populations[step.label]

    def _gather(self, time: float) -> Simulation | None:
        """Bring the simulation into line with the parameters and the population, at this time."""
        given, (source, amounts, past, influences) = self._parameters.overrides(), self._population
        values = self._models.constants(given)
        exact = {n: (place, evaluate(value, values)) for n, (place, value) in amounts.items()}
        self.cautions += vanishing(exact)
        free = {}
        for name, (place, amount) in exact.items():
            with at(place):
                free[name] = check_integer(f"the amount of {name}", rounded(amount), 0, MAX_COUNT)
        past = past._replace(present=past.present | {name for name, n in free.items() if n})
        model = self._model = self._models(given, past)
        for name, number in free.items():
            place = amounts[name][0]
            # An amount of 0 is a change too, for a complex that the rules may have made by now.
            may_remove = "!" in name and past.fired and place != NOWHERE
            if (number or may_remove) and name not in model.molecule_names:
                self.other_species[name] = place
        past = past._replace(fired=past.fired | self._lowering.firing(values))
        counts = [free.get(name, 0) for name in model.molecule_names]
        if source:
            had = np.array([source.amount(name) for name in model.molecule_names])
            named = [name in free for name in model.molecule_names]
            counts = (source.counts + np.where(named, counts - had, 0)).tolist()
        self._admit(model.with_counts(counts))
        if self._start is None:
            used = [*self._lowering.rate_numbers, *(value for _, value in amounts.values())]
            influences |= self._parameters.influences(used)
            amounts = {name: (NOWHERE, Expression.of(number)) for name, number in free.items()}
            self._population = _Population(None, amounts, past, influences)
            return None
        self.simulation = self.simulation or self._start(model)
        self.simulation.rearrange(model, source, free, time)
        self._population = _Population(self.simulation, {}, past)
        return self.simulation

    # Simulating.

    def _simulate(self, step: Simulate, point: ScanPoint | None) -> Iterator[Phase]:
        values = self._models.constants(given := self._parameters.overrides())
        before = None if step.keeps_state else self._set_aside()
        number, self._phases = self._phases, self._phases + 1
        if step.equilibrate:
            wait = check_number(
                "the time to equilibrate", evaluate(step.equilibrate, values), 0, MAX_TIME
            )
            start = self._timetable.clock(0.0, self.simulation)
            if simulation := self._gather(start):
                yield Phase(simulation, step, None, np.empty(0), start + wait, point=point)
                self._follow_outside_changes()
        usual = self._models(given, self._population.past).check_template("simulate")
        slot = self._timetable.book(step, lambda number: evaluate(number, values), usual)
        self.cautions += slot.cautions
        start = self._timetable.clock(slot.start, self.simulation)
        names = self._lowering.reached(filter(None, [step.stop_if]))
        for name in names - self._lowering.symbols.varying:
            evaluate(Expression.of(name), values)
        reached = slot.start if step.stop_if else slot.end
        if simulation := self._gather(start):
            condition = step.stop_if
            watch = Watch(simulation, step.place, condition, names, values) if condition else None
            shift = start - slot.start
            yield Phase(
                simulation, step, number, slot.times + shift, slot.end + shift, watch, point
            )
            self._follow_outside_changes()
            reached = simulation.time - shift if watch and watch.met else slot.end
        else:
            self._note_influences(step)
        self._timetable.close(step, slot, reached)
        if before:
            self._population = before

    def _note_influences(self, step: Simulate) -> None:
        influences = self._population.influences | self._parameters.influences(expressions(step))
        self._population = self._population._replace(influences=influences)
        self.heard_last = influences | self._parameters.influences(self._lowering.function_numbers)
        self.heard |= self.heard_last

    def _follow_outside_changes(self) -> None:
        """On the page, a visitor may have set a parameter meanwhile. It stays set."""
        assert self.simulation is not None
        if (model := self.simulation.model) is not self._model:
            for name, value in model.overrides.items() - self._model.overrides.items():
                self._parameters = self._parameters.changed(name, Expression.of(value))
            past = self._population.past
            fired = self._lowering.firing(self._models.constants(model.overrides))
            self._population = self._population._replace(
                past=past._replace(fired=past.fired | fired)
            )

    def values_of(self, scan: Scan) -> list[float]:
        values = [self._parameters.evaluate(value) for value in scan.values]
        if not scan.spacing:
            check_integer("the number of a scan's values", len(values), 1, MAX_POINTS)
            return values
        low, high = (check_number("each end of a scan", end, -1e300, 1e300) for end in values[:2])
        count = check_integer("n_scan_pts", values[2], 1 if low == high else 2, MAX_POINTS)
        if scan.spacing == "log" and min(low, high) <= 0:
            raise invalid(scan.place, "log_scale needs par_min and par_max above 0")
        spaced = (np.geomspace if scan.spacing == "log" else np.linspace)(low, high, count)
        # Twelve digits make 0.3 of 0.30000000000000004, on every machine alike.
        return [float(f"{value:.12g}") for value in spaced]

    def scan(self, scan: Scan, points: Sequence[tuple[int, float]]) -> Iterator[Phase]:
        """At these of the scan's values, each with its number. The parameter keeps the last."""
        before = self._populations["SCAN"] = self._set_aside()  # BioNetGen's own label
        ranged = self._parameters.influences(scan.values)
        for number, value in points:
            if number and number == points[0][0]:
                self._timetable.pass_over(scan.body)
            mark = scan.place.line, number
            self._parameters = self._parameters.changed(
                scan.parameter, Expression.of(value), ranged | {mark}
            )
            self._population = before if scan.resets else self._population
            yield from self.perform(scan.body, ScanPoint(scan, number, value))
            if self._start is None and mark not in self.heard_last:
                self.cautions.append(cautions.idle_scan(scan))
            self._forget(mark)
        self._population = before if scan.resets else self._population

    def _forget(self, mark: tuple[int, int]) -> None:
        """Or else a long scan would carry along all its earlier values."""
        self.heard -= {mark}
        self._population = self._population._replace(
            influences=self._population.influences - {mark}
        )
