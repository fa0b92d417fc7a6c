"""LLVM instructions for arithmetic, alike on a float and on vectors of either precision."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

from llvmlite import ir
from numba.core import cgutils
from numpy.polynomial import Chebyshev, Polynomial

OPERATORS = {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}
_NEAR_ZERO = 0.34  # within half of log 2, with room for rounding


def is_vector(value: Any) -> bool:
    return isinstance(value.type, ir.VectorType)


def spread(builder: Any, number: Any, vector: Any) -> Any:
    """Copy one number into every lane of the type `vector`, rounding it if the lanes are single precision."""
    number = number if number.type == vector.element else builder.fptrunc(number, vector.element)
    first = builder.insert_element(vector(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), vector.count)([0] * vector.count))


def _lane_numbers(start: int, count: int) -> Any:
    return ir.VectorType(ir.IntType(32), count)(list(range(start, start + count)))


def join(builder: Any, vectors: list[Any]) -> Any:
    """Join vectors end to end. Their number must be a power of two."""
    while len(vectors) > 1:
        both = _lane_numbers(0, 2 * vectors[0].type.count)
        vectors = [builder.shuffle_vector(a, b, both) for a, b in zip(vectors[::2], vectors[1::2], strict=True)]
    return vectors[0]


def split(builder: Any, vector: Any, parts: int) -> list[Any]:
    """Cut a vector into equal parts."""
    size = vector.type.count // parts
    return [builder.shuffle_vector(vector, vector, _lane_numbers(n * size, size)) for n in range(parts)]


def _built_in(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *values: Any) -> Any:
        kind = values[0].type
        suffix = f"v{kind.count}{kind.element.intrinsic_name}" if is_vector(values[0]) else kind.intrinsic_name
        signature = ir.FunctionType(kind, [kind] * len(values))
        return builder.call(cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.{suffix}"), values)

    return emit


log, sqrt, power, multiply_add = map(_built_in, ("log", "sqrt", "pow", "fmuladd"))
# At no cost, this keeps LLVM from turning a running extreme into a masked store, which is slow on AMD processors.
_fence = _built_in("arithmetic.fence")


def if_below(builder: Any, x: Any, threshold: Any, then: Any, otherwise: Any) -> Any:
    """Select `then` where x < threshold, and `otherwise` elsewhere, also where either is NaN."""
    return builder.select(builder.fcmp_ordered("<", x, threshold), then, otherwise)


def lesser(builder: Any, a: Any, b: Any) -> Any:
    return _fence(builder, if_below(builder, a, b, a, b))


def greater(builder: Any, a: Any, b: Any) -> Any:
    return _fence(builder, if_below(builder, b, a, a, b))


def _bits(builder: Any, x: Any) -> Any:
    element = x.type.element if is_vector(x) else x.type
    integer = ir.IntType(32 if element == ir.FloatType() else 64)
    return builder.bitcast(x, ir.VectorType(integer, x.type.count) if is_vector(x) else integer)


def either_sign(builder: Any, a: Any, b: Any) -> Any:
    """Combine a and b into a value whose sign is minus if either's is, and which means nothing else.

    It costs half of what comparing does.
    """
    return builder.bitcast(builder.or_(_bits(builder, a), _bits(builder, b)), a.type)


def any_negative(builder: Any, x: Any) -> Any:
    """Test whether any lane has a minus sign, as -0 and some NaNs also do."""
    bits = _bits(builder, x)
    return any_lane(builder, builder.icmp_signed("<", bits, bits.type(None)))


def any_lane(builder: Any, conditions: Any) -> Any:
    if not is_vector(conditions):
        return conditions
    mask = ir.IntType(conditions.type.count)
    return builder.icmp_unsigned("!=", builder.bitcast(conditions, mask), mask(0))


def _extreme(comparison: str) -> Callable[..., Any]:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        # A NaN on either side must come through.
        takes_a = builder.or_(builder.fcmp_ordered(comparison, a, b), builder.fcmp_unordered("uno", a, a))
        return builder.select(takes_a, a, b)

    return emit


minimum, maximum = _extreme("<"), _extreme(">")


@cache
def _exp_coefficients(terms: int) -> list[Any]:
    """Compute the coefficients of the series of exp, economised within half of log 2 either side of zero.

    Ten terms are good to 4e-14, and six to 2e-7.
    """
    series = Polynomial([1 / math.factorial(n) for n in range(14)])
    shortened = series.convert(kind=Chebyshev, domain=[-math.log(2) / 2, math.log(2) / 2]).truncate(terms)
    return [1.0, *shortened.convert(kind=Polynomial).coef[1:].tolist()]  # so that exp(0) is exact


def _exp_near_zero(builder: Any, x: Any) -> Any:
    coefficients = _exp_coefficients(6 if x.type.element == ir.FloatType() else 10)
    series, *lower = (x.type([each] * x.type.count) for each in coefficients[::-1])
    for coefficient in lower:
        series = multiply_add(builder, series, x, coefficient)
    return series


def exp_with_shortcut(builder: Any, x: Any) -> Any:
    """Emit exp(x), with half the work where all lanes are near zero. The digits are the same either way.

    Most exponents of a kinetics are small: those of temperature, of salt, and of the light that reaches a bed.
    """
    if not is_vector(x):
        return exp(builder, x)
    are_near = builder.fcmp_ordered("<", _built_in("fabs")(builder, x), x.type([_NEAR_ZERO] * x.type.count))
    mask, ways = ir.IntType(x.type.count), []
    with builder.if_else(builder.icmp_unsigned("==", builder.bitcast(are_near, mask), mask(-1))) as branches:
        for branch, emit in zip(branches, (_exp_near_zero, exp), strict=True):
            with branch:
                ways.append((emit(builder, x), builder.block))
    result = builder.phi(x.type)
    for way in ways:
        result.add_incoming(*way)
    return result


def exp(builder: Any, x: Any) -> Any:
    """Emit exp(x), for a vector as 2^n times a polynomial in the remainder.

    The C library's exp takes one lane at a time, and so serves only for a single float.
    """
    if not is_vector(x):
        return _built_in("exp")(builder, x)
    bits, digits, bias = (32, 23, 127) if x.type.element == ir.FloatType() else (64, 52, 1023)
    integers = ir.VectorType(ir.IntType(bits), x.type.count)

    def constant(value: float) -> Any:
        return x.type([value] * x.type.count)

    # At these limits the power of two has the bits of zero and of infinity. NaN passes both.
    lowest, highest = constant(-bias * math.log(2)), constant((bias + 1) * math.log(2))
    x = if_below(builder, x, lowest, lowest, x)
    x = if_below(builder, highest, x, highest, x)
    # Adding 1.5 * 2^digits rounds to an integer and leaves it, with the exponent's bias, in the low bits.
    shift = constant(1.5 * 2**digits + bias)
    shifted = multiply_add(builder, x, constant(1 / math.log(2)), shift)
    remainder = multiply_add(builder, builder.fsub(shifted, shift), constant(-math.log(2)), x)
    series = _exp_near_zero(builder, remainder)
    power = builder.shl(builder.bitcast(shifted, integers), integers([digits] * integers.count))
    return builder.fmul(series, builder.bitcast(power, x.type))
