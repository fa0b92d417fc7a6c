"""Scenarios over the posterior, each paired with the baseline draw by draw."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.cautions import Caution, Topic
from calib.decisions.draws import scenario_draws
from calib.decisions.load_cut import CutSearch, present_load
from calib.decisions.oxygen import MEASURES, Oxygen
from calib.decisions.runs import require_scenarios
from calib.execution.options import Options
from calib.execution.runs import Outcome
from calib.study.permit.scenarios import BASELINE, WHOLE
from calib.study.study import Study

# Parameter uncertainty alone, and with the biases and errors that the calibration left unexplained.
_BASES = {"probability": "do_minimum", "probability_with_error": "do_minimum_with_error"}
_NOTABLE_BIAS = 0.1  # mg/L


@dataclass(frozen=True)
class Predictions:
    summary: pd.DataFrame
    by_set: pd.DataFrame
    search: pd.DataFrame | None


def predict(study: Study, draws: pd.DataFrame, options: Options, search: bool = True) -> Outcome[Predictions]:
    """Run every scenario over the posterior draws and summarise its oxygen. With `search`, also find any load cut."""
    scenarios = require_scenarios(study)
    draws = scenario_draws(study, draws, options)
    oxygen, tables = Oxygen(study, draws, options), {}
    for name, change in scenarios.changes.items():
        tables[name] = oxygen.measure(change)
        options.progress(len(tables), len(scenarios.changes) + 1, name)
    by_set = pd.concat(tables, names=["scenario"]).reset_index("scenario")
    for measure in ("do_minimum", "do_mean"):
        by_set[f"{measure}_change"] = by_set[measure] - tables[BASELINE][measure].reindex(by_set.index)
    by_set = by_set.reset_index(drop=True)

    cuts = _load_cuts(study, draws, oxygen) if search else None
    result = Predictions(
        _summarise(study, by_set, np.nan if scenarios.criterion is None else scenarios.criterion), by_set, cuts
    )
    return oxygen.runs.outcome(result, *_bias_warnings(result.summary))


def _bias_warnings(summary: pd.DataFrame) -> list[Caution]:
    baseline = summary[summary["scenario"] == BASELINE].set_index("zone")
    shifts = (baseline["do_minimum_with_bias"] - baseline["do_minimum"]).dropna()
    if not (shifts.abs() > _NOTABLE_BIAS).any():
        return []
    zone = WHOLE if abs(shifts[WHOLE]) > _NOTABLE_BIAS else shifts.abs().idxmax()
    text = (
        f"The station biases move the lowest oxygen{'' if zone == WHOLE else f' in {zone}'} by {shifts[zone]:+.2f} "
        "mg/L. Unless they are faults of the instruments, use the chance and the load cut that count unexplained "
        "errors (probability_with_error). The other figures are the model's alone, without the bias."
    )
    return [Caution(Topic.SCENARIOS, text)]


def _summarise(study: Study, by_set: pd.DataFrame, criterion: float) -> pd.DataFrame:
    """Tabulate, by scenario and zone, the chance of meeting the criterion and the quantiles of each measure.

    A failed run counts against meeting the criterion, and is left out of the quantiles.
    """
    rows, measures = [], [*MEASURES, "do_minimum_change", "do_mean_change", "do_minimum_with_bias"]
    for (scenario, zone), group in by_set.groupby(["scenario", "zone"], sort=False):
        row = {"scenario": scenario, "zone": zone, "criterion": criterion, "draws": len(group)}
        row["failed_runs"] = int(group["do_minimum"].isna().sum())
        for basis, column in _BASES.items():
            is_known = pd.notna(criterion) and group[column].notna().any()
            row[basis] = (group[column] >= criterion).mean() if is_known else np.nan
        quantiles = group[measures].quantile([0.5, 0.05, 0.95]).to_numpy().T
        for measure, found in zip(measures, quantiles, strict=True):
            row[measure], row[f"{measure}_q05"], row[f"{measure}_q95"] = found
        rows.append(row)
    return pd.DataFrame(rows).assign(length_unit=study.spec.site.position_unit, observations=study.observation_kind)


def _load_cuts(study: Study, draws: pd.DataFrame, oxygen: Oxygen) -> pd.DataFrame | None:
    """Tabulate the smallest cut on each basis. Give None if the study asks for no search."""
    if not (settings := study.spec.predict and study.spec.predict.search):
        return None
    search, load = CutSearch(study, settings, oxygen), present_load(study, settings, draws)
    rows = [
        search.row(basis, column, load) for basis, column in _BASES.items() if search.lowest(0)[column].notna().any()
    ]
    return pd.DataFrame(rows, columns=CutSearch.COLUMNS)
