"""What one run says about processes: the oxygen deficit by cause, what limits algae, and budgets."""

from dataclasses import replace
from types import SimpleNamespace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from calib.execution.options import Options
from calib.execution.runs import Outcome
from calib.results.names import ResultFile
from calib.study.fields import by_layer_and_segment, field_coordinates, run_fields
from calib.study.model import ResultFiles
from calib.study.periods import scored_days
from calib.study.study import Study, daily_means
from model.declarations import Variable
from model.episode import Supply
from model.grid import SECONDS_PER_DAY
from model.run_arrays import environment_of, rates_of, value_of

if TYPE_CHECKING:
    from calib.adapters.builtin.model import CoreModel

_TONNES_PER_GRAM = 1e-6


def analyse_processes(model: "CoreModel", study: Study, values: np.ndarray, options: Options) -> Outcome[ResultFiles]:
    """Give processes.nc, budgets.csv and source_shares.csv for the run with these `values`."""
    import xarray as xr

    traced, days, kinetics = model.with_deficit_tracers(), study.days(), model.kinetics
    deficits = [variable for variable in traced.kinetics.derived if variable not in kinetics.derived]
    states = kinetics.all_states
    found = run_fields(replace(study, model=traced), values[None], [v.name for v in (*states, *deficits)], options)[0]
    fields: dict[Variable, np.ndarray] = dict(zip(deficits, found[len(states) :], strict=True))
    for name, period in study.spec.periods.items():
        rows = days.get_indexer(scored_days(period))
        water = SimpleNamespace(**{state.name: field[rows] for state, field in zip(states, found, strict=False)})
        episode, scored = model.episodes[name], slice(period.spin_up_days, None)
        rates = rates_of(kinetics, episode, scored, values)
        environment = environment_of(model.grid, episode, scored, values, water)
        for variable, field in kinetics.accounts.algal_factors(water, rates, environment).items():
            fields.setdefault(variable, np.empty(found.shape[1:]))[rows] = field

    dims = ("time", "layer", "segment")
    dataset = xr.Dataset(
        {
            v.name: (dims, by_layer_and_segment(study, f), {"units": v.unit, "long_name": v.meaning})
            for v, f in fields.items()
        },
        coords=field_coordinates(study, days),
        attrs={"study": study.name, "observations": study.observation_kind},
    )
    budgets = pd.concat([_budget(model, name, values) for name in study.spec.periods], ignore_index=True)
    shares = pd.concat([_source_shares(model, name, values) for name in study.spec.periods], ignore_index=True)
    return Outcome({ResultFile.PROCESSES: dataset, ResultFile.BUDGETS: budgets, ResultFile.SOURCE_SHARES: shares}, 3)


def _budget(model: "CoreModel", period: str, values: np.ndarray) -> pd.DataFrame:
    """Tabulate the mean gains of the whole estuary, with any living bed, over the scored days.

    With storage, they sum to zero.
    """
    kinetics, spin_up, days = model.kinetics, model.periods[period].spin_up_days, scored_days(model.periods[period])
    simulator = model.simulator(period, daily_means([kinetics.states[0].name], days[:1], cell=[0]))
    budget = simulator.budget(values[None], first_day=spin_up)

    totals = kinetics.accounts.totals(rates_of(kinetics, model.episodes[period], 0, values))  # these ratios are uniform
    rows = []
    for total, content in (totals | {"oxygen": {"do": 1.0}}).items():
        weights = np.array([content.get(state.name, 0.0) for state in kinetics.all_states])
        terms = {"loads_and_boundaries": budget.imported[0] @ weights, "outflow": -budget.exported[0] @ weights}
        for flux, gains in budget.fluxes.items():
            if abs(gains[0] @ weights) > 1e-9 * np.abs(gains[0]) @ weights:
                terms[flux] = gains[0] @ weights
        terms["storage"] = (budget.initial[0] - budget.final[0]) @ weights
        loads = sum(
            _grams_per_day(load, spin_up, values) * weights[load.state] for load in model.episodes[period].loads
        )
        from_sources = {"loads_and_boundaries": loads * _TONNES_PER_GRAM}
        rows += [
            (period, total, term, amount * _TONNES_PER_GRAM / len(days), from_sources.get(term))
            for term, amount in terms.items()
        ]
    return pd.DataFrame(rows, columns=["period", "total", "term", "tonnes_per_day", "of_which_loads"])


def _grams_per_day(load: Supply, spin_up: int, values: np.ndarray) -> float:
    return load.values[spin_up:].mean() * SECONDS_PER_DAY * value_of(load.multipliers, values)


def _source_shares(model: "CoreModel", period: str, values: np.ndarray) -> pd.DataFrame:
    kinetics, spin_up = model.kinetics, model.periods[period].spin_up_days
    rows = []
    for demand, content in kinetics.accounts.loads.items():
        for load in model.episodes[period].loads:
            grams = _grams_per_day(load, spin_up, values)
            tonnes = grams * _TONNES_PER_GRAM * content.get(kinetics.states[load.state].name, 0.0)
            rows.append((period, demand, load.group or "ungrouped", tonnes))
    table = pd.DataFrame(rows, columns=["period", "demand", "group", "tonnes_per_day"])
    table = table.groupby(["period", "demand", "group"], sort=False, as_index=False).sum()
    return table.assign(
        share=table["tonnes_per_day"] / table.groupby(["period", "demand"])["tonnes_per_day"].transform("sum")
    )
