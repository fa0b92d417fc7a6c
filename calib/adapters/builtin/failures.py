"""Explains a failed run of the core, by running it again and looking closely at the day on which it failed."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from calib.study.periods import period_of, simulated_days
from calib.study.study import daily_means
from model.diagnosis import Fault, find_fault

if TYPE_CHECKING:
    from calib.adapters.builtin.model import CoreModel

# More than one, since a run near anoxia is repeated with shorter steps.
_LOOKS_PER_STEP = 4
_MOST_VALUES = 2_000_000


def explain_failure(model: "CoreModel", wanted: pd.DataFrame, values: np.ndarray) -> str:
    """Name the state, the segment and the flux in a sentence. Empty if the run does not fail in that way."""
    if model.parameters.out_of_bounds(values[None])[0]:
        return ""
    model, periods = replace(model, build="double"), period_of(model.periods, wanted["time"])
    for period in periods.unique():
        # A failure while the bed spins up leaves nothing sound to look at, so the first cycle is then run by itself.
        from_empty_bed = replace(model, episodes={period: replace(model.episodes[period], bed_cycles=0)})
        for each in (model, from_empty_bed) if model.episodes[period].bed_cycles else (model,):
            if fault := _fault_in(each, period, values):
                return _in_words(model, fault)
        rows = wanted[periods == period]
        outputs = model.simulator(period, rows).run(values[None]).outputs[0]
        if len(undefined := rows[~np.isfinite(outputs)]) and (row := undefined.iloc[0])["variable"] in _derived(model):
            where = row["station"] if isinstance(row.get("station"), str) else _place(model, int(row["cell"]))
            return f'The derived variable "{row["variable"]}" is not a number at {where}, on {row["time"]:%Y-%m-%d}.'
    return ""


def _derived(model: "CoreModel") -> list[str]:
    return [variable.name for variable in model.kinetics.derived]


def _fault_in(model: "CoreModel", period: str, values: np.ndarray) -> Fault | None:
    days, states = simulated_days(model.periods[period]), [state.name for state in model.kinetics.all_states]
    simulator = model.simulator(period, daily_means(states[:1], days[-1:], cell=[0]))
    if (day := int(simulator.run(values[None]).days_sound[0])) == len(days):
        return None
    looks = min(_LOOKS_PER_STEP * simulator.steps[day], max(_MOST_VALUES // (len(states) * len(model.cells)), 1))
    # The last look is just before midnight, which would belong to the next day.
    moments = days[day] + pd.to_timedelta(np.minimum(np.arange(looks + 1) / looks, 1 - 1e-9), unit="D")
    wanted = pd.MultiIndex.from_product([moments, states, model.cells.index], names=["time", "variable", "cell"])
    history = model.simulator(period, wanted.to_frame(index=False).assign(daily_mean=False)).run(values[None]).outputs
    return find_fault(
        model.kinetics, model.grid, model.episodes[period], values, day, history.reshape(len(moments), len(states), -1)
    )


def _place(model: "CoreModel", cell: int) -> str:
    row = model.cells.iloc[cell]
    layer = f", layer {row['layer']}" if model.grid.is_layered else ""
    return f"segment {row['segment']}{layer} ({row['reach']}, position {row['position']:g})"


def _in_words(model: "CoreModel", fault: Fault) -> str:
    sentence = f'The state "{fault.state}" {fault.problem} in {_place(model, fault.cell)}'
    if fault.flux is None:
        return f"{sentence}. No flux is large enough to explain that, so it came with a load or a boundary."
    return f'{sentence}, through the flux "{fault.flux}", whose rate there was {fault.rate:.3g}.'
