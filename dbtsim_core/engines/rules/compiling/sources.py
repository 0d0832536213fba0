"""The patterns and formulas whose weights are kept up to date, and the code that reads them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from dbtsim_core.base.arrays import NULL
from dbtsim_core.engines.rules import tables
from dbtsim_core.engines.rules.compiling.alphabet import Numbers, Rows, stretch
from dbtsim_core.engines.rules.compiling.plans import Plan, Trigger, Vocabulary
from dbtsim_core.engines.rules.compiling.signatures import Need
from dbtsim_core.engines.rules.tables import ANYWHERE, CHOOSE, OPERATORS
from dbtsim_core.model import terms as leaves
from dbtsim_core.model.chemistry import WHOLE
from dbtsim_core.model.terms import Query, Term, Terms

#: Formulas of these alone, on whole numbers, give whole numbers.
_WHOLE = {"+", "-", "*", "<", ">", "<=", ">=", "==", "max", leaves.MATCHES}
#: With more orders of like sites than this, sums could pass what a float holds exactly.
_FEW_ORDERS = 1000


@dataclass
class Code:
    """Instructions, and the sources whose totals they read."""

    fields: dict[str, int]
    results: list[int]
    totals: set[int] = field(default_factory=set)

    @property
    def with_result(self) -> dict[str, int]:
        return self.fields | {"result": self.results[0]}


class Sources:
    """Each is made when it is first asked for."""

    def __init__(self, shared: Vocabulary, terms: Terms, first_step: int) -> None:
        self.shared, self.terms, self.numbers = shared, terms, Numbers()
        self.alphabet = alphabet = shared.alphabet
        self.steps, self.patterns = Rows(tables.STEP), Rows(tables.PATTERN)
        self.sources, self.code = Rows(tables.SOURCE), Rows(tables.INSTRUCTION)
        self.steps += [{}] * first_step
        self.n_registers = tables.FIRST_FREE_REGISTER
        #: The register of each constant term, of each source's total, and of each tour's column.
        self.constants: dict[int, int] = {}
        self.total_registers: list[int] = []
        self.column_registers: list[int] = []
        #: For each molecule type: its patterns that are kept up, and those only counted in samples.
        self.tracked: list[list[int]] = [[] for _ in alphabet.types]
        self.sampled: list[list[int]] = [[] for _ in alphabet.types]
        self.triggers: list[tuple[Trigger, int]] = []
        #: The types whose weights depend on totals.
        self.reading_types: set[int] = set()
        self._known: dict[object, int] = {}
        self._plans: dict[Query, Plan] = {}

    def register(self) -> int:
        self.n_registers += 1
        return self.n_registers - 1

    def plan(self, query: Query) -> Plan:
        if query not in self._plans:
            self._plans[query] = Plan.of(self.shared, query)
        return self._plans[query]

    def type_of(self, query: Query) -> int:
        return self.alphabet.types[query.molecules[query.centre[0][0] if query.centre else 0].name]

    # Patterns.

    def add_plan(self, plan: Plan, centre: Sequence[int] | None) -> int:
        """A pattern that only the matcher knows. Without a `centre`, every match counts.

        One with an empty centre is a trial.
        """
        first, back, backs = len(self.steps), NULL, []
        for index, step in enumerate(plan.steps, first):
            own = {
                n: first + v
                for n in ("source", "after", "linked")
                if (v := getattr(step, n)) != NULL
            }
            own |= {"source": step.given} if step.given != NULL else {}
            rivals = self.numbers.stretch("rival", (first + rival for rival in step.rivals))
            self.steps.add(**step._asdict() | own | rivals, back=back)
            back = (
                index
                if step.kind == ANYWHERE or (step.kind == CHOOSE and step.choices > 1)
                else back
            )
            backs.append(back)
        last = len(backs) - 1 if centre is None else max(centre, default=0)
        on_the_way = {choice - first for choice in backs[: last + 1] if choice != NULL}
        repeats = centre is not None and not on_the_way <= {*centre}
        counter = None if centre == [] else plan.counter()
        return self.patterns.add(
            need=plan.steps[0].need,
            addend=plan.steps[0].addend,
            first_step=first,
            last_step=len(self.steps) - 1,
            resume=backs[last],
            **self.numbers.stretch("centre", [first + step for step in centre or ()] * repeats),
            **self.numbers.stretch("input", []),
            is_simple=counter is not None,
            shift=(counter or (0, 0))[0],
            mask=(counter or (0, 0))[1],
        )

    def _key(self, query: Query) -> tuple[Any, ...]:
        plan = self.plan(query)
        centre = (
            tuple(sorted(plan.step_of[slot] for slot in query.centre)) if query.centre else None
        )
        # What a signature settles has no step, but has its bits in a step's need.
        return self.type_of(query), tuple(plan.steps), centre

    def pattern(self, query: Query, value: int | None = None) -> int:
        """One whose weights are kept up to date. Each match is worth the term `value`."""
        plan, key = self.plan(query), self._key(query)
        below = self.terms.below([] if value is None else [value])
        inputs = [self.terms[i].content for i in below if self.terms[i].kind == leaves.MATCHES_AT]
        identity = key, value, *(plan.step_of[molecule, WHOLE] for _, molecule in inputs)
        if identity in self._known:
            return self._known[identity]
        index = self._known[identity] = self.add_plan(plan, key[2])
        row, own = self.patterns[index], self.tracked[key[0]]
        row |= {"column": len(own), "source": self._source(index, key[0], is_whole=value is None)}
        own.append(index)
        self.triggers += ((trigger, index) for trigger in plan.triggers())
        if value is not None:
            triples: list[int] = []

            def read(term: Term) -> tuple[int, int]:
                counted, molecule = term.content
                column = self.patterns[self.pattern(counted)]["column"]
                triples.extend(
                    [self.register(), row["first_step"] + plan.step_of[molecule, WHOLE], column]
                )
                for trigger in self.plan(counted).triggers():
                    path = trigger.path + plan.paths[molecule]
                    path = tuple(edge._replace(may_return=True) for edge in path)
                    self.triggers.append((trigger._replace(path=path, need=Need()), index))
                return triples[-3], self.plan(counted).orders

            code = self._weights_code(value, read, key[0])
            row |= code.with_result | self.numbers.stretch("input", triples) | {"is_simple": False}
        return index

    def column(self, query: Query) -> int:
        """The tours' column that sums a query's weights."""
        row = self.patterns[self.pattern(query)]
        if "tour_column" not in row:
            row["tour_column"] = len(self.column_registers)
            self.column_registers.append(self.register())
        return row["tour_column"]

    def sampled_register(self, term: Term) -> tuple[int, int]:
        key = self._key(term.content)
        if key not in self._known:
            index = self._known[key] = self.add_plan(self.plan(term.content), key[2])
            self.patterns[index]["source"] = self.register()
            self.sampled[key[0]].append(index)
        return self.patterns[self._known[key]]["source"], self._orders(term.content)

    def _orders(self, query: Query) -> int:
        return 1 if query.centre else self.plan(query).orders

    # Formulas.

    def _source(self, pattern: int, kind: int, **fields: Any) -> int:
        self.total_registers.append(self.register())
        return self.sources.add(
            total=self.total_registers[-1], pattern=pattern, type=kind, **fields
        )

    def formula(self, term: int, guard: Query | None = None, value: int | None = None) -> int:
        """The source that is this term on every complex, and 0 on one without the `guard`.

        The mean `value` of the guard's matches multiplies it.
        """
        if (term, guard, value) not in self._known:
            kind = self.type_of(guard) if guard else NULL
            fields = self._weights_code(term, self.column_register, kind).with_result
            fields["guard"] = self.column_registers[self.column(guard)] if guard else tables.ONE
            if guard and value is not None:
                fields |= {"valued": self.pattern(guard, value), "counted": self.column(guard)}
            is_whole = value is None and all(map(self._is_whole, self.terms.below([term])))
            self._known[term, guard, value] = self._source(NULL, kind, **fields, is_whole=is_whole)
        return self._known[term, guard, value]

    def _is_whole(self, index: int) -> bool:
        kind, _, content = self.terms[index]
        if kind == leaves.NUMBER:
            return content.is_integer() and abs(content) <= _FEW_ORDERS
        return kind in _WHOLE and (kind != leaves.MATCHES or self._orders(content) <= _FEW_ORDERS)

    def column_register(self, term: Term) -> tuple[int, int]:
        return self.column_registers[self.column(term.content)], self._orders(term.content)

    def total(self, term: int) -> tuple[int, int]:
        """The source that sums a term over all complexes, and what that must be multiplied by."""
        kind, _, query = self.terms[term]
        if kind == leaves.MATCHES:
            return self.patterns[self.pattern(query)]["source"], self._orders(query)
        return self.formula(term), 1

    # Code.

    def _weights_code(self, term: int, read: Callable[[Term], tuple[int, int]], kind: int) -> Code:
        code = self.compile([term], read)
        for source in code.totals:
            self.sources[source]["is_in_weights"] = True
            self.reading_types.add(kind)
        return code

    def compile(self, tops: Iterable[int], read: Callable[[Term], tuple[int, int]]) -> Code:
        """`read` gives a leaf's register and a factor for it, for all but totals and the clock."""
        tops, terms, totals = list(tops), self.terms, set()
        registers: dict[int, int] = {}
        own: list[tuple[str, int, int, int]] = []  # reading a leaf may compile other code
        for index in terms.below(tops):
            kind, arguments, content = term = terms[index]
            if not terms.varying[index]:
                registers[index] = self.constant(index)
            elif kind == leaves.CLOCK:
                registers[index] = tables.TIME
            elif arguments:
                name = "negative" if (kind, len(arguments)) == ("-", 1) else kind
                registers[index] = self.register()
                own.append(
                    (name, registers[index], registers[arguments[0]], registers[arguments[-1]])
                )
            else:
                if kind == leaves.TOTAL:
                    source, factor = self.total(content)
                    register = self.total_registers[source]
                    totals.add(source)
                else:
                    register, factor = read(term)
                registers[index] = register if factor == 1 else self.register()
                if factor != 1:
                    own.append(
                        (
                            "*",
                            registers[index],
                            register,
                            self.constant(terms.number(min(factor, 1e300))),
                        )
                    )
        first = len(self.code)
        for name, result, a, b in own:
            self.code.add(operator=OPERATORS.index(name), result=result, a=a, b=b)
        return Code(stretch("code", first, self.code), [registers[top] for top in tops], totals)

    def constant(self, term: int) -> int:
        if term not in self.constants:
            self.constants[term] = self.register()
        return self.constants[term]
