"""Numba number types that hold one value for each of several parameter sets.

Code written for floats compiles unchanged for lanes, and is then vector code by construction, with no
reliance on the auto-vectoriser. No arithmetic mixes lanes, so no run can disturb its neighbours.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, njit, types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.core.typeconv import Conversion
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model, type_callable

from model.engine import instructions

_CACHE_LINE = 64

# No fast-math. NaN and infinity decide a run's status, and a compiler free to fuse multiplies and adds
# rounds differently on the limiter's branch, which would let one lane change the last digits of another.
# Nothing is allocated, so references go uncounted: threads would wait for each other's counts on shared arrays.
JIT_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}
compiled = njit(**JIT_OPTIONS, no_cpython_wrapper=True, no_cfunc_wrapper=True)

# One register of the processor. Longer vectors are no faster, and waste more on a small batch.
_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
VECTOR_BYTES = 64 if "+avx512f" in _FEATURES else 32
REGISTERS = 32 if "+avx512f" in _FEATURES else 16

# For each build: its number of lanes, and their type.
BUILDS: dict[str, tuple[int, Any]] = {
    "double": (VECTOR_BYTES // 8, np.float64),
    "single": (VECTOR_BYTES // 4, np.float32),
    "scalar": (1, np.float64),
}


class Lanes(types.Type):
    """The Numba type of a vector with one float for each parameter set of a block."""

    def __init__(self, build: str) -> None:
        super().__init__(name=f"{build}_lanes")
        self.build = build

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Float) else None

    def unify(self, context: Any, other: Any) -> Any:
        return self if isinstance(other, types.Float) else None


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        element = ir.FloatType() if numba_type.build == "single" else ir.DoubleType()
        super().__init__(manager, numba_type, ir.VectorType(element, BUILDS[numba_type.build][0]))


@lower_cast(types.Number, Lanes)
def _broadcast(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    number = context.cast(builder, value, source, types.float64)
    return instructions.spread(builder, number, context.get_value_type(target))


def _widest(kinds: Any) -> Any:
    return next((kind for kind in kinds if isinstance(kind, Lanes)), None)


def _cast_all(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    return [context.cast(builder, v, t, signature.return_type) for v, t in zip(values, signature.args, strict=True)]


def _define_operator(function: Callable[..., Any], instruction: str) -> None:
    @type_callable(function)
    def typing(context: Any) -> Any:
        return lambda a, b: _widest((a, b))

    @lower_builtin(function, Lanes, Lanes)
    @lower_builtin(function, Lanes, types.Number)
    @lower_builtin(function, types.Number, Lanes)
    def lowering(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*_cast_all(context, builder, signature, values))


for _name, _instruction in instructions.OPERATORS.items():
    _define_operator(getattr(operator, _name), _instruction)
    _define_operator(getattr(operator, f"i{_name}"), _instruction)


def _elementwise(emit: Callable[..., Any], *argument_types: Any) -> tuple[Any, Any]:
    """Return the signature and code generator of an intrinsic that applies `emit` to floats or lanes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *_cast_all(context, builder, signature, values))

    return (_widest(argument_types) or types.float64)(*argument_types), generate


@intrinsic
def exp(typing: Any, x: Any) -> Any:
    return _elementwise(instructions.exp, x)


@intrinsic
def sqrt(typing: Any, x: Any) -> Any:
    return _elementwise(instructions.sqrt, x)


@intrinsic
def multiply_add(typing: Any, a: Any, b: Any, c: Any) -> Any:
    return _elementwise(instructions.multiply_add, a, b, c)


@intrinsic
def minimum(typing: Any, a: Any, b: Any) -> Any:
    return _elementwise(instructions.minimum, a, b)


@intrinsic
def maximum(typing: Any, a: Any, b: Any) -> Any:
    return _elementwise(instructions.maximum, a, b)


@intrinsic
def if_below(typing: Any, x: Any, threshold: Any, then: Any, otherwise: Any) -> Any:
    return _elementwise(instructions.if_below, x, threshold, then, otherwise)


@intrinsic
def lesser(typing: Any, a: Any, b: Any) -> Any:
    """Unlike `minimum`, this takes one instruction, and may lose a NaN."""
    return _elementwise(instructions.lesser, a, b)


@intrinsic
def greater(typing: Any, a: Any, b: Any) -> Any:
    return _elementwise(instructions.greater, a, b)


@intrinsic
def either_sign(typing: Any, a: Any, b: Any) -> Any:
    """Return a value whose sign is minus if that of a or b is, and which means nothing else."""
    return _elementwise(instructions.either_sign, a, b)


@intrinsic
def any_negative(typing: Any, x: Any) -> Any:
    """Say whether any lane has a minus sign."""
    return types.boolean(x), lambda context, builder, signature, values: instructions.any_negative(builder, *values)


def _fold_last_axis(array: Any, element: Any, size: int) -> tuple[Any, Any]:
    folded = types.Array(element, array.ndim - 1, "C", aligned=False)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        source = context.make_array(array)(context, builder, values[0])
        target = context.make_array(folded)(context, builder)
        context.populate_array(
            target,
            data=builder.bitcast(source.data, target.data.type),
            shape=cgutils.unpack_tuple(builder, source.shape)[:-1],
            strides=cgutils.unpack_tuple(builder, source.strides)[:-1],
            itemsize=context.get_constant(types.intp, size),
            # The caller keeps the memory alive, which spares the kernels all reference counting.
            meminfo=None,
        )
        return target._getvalue()

    return folded(array), generate


@intrinsic
def view_as_lanes(typing: Any, array: Any) -> Any:
    """View a C-ordered [..., lane] array of floats as [...] lanes, without copying."""
    return _fold_last_axis(array, Lanes("single" if array.dtype == types.float32 else "double"), VECTOR_BYTES)


@intrinsic
def view_as_scalars(typing: Any, array: Any) -> Any:
    """View a C-ordered [..., 1] array of floats as [...] floats, without copying."""
    return _fold_last_axis(array, types.float64, 8)


def name_of_view(build: str) -> str:
    """Name the view that a build's generated program imports."""
    return "view_as_scalars" if build == "scalar" else "view_as_lanes"


def aligned_zeros(shape: tuple[int, ...], dtype: Any) -> np.ndarray:
    """Allocate zeros that start on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    raw = np.zeros(size + _CACHE_LINE, dtype)
    start = -raw.ctypes.data % _CACHE_LINE // raw.itemsize
    return raw[start : start + size].reshape(shape)
