"""Rate laws as instructions on registers: their values, and bounds on them over a span of time."""

# ruff: noqa: E701

import math

import numpy as np

from dbtsim_core.base.arrays import Floats, Record
from dbtsim_core.base.jit import entry, kernel
from dbtsim_core.engines.rules.tables import OPERATORS

(
    _ADD, _SUBTRACT, _MULTIPLY, _DIVIDE, _POWER, _LESS, _MORE, _AT_MOST, _AT_LEAST, _EQUAL,
    _UNEQUAL, _AND, _OR, _MIN, _MAX, _WHEN, _UNLESS, _NEGATIVE, _NOT, _ABS, _EXP, _LN, _LOG10,
    _LOG2, _SQRT, _FLOOR, _CEIL, _RINT, _SIN, _COS, _TAN, _ASIN, _ACOS, _ATAN, _SINH, _COSH, _TANH,
    _ASINH, _ACOSH, _ATANH,
) = range(len(OPERATORS))  # fmt: skip


@kernel
def evaluate(code: Record, registers: Floats, owner: Record) -> float:
    """The result of a table's row that has code."""
    if owner.first_code < owner.end_code:
        execute(code, registers, owner.first_code, owner.end_code)
    return registers[np.uint32(owner.result)]


@entry
def execute(code: Record, registers: Floats, first: int, end: int) -> None:
    for index in range(first, end):
        one = code[np.uint32(index)]
        a, b = registers[np.uint32(one.a)], registers[np.uint32(one.b)]
        if one.operator == _MULTIPLY:
            value = a * b
        elif one.operator == _ADD:
            value = a + b
        else:
            value = _apply(one.operator, a, b)
        registers[np.uint32(one.result)] = value


@entry
def bound(code: Record, lower: Floats, upper: Floats, first: int, end: int) -> None:
    """The same on intervals. A register whose `upper` is NaN holds one number."""
    for one in code[first:end]:
        a_low, b_low = lower[one.a], lower[one.b]
        a_high = a_low if math.isnan(upper[one.a]) else upper[one.a]
        b_high = b_low if math.isnan(upper[one.b]) else upper[one.b]
        lower[one.result], upper[one.result] = _span(one.operator, a_low, a_high, b_low, b_high)


@kernel
def _span(
    operator: int, a_low: float, a_high: float, b_low: float, b_high: float
) -> tuple[float, float]:
    """Most operators have their extremes where each argument is at an end, or at 0."""
    varies = a_low < a_high or b_low < b_high
    if varies and operator in (_EQUAL, _UNEQUAL) and a_low <= b_high and b_low <= a_high:
        return 0.0, 1.0
    if varies and operator in (_SIN, _COS):  # neither changes faster than its argument
        reach = (a_high - a_low) / 2
        middle = _apply(operator, a_low + reach, 0.0) if reach < 2 else 0.0
        return max(middle - reach, -1.0), min(middle + reach, 1.0)
    has_pole = (
        (operator == _DIVIDE and b_low <= 0 <= b_high)
        or (operator == _POWER and a_low < 0 and (b_low < b_high or (b_low < 0 <= a_high)))
        or (operator == _TAN and not (a_high - a_low < 3 and math.tan(a_low) <= math.tan(a_high)))
    )
    low, high = math.inf, -math.inf
    for a in (a_low, a_high, min(max(0.0, a_low), a_high)):
        for b in (b_low, b_high, min(max(0.0, b_low), b_high)):
            value = _apply(operator, a, b)
            has_pole |= math.isnan(value)
            low, high = min(low, value), max(high, value)
    return (-math.inf, math.inf) if has_pole and (varies or low > high) else (low, high)


@entry
def _apply(operator: int, a: float, b: float) -> float:
    # fmt: off
    if operator == _ADD: return a + b
    if operator == _SUBTRACT: return a - b
    if operator == _MULTIPLY: return a * b
    if operator == _DIVIDE: return a / b
    if operator == _POWER: return a**b
    if operator == _LESS: return 1.0 * (a < b)
    if operator == _MORE: return 1.0 * (a > b)
    if operator == _AT_MOST: return 1.0 * (a <= b)
    if operator == _AT_LEAST: return 1.0 * (a >= b)
    if operator == _EQUAL: return 1.0 * (a == b)
    if operator == _UNEQUAL: return 1.0 * (a != b)
    if operator == _AND: return 1.0 * (a != 0 and b != 0)
    if operator == _OR: return 1.0 * (a != 0 or b != 0)
    if operator == _MIN: return np.minimum(a, b)
    if operator == _MAX: return np.maximum(a, b)
    if operator == _WHEN: return a if math.isnan(a) else b if a else 0.0
    if operator == _UNLESS: return 0.0 if a else b
    if operator == _NEGATIVE: return -a
    if operator == _NOT: return 1.0 * (a == 0)
    if operator == _ABS: return abs(a)
    if operator == _EXP: return math.exp(a)
    if operator == _LN: return np.log(a)
    if operator == _LOG10: return np.log10(a)
    if operator == _LOG2: return np.log2(a)
    if operator == _SQRT: return math.sqrt(a)
    if operator == _FLOOR: return np.floor(a)
    if operator == _CEIL: return np.ceil(a)
    if operator == _RINT: return np.floor(a + 0.5)
    if operator == _SIN: return math.sin(a)
    if operator == _COS: return math.cos(a)
    if operator == _TAN: return math.tan(a)
    if operator == _ASIN: return math.asin(a)
    if operator == _ACOS: return math.acos(a)
    if operator == _ATAN: return math.atan(a)
    if operator == _SINH: return math.sinh(a)
    if operator == _COSH: return math.cosh(a)
    if operator == _TANH: return math.tanh(a)
    if operator == _ASINH: return math.asinh(a)
    if operator == _ACOSH: return math.acosh(a)
    # fmt: on
    return math.atanh(a)
