"""What a sample lacks and its other values give: salinity, oxygen, and nitrite plus nitrate."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from calib.data.duplicates import SAMPLE, codes_of
from calib.data.labels import as_labels, from_codes, relabel
from calib.data.options import Log
from calib.data.values.flags import INTERVAL, LEFT, RIGHT

_OXYGEN_MG_PER_UMOL = 0.031998
_INGREDIENTS = {"salinity": ("conductance",), "do": ("do_percent",), "no23": ("no2", "no3")}


def with_ingredients(variables: Iterable[str]) -> set[str]:
    """Add to the variables those from which they can be derived."""
    return {name for variable in variables for name in (variable, *_INGREDIENTS.get(variable, ()))}


def salinity_from(conductance: np.ndarray) -> np.ndarray:
    """Compute practical salinity (PSS-78, with its extension below 2) from uS/cm at 25 degC."""
    import gsw

    # Under about 2 uS/cm the formula dips below zero, which gsw reports as NaN.
    return np.where(conductance < 5, 0.0, gsw.SP_from_C(conductance / 1000, 25.0, 0.0))


def oxygen_at_saturation(temperature: np.ndarray, salinity: np.ndarray) -> np.ndarray:
    """Compute the solubility of oxygen in mg/L at one atmosphere.

    This is Benson and Krause's, which instruments use for their percentage.
    """
    import gsw

    density = gsw.rho_t_exact(gsw.SR_from_SP(salinity), temperature, 0.0) / 1000
    return gsw.O2sol_SP_pt(salinity, temperature) * density * _OXYGEN_MG_PER_UMOL


def derived_records(records: pd.DataFrame, log: Log) -> list[pd.DataFrame]:
    """Derive the records that samples lack. Each says in its flag where it came from."""
    return [*_salinity_and_oxygen(records, log), *_nitrite_plus_nitrate(records, log)]


def _nitrite_plus_nitrate(records: pd.DataFrame, log: Log) -> list[pd.DataFrame]:
    """Add a sample's nitrite to each of its nitrates. If either is censored, the sum is known only within bounds."""
    if not {"no2", "no3"} <= set(records["variable"].unique()):
        return []
    # The day's greatest nitrite and its greatest nitrate do not come at the same hour.
    rows = records[records["variable"].isin(("no2", "no3", "no23")) & records["statistic"].isin(("", "mean"))]
    samples, side = codes_of(rows, *SAMPLE, "unit"), rows["censored"]
    is_nitrite, is_nitrate, is_sum = ((rows["variable"] == name).to_numpy() for name in ("no2", "no3", "no23"))
    wanted = is_nitrate & (np.bincount(samples, is_sum)[samples] == 0)
    nitrites = np.bincount(samples, is_nitrite)[samples]
    if alone := int((wanted & (nitrites == 0)).sum()):
        log.note(f"{alone} values of no3 have no no2 in their sample, and give no no23.")
    wanted &= nitrites > 0

    def summed(bound: pd.Series) -> np.ndarray:
        nitrite = np.bincount(samples, np.where(is_nitrite, bound, 0))[samples]
        return bound.to_numpy()[wanted] + nitrite[wanted] / nitrites[wanted]

    low = summed(rows["value"].mask(side == LEFT, 0.0))
    high = summed(rows["upper"].fillna(rows["value"]).mask(side == RIGHT, np.inf))
    kind = np.select([low == high, np.isinf(high), low <= 0], [0, 1, 2], 3)
    sums = rows[wanted].assign(
        value=np.where(kind == 2, high, low),
        upper=np.where(kind == 3, high, np.nan),
        censored=from_codes(kind, ("", RIGHT, LEFT, INTERVAL)),
    )
    return [_as(sums, "no23", None, "from no2 and no3")]


def _salinity_and_oxygen(records: pd.DataFrame, log: Log) -> list[pd.DataFrame]:
    """Derive records of salinity and oxygen for the samples that have only conductance or percent saturation."""
    present = set(records["variable"].unique())
    if "conductivity" in present:
        log.note('"conductivity" gives no salinity, as it may not be at 25 degC. If it is, map it to "conductance".')
    if present.isdisjoint(("conductance", "do_percent")):
        return []
    samples, value = codes_of(records, *SAMPLE), records["value"].to_numpy()
    exact = (records["censored"] == "").to_numpy()

    def holds(variable: str) -> np.ndarray:
        return (records["variable"] == variable).to_numpy()

    def lacks(variable: str) -> np.ndarray:
        return np.bincount(samples, holds(variable))[samples] == 0

    def in_same_sample(variable: str, rows: np.ndarray) -> np.ndarray:
        known = holds(variable) & exact
        with np.errstate(invalid="ignore"):
            return (np.bincount(samples, np.where(known, value, 0)) / np.bincount(samples, known))[samples[rows]]

    added = []
    rows = holds("conductance") & lacks("salinity") & records["statistic"].isin(("", "mean", "min", "max", "median"))
    if rows.any():
        source = records[rows]
        ends = {end: salinity_from(source[end].to_numpy()) for end in ("value", "upper")}
        added.append(_as(source.assign(**ends), "salinity", "ppt", "from conductance"))

    if (wanted := holds("do_percent") & lacks("do")).any():
        # The day's lowest percentage and its lowest temperature do not come at the same hour.
        rows = wanted & records["statistic"].isin(("", "mean")).to_numpy()
        salinity = in_same_sample("salinity", rows)
        salinity = np.where(np.isnan(salinity), salinity_from(in_same_sample("conductance", rows)), salinity)
        factor = oxygen_at_saturation(in_same_sample("temperature", rows), np.maximum(salinity, 0)) / 100
        source, possible = records[rows], np.isfinite(factor)
        source = source.assign(value=source["value"] * factor, upper=source["upper"] * factor)
        added.append(_as(source[possible], "do", "mg/L", "from percent saturation"))
        if left := int(wanted.sum() - possible.sum()):
            log.note(
                f"{left} values of percent saturation stay do_percent. To give do, a sample or daily mean needs "
                "temperature, and salinity (0 in fresh water) or conductance."
            )
    return added


def _as(source: pd.DataFrame, variable: str, unit: str | None, origin: str) -> pd.DataFrame:
    flag = relabel(source["flag"].array, lambda flag: f"{origin}; {flag}" if flag else origin)
    labels = {"variable": as_labels(variable, len(source)), "flag": flag}
    if unit:
        labels["unit"] = as_labels(unit, len(source))
    return source.assign(**labels, is_derived=True)
