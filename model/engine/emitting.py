"""Straight-line arithmetic, handed directly to LLVM.

A kinetics has thousands of statements, none of which needs Numba's type inference. A function marked
`emitted` runs once, while compiling, on stand-ins that write an instruction for each operation.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np.arrayobj import load_item, store_item

from model.engine import instructions

_INDEX = ir.IntType(64)


class Number:
    """Stands in for a float, lanes, an index or a condition."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder, self.value = builder, value

    def __or__(self, other: "Number") -> "Number":
        return Number(self.builder, self.builder.or_(self.value, other.value))

    def __neg__(self) -> "Number":
        return Number(self.builder, self.builder.fneg(self.value))


@dataclass(frozen=True)
class Rows:
    """Stands in for several indices. What they pick is joined in one long vector.

    The processor then has several rows' instructions in turn, and works on one while another waits for a result.
    """

    each: list[Number]
    element: Any  # the type of lanes


def _as_type(builder: Any, number: Any, wanted: Any) -> Any:
    value = number.value if isinstance(number, Number) else ir.DoubleType()(float(number))
    return value if value.type == wanted else instructions.spread(builder, value, wanted)


def _apply(emit: Callable[..., Any], *numbers: Any) -> Number:
    known = [number for number in numbers if isinstance(number, Number)]
    builder = known[0].builder
    wanted = next((number.value.type for number in known if instructions.is_vector(number.value)), ir.DoubleType())
    return Number(builder, emit(builder, *(_as_type(builder, number, wanted) for number in numbers)))


def _define_operator(name: str, emit: Callable[..., Any]) -> None:
    setattr(Number, f"__{name}__", lambda self, other: _apply(emit, self, other))
    setattr(Number, f"__r{name}__", lambda self, other: _apply(emit, other, self))


for _name, _instruction in instructions.OPERATORS.items():
    _define_operator(_name, getattr(ir.IRBuilder, _instruction))

exp = partial(_apply, instructions.exp_with_shortcut)
log = partial(_apply, instructions.log)
sqrt = partial(_apply, instructions.sqrt)
power = partial(_apply, instructions.power)
multiply_add = partial(_apply, instructions.multiply_add)
if_below = partial(_apply, instructions.if_below)
either_sign = partial(_apply, instructions.either_sign)


def minimum(a: Any, b: Any) -> Number:
    """Emit the smaller of a and b. With a constant b it takes one instruction, since only a can be NaN."""
    return _apply(instructions.minimum, a, b) if isinstance(b, Number) else if_below(b, a, b, a)


def maximum(a: Any, b: Any) -> Number:
    """Emit the larger of a and b. With a constant b it takes one instruction, since only a can be NaN."""
    return _apply(instructions.maximum, a, b) if isinstance(b, Number) else if_below(a, b, b, a)


def any_negative(number: Number) -> Number:
    """Emit a test of whether any lane has a minus sign."""
    return _apply(instructions.any_negative, number)


class Table:
    """Stands in for an array."""

    def __init__(self, context: Any, builder: Any, kind: Any, value: Any) -> None:
        self._context, self._builder, self._kind = context, builder, kind
        self._array = context.make_array(kind)(context, builder, value)
        self.element = context.get_value_type(kind.dtype)
        self.rows = builder.extract_value(self._array.shape, 0)

    def _pointer(self, index: Any) -> Any:
        at = [i.value if isinstance(i, Number) else _INDEX(i) for i in (index if isinstance(index, tuple) else [index])]
        return cgutils.get_item_pointer(self._context, self._builder, self._kind, self._array, at)

    def __getitem__(self, index: Any) -> Any:
        if rows := _rows_in(index):
            picked = [self[each] for each in _one_by_one(index, rows)]
            if isinstance(self.element, ir.IntType):
                return Rows(picked, rows.element)
            lanes = [_as_type(self._builder, number, rows.element) for number in picked]
            return Number(self._builder, instructions.join(self._builder, lanes))
        value = load_item(self._context, self._builder, self._kind, self._pointer(index))
        return Number(self._builder, self._builder.zext(value, _INDEX) if value.type == ir.IntType(32) else value)

    def __setitem__(self, index: Any, number: Any) -> None:
        if rows := _rows_in(index):
            parts = instructions.split(self._builder, number.value, len(rows.each))
            for each, part in zip(_one_by_one(index, rows), parts, strict=True):
                self[each] = Number(self._builder, part)
            return
        value = _as_type(self._builder, number, self.element)
        store_item(self._context, self._builder, self._kind, value, self._pointer(index))


def _rows_in(index: Any) -> Rows | None:
    first = index[0] if isinstance(index, tuple) else index
    return first if isinstance(first, Rows) else None


def _one_by_one(index: Any, rows: Rows) -> list[tuple[Any, ...]]:
    return [(row, *(index[1:] if isinstance(index, tuple) else ())) for row in rows.each]


class Slots:
    """Local variables, which start at zero and keep their values across branches and rounds of a loop."""

    def __init__(self, builder: Any, element: Any) -> None:
        self._builder, self._element = builder, element
        self._pointers: dict[Any, Any] = {}

    def _pointer(self, key: Any) -> Any:
        if key not in self._pointers:
            with self._builder.goto_entry_block():
                self._pointers[key] = self._builder.alloca(self._element)
                self._builder.store(self._element(None), self._pointers[key])
        return self._pointers[key]

    def __getitem__(self, key: Any) -> Number:
        return Number(self._builder, self._builder.load(self._pointer(key)))

    def __setitem__(self, key: Any, number: Any) -> None:
        value = _as_type(self._builder, number, self._element)
        self._builder.store(value, self._pointer(key))


class Code:
    """The loops, branches and local variables of an emitted function, which gets this as its argument `code`."""

    def __init__(self, builder: Any) -> None:
        self._builder = builder

    def slots(self, like: Table) -> Slots:
        """Make a set of local variables with the type of a table's elements."""
        return Slots(self._builder, like.element)

    def is_new(self, index: Number, row: Number) -> Number:
        """Emit a test of whether the index differs from that of the row before, or this is the first row."""
        builder = self._builder
        with builder.goto_entry_block():
            last = builder.alloca(_INDEX)
            builder.store(_INDEX(0), last)
        has_changed = builder.icmp_unsigned("!=", builder.load(last), index.value)
        builder.store(index.value, last)
        return Number(builder, builder.or_(has_changed, builder.icmp_unsigned("==", row.value, _INDEX(0))))

    def exp_unless_repeated(self, x: Number) -> Number:
        """Emit exp(x), and reuse the result for as long as x stays the same from one round of a loop to the next."""
        builder, kind = self._builder, x.value.type
        with builder.goto_entry_block():
            argument, result = builder.alloca(kind), builder.alloca(kind)
            builder.store(_as_type(builder, 0.0, kind), argument)
            builder.store(_as_type(builder, 1.0, kind), result)
        with builder.if_then(
            instructions.any_lane(builder, builder.fcmp_unordered("!=", builder.load(argument), x.value))
        ):
            builder.store(x.value, argument)
            builder.store(exp(x).value, result)
        return Number(builder, builder.load(result))

    @contextmanager
    def each_row(self, table: Table, backwards: bool = False) -> Iterator[Number]:
        """Emit a loop over the rows of a table, and yield its index."""
        builder = self._builder
        with cgutils.for_range(builder, table.rows) as loop:
            yield Number(builder, builder.add(table.rows, builder.not_(loop.index)) if backwards else loop.index)

    @contextmanager
    def rows_abreast(self, table: Table, count: int) -> Iterator[Rows]:
        """Emit a loop over a table, `count` rows at a time. The last round repeats the last row to fill up."""
        builder, last = self._builder, self._builder.sub(table.rows, _INDEX(1))
        with cgutils.for_range_slice(builder, _INDEX(0), table.rows, _INDEX(count)) as (first, _):
            rows = [builder.add(first, _INDEX(n)) for n in range(count)]
            rows = [builder.select(builder.icmp_signed("<", row, last), row, last) for row in rows]
            yield Rows([Number(builder, row) for row in rows], table.element)

    @contextmanager
    def when(self, condition: Number, likely: bool | None = None) -> Iterator[None]:
        """Emit a branch that runs if the condition holds. A number counts as true unless it is zero or NaN."""
        value = condition.value
        if value.type == ir.DoubleType():
            value = self._builder.fcmp_ordered("!=", value, value.type(0))
        elif value.type == _INDEX:
            value = self._builder.icmp_unsigned("!=", value, _INDEX(0))
        with self._builder.if_then(value, likely):
            yield


def emitted(function: Callable[..., None]) -> Any:
    """Turn a function of generated source into a Numba intrinsic, whose instructions are written into its caller.

    Compiled code calls it at most once in a function, with the arguments after `code` in one tuple.
    """

    @intrinsic
    def call(typing: Any, arguments: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            given = zip(arguments, cgutils.unpack_tuple(builder, values[0]), strict=True)
            stand_ins = [
                Table(context, builder, kind, value) if isinstance(kind, types.Array) else Number(builder, value)
                for kind, value in given
            ]
            function(Code(builder), *stand_ins)
            return context.get_dummy_value()

        return types.none(arguments), generate

    return call
