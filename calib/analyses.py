"""What one run says about processes: the oxygen deficit by cause, what limits algae, and budgets."""

from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import xarray as xr

from calib.fields import by_layer_and_segment, field_coordinates, run_fields
from calib.options import Options
from calib.seam import Outcome
from calib.study.periods import scored_days
from calib.study.study import Study, daily_means
from model.declarations import Environment, Rates, Variable, Water
from model.episode import daily_fields
from model.grid import SECONDS_PER_DAY
from model.light import half_sine_quadrature

_TONNES_PER_GRAM = 1e-6
_LIGHT_STEPS = 8


@dataclass(frozen=True)
class Analyses:
    fields: xr.Dataset
    budgets: pd.DataFrame
    source_shares: pd.DataFrame


def analyse(study: Study, values: np.ndarray, options: Options) -> Outcome[Analyses]:
    """For the parameter set `values`."""
    traced, days, kinetics = (
        replace(study, model=study.model.with_deficit_tracers()),
        study.days(),
        study.model.kinetics,
    )
    deficits = [v for v in traced.model.kinetics.derived if v not in kinetics.derived]
    states = kinetics.all_states
    found = run_fields(traced, values[None], [v.name for v in (*states, *deficits)], days, options)[0]
    fields: dict[Variable, np.ndarray] = dict(zip(deficits, found[len(states) :], strict=True))
    for name, period in study.spec.periods.items():
        rows = days.get_indexer(scored_days(period))
        water = SimpleNamespace(**{state.name: field[rows] for state, field in zip(states, found, strict=False)})
        for variable, field in kinetics.accounts.algal_factors(water, *_setting(study, name, values, water)).items():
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
    budgets = pd.concat([_budget(study, name, values) for name in study.spec.periods], ignore_index=True)
    shares = pd.concat([_source_shares(study, name, values) for name in study.spec.periods], ignore_index=True)
    return Outcome(Analyses(dataset, budgets, shares), 3)


def _rates(study: Study, slots: np.ndarray, values: np.ndarray) -> SimpleNamespace:
    return SimpleNamespace(**{p.name: values[slots[..., n]] for n, p in enumerate(study.model.kinetics.all_parameters)})


def _setting(study: Study, period: str, values: np.ndarray, water: Water) -> tuple[Rates, Environment]:
    """Rates and environment as arrays [scored day, cell], with the light of each whole day."""
    episode, scored = study.model.episodes[period], slice(study.spec.periods[period].spin_up_days, None)
    grid, sun, daylight, light = study.model.grid, episode.solar_radiation[scored], episode.daylight[scored], []
    for step in range(_LIGHT_STEPS):
        start = np.full(len(sun), step / _LIGHT_STEPS)
        points = half_sine_quadrature(start, start + 1 / _LIGHT_STEPS, sun, daylight).transpose(1, 2, 0)[..., None]
        light += [(share / _LIGHT_STEPS, intensity) for share, intensity in points]
    fields = {name: field[scored] for name, field in daily_fields(grid, episode).items()}
    on_bed = 1.0 * (grid.bottom == np.arange(grid.cells))
    environment = SimpleNamespace(**fields, light=light, midnight=water, on_bed=on_bed, sum_above=grid.sum_above)
    patches = episode.patches[scored]
    by_patch = vars(_rates(study, episode.slots, values))
    rates = {name: each[0] if np.ptp(each) == 0 else each[patches] for name, each in by_patch.items()}
    return SimpleNamespace(**rates), environment


def _budget(study: Study, period: str, values: np.ndarray) -> pd.DataFrame:
    """Mean gains of the whole estuary, with any living bed, over the scored days. With storage, they sum to zero."""
    core, spin_up, days = study.model, study.spec.periods[period].spin_up_days, scored_days(study.spec.periods[period])
    kinetics = core.kinetics
    simulator = core.simulator(period, daily_means([kinetics.states[0].name], days[:1], cell=[0]))
    budget = simulator.budget(values[None], first_day=spin_up)

    totals = kinetics.accounts.totals(_rates(study, core.episodes[period].slots[0], values))  # these ratios are uniform
    rows = []
    for total, content in (totals | {"oxygen": {"do": 1.0}}).items():
        weights = np.array([content.get(state.name, 0.0) for state in kinetics.all_states])
        terms = {"loads_and_boundaries": budget.imported[0] @ weights, "outflow": -budget.exported[0] @ weights}
        for flux, gains in budget.fluxes.items():
            if abs(gains[0] @ weights) > 1e-9 * np.abs(gains[0]) @ weights:
                terms[flux] = gains[0] @ weights
        terms["storage"] = (budget.initial[0] - budget.final[0]) @ weights
        rows += [(period, total, term, amount * _TONNES_PER_GRAM / len(days)) for term, amount in terms.items()]
    return pd.DataFrame(rows, columns=["period", "total", "term", "tonnes_per_day"])


def _source_shares(study: Study, period: str, values: np.ndarray) -> pd.DataFrame:
    kinetics, spin_up = study.model.kinetics, study.spec.periods[period].spin_up_days
    rows = []
    for demand, content in kinetics.accounts.loads.items():
        for load in study.model.episodes[period].loads:
            grams = load.values[spin_up:].mean() * SECONDS_PER_DAY * values[list(load.multipliers)].prod()
            tonnes = grams * _TONNES_PER_GRAM * content.get(kinetics.states[load.state].name, 0.0)
            rows.append((period, demand, load.group or "ungrouped", tonnes))
    table = pd.DataFrame(rows, columns=["period", "demand", "group", "tonnes_per_day"])
    table = table.groupby(["period", "demand", "group"], sort=False, as_index=False).sum()
    return table.assign(
        share=table["tonnes_per_day"] / table.groupby(["period", "demand"])["tonnes_per_day"].transform("sum")
    )
