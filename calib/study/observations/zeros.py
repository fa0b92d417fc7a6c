"""Readings of zero or just below, which log-normal errors cannot produce."""

import numpy as np
import pandas as pd

from calib.data.values.bases import as_element, is_unit
from calib.data.values.units import convert, split_quantity
from calib.errors import InputError
from calib.study.files.context import Context
from calib.study.files.readings import place_of
from calib.study.model import Model
from calib.study.negatives import lowest_reading

_DROP = "drop"


def refuse_clearly_negative(context: Context, model: Model, rows: pd.DataFrame) -> None:
    """Refuse a value that lies further below zero than noise explains. An interval is judged by its upper end."""
    for variable, group in rows.groupby("variable"):
        is_log = _is_lognormal(context, variable)
        if model.variables[variable].signed and not is_log:
            continue
        highest = _highest(group)
        if (wrong := highest < lowest_reading(variable, highest)).any():
            cause = f"{variable} is {highest[wrong].iloc[0]:g} {model.variables[variable].unit}, "
            cause += "which log-normal errors cannot produce." if is_log else "which is clearly negative."
            remedy = 'List a code for no value under "missing", and give a non-detect as censored, with its limit.'
            raise InputError(f'{place_of(group, wrong)}, column "value"', cause, remedy)


def with_zeros_settled(context: Context, model: Model, entry: str, rows: pd.DataFrame) -> pd.DataFrame:
    """Censor or drop the entry's readings of zero or less, where the errors are log-normal."""
    is_log = rows["variable"].isin([name for name in context.spec.errors if _is_lognormal(context, name)])
    is_zero = is_log & (_highest(rows) <= 0) & (rows["censored"] != "right")
    # The part of a range that lies below zero has no probability.
    rows = rows.assign(value=rows["value"].mask(is_log & (rows["value"] < 0), 0.0))
    for variable, rule in _rules(context, model, entry, sorted(rows["variable"][is_zero].unique())).items():
        of_variable = rows[rows["variable"] == variable]
        zeros = of_variable[is_zero[of_variable.index]]
        counted = f'{len(zeros):,} readings of {variable} in "{entry}" are zero or just below'
        if rule == _DROP:
            context.count_dropped(zeros, f"{variable} is zero or less")
            rows = rows.drop(index=zeros.index)
            continue
        if context.spec.errors[variable].correlation_days:
            cause = (
                f"{counted}. Log-normal errors cannot produce that, nor score it as censored if they are correlated."
            )
            raise InputError(place_of(zeros), cause, 'Set "zeros: drop" beside the file\'s name, or use normal errors.')
        unit = model.variables[variable].unit
        if rule is None:
            limits = _smallest_readings(of_variable.drop(index=zeros.index), zeros, variable)
            context.warn(
                f"{counted}, which log-normal errors cannot produce. They count as below the smallest positive "
                f"reading, {' or '.join(f'{limit:.3g}' for limit in limits.unique())} {unit}. To choose, set "
                '"zeros" in that entry to the detection limit, or to drop.'
            )
        else:
            limits = _limit(rule, variable, unit, context.place("observations", entry, "zeros"))
            context.note(f"{counted}, and count as below {rule}.")
        rows.loc[zeros.index, "value"] = limits
        rows.loc[zeros.index, ["censored", "upper"]] = ["left", np.nan]
    return rows


def _is_lognormal(context: Context, variable: str) -> bool:
    return context.spec.errors[variable].distribution == "lognormal"


def _highest(rows: pd.DataFrame) -> pd.Series:
    return rows["upper"].where(rows["censored"] == "interval", rows["value"])


def _rules(context: Context, model: Model, entry: str, variables: list[str]) -> dict[str, str | None]:
    """Check the entry's key `zeros`, and give what it says for each of these variables."""
    keys, written = ("observations", entry, "zeros"), context.spec.observations[entry].zeros
    for variable in written if isinstance(written, dict) else ():
        context.require(variable, context.spec.errors, "a variable under errors", *keys, variable)
    for text in written.values() if isinstance(written, dict) else filter(None, [written]):
        if text.casefold() != _DROP:
            number, unit = split_quantity(text, context.place(*keys)) if text[0] in "0123456789." else (0.0, "")
            if number <= 0 or not unit or not is_unit(unit):
                remedy = 'Write drop, or a limit above zero with its unit, like "0.01 mg/L".'
                raise InputError(context.place(*keys), f'"{text}" is not valid.', remedy)
    rules = {name: written.get(name) if isinstance(written, dict) else written for name in variables}
    rules = {name: _DROP if rule and rule.casefold() == _DROP else rule for name, rule in rules.items()}
    is_one_limit = isinstance(written, str) and _DROP not in rules.values()
    if is_one_limit and len({model.variables[name].unit for name in variables}) > 1:
        cause = f"One limit cannot suit the zeros of {' and '.join(variables)}."
        raise InputError(context.place(*keys), cause, f'Give each its own, as in "{{{variables[-1]}: {written}}}".')
    return rules


def _limit(text: str, variable: str, unit: str, place: str) -> float:
    number, written = split_quantity(text, place)
    factor, plain = as_element(written, variable, place)
    return float(convert(number * factor, plain, unit, place))


def _smallest_readings(others: pd.DataFrame, zeros: pd.DataFrame, variable: str) -> pd.Series:
    """Give each zero the smallest positive reading or detection limit. The fit learns nothing from validation rows."""
    positive = others[others["censored"].isin(("", "left"))]
    for_the_fit = positive["value"][positive["role"] == "calibration"].min()
    limits = pd.Series(np.where(zeros["role"] == "calibration", for_the_fit, positive["value"].min()), zeros.index)
    if limits.isna().any():
        cause = f"{variable} is 0 or less, which log-normal errors cannot produce, and no positive one gives a limit."
        remedy = 'Set "zeros" beside the file\'s name to the detection limit, like "0.01 mg/L", or to drop.'
        raise InputError(place_of(zeros, limits.isna()), cause, remedy)
    return limits
