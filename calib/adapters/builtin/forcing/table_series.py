"""One value a day, out of a file in any format."""

import pandas as pd

from calib.adapters.builtin.context import CoreContext
from calib.data.values.bases import millimoles_per_litre, split_basis
from calib.data.values.flags import LEFT, RIGHT
from calib.data.values.names import LAYERS, STATISTICS, parse_name
from calib.data.values.units import convert, converts, is_per_month
from calib.errors import InputError, suggest
from calib.study.files.readings import place_of
from calib.study.negatives import lowest_reading
from calib.study.schema.tables import TableSeries

_MEAN_MONTH_DAYS = 365.25 / 12
_SHARE_OF_RANGE = {"zero": 0.0, "half": 0.5, "limit": 1.0}


def daily_values(context: CoreContext, name: str, spec: TableSeries) -> tuple[pd.Series, str]:
    """Read a series, and give the mean of each day that has values, on the study's clock, and the unit."""
    keys = ("series", name)
    if spec.column and spec.variable:
        raise InputError(context.place(*keys), '"column" does not go with "variable".', "Keep what suits the table.")
    only = spec.column or (spec.variable if spec.unit else None)
    variables = [parse_name(spec.variable).measured] if spec.variable else None
    _, records = context.read(spec, *keys, only=only, unit=spec.unit, variables=variables)
    if records.empty:
        cause = f"{spec.file} has no values{f' of {only}' if only else ''}."
        rules = 'Check "where" and "leave_out". ' if spec.where or spec.leave_out else ""
        raise InputError(context.place(*keys), cause, f'{rules}See what it holds with "calib data read".')
    records = _select(context, records, spec, *keys)
    context.records_in_series[name] = (records["station"].iloc[0], records["variable"].iloc[0])
    for file in sorted(set(spec.file.each) - {context.name_of(path) for path in records["file"].unique()}):
        context.note(f'Series "{name}" takes no value from {file}.')
    time, unit = context.on_study_clock(records), records["unit"].iloc[0]
    values = _uncensored(context, records, name, spec)
    for given, rows in records.groupby("unit", observed=True):
        if spec.covers == "month" and is_per_month(given):  # to the table of units, all months are alike
            values[rows.index] *= _MEAN_MONTH_DAYS / time[rows.index].dt.days_in_month
        if given != unit:
            values[rows.index] = convert(values[rows.index], given, unit, place_of(rows))
    if spec.unit and spec.unit != unit and not millimoles_per_litre(plain := split_basis(spec.unit)[0]):
        convert(0.0, plain, unit.replace("%sat", plain), context.place(*keys, "unit"))  # they must be of one kind
    if (values < 0).any() and _is_concentration(unit):
        is_slight = (values < 0) & (values >= lowest_reading(records["variable"].iloc[0], values))
        if count := int(is_slight.sum()):
            context.note(f'Series "{name}" has {count} readings just below zero, which count as zero.')
        values = values.mask(is_slight, 0.0)

    dated = _one_for_each_sample(records.assign(time=time, value=values), name, spec)
    if spec.covers == "month":
        return _through_months(dated, name), unit
    return dated.groupby(dated["time"].dt.floor("D"))["value"].mean(), unit


def _is_concentration(unit: str) -> bool:
    plain = split_basis(unit)[0]
    return bool(millimoles_per_litre(plain)) or any(converts(plain, kind) for kind in ("mg/L", "ppt", "%sat"))


def _one_for_each_sample(dated: pd.DataFrame, name: str, spec: TableSeries) -> pd.DataFrame:
    """Prefer filtered results, count a repeated value once, and refuse different values of one sample."""
    is_filtered = dated["fraction"] == "dissolved"
    dated = dated[is_filtered | ~is_filtered.groupby(dated["time"]).transform("any")]
    sample = ["time", "depth", "replicate"]
    # A change of unit may cost the last digits.
    dated = dated[~dated.assign(value=dated["value"].astype("float32")).duplicated([*sample, "value"])]
    if (clash := dated.duplicated(sample)).any() and not spec.average_replicates:
        samples = dated.groupby(sample, dropna=False, observed=True).ngroup()
        both = dated[samples == samples[clash].iloc[0]]
        cause = f'Series "{name}" has two different values for {both["time"].iloc[0]}: here, and in {place_of(both)}.'
        remedy = 'Keep one. To have them averaged, tell them apart in a column "replicate", or set average_replicates.'
        raise InputError(place_of(dated, clash), cause, remedy)
    return dated


def _through_months(dated: pd.DataFrame, name: str) -> pd.Series:
    dated = dated.assign(month=dated["time"].dt.to_period("M"))
    if (again := dated.duplicated("month") & ~dated.duplicated("time")).any():
        month = dated["month"][again].iloc[0]
        cause = (
            f'Series "{name}" has a second date in {month}, after that in {place_of(dated, dated["month"] == month)}.'
        )
        raise InputError(place_of(dated, again), cause, 'Keep one, or remove "covers".')
    monthly = dated.groupby("month")["value"].mean()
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
        if column == "variable" and spec.unit:
            records = _of_its_kind(context, records, spec.unit, keys[-1])
    first, *others = records["unit"].unique()
    if not spec.unit and (
        other := next((unit for unit in others if converts(unit) and not converts(unit, first)), None)
    ):
        cause = f"{spec.file} holds {records['variable'].iloc[0]} both in {first} and in {other}."
        raise InputError(context.place(*keys), cause, f'Choose with "unit: {first}" or "unit: {other}".')
    return records


def _of_its_kind(context: CoreContext, records: pd.DataFrame, unit: str, name: str) -> pd.DataFrame:
    """Pick the loads or the concentrations, whichever `unit` measures, from records that hold both."""
    plain = split_basis(unit)[0]
    kind, present = "mg/L" if millimoles_per_litre(plain) else plain, list(records["unit"].unique())
    # A unit that is not known may be a slip, so its rows stay, to be refused.
    others = [given for given in present if converts(given) and not converts(given, kind)]
    if len(others) in (0, len(present)):
        return records
    is_other = records["unit"].isin(others)
    context.note(f'Series "{name}" is in {unit}, and passes over {is_other.sum()} values in {", ".join(others)}.')
    return records[~is_other]


def _uncensored(context: CoreContext, records: pd.DataFrame, name: str, spec: TableSeries) -> pd.Series:
    """Replace censored values by the series' rule `non_detects`. Refuse any that no rule covers.

    A model needs a number, and which one is the user's decision.
    """
    side, value = records["censored"], records["value"]
    if (refused := side == RIGHT if spec.non_detects else side != "").any():
        cause = f'A censored value cannot drive the model as series "{name}".'
        remedy = 'Give a value, or leave the cell empty. For non-detects, set "non_detects" to zero, half or limit.'
        raise InputError(place_of(records, refused), cause, remedy)
    if count := int((side != "").sum()):
        context.note(f'Series "{name}" has {count} censored values, replaced by the rule "{spec.non_detects}".')
    low, high = value.mask(side == LEFT, 0.0), records["upper"].fillna(value)
    return low + _SHARE_OF_RANGE[spec.non_detects or "zero"] * (high - low)
