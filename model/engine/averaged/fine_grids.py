"""The stages of a step on short segments, where transport passes through many cells in one step.

The usual scheme would then be backward Euler, and first order. This is Alexander's L-stable Runge-Kutta method, of
second order at any step: one solve reaches an early part of the step, and a second, with the same matrix, its end.
No such method is non-negative by itself, so its rare undershoots are repaid.
"""

import math

import numpy as np

from model.engine.arrays import Drivers, Network, Work
from model.engine.averaged.sizes import volume_of
from model.engine.averaged.transport import EARLY, add_supply, arrivals
from model.engine.lanes import any_negative, compiled, either_sign, if_below, maximum, minimum, multiply_add

# What is left midway of a pool that decays as fast as the reactions' midpoint rule can follow.
_LEAST_LEFT = math.exp(-1)


@compiled
def hold_for_predictor(drivers: Drivers, work: Work, states: int) -> None:
    """Set `work.held`, the predictor's right-hand side, from the state and the supply.

    The reactions are those of a whole step, so the predictor is worked out divided by `EARLY`.
    """
    for cell in range(work.state.shape[0]):
        for state in range(states):
            work.held[cell, state] = (1 / EARLY) * work.state[cell, state]
    add_supply(drivers, work, states)


@compiled
def hold_for_corrector(network: Network, drivers: Drivers, work: Work, states: int) -> bool:
    """Set `work.held` to the start plus the transport of the predictor's concentrations, and add the supply.

    Return whether a cell may be overdrawn.
    """
    start, predicted, held, signs = work.state, work.trial, work.held, 0.0
    for row in range(network.neighbours.shape[0]):
        cell, one, other, from_one, from_other = arrivals(network, work, row)
        from_one, from_other = EARLY * from_one, EARLY * from_other
        is_first = row < start.shape[0]
        leaving, before = EARLY * (work.kept[cell] - 1.0) if is_first else 0.0, start if is_first else held
        for state in range(states):
            total = multiply_add(leaving, predicted[cell, state], before[cell, state] + drivers.dust)
            total = multiply_add(from_one, predicted[one, state], total)
            held[cell, state] = total = multiply_add(from_other, predicted[other, state], total)
            signs = either_sign(signs, total)
    add_supply(drivers, work, states)
    return any_negative(signs)


@compiled
def extrapolate_midway(work: Work, states: int, pools: int) -> None:
    """Replace the predictor in `work.trial` by the state at the middle of the step, kept above a floor.

    Only rates are taken from there, so the floor makes no mass. The bed's predictor is of the whole step.
    """
    start, trial = work.state, work.trial
    for cell in range(start.shape[0]):
        for state in range(states):
            first = start[cell, state]
            midway, least = multiply_add(0.5, trial[cell, state], (1 - 0.5 / EARLY) * first), _LEAST_LEFT * first
            trial[cell, state] = if_below(midway, least, least, midway)
        for pool in range(states, pools):
            trial[cell, pool] = 0.5 * (start[cell, pool] + trial[cell, pool])


@compiled
def repay_undershoots(drivers: Drivers, columns: np.ndarray, work: Work, states: int, tally: bool) -> None:
    """Fill negative cells from all others in proportion, and if those have too little, from what flowed out."""
    values, signs = work.state, work.signs
    for state in range(states):
        signs[state] = 0.0
    for cell in range(values.shape[0]):
        for state in range(states):
            signs[state] = either_sign(signs[state], values[cell, state])
    for state in range(states):
        if any_negative(signs[state]):
            owed = owned = 0.0
            for cell in range(values.shape[0]):
                mass = values[cell, state] * volume_of(drivers, columns, work, cell)
                owed, owned = owed - minimum(mass, 0.0), owned + maximum(mass, 0.0)
            kept = if_below(0.0, owed, 1.0 - minimum(owed / owned, 1.0), 1.0)
            for cell in range(values.shape[0]):
                values[cell, state] = kept * maximum(values[cell, state], 0.0)
            if tally:
                work.exported[state] -= maximum(owed - owned, 0.0)
