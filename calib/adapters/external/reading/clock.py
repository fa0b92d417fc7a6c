"""An output's times, as days since the midnight that begins the run, on the study's clock."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calib.adapters.external.runs import INCOMPLETE, UNREADABLE, RunFailed, RunPeriod
from calib.data.formats.cf_times import UnreadableTimes, counted_dates, dates_of

_SECOND = 1 / 86400
_DRIFT = 600 * _SECOND  # by which instants may fall short. A clock that adds its step in single precision does
_OFF_MIDNIGHT = 3900 * _SECOND  # by which a mean's day may be out: drift, and summer time
_LONG_AGO = -1e6
_FROM_JANUARY = 'If they count from 1 January, call them "day_of_year".'


@dataclass(frozen=True)
class Clock:
    gives_daily_means: bool
    utc_offset_hours: float | None

    def of_dates(self, times: np.ndarray, period: RunPeriod, offsets: Any = np.nan) -> np.ndarray:
        """Read datetime64 stamps. `offsets` are their hours east of UTC, or NaN for the study's own clock."""
        elapsed, shift = _since_start(times, period), self._shift(offsets)
        if not (self.gives_daily_means and np.any(shift)):
            return elapsed + shift
        # A mean is stamped at its day's midnight or noon. Any other hour shows that the days are another zone's.
        halves = np.round(2 * (elapsed + shift)) / 2
        if (np.abs(elapsed + shift - halves) > _OFF_MIDNIGHT).any():
            raise _foreign_days()
        return halves

    def of_spans(self, ends: np.ndarray, period: RunPeriod, offset: float) -> np.ndarray:
        """Give the middles of the spans [time, 2] that some means cover."""
        first, last = np.sort(_since_start(ends, period) + self._shift(offset), axis=1).T
        if not self.gives_daily_means:
            return (first + last) / 2
        is_scored = (last > period.spin_up_days + _DRIFT) & (first < period.days - _DRIFT) & (last > first)
        if (np.abs(last - first - 1)[is_scored] > _OFF_MIDNIGHT).any():
            raise RunFailed(UNREADABLE, 'Its time bounds are not a day long. For shorter means, set "gives: instants".')
        if (np.abs(first - np.round(first))[is_scored] > _OFF_MIDNIGHT).any():
            raise _foreign_days()
        return np.where(is_scored, (first + last) / 2, _LONG_AGO)

    def of_elapsed_days(self, elapsed: np.ndarray, period: RunPeriod) -> np.ndarray:
        if self.gives_daily_means and elapsed.min() >= 1 and elapsed.max() >= period.days:
            detail = "Its days seem to count from 1. The first day's mean is that of day 0."
            raise RunFailed(UNREADABLE, f"{detail} {_FROM_JANUARY}")
        return elapsed

    def of_days_of_the_year(self, days: np.ndarray, period: RunPeriod) -> np.ndarray:
        """Read days that are 1.0 as the run's first year begins, and count on past its end."""
        return days - period.start.timetuple().tm_yday

    def _shift(self, offsets: Any) -> Any:
        if np.isnan(offsets).all():
            return 0.0
        if self.utc_offset_hours is None:
            raise RunFailed(UNREADABLE, 'Its times have a zone, and the study has none. Set "site.utc_offset_hours".')
        return np.nan_to_num(self.utc_offset_hours - offsets) / 24

    def counted(self, counts: np.ndarray, unit: str, calendar: str) -> tuple[np.ndarray, float]:
        """Turn counts in a CF unit into dates as written, and give their zone's hours east of UTC, or NaN."""
        with _failing_the_run():
            dates, offset = counted_dates(counts, unit, calendar)
        # UTC is what many writers put by habit. With no clock stated, there is nothing to shift it to.
        return dates, np.nan if self.utc_offset_hours is None and not offset else offset

    def days_of_means(self, elapsed: np.ndarray) -> np.ndarray:
        """Give the day of each daily mean: that of its stamp, unless the stamps are midnights that have drifted."""
        early = np.round(elapsed) - elapsed
        is_on_midnight = np.abs(early) < _SECOND / 2
        # Stamps that are all early by the same, as at 23:59, end their own day.
        leads = early[~is_on_midnight]
        if not is_on_midnight.any() or np.abs(early).max() >= 0.25 or (len(leads) and np.ptp(leads) < _SECOND / 2):
            return np.floor(elapsed + _SECOND / 2)
        if early.max() > _OFF_MIDNIGHT:
            raise RunFailed(UNREADABLE, f"Its clock drifts, by up to {24 * early.max():.1f} hours from midnight.")
        return np.round(elapsed)

    def times_needed(self, times: np.ndarray, period: RunPeriod) -> np.ndarray:
        """Pick the times that bear on the scored days. Raise RunFailed if instants do not cover those days."""
        first, stop = period.spin_up_days, period.days
        if self.gives_daily_means:
            return np.arange(first, stop, dtype=float)
        start, end = np.searchsorted(times, first, "right") - 1, np.searchsorted(times, stop, "left") + 1
        used = times[max(start, 0) : end]
        if len(gaps := np.diff(used)):
            # Output under a day apart may start one interval after midnight, or end one before.
            slack = _DRIFT + (interval if (interval := float(np.median(gaps))) <= 0.5 + _DRIFT else 0.0)
            begins = used[0] <= first + slack or used[0] <= interval + _DRIFT  # with no record of the initial state
            if begins and used[-1] >= stop - slack and gaps.max() <= 1 + _DRIFT:
                return used
        detail = (
            f"Instants must run from {period.day(first)} to the end of {period.end}, at most a day apart: that is "
            f"from day {first} to day {stop} of the run. These run from {times[0]:.6g} to {times[-1]:.6g}"
        )
        detail += f", up to {gaps.max():.4g} apart." if len(gaps) else "."
        raise RunFailed(INCOMPLETE, f"{detail} {_FROM_JANUARY}" if times[0] > 1 + first else detail)


@contextmanager
def _failing_the_run() -> Iterator[None]:
    try:
        yield
    except UnreadableTimes as error:
        raise RunFailed(UNREADABLE, str(error)) from None


def zoned_dates(times: np.ndarray) -> tuple[np.ndarray, float]:
    """Read dates of any kind that Python has. Give them with their zone: UTC if they have any, and otherwise NaN."""
    if times.dtype == object and hasattr(times.flat[0], "calendar"):
        with _failing_the_run():
            return dates_of(times), np.nan
    if times.dtype.kind in "iuf":
        remedy = 'Call them "elapsed_days" or "day_of_year", or give "units" for time.'
        raise RunFailed(UNREADABLE, f"Its times are numbers. {remedy}")
    index = pd.to_datetime(times.ravel().astype(str) if times.dtype.kind == "S" else times.ravel(), format="ISO8601")
    dates = index if index.tz is None else index.tz_convert(None)
    return dates.to_numpy().reshape(times.shape), np.nan if index.tz is None else 0.0


def _since_start(times: np.ndarray, period: RunPeriod) -> np.ndarray:
    return (times - np.datetime64(period.start)) / np.timedelta64(1, "D")


def _foreign_days() -> RunFailed:
    detail = "Its daily means are of days that do not begin at the study's midnight. Have it write those, or instants."
    return RunFailed(UNREADABLE, detail)
