"""One value a day, out of a file in any format."""

from pathlib import Path

import pandas as pd

from calib.adapters.builtin.context import CoreContext
from calib.data.values.bases import millimoles_per_litre, split_basis
from calib.data.values.flags import LEFT, RIGHT
from calib.data.values.names import LAYERS, STATISTICS, parse_name
from calib.data.values.units import convert, is_per_month
from calib.errors import InputError, suggest
from calib.study.schema.tables import TableSeries

_MEAN_MONTH_DAYS = 365.25 / 12
_SHARE_OF_RANGE = {"zero": 0.0, "half": 0.5, "limit": 1.0}


def daily_values(context: CoreContext, name: str, spec: TableSeries) -> tuple[pd.Series, str]:
    """Read a series, and give the mean of each day that has values, on the study's clock, and the unit."""
    keys = ("series", name)
    if spec.column and spec.variable:
        raise InputError(context.place(*keys), '"column" does not go with "variable".', "Keep what suits the table.")
    only = spec.column or (spec.variable if spec.unit else None)
    path, records = context.read(spec, *keys, only=only, unit=spec.unit)
    if records.empty:
        cause = f"{spec.file} has no values{f' of {only}' if only else ''}."
        raise InputError(context.place(*keys), cause, 'See what it holds with "calib data read".')
    records = _select(context, records, spec, *keys)
    values, unit = _uncensored(context, path, records, name, spec), records["unit"].iloc[0]
    for given, rows in records.groupby("unit", observed=True):
        if given != unit:
            values[rows.index] = convert(values[rows.index], given, unit, f"{path}, line {rows['line'].iloc[0]}")
    if spec.unit and spec.unit != unit and not millimoles_per_litre(plain := split_basis(spec.unit)[0]):
        convert(0.0, plain, unit.replace("%sat", plain), context.place(*keys, "unit"))  # they must be of one kind

    dated = records.assign(time=context.on_study_clock(records, path), value=values)
    is_filtered = dated["fraction"] == "dissolved"
    dated = dated[is_filtered | ~is_filtered.groupby(dated["time"]).transform("any")]
    sample = ["time", "depth", "replicate"]
    dated = dated.drop_duplicates([*sample, "value"])
    if (clash := dated.duplicated(sample)).any() and not spec.average_replicates:
        cause = f'Series "{name}" has two different values for {dated["time"][clash].iloc[0]}.'
        remedy = 'Keep one. To have them averaged, tell them apart in a column "replicate", or set average_replicates.'
        raise InputError(f"{path}, line {dated['line'][clash].iloc[0]}", cause, remedy)
    if spec.covers == "month":
        return _through_months(path, dated, name, unit), unit
    return dated.groupby(dated["time"].dt.floor("D"))["value"].mean(), unit


def _through_months(path: Path, dated: pd.DataFrame, name: str, unit: str) -> pd.Series:
    dated = dated.assign(month=dated["time"].dt.to_period("M"))
    if (again := dated.duplicated("month") & ~dated.duplicated("time")).any():
        cause = f'Series "{name}" has a second date in {dated["month"][again].iloc[0]}.'
        raise InputError(f"{path}, line {dated['line'][again].iloc[0]}", cause, 'Keep one, or remove "covers".')
    monthly = dated.groupby("month")["value"].mean()
    if is_per_month(unit):  # to the unit library, all months are alike
        monthly *= _MEAN_MONTH_DAYS / monthly.index.days_in_month.to_numpy()
    days = pd.date_range(monthly.index[0].start_time, monthly.index[-1].end_time.floor("D"))
    return pd.Series(monthly.reindex(days.to_period("M")).to_numpy(), days).dropna()


def _select(context: CoreContext, records: pd.DataFrame, spec: TableSeries, *keys: str) -> pd.DataFrame:
    name = parse_name(spec.variable or "")
    statistic, layer = (spec.statistic or name.statistic).casefold(), (spec.layer or name.layer).casefold()
    choices = {
        "station": None,  # chosen in reading
        "variable": name.measured or None,
        "statistic": STATISTICS.get(statistic, statistic) or None,
        "layer": LAYERS.get(layer, layer) or None,
    }
    for column, wanted in choices.items():
        present = sorted(records[column].unique())
        if wanted is None and len(present) > 1:
            cause = f"{spec.file} holds more than one {column}: {', '.join(text or 'none' for text in present[:10])}."
            raise InputError(context.place(*keys), cause, f'Choose with "{column}".')
        if wanted is not None:
            wanted = "" if wanted == "none" else wanted
            if wanted not in present:
                cause = f'{spec.file} has no rows with {column} "{getattr(spec, column) or wanted}".'
                raise InputError(context.place(*keys, column), cause, suggest(wanted, filter(None, present)))
            records = records[records[column] == wanted]
    return records


def _uncensored(context: CoreContext, path: Path, records: pd.DataFrame, name: str, spec: TableSeries) -> pd.Series:
    """Replace censored values by the series' rule `non_detects`. Refuse any that no rule covers.

    A model needs a number, and which one is the user's decision.
    """
    side, value = records["censored"], records["value"]
    if (refused := side == RIGHT if spec.non_detects else side != "").any():
        cause = f'A censored value cannot drive the model as series "{name}".'
        remedy = 'Give a value, or leave the cell empty. For non-detects, set "non_detects" to zero, half or limit.'
        raise InputError(f"{path}, line {records['line'][refused].iloc[0]}", cause, remedy)
    if count := int((side != "").sum()):
        context.note(f'Series "{name}" has {count} censored values, replaced by the rule "{spec.non_detects}".')
    low, high = value.mask(side == LEFT, 0.0), records["upper"].fillna(value)
    return low + _SHARE_OF_RANGE[spec.non_detects or "zero"] * (high - low)
