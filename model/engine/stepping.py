"""The time loop: a predictor and a midpoint corrector, each of reactions and then transport.

Both stages start from the same right-hand side, so a steady state does not depend on the step size. That also holds
for the stages of `fine_grids`.
"""

from typing import Any

import numpy as np
from numba import njit

from model.engine.arrays import ABSURD, LEAST_ALLOWED, ON_BED, Drivers, LaneArray, Network, Requests, Work
from model.engine.averaged import fine_grids
from model.engine.averaged.elimination import Plan, factorise
from model.engine.averaged.sizes import set_own_sizes, set_volumes
from model.engine.averaged.substitution import solver
from model.engine.averaged.transport import (
    EARLY,
    assemble,
    explicit_part,
    gather_supply,
    measure_exchanges,
    tally_outflow,
    tally_stock,
    tally_supply,
)
from model.engine.lanes import compiled, exp, if_below, maximum
from model.engine.observing import add_to_mean, collect, is_due, search

# A pool that never loses anything has no periodic state, and is given a thousand years of gains.
_SLOWEST_RENEWAL = 1e-3
# The functions of `time_loop` are inlined for two reasons. Each function that Numba compiles optimises all that it
# calls once more. And cached programs are linked by name, so two that each had a function of one name would run each
# other's code.
_inlined = njit(inline="always")


@compiled
def leap_bed(state: LaneArray, work: Work, transported: int) -> None:
    """Move each bed state, after a year, to where the same year, repeated for ever, would take a linear pool."""
    for cell in range(state.shape[0]):
        for pool in range(work.decay.shape[1]):
            before, after = work.bed_before[cell, pool], state[cell, transported + pool]
            renewed = maximum(1.0 - exp(0.0 - work.decay[cell, pool]), _SLOWEST_RENEWAL)
            state[cell, transported + pool] = maximum(before + (after - before) / renewed, 0.0)
            work.bed_before[cell, pool], work.decay[cell, pool] = state[cell, transported + pool], 0.0


@compiled
def begin(initial: np.ndarray, work: Work) -> None:
    """Set the initial state, and clear the outputs and status that the block before has left."""
    work.days_sound[0], work.is_stiff[0] = 0.0, 0.0
    for output in range(work.outputs.shape[0]):
        work.outputs[output] = 0.0
    transported = work.state.shape[1] - work.decay.shape[1]
    for cell in range(work.state.shape[0]):
        for pool in range(work.decay.shape[1]):
            work.state[cell, transported + pool], work.bed_before[cell, pool], work.decay[cell, pool] = 0.0, 0.0, 0.0
        for pool in range(initial.shape[1]):
            work.state[cell, pool] = initial[cell, pool]


@compiled
def _move_midway(start: LaneArray, end: LaneArray, columns: np.ndarray, states: int, pools: int) -> None:
    for cell in range(start.shape[0]):
        for pool in range(pools if columns[cell, ON_BED] else states):
            end[cell, pool] = 0.5 * (start[cell, pool] + end[cell, pool])


@compiled
def inspect_day(day: int, stiff_below: np.ndarray, work: Work, pools: int) -> None:
    """Count the day as sound if it and all before it ended in range, and flag a run that has turned stiff."""
    state, sound, is_stiff = work.state, if_below(work.days_sound[0], day, 0.0, 1.0), work.is_stiff[0]
    for cell in range(state.shape[0]):
        least = most = total = state[cell, 0]
        for pool in range(1, pools):  # a NaN may slip past the comparisons, but stays in the total
            value = state[cell, pool]
            least, most, total = if_below(value, least, value, least), if_below(most, value, value, most), total + value
        sound = if_below(least, LEAST_ALLOWED, 0.0, if_below(most, ABSURD, if_below(total, np.inf, sound, 0.0), 0.0))
    for pool in range(pools):
        for cell in range(state.shape[0] if stiff_below[pool] > -np.inf else 0):
            is_stiff = if_below(state[cell, pool], stiff_below[pool], 1.0, is_stiff)
    work.days_sound[0] += sound
    work.is_stiff[0] = is_stiff


def time_loop(
    prepare_run: Any,
    prepare_day: Any,
    prepare_sun: Any,
    react: Any,
    observe: Any,
    states: int,
    pools: int,
) -> Any:
    """Build the function that simulates one block of runs, around the functions generated from a kinetics.

    The first `states` of its `pools` are transported.
    """
    solve = solver(states)

    @_inlined
    def take_step(
        network: Network, plan: Plan, drivers: Drivers, columns: np.ndarray, work: Work, patches: np.ndarray,
        tally: bool, spinning: bool,
    ) -> None:  # fmt: skip
        state, trial, may_undershoot = work.state, work.trial, False
        tables = (work.by_run, work.by_day, work.by_sun, work.above, work.ahead)
        setting = (state, work.held, columns, network.under, patches, *tables)
        for stage in range(2):
            if stage and tally:
                tally_supply(drivers, columns, work)
                carried, scale = (trial, EARLY) if drivers.is_fine else (state, 1.0)
                tally_outflow(network, carried, scale, True, work)
            if drivers.is_fine and stage:
                may_undershoot = fine_grids.hold_for_corrector(network, drivers, work, states)
                fine_grids.extrapolate_midway(work, states, pools)
            elif drivers.is_fine:
                fine_grids.hold_for_predictor(drivers, work, states)
            elif stage:
                _move_midway(state, trial, columns, states, pools)
            else:
                explicit_part(network, drivers, state, work, states)
            water, result = (trial, state) if stage else (state, trial)
            tallies = (tally and stage == 1, work.moved, spinning and stage == 1, work.decay)
            react((water, *setting, result, *tallies))
            solve((plan.links, plan.roots, work.matrix, result))
        if tally:
            tally_outflow(network, state, 1.0, False, work)
        if may_undershoot:
            fine_grids.repay_undershoots(drivers, columns, work, states, tally)

    @_inlined
    def simulate(
        network: Network, plan: Plan, drivers: Drivers, requests: Requests, columns: np.ndarray, work: Work
    ) -> None:
        state, is_moving, prepared_for = work.state, drivers.volume.shape[0] > 1, 0
        source = work.seen if requests.is_derived else state
        begin(drivers.initial, work)

        for cycle in range(drivers.bed_cycles + 1):
            is_final, steps_done = cycle == drivers.bed_cycles, 0
            set_volumes(columns, drivers.volume, 0, 0.0, 0.0)
            for day in range(drivers.steps.shape[0] if is_final else drivers.cycle_days):
                steps, patches = drivers.steps[day], drivers.patches[day]
                step, is_tallied = 1.0 / steps, is_final and day >= requests.first_day_tallied
                is_averaged = is_final and (is_due(requests.daily, day) or is_due(requests.extremes, day))
                if is_final and day == requests.first_day_tallied:
                    tally_stock(drivers, columns, work, work.stored[0], states)
                if steps != prepared_for:  # the step is folded into the rates
                    prepare_run((work.values, drivers.slots, step, work.by_run))
                    prepared_for = steps
                set_own_sizes(drivers, day, work)
                prepare_day((state, drivers.fields[day], columns, patches, work.by_run, work.by_day))

                for n in range(steps + 1):
                    instant = steps_done + day
                    if is_averaged or (is_final and is_due(requests.instant, instant)):
                        if requests.is_derived:
                            setting = (columns, network.under, patches, work.by_run, work.by_day, work.above)
                            observe((state, requests.watched, drivers.day_light[day], *setting, work.seen))
                        collect(requests.instant, instant, source, work.outputs)
                    if is_averaged:
                        add_to_mean(work.daily_mean, source, requests, step if 0 < n < steps else step / 2, n == 0)
                    if n == steps:
                        break
                    if is_moving:
                        set_volumes(columns, drivers.volume, day, n * step, (n + 1) * step)
                    if is_moving or n == 0:
                        measure_exchanges(network, drivers, columns, day, step, work)
                        assemble(network, drivers, columns, work)
                        factorise(plan, work.matrix)
                        gather_supply(network, drivers, columns, day, step, work)
                    prepare_sun((drivers.light[steps_done], patches, work.by_run, work.by_sun))
                    take_step(network, plan, drivers, columns, work, patches, is_tallied, not is_final)
                    steps_done += 1

                if is_final:
                    collect(requests.daily, day, work.daily_mean, work.outputs)
                    search(requests.extremes, day, work.daily_mean, columns, work.outputs)
                    inspect_day(day, drivers.stiff_below[day], work, pools)
            if not is_final:
                leap_bed(state, work, states)
        tally_stock(drivers, columns, work, work.stored[1], states)

    return simulate
