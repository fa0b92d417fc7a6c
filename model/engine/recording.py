"""Writes recorded arithmetic as source code, with each quantity computed no more often than it changes."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from model.engine.arrays import OWN_SPEED
from model.expressions import Symbol, Value, Varies, as_symbol

_EXPONENTIAL, _QUOTIENT = "exp({})", "{} / {}"


class Stored:
    """Slowly changing quantities that a faster loop reads from a table."""

    def __init__(self, element: str, reserved: int = 0) -> None:
        self._element, self._reserved = element, reserved
        self._entries: dict[int, tuple[str, Symbol]] = {}
        self._needed_everywhere: set[int] = set()

    def __len__(self) -> int:
        return self._reserved + len(self._entries)

    def element(self, number: int, symbol: Symbol, on_bed: bool) -> str:
        """Return the source of the table element that holds a quantity, adding one if it is new."""
        if not on_bed:
            self._needed_everywhere.add(number)
        return self._entries.setdefault(number, (self._element.format(len(self)), symbol))[0]

    def assignments(self, on_bed: bool) -> list[tuple[str, Symbol]]:
        """List the elements and their values: with `on_bed` those that only cells on the bed need, else the others."""
        return [entry for number, entry in self._entries.items() if (number not in self._needed_everywhere) == on_bed]


class Recording:
    """The distinct computations, numbered so that a repeated one is done once, and the tables for hoisted values."""

    def __init__(self, transport_parameters: int, is_resized: bool = False) -> None:
        """With `is_resized`, each run has its own depths, areas and speeds."""
        self.is_resized = is_resized
        self._by_symbol: dict[int, int] = {}  # by id(), since symbols refuse to be compared
        self._numbered: list[Symbol] = []  # kept alive, so that no id is used again
        self._by_structure: dict[tuple[object, ...], int] = {}
        self.stored = {
            Varies.BY_RUN: Stored("by_run[patch, {}]", reserved=transport_parameters),
            Varies.BY_DAY: Stored("by_day[cell, {}]", reserved=OWN_SPEED + 1 if is_resized else 0),
            Varies.BY_SUN: Stored("by_sun[patch, {}]"),
        }
        self.ahead = Stored("ahead[cell, {}]")
        self.known_ahead: set[int] = set()  # the slow parts that its loop works out on the way

    def number(self, symbol: Symbol) -> int:
        """Return the number of a computation, which is the same for all symbols of the same structure."""
        waiting = [symbol]  # an iteration unrolled is too deep for recursion
        while waiting:
            last = waiting[-1]
            if unseen := [operand for operand in last.operands if id(operand) not in self._by_symbol]:
                waiting += unseen
                continue
            structure = (last.code, last.varies, *(self._by_symbol[id(operand)] for operand in last.operands))
            self._by_symbol[id(last)] = self._by_structure.setdefault(structure, len(self._by_structure))
            self._numbered.append(waiting.pop())
        return self._by_symbol[id(symbol)]

    def computed_ahead(self, value: Value) -> Value:
        """Move a value that needs an exponential in every step to a loop of its own, and return what reads it back.

        That loop works on several cells at once, so their waits overlap. Any other value is returned as it is.
        """
        parts = _parts_by_step(as_symbol(value))
        if not any(part.code == _EXPONENTIAL for part in parts):
            return value
        slow = (part for part in parts if any(each.code in (_EXPONENTIAL, _QUOTIENT) for each in _parts_by_step(part)))
        self.known_ahead.update(map(self.number, slow))
        return Symbol(self.ahead.element(self.number(value), value, on_bed=False), Varies.BY_STEP)


def _parts_by_step(symbol: Symbol) -> list[Symbol]:
    """List a symbol and all that it is made of, as far as they change in every step."""
    parts, waiting = dict[int, Symbol](), [symbol]
    while waiting:
        if (part := waiting.pop()).varies == Varies.BY_STEP and id(part) not in parts:
            parts[id(part)] = part
            waiting += part.operands
    return list(parts.values())


class LoopBody:
    """The source lines of one loop, which reads from tables whatever changes less often than it runs."""

    def __init__(
        self, recording: Recording, varies: Varies, reads_ahead: bool = False, expects_repeats: bool = False
    ) -> None:
        """It `expects_repeats` if neighbouring cells often have the same exponents, as under one temperature."""
        self._spellings = {_EXPONENTIAL: "code.exp_unless_repeated({})"} if expects_repeats else {}
        self._recording, self._varies, self._reads_ahead = recording, varies, reads_ahead
        self._defined: set[int] = set()
        self._lines: list[str] = []
        self._depth, self._on_bed, self._letter = 2, False, "v"

    def name(self, value: Value) -> str:
        """Write whatever computes `value`, and return the name or expression that then holds it."""
        symbol = as_symbol(value)
        if symbol.varies == Varies.NEVER:
            return symbol.code
        number = self._recording.number(symbol)
        if symbol.varies < self._varies:
            return self._recording.stored[symbol.varies].element(number, symbol, self._on_bed)
        if not symbol.operands:  # read where it is used: a value kept for later would crowd the registers
            return symbol.code
        if self._reads_ahead and number in self._recording.known_ahead:
            return self._recording.ahead.element(number, symbol, on_bed=False)
        if number not in self._defined:
            operands = [self.name(operand) for operand in symbol.operands]
            self.line(f"{self._letter}{number} = {self._spellings.get(symbol.code, symbol.code).format(*operands)}")
            self._defined.add(number)
        return f"{self._letter}{number}"

    def line(self, text: str) -> None:
        """Append a line of source at the present indentation."""
        self._lines.append("    " * self._depth + text)

    def assign(self, assignments: Iterable[tuple[str, Value]]) -> None:
        """Write an assignment for each (target, value). All values are computed before any target changes."""
        for target, name in [(target, self.name(value)) for target, value in assignments]:
            self.line(f"{target} = {name}")

    @contextmanager
    def when(self, condition: str | None, on_bed: bool = False, afresh: bool = False) -> Iterator[None]:
        """Put the lines written within this context under a condition, unless that is None.

        A rare branch works everything out `afresh`, so that the usual path need keep nothing for it.
        """
        if condition is None:
            yield
            return
        outside = set(self._defined), self._on_bed, self._letter
        self.line(f"with code.when({condition}):")
        self._depth, self._on_bed = self._depth + 1, self._on_bed or on_bed
        if afresh:  # under other names, since the lines after the branch still use those from before it
            self._defined, self._letter = set(), "w"
        yield
        self.line("pass")
        self._depth -= 1
        self._defined, self._on_bed, self._letter = outside

    def text(self) -> str:
        return "\n".join(self._lines)
