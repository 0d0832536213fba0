"""The parameters in an experiment, and which of the user's values have shaped them."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeAlias

from dbtsim_core.base.checks import InputError
from dbtsim_core.lowering.lowering import Lowering
from dbtsim_core.model.expressions import Expression

#: Values that are meant to matter: the name of one that was given, or a scan's line and its number.
Influences: TypeAlias = frozenset[str | tuple[int, int]]


class _Setting(NamedTuple):
    value: Expression
    influences: Influences


class Parameters(NamedTuple):
    """Those that differ from the file's."""

    lowering: Lowering
    settings: Mapping[str, _Setting]

    @classmethod
    def given(cls, lowering: Lowering, values: Mapping[str, float]) -> "Parameters":
        return cls(
            lowering, {n: _Setting(Expression.of(v), frozenset([n])) for n, v in values.items()}
        )

    def changed(self, name: str, value: Expression, by: Influences = frozenset()) -> "Parameters":
        """A formula is kept as one, unless it uses the very parameter that it sets."""
        now = Expression.of(self.evaluate(value))
        if name in self._reached([value]):
            value, by = now, by | self.influences([value])
        return self._replace(settings={**self.settings, name: _Setting(value, by)})

    def overrides(self) -> dict[str, float]:
        formulas = {name: value for name, (value, _) in self.settings.items() if value.names}
        found = {n: 1 if n in formulas else v.evaluate({}) for n, (v, _) in self.settings.items()}
        for _ in formulas:  # they may use one another, but never in a circle
            values = self.lowering.symbols.constants(found)
            found |= {name: evaluate(value, values) for name, value in formulas.items()}
        return found

    def evaluate(self, expression: Expression) -> float:
        values = self.lowering.symbols.constants(self.overrides()) if expression.names else {}
        return evaluate(expression, values)

    def influences(self, expressions: Iterable[Expression]) -> Influences:
        names = self._reached(expressions) & self.settings.keys()
        return frozenset().union(*(self.settings[name].influences for name in names))

    def _reached(self, expressions: Iterable[Expression]) -> set[str]:
        names: set[str] = set()
        while new := self.lowering.reached(expressions, self.settings) - names:
            names |= new
            expressions = [self.settings[name].value for name in new & self.settings.keys()]
        return names


def evaluate(expression: Expression, values: Mapping[str, float]) -> float:
    for name in expression.names:
        if name not in values:
            raise InputError(
                f"{name} has no value: define it in the parameters block, or supply it, "
                f"as with --set {name}=VALUE"
            )
    return expression.evaluate(values)
