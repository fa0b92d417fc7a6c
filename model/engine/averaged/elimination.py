"""Sparse LU factorisation of the transport matrix, planned once and carried out in every lane.

The matrix is an M-matrix, so it needs no pivoting and its solution is never negative.
"""

import heapq
from typing import NamedTuple

import numpy as np

from model.engine.arrays import LaneArray
from model.engine.lanes import compiled, multiply_add


class Plan(NamedTuple):
    """The order of operations that factorises and solves one pattern of sparse matrix.

    Entries are numbered with the diagonal first, so entry i is the pivot of cell i.
    """

    order: np.ndarray
    # For the k-th cell eliminated, rows link_start[k] to link_start[k + 1] of `links`, and so for `updates`.
    link_start: np.ndarray
    # This cell, a later one, entry (later, this), entry (this, later), whether it is the cell's last link, and whether
    # it begins and ends a chain. In a chain, each link's cell is the later one of the link before.
    links: np.ndarray
    update_start: np.ndarray
    updates: np.ndarray  # entry to reduce, and the two whose product reduces it
    roots: np.ndarray  # the cells without links: the last of each connected part


def plan_elimination(cells: int, pairs: list[tuple[int, int]]) -> tuple[Plan, dict[tuple[int, int], int]]:
    """Plan the elimination of a matrix that couples `pairs` of cells. Also return each (row, column)'s entry number."""
    neighbours: list[set[int]] = [set() for _ in range(cells)]
    for a, b in pairs:
        neighbours[a].add(b)
        neighbours[b].add(a)

    entries = {(cell, cell): cell for cell in range(cells)}

    def entry(row: int, column: int) -> int:
        return entries.setdefault((row, column), len(entries))

    # The cell with the fewest neighbours goes first: a branching river then causes no fill, and layers little.
    waiting = sorted((len(each), cell) for cell, each in enumerate(neighbours))
    order: dict[int, None] = {}
    links, updates, link_start, update_start = [], [], [0], [0]
    while waiting:
        count, cell = heapq.heappop(waiting)
        if cell in order or count != len(neighbours[cell]):
            continue
        order[cell] = None
        later = sorted(neighbours[cell])
        for row in later:
            neighbours[row] = (neighbours[row] | set(later)) - {row, cell}
            heapq.heappush(waiting, (len(neighbours[row]), row))
            links.append((cell, row, entry(row, cell), entry(cell, row), row == later[-1]))
            updates += [(entry(row, column), entry(row, cell), entry(cell, column)) for column in later]
        link_start.append(len(links))
        update_start.append(len(updates))

    def indices(values: object) -> np.ndarray:
        return np.array(values, dtype=np.uint32)

    table = indices(links).reshape(-1, 5)
    breaks = np.ones(len(table) + 1, dtype=bool)
    breaks[1:-1] = table[1:, 0] != table[:-1, 1]
    plan = Plan(
        indices(list(order)),
        indices(link_start),
        np.column_stack([table, breaks[:-1], breaks[1:]]),
        indices(update_start),
        indices(updates).reshape(-1, 3),
        indices(list(order))[np.diff(link_start) == 0],
    )
    return plan, entries


@compiled
def factorise(plan: Plan, matrix: LaneArray) -> None:
    """Factorise the matrix in place.

    The diagonal is left holding the reciprocals of the pivots, and the rest the weights of `substitution`.
    """
    for k in range(plan.order.shape[0]):
        cell = plan.order[k]
        reciprocal = 1.0 / matrix[cell]
        matrix[cell] = reciprocal
        for link in range(plan.link_start[k], plan.link_start[k + 1]):
            matrix[plan.links[link, 2]] *= 0.0 - reciprocal
        for n in range(plan.update_start[k], plan.update_start[k + 1]):
            target, one, other = plan.updates[n, 0], plan.updates[n, 1], plan.updates[n, 2]
            matrix[target] = multiply_add(matrix[one], matrix[other], matrix[target])
        for link in range(plan.link_start[k], plan.link_start[k + 1]):
            matrix[plan.links[link, 3]] *= 0.0 - reciprocal
