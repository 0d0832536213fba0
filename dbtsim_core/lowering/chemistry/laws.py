"""Expressions as terms: a file's functions are written out, and its observables become counts."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

from dbtsim_core.lowering.chemistry.compartments import Compartments
from dbtsim_core.lowering.chemistry.counting import is_present, matches, parts_of
from dbtsim_core.model import terms as leaves
from dbtsim_core.model.expressions import TIME, Call, Expression, built_in
from dbtsim_core.model.patterns import Pattern
from dbtsim_core.model.rule_model import Observable, RuleModel
from dbtsim_core.model.source import Place, check_limit, invalid, unsupported
from dbtsim_core.model.symbols import Symbols
from dbtsim_core.model.terms import Query, Terms

MAX_TERMS = 200_000
_DEEPEST_CALL = 50
#: With what each takes.
_SATURATING = {
    "MM": "two reactants and two numbers, as in MM(kcat, Km)",
    "Sat": "a rate and at most one constant for each reactant, as in Sat(kcat, Km)",
    "Hill": "a reactant and three numbers, as in Hill(Vmax, K, n)",
}
_TAKES_A_TAG = "an observable takes only a tag, such as the x of %x:A()"
_REACTANT_COUNT = re.compile(r"reactant_([1-9][0-9]?)")


class Tag(NamedTuple):
    """What a local function looks at: a reactant's complex, or one of its molecules."""

    reactant: int
    molecule: int | None = None
    name: str = ""  # of that molecule


class Scope(NamedTuple):
    reactant: int
    by_molecule: bool


#: A product, by what each factor looks at. None is the whole system.
Factors: TypeAlias = dict[Scope | None, int]


def saturating_law(law: Expression) -> str:
    """MM, Sat or Hill, if it is one of those."""
    last = law.steps[-1]
    return last.name if isinstance(last, Call) and last.name in _SATURATING else ""


class Laws:
    def __init__(self, rule_model: RuleModel, symbols: Symbols, places: Compartments) -> None:
        self.terms = Terms()
        self._symbols, self._places = symbols, places
        self._observables = {observable.name: observable for observable in rule_model.observables}
        self._definitions = rule_model.parameters | rule_model.functions
        self._named: dict[str, Factors] = {}
        self._calls: dict[tuple[object, ...], Factors] = {}
        self._depth = 0

    def rate(
        self, place: Place, law: Expression, tags: Mapping[str, Tag], n_reactants: int
    ) -> Factors:
        """What multiplies the reactants' weights."""
        self._place = place
        if name := saturating_law(law):
            arguments = self._stack(Expression(law.steps[:-1]), tags)
            return {None: self._saturating(name, arguments, n_reactants)}
        factors = self._factors(self._stack(law, tags)[0])
        for scope, term in factors.items():
            for leaf in map(self.terms.__getitem__, self.terms.below([term])):
                if leaf.kind == leaves.REACTANT and leaf.content >= n_reactants:
                    number = leaf.content + 1
                    reason = f"the rate uses reactant_{number}(), but there is no reactant {number}"
                    raise invalid(place, reason)
                if scope and leaf.kind in (leaves.CLOCK, leaves.REACTANT):
                    reason = (
                        "a local function may use time() or reactant_1() only as a factor that "
                        "multiplies all the rest, as in time()*f(x)"
                    )
                    raise unsupported(place, reason)
        return factors

    def constant(self, place: Place, expression: Expression) -> int:
        return self.rate(place, expression, {}, 0)[None]

    def _saturating(self, name: str, arguments: Sequence[Factors | Tag], n_reactants: int) -> int:
        """The law's rate, divided by that of mass action."""
        apply, number = self.terms.apply, self.terms.number
        fits = {
            "MM": (len(arguments), n_reactants) == (2, 2),
            "Sat": 1 <= len(arguments) <= n_reactants + 1,
            "Hill": len(arguments) == 3 and n_reactants > 0,
        }
        factors = [self._factors(argument) for argument in arguments]
        if not fits[name] or any(set(each) != {None} for each in factors):
            needs = f"it takes {_SATURATING[name]}, and no local function"
            raise invalid(self._place, f"{name} does not fit this rule: {needs}")
        top, *rest = (each[None] for each in factors)
        totals = [self.terms.leaf(leaves.REACTANT, index) for index in range(n_reactants)]
        if name == "Sat":
            sums = (apply("+", *pair) for pair in zip(rest, totals, strict=False))
            return apply("/", top, self.terms.fold("*", sums, 1))
        if name == "Hill":
            ratio = apply("^", apply("/", rest[0], totals[0]), rest[1])
            return apply("/", top, apply("*", totals[0], apply("+", number(1), ratio)))
        # The enzyme-substrate complex, in the form that loses no digits: 2 S E / (b + sqrt(..)).
        b = apply("+", apply("+", *totals), rest[0])
        root = apply("-", apply("*", b, b), apply("*", number(4), apply("*", *totals)))
        root = apply("sqrt", apply("max", root, number(0)))
        return apply("/", apply("*", number(2), top), apply("+", b, root))

    def _stack(
        self, expression: Expression, bound: Mapping[str, Factors | Tag]
    ) -> list[Factors | Tag]:
        stack: list[Factors | Tag] = []
        for step in expression.steps:
            if isinstance(step, Call):
                cut = len(stack) - step.arity
                stack[cut:] = [self._call(step, stack[cut:])]
            elif isinstance(step, str):
                stack.append(bound[step] if step in bound else self._name(step))
            else:
                stack.append({None: self.terms.number(step)})
        check_limit(
            "operations in the rate laws", len(self.terms.table), MAX_TERMS, self._place.line
        )
        return stack

    def _factors(self, value: Factors | Tag) -> Factors:
        if isinstance(value, Tag):
            raise invalid(self._place, "a tag is no number: pass it to an observable or a function")
        return value

    def _name(self, name: str) -> Factors:
        terms, definition = self.terms, self._definitions.get(name)
        if name == TIME:
            return {None: terms.leaf(leaves.CLOCK)}
        if name in self._observables:
            return {
                None: terms.fold("+", map(self._total, self.counts(self._observables[name])), 0)
            }
        if (found := _REACTANT_COUNT.fullmatch(name)) and not definition:
            return {None: terms.leaf(leaves.REACTANT, int(found[1]) - 1)}
        if definition and definition.arguments:
            raise invalid(self._place, f"{name} needs {len(definition.arguments)} argument(s)")
        if not definition and name not in self._symbols.missing:
            raise invalid(self._place, f"{name} has no value: define it in the parameters block")
        if not definition or self._symbols.is_constant(name):
            return {None: terms.leaf(leaves.PARAMETER, name)}
        if name not in self._named:
            # In order, so that a long chain of definitions needs no deep recursion.
            for each in self._symbols.leading_to(name):
                is_done = each.name in self._named or self._symbols.is_constant(each.name)
                if not (is_done or each.arguments):
                    self._named[each.name] = self._factors(self._stack(each.value, {})[0])
        return self._named[name]

    def _total(self, term: int) -> int:
        return self.terms.leaf(leaves.TOTAL, term)

    def _call(self, call: Call, arguments: list[Factors | Tag]) -> Factors:
        definition = self._definitions.get(call.name)
        if call.name in self._observables and all(isinstance(each, Tag) for each in arguments):
            counts = [self._local(self._observables[call.name], tag) for tag in arguments]  # type: ignore[arg-type]
            return counts[0] if len(counts) == 1 else self._operate("sum", counts)
        if definition and len(definition.arguments) == call.arity:
            key = call.name, *(a if isinstance(a, Tag) else tuple(a.items()) for a in arguments)
            if key not in self._calls:
                self._depth += 1
                check_limit("nested functions", self._depth, _DEEPEST_CALL, self._place.line)
                bound = dict(zip(definition.arguments, arguments, strict=True))
                self._calls[key] = self._factors(self._stack(definition.value, bound)[0])
                self._depth -= 1
            return self._calls[key]
        if definition or call.name in self._observables:
            takes = f"it takes {len(definition.arguments)}" if definition else _TAKES_A_TAG
            raise invalid(self._place, f"{call.name} is given the wrong arguments: {takes}")
        if call == Call("FunctionProduct", 2):
            call = Call("*", 2)
        if call.name in _SATURATING:
            raise invalid(
                self._place,
                f"{call.name} must be a rule's whole rate: "
                "move other factors into its first argument",
            )
        if not built_in(call):
            reason = self._symbols.why_foreign(Expression((call,)))
            raise unsupported(self._place, f"its rate {reason}")
        return self._operate(call.name, [self._factors(argument) for argument in arguments])

    def _operate(self, name: str, arguments: Sequence[Factors]) -> Factors:
        terms = self.terms
        if not arguments:
            return {None: terms.number(Expression((Call(name, 0),)).evaluate({}))}
        if name in ("*", "/"):
            (first, second), one = arguments, terms.number(1)
            own = {s: terms.apply(name, first.get(s, one), term) for s, term in second.items()}
            result = first | own
            # Only what varies is worth keeping apart. A constant's sign belongs with the rest.
            local = next(filter(None, result), None)
            if local and None in result and not terms.varying[result[None]]:
                result[local] = terms.apply("*", result.pop(None), result[local])
            return result
        scopes = {scope for factors in arguments for scope in factors if scope}
        if len(scopes) > 1:
            raise unsupported(
                self._place,
                "its rate mixes the local functions of several tags, and is not a product. "
                "dbtsim can only multiply or divide them, as in f(x)*g(y)",
            )
        values = [terms.fold("*", factors.values(), 1) for factors in arguments]
        return {next(iter(scopes), None): self._with_two_arguments(name, values)}

    def _with_two_arguments(self, name: str, values: list[int]) -> int:
        """The engine's arithmetic has no function of more."""
        terms = self.terms
        if not any(terms.varying[value] for value in values):
            return terms.apply(name, *values)
        if name == "mratio":
            raise unsupported(
                self._place,
                "its rate uses mratio on what changes during a run, "
                "and dbtsim takes only constants there",
            )
        if name == "if":
            test, a, b = values
            return terms.apply("+", terms.apply("when", test, a), terms.apply("unless", test, b))
        if name in ("sum", "avg"):
            total = terms.fold("+", values, 0)
            return total if name == "sum" else terms.compare(total, "/", len(values))
        return terms.fold(name, values, 0) if name in ("min", "max") else terms.apply(name, *values)

    def _local(self, observable: Observable, tag: Tag) -> Factors:
        counts = self.counts(observable, None if tag.molecule is None else tag)
        return {Scope(tag.reactant, tag.molecule is not None): self.terms.fold("+", counts, 0)}

    def counts(self, observable: Observable, root: Tag | None = None) -> list[int]:
        """What each pattern counts in a complex, or with its first molecule at a tagged one."""
        terms, found = self.terms, []
        for pattern in observable.patterns:
            comparison = pattern.comparison if observable.species else None
            whether = not comparison and (observable.species or pattern.match_once)
            if root is None:
                term = self.count(observable.place, pattern, whether)
            else:
                term = self._count_at(observable, pattern, root)
                comparison = (">", 0) if whether else comparison
            found.append(terms.compare(term, *comparison) if comparison else term)
        return found

    def count(self, place: Place, pattern: Pattern, whether: bool) -> int:
        molecules = [self._places.placed(molecule) for molecule in pattern.molecules]
        term = (is_present if whether else matches)(self.terms, place, molecules)
        if pattern.compartment and self._places.homes:
            term = self.terms.apply("*", term, self._places.is_in(self.terms, pattern.compartment))
        return term

    def _count_at(self, observable: Observable, pattern: Pattern, root: Tag) -> int:
        molecules = tuple(self._places.placed(molecule) for molecule in pattern.molecules)
        if molecules[0].name != root.name:
            return self.terms.number(0)
        if len(parts_of(molecules)) > 1 or (pattern.compartment and self._places.homes):
            raise unsupported(
                self._place,
                f"{observable.name} is counted at one tagged molecule, but has a compartment or "
                "a dot without a bond, which is about the whole complex. Tag the complex "
                "instead, as in %x:A()",
            )
        return self.terms.leaf(leaves.MATCHES_AT, (Query(molecules), root.molecule))
