"""Forward and back substitution with a matrix that `elimination` has factorised.

Along a river, each link starts from the cell that the one before has just written. If there is room, that cell's
states stay in registers, since to read them back from memory takes longer than the arithmetic.
"""

from typing import Any

from model.engine.emitting import Code, Number, Table, emitted, multiply_add
from model.engine.lanes import REGISTERS


def solver(states: int) -> Any:
    """Build the function that replaces the right-hand sides in the first `states` of `x` [cell, state] by solutions.

    Compiled code calls it with one tuple: the plan's links and roots, the matrix, and `x`.
    """

    @emitted
    def solve(code: Code, links: Table, roots: Table, matrix: Table, x: Table) -> None:
        sweep, scales = _Sweep(code, x, states), code.slots(x)
        with code.each_row(links) as link:
            sweep.add(links[link, 0], links[link, 1], matrix[links[link, 2]], is_new_chain=links[link, 5])
        with code.each_row(roots) as n:
            for state in range(states):
                x[roots[n], state] *= matrix[roots[n]]
        with code.each_row(links, backwards=True) as link:
            cell, scales["own"] = links[link, 0], 1.0
            with code.when(links[link, 4]):  # a cell is divided by its pivot once
                scales["own"] = matrix[cell]
            sweep.add(links[link, 1], cell, matrix[links[link, 3]], is_new_chain=links[link, 6], scale=scales["own"])

    return solve


class _Sweep:
    def __init__(self, code: Code, x: Table, states: int) -> None:
        self._code, self._x, self._states = code, x, range(states)
        self._last_written, self._has_room = code.slots(x), states <= REGISTERS // 2

    def add(self, source: Number, target: Number, weight: Number, is_new_chain: Number, scale: Any = 1.0) -> None:
        """Emit x[target] = scale * x[target] + weight * x[source], for every state."""
        x, last = self._x, self._last_written
        with self._code.when(is_new_chain):
            for state in self._states if self._has_room else ():
                last[state] = x[source, state]
        for state in self._states:
            known = last[state] if self._has_room else x[source, state]
            x[target, state] = last[state] = multiply_add(weight, known, scale * x[target, state])
