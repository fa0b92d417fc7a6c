"""How far runs are from breaching each criterion. A margin is in the criterion's unit, and negative in a breach."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from calib.study.permit.criteria import Criterion
from calib.study.study import daily_means
from model.reaeration import benson_krause

# Takes a criterion and the model's values for it, [run, day, cell], and gives those of the water.
Correction = Callable[[Criterion, np.ndarray], np.ndarray]


class Verdict(NamedTuple):
    """One criterion in each run. All are NaN for a failed run."""

    margin: np.ndarray  # [run] on the worst day that the allowed exceedances do not excuse
    days_in_breach: np.ndarray  # [run]
    by_place: np.ndarray  # [run, place] moves with each place's own margin, and its least is `margin`


class Margins:
    """The outputs that some criteria need, as `wanted`, and the way from those to verdicts."""

    def __init__(self, criteria: Sequence[Criterion]) -> None:
        self._criteria = criteria
        parts = [
            daily_means([variable], each.days, cell=each.cells).assign(of_day=of_day)
            for each in criteria
            for variable, of_day in ((each.variable, each.of_day), *((name, 0) for name in each.saturation_from))
        ]
        rows = pd.concat(parts, ignore_index=True)
        same = rows.groupby(list(rows), sort=False)
        self.wanted = same.head(1).reset_index(drop=True)
        self._columns = np.split(same.ngroup().to_numpy(), np.cumsum([len(part) for part in parts])[:-1])

    def verdicts(self, outputs: np.ndarray, correct: Correction | None = None) -> Iterator[Verdict]:
        """Judge `outputs` [run, wanted row] by each criterion."""
        columns = iter(self._columns)
        for each in self._criteria:
            values, *for_saturation = (
                outputs.take(next(columns), axis=1).reshape(len(outputs), len(each.days), -1)
                for _ in range(1 + len(each.saturation_from))
            )
            values = correct(each, values) if correct else values
            if for_saturation:
                values = 100 * values / (benson_krause(*for_saturation) if for_saturation[1:] else for_saturation[0])
            yield _verdict(each, values)

    def __call__(self, outputs: np.ndarray) -> np.ndarray:
        """Give the model's own margins [run, criterion]."""
        return np.column_stack([verdict.margin for verdict in self.verdicts(outputs)])


def _verdict(criterion: Criterion, values: np.ndarray) -> Verdict:
    """A day is in breach if any place is. Each year has its own allowance of such days, rounded down."""
    if criterion.depth_shares is not None:
        values = values @ criterion.depth_shares
    if (window := criterion.window_days) > 1:
        values = sliding_window_view(values, window, axis=1).mean(axis=-1)[:, criterion.judged - window + 1]
    # The limit is taken off last, when few values are left.
    daily, limit = values if criterion.sign > 0 else -values, criterion.sign * criterion.limit
    worst = daily.min(axis=2) - limit
    margin, by_place = np.full(len(daily), np.inf), np.full(daily[:, 0].shape, np.inf)
    for year in np.unique(criterion.years):
        days = criterion.years == year
        excused = int(criterion.exceedances * days.sum() + 1e-9)
        margin = np.minimum(margin, _lowest_after(worst[:, days], excused))
        by_place = np.minimum(by_place, _lowest_after(daily if days.all() else daily[:, days], excused) - limit)
    by_place += (margin - by_place.min(axis=1))[:, None]  # places may breach on different days
    return Verdict(margin, np.where(np.isnan(margin), np.nan, np.sum(worst < 0, axis=1)), by_place)


def _lowest_after(margins: np.ndarray, excused: int) -> np.ndarray:
    return np.partition(margins, excused, axis=1)[:, excused] if excused else margins.min(axis=1)
