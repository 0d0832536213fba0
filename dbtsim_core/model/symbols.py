"""Parameters and functions: the order in which to evaluate them, and which of them are constant."""

import difflib
import math
from collections.abc import Collection, Iterable, Mapping
from graphlib import CycleError, TopologicalSorter

from dbtsim_core.model.expressions import TIME, Call, Expression, built_in
from dbtsim_core.model.rule_model import Definition, RuleModel
from dbtsim_core.model.source import NOT_BNGL, BnglError, Place, brief, check_limit, invalid

#: Each may take thousands of terms.
_MAX_MRATIO = 50
#: What to write for the functions of other languages.
_INSTEAD = {
    "log": "ln or log10, for the natural logarithm or that to base 10",
    "pow": "(a)^(b) for pow(a, b)",
    "power": "(a)^(b) for power(a, b)",
    "round": "rint",
    "fabs": "abs",
}


class Symbols:
    """Every name that an expression may use. As in BioNetGen, the order in the file is free."""

    def __init__(self, rule_model: RuleModel, uses: Iterable[tuple[Place, Expression]]) -> None:
        """`uses` are the expressions outside the parameters and functions blocks."""
        self._observables = {observable.name for observable in rule_model.observables}
        _check_unique(rule_model)
        self._all = rule_model.parameters | rule_model.functions
        #: Names that are used but not defined, each with its first use.
        self.missing: dict[str, Place] = {}
        #: Names whose value changes during a run.
        self.varying = {TIME, *self._observables}
        self.varying |= {f"reactant_{n}" for n in range(1, 100)} - self._all.keys()
        #: Why each name that cannot be evaluated here cannot.
        self._foreign: dict[str, str] = {}
        self.ordered = [self._all[name] for name in self._sorted() if name in self._all]
        for definition in self.ordered:
            if reason := self._foreign_reason(definition):
                self._foreign[definition.name] = reason
            elif self.varying.intersection(definition.value.names):
                self.varying.add(definition.name)
        own = [(d.place, d.value) for d in self.ordered if not d.arguments]
        slow_calls = 0
        for place, expression in sorted([*own, *uses], key=lambda use: use[0].line):
            slow_calls += expression.steps.count(Call("mratio", 3))
            check_limit("uses of mratio", slow_calls, _MAX_MRATIO, place.line)
            for name in expression.names:
                is_known = name in self._all or name in self.varying
                if not (is_known or expression.foreign_calls):
                    self.missing.setdefault(name, place)

    def _sorted(self) -> list[str]:
        needs = {
            name: [used for used in d.value.mentions if used not in d.arguments]
            for name, d in self._all.items()
        }
        try:
            return list(TopologicalSorter(needs).static_order())
        except CycleError as error:
            cycle = error.args[1][::-1]
            reason = f"{cycle[0]} depends on itself ({brief(' uses '.join(cycle), 120)})"
            raise invalid(self._all[cycle[0]].place, reason) from None

    def _foreign_reason(self, definition: Definition) -> str:
        if definition.arguments:
            return f"uses {definition.name}, a local function"
        for name in self.varying.intersection(definition.value.names) - self._all.keys():
            if name != TIME and name not in self._observables:
                return f"uses {name}(), which has a value only in a rule's rate"
        return self.why_foreign(definition.value, f" on line {definition.place.line}")

    def why_foreign(self, expression: Expression, where: str = "") -> str:
        """Why dbtsim cannot evaluate this expression, to follow "it"; empty if it can."""
        for call in expression.foreign_calls:
            if call.name in self._all:
                return f"uses {call.name}, a local function"
            lower = call.name.lower()
            if lower in _INSTEAD or built_in(call._replace(name=lower)):
                return f"uses {call.name}{where}, {NOT_BNGL}: write {_INSTEAD.get(lower, lower)}"
            if call.name.upper() == "TFUN":
                return "reads a table with TFUN, and dbtsim has no such function"
            if call.name == "Arrhenius":
                return "uses Arrhenius, which needs energy patterns, and dbtsim has none"
            if call.name in ("Sat", "MM", "Hill", "FunctionProduct"):
                return f"uses the rate law {call.name}, which is not mass action"
            return f"uses {call.name}{where}, a function of {call.arity} argument(s) {NOT_BNGL}"
        return next((self._foreign[n] for n in expression.names if n in self._foreign), "")

    def why_not_constant(self, expression: Expression) -> str:
        """Why this expression has no one value for a whole run, to follow "it"; or empty."""
        varying = [name for name in expression.names if name in self.varying]
        return self.why_foreign(expression) or "".join(
            f"depends on {name}, which changes during a run" for name in varying[:1]
        )

    def reached(self, starts: Iterable[str], given: Collection[str] = ()) -> set[str]:
        """These names and all that they use, directly or through any but the `given` ones."""
        names = set(starts)
        for definition in reversed(self.ordered):
            if definition.name in names and definition.name not in given:
                names.update(set(definition.value.mentions) - set(definition.arguments))
        return names

    def leading_to(self, name: str) -> list[Definition]:
        """A definition and all that it uses, in the order of evaluation."""
        names = self.reached([name])
        return [definition for definition in self.ordered if definition.name in names]

    def is_constant(self, name: str) -> bool:
        return name not in self.varying and name not in self._foreign

    def is_foreign(self, name: str) -> bool:
        return name in self._foreign

    def constants(self, given: Mapping[str, float]) -> dict[str, float]:
        """The value of every constant, with `given` in place of the file's. NaN if missing."""
        values = dict.fromkeys(self.missing, math.nan) | dict(given)
        for definition in self.ordered:
            if definition.name not in given and self.is_constant(definition.name):
                values[definition.name] = definition.value.evaluate(values)
        return values

    def check_supplied(self, given: Mapping[str, float]) -> None:
        """Ask for the values that neither the file nor the user gave."""
        wanted = [name for name in self.missing if math.isnan(given.get(name, math.nan))]
        if not wanted:
            return
        name, place = wanted[0], self.missing[wanted[0]]
        near = difflib.get_close_matches(name, [*self._all, *self._observables], 1, 0.8)
        hint = f" (did you mean {near[0]}?)" if near else ""
        others = f". So must {brief(', '.join(wanted[1:]), 300)}" if wanted[1:] else ""
        raise BnglError(
            f"{name} has no value{hint}, in `{place}`. It must be defined in the parameters "
            f"block, or supplied, as with --set {name}=VALUE{others}",
            place.line,
        )


def _check_unique(rule_model: RuleModel) -> None:
    if clock := rule_model.functions.get("time"):
        raise invalid(
            clock.place, "the function time is taken, since it gives the clock: rename this one"
        )
    seen: dict[str, Place] = {}
    defined = [*rule_model.parameters.values(), *rule_model.functions.values()]
    named = [(d.place, d.name) for d in defined] + [
        (o.place, o.name) for o in rule_model.observables
    ]
    for place, name in sorted(named):
        if name in seen:
            raise invalid(
                place, f"the name {name} is already taken on line {seen[name].line}: rename one"
            )
        seen[name] = place
