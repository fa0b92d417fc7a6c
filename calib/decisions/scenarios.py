"""Scenarios over the posterior, each paired with the baseline draw by draw."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from calib.cautions import Caution, Topic
from calib.decisions.station_bias import bias_along_reach, is_relative
from calib.errors import InputError
from calib.execution.executor import Executor
from calib.execution.options import Options
from calib.execution.runs import CountedRuns, Outcome
from calib.objective.likelihood import Likelihood
from calib.objective.observation_operator import counted_runs
from calib.objective.posterior import error_terms, model_sets
from calib.study.model import Model
from calib.study.periods import period_of
from calib.study.scenarios import BASELINE, WHOLE, Change, Scenarios
from calib.study.study import Study, daily_means

_DRAWS, _QUICK_DRAWS = 200, 16
_TRIAL_CUTS = np.linspace(0, 1, 5)
_MEASURES = ("do_minimum", "do_mean", "days_below", "length_below")
# Parameter uncertainty alone, and with the biases and errors that the calibration left unexplained.
_BASES = {"probability": "do_minimum", "probability_with_error": "do_minimum_with_error"}
_NOTABLE_BIAS = 0.1  # mg/L


@dataclass(frozen=True)
class Predictions:
    summary: pd.DataFrame
    by_set: pd.DataFrame
    search: pd.DataFrame | None


def require_scenarios(study: Study) -> Scenarios:
    """Give the study's scenarios. Raise InputError if it has none, or they have a fault."""
    if study.scenarios is None:
        remedy = 'Add a "predict" section with a criterion and scenarios.'
        raise InputError(study.document.place("predict"), "The study has nothing to predict.", remedy)
    study.require_sound_scenarios()
    return study.scenarios


class _ZoneMeasures:
    """The tool of an executor: runs one model, and reduces each run's oxygen along the main reach, zone by zone."""

    def __init__(self, study: Study, days: pd.DatetimeIndex, workers: int | None) -> None:
        self._study, self._days, self._scenarios = study, days, require_scenarios(study)
        self.model = counted_runs(study.model, daily_means(["do"], days, cell=study.main_cells.index), workers)

    def __call__(self, sets_and_biases: np.ndarray) -> np.ndarray:
        """Give [run, zone, (mean, length ever below the criterion, each day's lowest, the same with the bias)]."""
        sets, bias = np.hsplit(sets_and_biases, [len(self._study.parameters.entries)])
        fields, main = self.model(sets).outputs.reshape(len(sets), len(self._days), -1), self._study.main_cells
        share = main["depth"] / main.groupby("segment")["depth"].transform("sum") if main["layer"].max() > 1 else 1.0
        biased = fields * np.exp(bias[:, None]) if is_relative(self._study) else np.maximum(fields + bias[:, None], 0)
        reduced = []
        for cells in self._scenarios.zones.values():
            field, zone = fields[..., cells], main.assign(share=share)[cells]
            tops = np.flatnonzero(zone["layer"] == 1)
            mean = np.average(field.mean(axis=1), axis=1, weights=zone["share"])
            below = np.minimum.reduceat(field.min(axis=1), tops, axis=1) < self._scenarios.criterion  # in any layer
            length = np.where(np.isnan(mean), np.nan, below @ zone["position_length"].to_numpy()[tops])
            reduced.append(np.column_stack([mean, length, field.min(axis=2), biased[..., cells].min(axis=2)]))
        return np.stack(reduced, axis=1)


class _Oxygen:
    """Measures of daily mean oxygen along the main reach, for each draw and zone."""

    def __init__(self, study: Study, draws: pd.DataFrame, options: Options) -> None:
        self._study, self._draws, self._options = study, draws, options
        self._scenarios, days = require_scenarios(study), study.days()
        periods = period_of(study.spec.periods, days.to_series())
        self._days = days[periods.isin(self._scenarios.periods)]
        self.counted: list[CountedRuns] = []
        self._unchanged = self._executor(study.model)
        series = pd.DataFrame({"moment": self._days, "period": periods[self._days].to_numpy(), "station": "zone"})
        series = series.assign(variable="do", value=np.nan, censored="", upper=np.nan, weight=1.0)
        self._bias, self._errors = bias_along_reach(study, draws, options.random("scenario bias")), None
        if errors := study.spec.errors.get("do"):  # less the bias, which is added cell by cell
            spec = study.spec.model_copy(update={"errors": {"do": errors.model_copy(update={"station_bias": None})}})
            self._errors = Likelihood(replace(study, spec=spec), series)

    def measure(self, change: Change) -> pd.DataFrame:
        """Run every draw under this change, and tabulate the measures with a row for each zone and draw."""
        study, values, zones = self._study, self._draws.to_numpy(), self._scenarios.zones
        executor = self._executor(change.model) if change.model else self._unchanged
        found = executor.rows_for(np.hstack([model_sets(study, values) * change.factors, self._bias]), quietly=True)
        tables = []
        for n, zone in enumerate(zones):
            mean, length, (lowest, biased) = found[:, n, 0], found[:, n, 1], np.hsplit(found[:, n, 2:], 2)
            days_below = np.where(np.isnan(mean), np.nan, np.sum(lowest < self._scenarios.criterion, axis=1))
            noisy = np.full_like(lowest, np.nan)
            if self._errors:  # the same random numbers every time, so that scenarios stay paired
                noisy = self._errors.draw(biased, error_terms(study, values), self._options.random("scenario errors"))
            measures = dict(zip(_MEASURES, (lowest.min(axis=1), mean, days_below, length), strict=True))
            measures |= {"do_minimum_with_error": noisy.min(axis=1), "do_minimum_with_bias": biased.min(axis=1)}
            tables.append(pd.DataFrame({"zone": zone, "set": self._draws.index, **measures}))
        return pd.concat(tables, ignore_index=True)

    def _executor(self, model: Model) -> Executor[_ZoneMeasures]:
        executor = Executor(partial(_ZoneMeasures, replace(self._study, model=model), self._days), self._options)
        self.counted.append(executor.here.model)
        return executor


def predict(study: Study, draws: pd.DataFrame, options: Options, search: bool = True) -> Outcome[Predictions]:
    """Run every scenario over the posterior draws and summarise its oxygen. With `search`, also find any load cut."""
    scenarios = require_scenarios(study)
    draws = draws[list(study.unknowns)][: _QUICK_DRAWS if options.quick else _DRAWS]
    oxygen, tables = _Oxygen(study, draws, options), {}
    for name, change in scenarios.changes.items():
        tables[name] = oxygen.measure(change)
        options.progress(len(tables), len(scenarios.changes) + 1, name)
    by_set = pd.concat(tables, names=["scenario"]).reset_index("scenario")
    for measure in ("do_minimum", "do_mean"):
        by_set[f"{measure}_change"] = by_set[measure] - tables[BASELINE][measure].reindex(by_set.index)
    by_set = by_set.reset_index(drop=True)

    cuts = _search(study, oxygen) if search else None
    warnings = list(dict.fromkeys(warning for model in oxygen.counted for warning in model.warnings()))
    result = Predictions(_summarise(study, by_set, scenarios.criterion), by_set, cuts)
    return Outcome(result, sum(model.runs for model in oxygen.counted), warnings + _bias_warnings(result.summary))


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
    rows = []
    for (scenario, zone), group in by_set.groupby(["scenario", "zone"], sort=False):
        row = {"scenario": scenario, "zone": zone, "criterion": criterion, "draws": len(group)}
        row["failed_runs"] = int(group["do_minimum"].isna().sum())
        for basis, column in _BASES.items():
            row[basis] = (group[column] >= criterion).mean() if group[column].notna().any() else np.nan
        for measure in (*_MEASURES, "do_minimum_change", "do_mean_change", "do_minimum_with_bias"):
            row[measure], row[f"{measure}_q05"], row[f"{measure}_q95"] = group[measure].quantile([0.5, 0.05, 0.95])
        rows.append(row)
    return pd.DataFrame(rows).assign(length_unit=study.spec.site.position_unit, observations=study.observation_kind)


def _search(study: Study, oxygen: _Oxygen) -> pd.DataFrame | None:
    """Find the smallest load cut, in whole percent, that meets the criterion in every zone with the wanted chance.

    Runs at that cut confirm it. Give None if the study asks for no search.
    """
    scenarios, settings = require_scenarios(study), study.spec.predict and study.spec.predict.search
    if not settings:
        return None
    zones, tried = [zone for zone in scenarios.zones if zone != WHOLE] or [WHOLE], {}
    is_cut = np.isin(list(study.parameters.entries), study.parameters.members(settings.cut, study.name))

    def lowest(percent: int) -> pd.DataFrame:
        """Give each draw's lowest oxygen over the zones at this cut. Each cut is run only once."""
        if percent not in tried:
            factors = np.where(is_cut, 1 - percent / 100, 1.0)
            table = oxygen.measure(Change(factors))
            tried[percent] = table[table["zone"].isin(zones)].groupby("set")[list(_BASES.values())].min()
        return tried[percent]

    def chance(percent: int, column: str) -> float:
        return float((lowest(percent)[column] >= scenarios.criterion).mean())

    rows = []
    for basis, column in _BASES.items():
        if lowest(0)[column].isna().all():
            continue
        # Oxygen is almost linear in a load, so a few cuts give a first guess that is seldom off.
        margin = [
            np.quantile(lowest(round(100 * cut))[column].fillna(0), 1 - settings.probability) for cut in _TRIAL_CUTS
        ]
        percent = math.ceil(100 * np.interp(scenarios.criterion, np.maximum.accumulate(margin), _TRIAL_CUTS))
        while percent < 100 and chance(percent, column) < settings.probability:
            percent += 1
        while percent > 0 and chance(percent - 1, column) >= settings.probability:
            percent -= 1
        achieved = chance(percent, column)
        cut = percent if achieved >= settings.probability else np.nan
        rows.append((settings.cut, basis, scenarios.criterion, settings.probability, cut, achieved))
    columns = ["multiplier", "basis", "criterion", "probability_wanted", "cut_percent", "probability_achieved"]
    return pd.DataFrame(rows, columns=columns).assign(observations=study.observation_kind)
