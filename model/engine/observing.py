"""Reduces a run to the outputs wanted, while it runs."""

import numpy as np

from model.engine.arrays import ON_BED, LaneArray, Requests, Terms
from model.engine.lanes import compiled, maximum, multiply_add


@compiled
def collect(terms: Terms, time: int, source: LaneArray, outputs: LaneArray) -> None:
    """Add to the outputs the weighted values of `source` that are due at this time."""
    for n in range(terms.start[time], terms.start[time + 1]):
        outputs[terms.indices[n, 0]] += terms.weights[n] * source[terms.indices[n, 1], terms.indices[n, 2]]


@compiled
def search(terms: Terms, day: int, means: LaneArray, columns: np.ndarray, outputs: LaneArray) -> None:
    """Store in the outputs each least or greatest daily mean over the cells that is due on this day.

    A variable of the bed is zero above it, and so is sought only on it.
    """
    for n in range(terms.start[day], terms.start[day + 1]):
        rows, variable, sign = terms.indices[n, 1], terms.indices[n, 2], terms.weights[n]
        greatest = sign * means[rows - 1, variable]
        for row in range(rows):
            if columns[row, ON_BED] or not terms.indices[n, 3]:
                greatest = maximum(greatest, sign * means[row, variable])
        outputs[terms.indices[n, 0]] = sign * greatest


@compiled
def is_due(terms: Terms, time: int) -> bool:
    """Say whether any term is due at this time."""
    return terms.start[time] < terms.start[time + 1]


@compiled
def add_to_mean(mean: LaneArray, source: LaneArray, requests: Requests, weight: float, restart: bool) -> None:
    """Add the weighted present values to the daily means. With `restart`, begin them afresh."""
    for n in range(requests.averaged.shape[0]):
        variable = requests.averaged[n]
        for row in range(mean.shape[0]):
            before = 0.0 if restart else mean[row, variable]
            mean[row, variable] = multiply_add(weight, source[requests.rows[row], variable], before)
