"""Oxygen along the main reach, for posterior draws under one change after another."""

from functools import partial

import numpy as np
import pandas as pd

from calib.decisions.discrepancy import errors_of_a_zone
from calib.decisions.runs import ReducedRuns, predicted_days, require_scenarios, weights_in_means, worst_in_sections
from calib.decisions.station_bias import bias_along_reach, is_relative
from calib.execution.options import Options
from calib.objective.posterior import error_terms, model_sets
from calib.study.permit.scenarios import Change
from calib.study.study import Study, daily_means

MEASURES = ("do_minimum", "do_mean", "days_below", "length_below")


def _by_zone(study: Study, biases: np.ndarray, outputs: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """Give [run, zone, (mean, length ever below the criterion, each day's lowest, the same with the bias)]."""
    scenarios, main, bias = require_scenarios(study), study.main_cells, biases[draws, None]
    fields = biased = outputs.reshape(len(outputs), -1, len(main))
    if bias.any() or fields.min() < 0:
        biased = fields * np.exp(bias) if is_relative(study, "do") else np.maximum(fields + bias, 0)
    means, lows, shares, reduced = fields.mean(axis=1), fields.min(axis=1), weights_in_means(study), []
    for cells in scenarios.zones.values():
        firsts, lowest = worst_in_sections(study, zone := main[cells], lows[:, cells])  # of any layer, and across
        mean = np.average(means[:, cells], axis=1, weights=shares[cells])
        length = _is_below(lowest, scenarios.criterion) @ zone["position_length"].to_numpy()[firsts]
        daily = fields[..., cells].min(axis=2)
        reduced.append(
            np.column_stack([mean, length, daily, daily if biased is fields else biased[..., cells].min(axis=2)])
        )
    return np.stack(reduced, axis=1)


def _is_below(oxygen: np.ndarray, criterion: float | None) -> np.ndarray:
    """Give 1 or 0; or NaN for a failed run, and where there is no criterion."""
    return np.heaviside((np.nan if criterion is None else criterion) - oxygen, 0.0)


class Oxygen:
    """Measures of daily mean oxygen along the main reach, for each draw and zone."""

    def __init__(self, study: Study, draws: pd.DataFrame, options: Options, with_noise: bool = True) -> None:
        """Without the noise of single samples, `do_minimum_with_error` is that of the water, and not of a monitor."""
        self._study, self._draws, self._options, self._with_noise = study, draws, options, with_noise
        self._scenarios, days, main = require_scenarios(study), predicted_days(study), study.main_cells
        bias = bias_along_reach(study, draws, options.random("scenario bias"), "do", main)
        wanted = daily_means(["do"], days, cell=main.index)
        self.runs = ReducedRuns(study.model, wanted, partial(_by_zone, study, bias), options)
        self._errors = errors_of_a_zone(study, "do", days) if "do" in study.spec.errors else None

    def measure(self, change: Change) -> pd.DataFrame:
        """Run every draw under this change, and tabulate the measures with a row for each zone and draw."""
        study, values = self._study, self._draws.to_numpy()
        found, tables = self.runs(change, model_sets(study, values)), []
        for n, zone in enumerate(self._scenarios.zones):
            mean, length, (lowest, biased) = found[:, n, 0], found[:, n, 1], np.hsplit(found[:, n, 2:], 2)
            days_below = _is_below(lowest, self._scenarios.criterion).sum(axis=1)
            noisy = np.full_like(lowest, np.nan) if self._with_noise else biased
            if self._errors:  # the same random numbers every time, so that scenarios stay paired
                random = self._options.random("scenario errors")
                noisy = self._errors.draw(biased, error_terms(study, values), random, self._with_noise)
            measures = dict(zip(MEASURES, (lowest.min(axis=1), mean, days_below, length), strict=True))
            measures |= {"do_minimum_with_error": noisy.min(axis=1), "do_minimum_with_bias": biased.min(axis=1)}
            tables.append(pd.DataFrame({"zone": zone, "set": self._draws.index, **measures}))
        return pd.concat(tables, ignore_index=True)
