"""BioNetGen's arithmetic. Expressions are flat postfix lists, so no depth can overflow a stack."""

import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

#: The key under which `Expression.evaluate` looks for the clock. No parameter can be called this.
TIME = "time()"


class Call(NamedTuple):
    """An operator or function, applied to the last `arity` values."""

    name: str
    arity: int


def _divide(a: float, b: float) -> float:
    return a / b if b else a * math.copysign(math.inf, b)


def _mratio(a: float, b: float, z: float) -> float:
    """M(a + 1, b + 1, z) / M(a, b, z) for Kummer's M, by Gauss's continued fraction (Lentz)."""
    tiny = 1e-300
    fraction, upper, lower = 1.0, 1.0, 0.0
    for j in range(1, 20_000):
        top = a + j // 2 if j % 2 == 0 else a - b - j // 2
        term = z * top / ((b + j - 1) * (b + j))
        upper = 1 + term / upper or tiny
        lower = 1 / (1 + term * lower or tiny)
        fraction *= upper * lower
        if not abs(upper * lower - 1) > 1e-15:
            return 1 / fraction
    return math.nan


_OPERATORS: dict[str, Callable[..., float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _divide,
    "^": math.pow,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "&&": lambda a, b: bool(a and b),
    "||": lambda a, b: bool(a or b),
}
_PREFIXES: dict[str, Callable[..., float]] = {"-": operator.neg, "!": operator.not_}
_FROM_MATH = "exp log10 log2 sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh"
_FUNCTIONS: dict[Call, Callable[..., float]] = {
    **{Call(name, 1): getattr(math, name) for name in _FROM_MATH.split()},
    **{Call(name, 1): function for name, function in _PREFIXES.items()},
    **{Call(name, 2): function for name, function in _OPERATORS.items()},
    Call("_pi", 0): lambda: math.pi,
    Call("_e", 0): lambda: math.e,
    Call("ln", 1): math.log,
    Call("abs", 1): abs,
    Call("rint", 1): lambda x: math.floor(x + 0.5),
    Call("floor", 1): math.floor,
    Call("ceil", 1): math.ceil,
    Call("if", 3): lambda test, a, b: test if math.isnan(test) else a if test else b,
    Call("mratio", 3): _mratio,
}
_VARIADIC: dict[str, Callable[..., float]] = {
    "min": lambda *values: math.nan if any(map(math.isnan, values)) else min(values),
    "max": lambda *values: math.nan if any(map(math.isnan, values)) else max(values),
    "sum": lambda *values: sum(values),
    "avg": lambda *values: sum(values) / len(values),
}


def built_in(call: Call) -> Callable[..., float] | None:
    return _FUNCTIONS.get(call) or (_VARIADIC.get(call.name) if call.arity else None)


@dataclass(frozen=True)
class Expression:
    """Numbers, names and calls in postfix order. `str` gives BNGL."""

    steps: tuple[float | str | Call, ...]

    @classmethod
    def of(cls, value: float | str) -> Self:
        """A number or a name."""
        return cls((value if isinstance(value, str) else float(value),))

    def combined(self, sign: str, other: "Expression") -> "Expression":
        return Expression((*self.steps, *other.steps, Call(sign, 2)))

    @property
    def names(self) -> list[str]:
        """The parameters, observables and functions that it uses, TIME included."""
        return [step for step in self.steps if isinstance(step, str)]

    @property
    def mentions(self) -> list[str]:
        """Its names, and the functions and observables that it gives arguments."""
        return self.names + [call.name for call in self.foreign_calls]

    @property
    def foreign_calls(self) -> list[Call]:
        """The calls that `evaluate` cannot make."""
        return [step for step in self.steps if isinstance(step, Call) and not built_in(step)]

    def evaluate(self, values: Mapping[str, float]) -> float:
        """The value; NaN or infinite, never an error, where the arithmetic is undefined."""
        stack: list[float] = []
        for step in self.steps:
            if isinstance(step, Call):
                stack.append(apply(step, _pop(stack, step.arity)))
            else:
                stack.append(values[step] if isinstance(step, str) else step)
        return stack[0]

    def __str__(self) -> str:
        return self.written({})

    def written(self, spellings: Mapping[str, str]) -> str:
        """BNGL, with these names spelled another way. Every inner operation is bracketed."""
        stack: list[tuple[str, bool]] = []  # each text, and whether it can stand as an operand
        for step in self.steps:
            if isinstance(step, str):
                stack.append((spellings.get(step, step), True))
            elif not isinstance(step, Call):
                stack.append((repr(step).removesuffix(".0"), step >= 0))
            elif step.name in _OPERATORS or step.name in _PREFIXES:
                *left, right = (t if whole else f"({t})" for t, whole in _pop(stack, step.arity))
                stack.append(("".join([*left, step.name, right]), False))
            else:
                arguments = ",".join(text for text, _ in _pop(stack, step.arity))
                stack.append((f"{step.name}({arguments})", True))
        return stack[0][0]


def _pop(stack: list, number: int) -> list:
    popped = stack[len(stack) - number :]
    del stack[len(stack) - number :]
    return popped


def apply(call: Call, arguments: list[float]) -> float:
    function = built_in(call)
    try:
        return float(function(*arguments)) if function else math.nan
    except (ArithmeticError, ValueError):
        return math.nan
