"""Arithmetic for kinetics, which works alike on numbers, arrays and symbols.

The engine calls a kinetics function once with symbols, records what it computes, and compiles the record.
"""

from __future__ import annotations

import math
import operator
from dataclasses import dataclass
from enum import IntEnum
from functools import reduce
from typing import Any, NoReturn

import numpy as np

# A float, an array or a Symbol.
Value = Any

_HIGHEST_POWER_MULTIPLIED_OUT = 16


class Varies(IntEnum):
    """How often a quantity changes, and so how often the engine has to compute it."""

    NEVER = 0
    BY_RUN = 1
    BY_DAY = 2  # and from cell to cell
    BY_SUN = 3  # with the step, but not from cell to cell
    BY_STEP = 4

    def with_that_of(self, other: Varies) -> Varies:
        """Return how often a result changes, if one operand changes this often and another as `other`."""
        return Varies.BY_STEP if {self, other} == {Varies.BY_DAY, Varies.BY_SUN} else max(self, other)


@dataclass(frozen=True, eq=False)
class Symbol:
    """A recorded computation: a format string for its source code, and the operands to put in it."""

    code: str
    varies: Varies
    operands: tuple[Symbol, ...] = ()

    # NumPy scalars must defer to the reflected operators below.
    __array_ufunc__ = None

    def __add__(self, other: Value) -> Symbol:
        if _is_number(other, 0):
            return self
        for product, rest in ((as_symbol(other), self), (self, as_symbol(other))):
            if product.code == "{} * {}" and product.varies == product.varies.with_that_of(rest.varies):
                return _record("multiply_add({}, {}, {})", *product.operands, rest)
        return _record("{} + {}", self, other)

    __radd__ = __add__

    def __sub__(self, other: Value) -> Symbol:
        return self if _is_number(other, 0) else _subtract(self, as_symbol(other))

    def __rsub__(self, other: Value) -> Symbol:
        return _subtract(as_symbol(other), self)

    def __mul__(self, other: Value) -> Value:
        if _is_number(other, 0):
            return 0.0
        return self if _is_number(other, 1) else _record("{} * {}", self, other)

    __rmul__ = __mul__

    def __truediv__(self, other: Value) -> Symbol:
        if as_symbol(other).varies < self.varies:
            return self * (1.0 / other)  # the slow division then happens outside the time loop
        return _record("{} / {}", self, other)

    def __rtruediv__(self, other: Value) -> Symbol:
        return _record("{} / {}", other, self)

    def __neg__(self) -> Symbol:
        return _record("-{}", self)

    def __pos__(self) -> Symbol:
        return self

    def __abs__(self) -> Symbol:
        return maximum(self, -self)

    def __pow__(self, exponent: Value) -> Value:
        if isinstance(exponent, Symbol):
            return _record("power({}, {})", self, exponent)
        if not float(exponent).is_integer():
            return exp(exponent * log(self))
        # A whole power of a negative number exists, and its logarithm does not.
        if abs(exponent) > _HIGHEST_POWER_MULTIPLIED_OUT:
            return _record("power({}, {})", self, exponent)
        product = reduce(operator.mul, [self] * abs(int(exponent)), 1.0)
        return product if exponent >= 0 else 1.0 / product

    def __rpow__(self, base: Value) -> Symbol:
        return exp(self * log(base)) if base > 0 and base != 1 else _record("power({}, {})", base, self)

    def __bool__(self) -> NoReturn:
        raise TypeError(
            "Kinetics cannot branch on a value. In place of if, ==, < or in, use if_below(), minimum() or maximum(): "
            "for a switch of 0 or 1, if_below(rates.option, 0.5, when_off, when_on)."
        )

    def __lt__(self, other: Value) -> Symbol:
        return self.__bool__()

    # Left to Python, == would compare identities, and `in` or a lookup would find nothing: false, with no error.
    __le__ = __gt__ = __ge__ = __eq__ = __ne__ = __lt__  # type: ignore[assignment]

    def __hash__(self) -> int:
        return self.__bool__()


def as_symbol(value: Value) -> Symbol:
    """Wrap a number as a constant Symbol. Return a Symbol as it is."""
    if isinstance(value, Symbol):
        return value
    return Symbol(f"({float(value)!r})" if math.isfinite(value) else f'float("{value}")', Varies.NEVER)


def _is_number(value: Value, number: float) -> bool:
    return not isinstance(value, Symbol) and value == number


def _record(code: str, *values: Value) -> Symbol:
    operands = tuple(as_symbol(value) for value in values)
    return Symbol(code, reduce(Varies.with_that_of, (operand.varies for operand in operands)), operands)


def _subtract(whole: Symbol, part: Symbol) -> Symbol:
    if part.code == "{} * {}" and part.varies == part.varies.with_that_of(whole.varies):
        return _record("multiply_add(-{}, {}, {})", *part.operands, whole)
    return _record("{} - {}", whole, part)


def _apply(name: str, numeric: Any, *values: Value) -> Value:
    if any(isinstance(value, Symbol) for value in values):
        return _record(f"{name}({', '.join('{}' for _ in values)})", *values)
    return numeric(*values)


def rounded(x: Value) -> Value:
    """Mark a product to be rounded by itself, and not fused with the sum that it goes into."""
    return _record("({})", x) if isinstance(x, Symbol) else x


def scaled(x: Value, factor: Symbol) -> Value:
    """Multiply x by a factor that seldom changes.

    If x is a product with a part that does not change at every step, the factor joins that part, and so costs nothing
    in the step.
    """
    # Breadth first, so that little is disturbed of what other products share.
    splits: list[tuple[Symbol, list[Symbol]]] = [(as_symbol(x), [])]
    for part, others in splits:
        if part.varies < Varies.BY_STEP:
            return reduce(operator.mul, others, part * factor)
        if part.code == "{} * {}":
            splits += [(one, [other, *others]) for one, other in (part.operands, part.operands[::-1])]
    return x * factor


def exp(x: Value) -> Value:
    """Return e to the power x. In a kinetics, use this in place of math.exp or numpy.exp."""
    return _apply("exp", np.exp, x)


def log(x: Value) -> Value:
    """Return the natural logarithm of x. In a kinetics, use this in place of math.log or numpy.log."""
    return _apply("log", np.log, x)


def sqrt(x: Value) -> Value:
    """Return the square root of x. In a kinetics, use this in place of math.sqrt or numpy.sqrt."""
    return _apply("sqrt", np.sqrt, x)


def minimum(a: Value, b: Value) -> Value:
    """Return the smaller of a and b, or NaN if either is NaN. In a kinetics, use this in place of min."""
    return _apply("minimum", np.minimum, a, b)


def maximum(a: Value, b: Value) -> Value:
    """Return the larger of a and b, or NaN if either is NaN. In a kinetics, use this in place of max."""
    return _apply("maximum", np.maximum, a, b)


def if_below(x: Value, threshold: Value, then: Value, otherwise: Value) -> Value:
    """Return `then` where x < threshold, and `otherwise` elsewhere. In a kinetics, use this in place of `if`.

    Both values are always computed. For a rate that stops below 5 degC: if_below(env.temperature, 5, 0, rate).
    """
    return _apply("if_below", lambda a, b, c, d: np.where(a < b, c, d), x, threshold, then, otherwise)


# Keeps 0/0 out of ratios of concentrations, far below anything measurable.
TRACE = 1e-30


def inhibition(concentration: Value, half_saturation: Value) -> Value:
    """Return the inhibition factor K / (K + c), for a concentration c and a half-saturation constant K."""
    return half_saturation / (concentration + (half_saturation + TRACE))


def monod(concentration: Value, half_saturation: Value) -> Value:
    """Return the Monod factor c / (K + c), for a concentration c and a half-saturation constant K.

    It is 1 when K is zero, even if c is zero too.
    """
    return 1.0 - inhibition(concentration, half_saturation)


def warming(theta: Value, temperature: Value) -> Value:
    """Return theta^(temperature - 20), the factor on a rate given at 20 degC. The temperature is in degC."""
    return exp((temperature - 20.0) * log(theta))
