"""The observations that a study scores, and a count of every row that it leaves out."""

from pathlib import Path

import numpy as np
import pandas as pd

from calib.data.values.units import convert
from calib.errors import InputError
from calib.study.files.context import Context
from calib.study.model import Model
from calib.study.observations.layers import has_layers, in_layers
from calib.study.observations.repeats import without_repeats
from calib.study.periods import period_of
from calib.study.schema.analysis import Observations
from calib.study.schema.study import CommonKeys

# `moment` is the time that a value is centred on: noon, for a daily mean.
_COLUMNS = ["role", "period", "station", "variable", "layer", "time", "moment", "daily_mean", "end"]
_COLUMNS += ["value", "censored", "upper", "weight"]
_INSTANT = ("", "instant", "instantaneous", "sample", "grab")


def load_observations(context: Context, model: Model) -> pd.DataFrame:
    """Read the study's observations, and give the rows to score, in the model's units."""
    for variable in context.spec.errors:
        context.require(variable, model.variables, "a variable of the model", "errors", variable)

    entries = {}
    for name, source in context.spec.observations.items():
        path, records = context.tidy(source, "observations", name)
        rows, reasons = _screen(context, source, path, records)
        _check_rows(context, path, rows)
        rows["stated_layer"] = rows["layer"].mask(rows["layer"] == "", source.layer or "")
        rows["layer"] = in_layers(model, path, rows, source.layer)
        entries[name] = _in_model_units(context, model, path, rows)
        context.dropped += [(source.file, reason, count) for reason, count in reasons.items() if count]
    used = [rows[_COLUMNS] for rows in without_repeats(context, entries, has_layers(model))]
    table = pd.concat(used) if used else pd.DataFrame(columns=_COLUMNS)
    _warn_of_weights(context, table)
    return table.sort_values(["variable", "station", "moment", "layer", "value"], kind="stable", ignore_index=True)


def rows_to_fit(spec: CommonKeys, observations: pd.DataFrame) -> pd.DataFrame:
    """Select the calibration periods' rows, thinned where an error model asks for it."""
    rows = observations[observations["role"] == "calibration"]
    if rows.empty:
        return rows
    spacing = rows["variable"].map({name: model.thin_days or np.nan for name, model in spec.errors.items()})
    start = rows["period"].map({name: pd.Timestamp(period.start) for name, period in spec.periods.items()})
    block = (rows["time"] - start).dt.days // spacing
    is_repeat = rows.assign(block=block).duplicated(["period", "station", "variable", "layer", "block"])
    return rows[spacing.isna() | ~is_repeat]


def weight_words(weights: pd.Series) -> str:
    """Describe the weights, as in "weight 20". Give nothing if every row counts once."""
    if (other := weights[weights != 1]).empty:
        return ""
    words = f"weight {other.min():g}" if other.nunique() == 1 else f"weights of {other.min():g} to {other.max():g}"
    return words if len(other) == len(weights) else f"{words} on {len(other):,} of {len(weights):,} rows"


def _warn_of_weights(context: Context, rows: pd.DataFrame) -> None:
    fitted = rows[rows["role"] == "calibration"].groupby("variable")["weight"]
    if heavy := [f"{variable} has {weight_words(weights)}" for variable, weights in fitted if weights.max() > 1]:
        context.warn(
            f"Some observations count more than once: {'; '.join(heavy)}. The intervals are then narrower than the "
            "data alone support. Unless a row stands for that many independent samples, remove its weight."
        )


def _screen(
    context: Context, source: Observations, path: Path, records: pd.DataFrame
) -> tuple[pd.DataFrame, dict[str, int]]:
    spec = context.spec
    _check_station_spelling(context, path, records)
    is_mean = records["statistic"] == "mean"
    time = context.on_study_clock(records, path)
    period = period_of(spec.periods, time)
    rules = {
        "station not in the study": ~records["station"].isin(spec.stations),
        "variable has no error model": ~records["variable"].isin(spec.errors),
        "outside every period": period.isna(),
        "statistic is not used": (
            records["statistic"] != source.statistic.casefold()
            if source.statistic
            else ~(is_mean | records["statistic"].isin(_INSTANT))
        ),
        "no value": records["value"].isna(),
    }
    keep, reasons = pd.Series(True, index=records.index), {}
    for reason, applies in rules.items():
        reasons[reason] = int((keep & applies).sum())
        keep &= ~applies

    rows = records.assign(time=time, period=period, daily_mean=records["is_day"] | is_mean)[keep]
    rows["weight"] = source.weight * rows["weight"].fillna(1.0)
    rows["daily_mean"] |= rows["end"].notna()
    rows["end"] = rows["end"].dt.floor("D")
    if (odd := ~rows["statistic"].isin((*_INSTANT, "mean"))).any():
        cause = f'The model gives instants and daily means, not a "{rows["statistic"][odd].iloc[0]}".'
        raise InputError(f"{path}, line {_line(rows, odd)}", cause, "Choose another statistic in the study.")
    rows["time"] = rows["time"].mask(rows["daily_mean"], rows["time"].dt.floor("D"))
    rows["moment"] = rows["time"] + pd.to_timedelta(12 * rows["daily_mean"], "h")
    rows["role"] = rows["period"].map({name: period.role for name, period in spec.periods.items()})
    return rows, reasons


def _line(rows: pd.DataFrame, among: pd.Series | None = None) -> int:
    return int((rows if among is None else rows[among])["line"].iloc[0])


def _check_rows(context: Context, path: Path, rows: pd.DataFrame) -> None:
    last_period = period_of(context.spec.periods, rows["end"].fillna(rows["time"]))
    faults = [
        (~rows["censored"].isin(("", "left", "right", "interval")), "censored", "empty, left, right or interval"),
        ((rows["censored"] == "interval") & ~(rows["upper"] > rows["value"]), "upper", "above the value"),
        ((rows["end"] < rows["time"]) | (last_period != rows["period"]), "end", "later, and in the same period"),
        (rows["weight"] < 0, "weight", "zero or more"),
    ]
    for wrong, column, need in faults:
        if wrong.any():
            raise InputError(
                f'{path}, line {_line(rows, wrong)}, column "{column}"', f"It must be {need}.", "Correct it."
            )


def _check_station_spelling(context: Context, path: Path, records: pd.DataFrame) -> None:
    declared = {name.casefold().lstrip("0"): name for name in context.spec.stations}
    for written in records["station"].unique():
        meant = declared.get(written.casefold().lstrip("0"))
        if meant and written not in context.spec.stations:
            cause = f'Station "{written}" is not in the study, but "{meant}" is.'
            remedy = "Spell them alike. Spreadsheets drop leading zeros unless the column is text."
            raise InputError(f"{path}, line {_line(records, records['station'] == written)}", cause, remedy)


def _in_model_units(context: Context, model: Model, path: Path, rows: pd.DataFrame) -> pd.DataFrame:
    units = {name: variable.unit for name, variable in model.variables.items()}
    signed = [name for name, variable in model.variables.items() if variable.signed]
    for (variable, unit), group in rows.groupby(["variable", "unit"]):
        place = f'{path}, line {_line(group)}, column "unit"'
        if not unit:
            raise InputError(place, "The value has no unit.", "Add it: a unit is never guessed.")
        values = convert(group["value"], unit, units[variable], place)
        is_log = context.spec.errors[variable].distribution == "lognormal"
        may_be_zero = group["censored"].isin(("right", "interval")) | (not is_log)
        if (wrong := ((values < 0) & (is_log or variable not in signed)) | ((values == 0) & ~may_be_zero)).any():
            cause = f"{variable} is {group['value'][wrong].iloc[0]:g}, "
            cause += "which log-normal errors cannot produce." if is_log else "which is negative."
            remedy = "Leave a missing value's cell empty, and give a non-detect as censored, with its limit."
            raise InputError(f'{path}, line {_line(group, wrong)}, column "value"', cause, remedy)
        rows.loc[group.index, "value"] = values
        rows.loc[group.index, "upper"] = convert(group["upper"], unit, units[variable], place)
    return rows
