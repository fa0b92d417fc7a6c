"""How every variable responds: to each scenario by zone, and to each source by place."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from calib.decisions.draws import scenario_draws
from calib.decisions.runs import ReducedRuns, predicted_days, require_scenarios, weights_in_means, with_interval
from calib.execution.options import Options
from calib.execution.runs import Outcome
from calib.objective.posterior import model_sets
from calib.study.periods import spells
from calib.study.permit.scenarios import BASELINE, has_oxygen, scaled_by
from calib.study.study import Study, daily_means


def responding_variables(study: Study) -> list[str]:
    """List those that are followed, scored or judged."""
    judged = (each.variable for each in require_scenarios(study).criteria.values())
    return list(dict.fromkeys([*study.followed_variables, *study.spec.errors, *judged]))


def _over_the_days(shares: np.ndarray, shape: tuple[int, int], outputs: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """Give [run, variable, cell] of means. Any daily values that follow the spells' add one more, their least."""
    by_spell, daily = np.hsplit(outputs, [np.prod(shape) * len(shares)])
    means = by_spell.reshape(len(outputs), *shape, len(shares)) @ shares
    if not daily.shape[1]:
        return means
    return np.hstack([means, daily.reshape(len(outputs), -1, shape[1]).min(axis=1, keepdims=True)])


def _mean_fields(
    study: Study, variables: list[str], options: Options, with_lowest_oxygen: bool, exactly: bool
) -> ReducedRuns:
    days, cells = predicted_days(study), study.main_cells.index
    unbroken = spells(study.spec.periods, days)
    shares = unbroken.pop("days").to_numpy() / len(days)
    places = pd.MultiIndex.from_product([variables, cells], names=["variable", "cell"]).to_frame(index=False)
    wanted = places.assign(daily_mean=True).merge(unbroken, how="cross")
    if with_lowest_oxygen:
        wanted = pd.concat([wanted, daily_means(["do"], days, cell=cells)], ignore_index=True)
    return ReducedRuns(
        study.model, wanted, partial(_over_the_days, shares, (len(variables), len(cells))), options, exactly
    )


class Responses(NamedTuple):
    by_zone: pd.DataFrame  # responses.csv
    profiles: pd.DataFrame  # response_profiles.csv


def responses(study: Study, draws: pd.DataFrame, options: Options) -> Outcome[Responses]:
    """Tabulate each variable's mean in each zone and scenario, and its change from the same draw's baseline."""
    scenarios, variables = require_scenarios(study), responding_variables(study)
    sets = model_sets(study, scenario_draws(study, draws, options).to_numpy())
    runs = _mean_fields(study, variables, options, with_lowest_oxygen=False, exactly=False)
    fields = {name: runs(change, sets) for name, change in scenarios.changes.items()}
    tables = []
    for name, field in fields.items():
        for zone, cells in scenarios.zones.items():
            weights = cells * weights_in_means(study)
            mean, before = (np.average(each, axis=2, weights=weights) for each in (field, fields[BASELINE]))
            columns = with_interval("mean", mean) | with_interval("change", mean - before)
            tables.append(pd.DataFrame({"scenario": name, "zone": zone, "variable": variables, **columns}))
    by_cell = [
        _places(study, variables).assign(**with_interval("mean", field.reshape(len(sets), -1)))
        for field in fields.values()
    ]
    profiles = pd.concat(by_cell, keys=list(fields), names=["scenario"]).reset_index("scenario")
    return runs.outcome(Responses(_labelled(study, pd.concat(tables)), _labelled(study, profiles)))


def _places(study: Study, variables: list[str]) -> pd.DataFrame:
    return pd.DataFrame({"variable": variables}).merge(study.main_cells[["position", "segment", "layer"]], how="cross")


def _labelled(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    units = [study.variables[name].unit for name in table["variable"]]
    return table.assign(unit=units, observations=study.observation_kind).reset_index(drop=True)


def attribution(study: Study, draws: pd.DataFrame, options: Options) -> Outcome[pd.DataFrame]:
    """Tabulate what each source does at each place: the run with it, less the run without it alone."""
    scenarios, variables = require_scenarios(study), responding_variables(study)
    sources, scenario = scenarios.attributed, scenarios.allocation.scenario if scenarios.allocation else BASELINE
    change, sets = scenarios.changes[scenario], model_sets(study, scenario_draws(study, draws, options).to_numpy())
    with_lowest = has_oxygen(study.model) and "do" in variables
    # A small source's effect could drown in the rounding of single precision.
    runs = _mean_fields(study, variables, options, with_lowest, exactly=True)
    present = runs(change, sets)

    def effect_of(removed: list[str]) -> np.ndarray:
        return present - runs(scaled_by(change, study.model, dict.fromkeys(removed, 0.0)), sets)

    effects = {name: effect_of([name]) for name in sources}
    together = effect_of(sources) if sources[1:] else effects[sources[0]]
    rows = _places(study, variables)

    def columns(name: str, fields: np.ndarray) -> dict[str, np.ndarray]:
        return with_interval(name, fields[:, : len(variables)].reshape(len(sets), -1))

    of_all = columns("change_of_all", together) | columns("not_added_up", together - sum(effects.values()))
    tables = []
    for name, effect in effects.items():
        loads = (change.model or study.model).mean_load(name, change.applied_to(sets), scenarios.periods)
        per_load = effect / np.where(loads > 0, loads, np.nan)[:, None, None]
        table = rows.assign(**columns("change", effect), **columns("change_per_kg_day", per_load))
        if with_lowest:
            lowest = pd.DataFrame(
                with_interval("change_in_lowest", effect[:, -1]), rows.index[rows["variable"] == "do"]
            )
            table = table.join(lowest)
        tables.append(table.assign(load=np.median(loads), **of_all))
    table = pd.concat(tables, keys=sources, names=["source"]).reset_index("source")
    return runs.outcome(_labelled(study, table.assign(scenario=scenario)))
