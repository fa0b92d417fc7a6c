"""Which time stamps stand for a whole day, and for which."""

import pandas as pd

_NEXT_READING = pd.Timedelta(hours=3)


def stands_for_a_day(records: pd.DataFrame) -> pd.Series:
    """Mark dates, values with an end, and means or extremes with one time stamp in their day, unlike hourly ones."""
    is_summary = records["statistic"].isin(("mean", "min", "max", "median")) & ~records["is_day"]
    if is_summary.any():
        rows = records[is_summary].sort_values("time", kind="stable")
        times, series = rows["time"], [rows[name] for name in ("station", "variable", "statistic", "layer")]
        in_its_day = times.groupby([*series, times.dt.floor("D")], observed=True)
        # An hourly record may have a single stamp in its first or last day.
        steps = pd.concat([times.groupby(series, observed=True).diff(n).abs() for n in (1, -1)], axis=1)
        has_neighbour = ((steps > pd.Timedelta(0)) & (steps <= _NEXT_READING)).any(axis=1)
        has_neighbour = has_neighbour.groupby([*series, times], observed=True).transform("any")
        is_summary = ((in_its_day.transform("nunique") == 1) & ~has_neighbour).reindex(records.index, fill_value=False)
    if "is_short" in records:
        is_summary &= ~records["is_short"]
    return is_summary | records["is_day"] | (records["end"].notna() if "end" in records else False)


def day_meant(written: pd.Series, moved: pd.Series, shift: pd.Series) -> pd.Series:
    """Find the day that a daily value's time stamp names. Midnight in summer time is 23:00 on the study's clock."""
    as_written = shift.isin((0, -1)) | (written == written.dt.floor("D"))  # a local clock, or a plain midnight
    is_summer_midnight = moved - moved.dt.floor("D") == pd.Timedelta(hours=23)
    return written.where(as_written, moved + pd.to_timedelta(1 * is_summer_midnight, "h")).dt.floor("D")


def short_spans_as_instants(records: pd.DataFrame) -> pd.DataFrame:
    """Put a value whose `end` comes within hours of its time at the middle of the two, and mark it `is_short`."""
    span = records["end"] - records["time"]
    is_short = ~records["is_day"] & (span > pd.Timedelta(0)) & (span <= _NEXT_READING)
    if not is_short.any():
        return records
    middle = records["time"].mask(is_short, records["time"] + span // 2)
    return records.assign(time=middle, end=records["end"].mask(is_short), is_short=is_short)
