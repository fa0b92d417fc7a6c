"""Appendix E applied to each sample in a table of tidy records."""

from collections.abc import Mapping
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from calib.data.analytes.constants import WASTEWATER, constants_for
from calib.data.analytes.rules import ANALYTES, GROUPS, Rule, apply_rules
from calib.data.duplicates import codes_of
from calib.data.options import Log
from calib.data.values.flags import INTERVAL, LEFT, RIGHT
from calib.data.values.variables import VARIABLES

RESULT_COLUMNS = (
    "station",
    "time",
    "variable",
    "value",
    "unit",
    "censored",
    "upper",
    "depth",
    "layer",
    "rule",
    "floored",
)
_SAMPLE = ["station", "time", "offset_hours", "is_day", "depth", "layer"]
_UNBOUNDED = 1e15  # stands for infinity, which cannot be subtracted from itself
_FILTERED_FIRST = ("NH3", "NO2_NO3", "NO3", "PO4")


class _Analyte(NamedTuple):
    low: float
    high: float
    fraction: str = ""


def state_variables(records: pd.DataFrame, source: str, overrides: Mapping[str, float], log: Log) -> pd.DataFrame:
    """Compute a row for each state variable of each sample: the values that share a station, a time and a depth."""
    analytes = _analytes(records, log)
    samples: dict[int, dict[str, _Analyte]] = {}
    for number, name, low, high, fraction in analytes[["sample", "name", "low", "high", "fraction"]].to_numpy(object):
        samples.setdefault(number, {})[name] = _Analyte(low, high, fraction)
    places = analytes.drop_duplicates("sample").set_index("sample")[_SAMPLE].to_dict("index")
    ratios = _ratios_by_station(samples, {number: place["station"] for number, place in places.items()}, source)

    rows = []
    for number, sample in samples.items():
        place = places[number]
        own = {name: value for name, value in ratios.get(place["station"], {}).items() if name not in overrides}
        constants = constants_for(source, place["time"].month, own | dict(overrides))
        remarks = {name: f"{name} = {value:.3g} from other samples" for name, value in own.items()}
        remarks |= {
            name: "filtered" if sample[name].fraction == "dissolved" else "unfiltered"
            for name in _FILTERED_FIRST
            if name in sample and sample[name].fraction
        }
        results = _results(sample, constants, remarks, source in WASTEWATER)
        rows += [place | result for result in results]
        _note_gaps(sample, {result["variable"] for result in results}, source, log)
    return pd.DataFrame(rows, columns=list(dict.fromkeys([*RESULT_COLUMNS, *_SAMPLE])))


def _analytes(records: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Give one row for each analyte of each sample, with the bounds of its value. Replicates are averaged."""
    variable = records["variable"].astype(object)
    usual_unit = variable.map({name: VARIABLES[name].unit for name in ANALYTES})
    keep = log.drop(np.ones(len(records), bool), usual_unit.isna().to_numpy(), "no rule uses this variable")
    keep = log.drop(keep, (records["unit"].astype(object) != usual_unit).to_numpy(), "not a concentration")
    keep = log.drop(keep, ~records["statistic"].isin(("", "mean")).to_numpy(), "neither a sample nor a mean")
    rows = records[keep]
    rows = rows.assign(
        sample=codes_of(rows, *_SAMPLE),
        name=variable[keep].map(ANALYTES),
        low=rows["value"].mask(rows["censored"] == LEFT, 0.0),
        high=rows["upper"].fillna(rows["value"]).mask(rows["censored"] == RIGHT, _UNBOUNDED),
        preference=(rows["fraction"] != "dissolved").astype(int) + (rows["fraction"] == "total"),
    )
    keys = ["sample", "name"]
    outranked = rows["preference"] > rows.groupby(keys)["preference"].transform("min")
    outranked &= rows["name"].isin(_FILTERED_FIRST)
    rows = rows[log.drop(np.ones(len(rows), bool), outranked.to_numpy(), "a filtered result is preferred")]
    if repeated := int(rows.duplicated(keys).sum()):
        log.note(f"{repeated} replicates were averaged with the first result of their sample.")
    return rows.assign(**rows.groupby(keys)[["low", "high"]].transform("mean")).drop_duplicates(keys)


def _ratios_by_station(
    samples: dict[int, dict[str, _Analyte]], stations: dict[int, str], source: str
) -> dict[str, dict[str, float]]:
    """Estimate the two fractions that the appendix takes from the data: medians over a station's uncensored pairs."""

    def medians(part: str, whole: str) -> pd.Series:
        pairs = [(stations[n], s[part], s[whole]) for n, s in samples.items() if part in s and whole in s]
        ratios = [(key, a.low / b.low) for key, a, b in pairs if a.low == a.high and b.low == b.high > 0]
        return pd.DataFrame(ratios, columns=["station", "ratio"]).groupby("station")["ratio"].median().clip(0, 1)

    fractions = {"fCdiss": medians("DOC", "TOC")} | (
        {} if source in WASTEWATER else {"fSinorg": 1 - medians("TVS", "TS")}
    )
    return {
        station: {name: float(values[station]) for name, values in fractions.items() if station in values.index}
        for station in set(stations.values())
    }


def _results(
    sample: dict[str, _Analyte], constants: dict[str, Any], remarks: dict[str, str], is_wastewater: bool
) -> list[dict[str, Any]]:
    sample = {name: analyte for name, analyte in sample.items() if name != "TS" or analyte.low > 0}  # a divisor
    lacks_algae = is_wastewater or "Chla" not in sample
    if lacks_algae:
        sample["Chla"] = _Analyte(0.0, 0.0)
        remarks = remarks | {"Chla": "Chla = 0 in wastewater" if is_wastewater else "Chla not measured, taken as 0"}
    results = []
    for rules in GROUPS:
        # Each rule rises or falls steadily with each analyte, so its extremes lie at the analytes' bounds.
        names = [name for name in sample if any(name in rule.arguments for rule in rules)]
        corners = np.array(list(product(*({sample[name].low, sample[name].high} for name in names))))
        for name, outcome in apply_rules(rules, constants | dict(zip(names, corners.T, strict=True))).items():
            if name != "PHYTO" or not lacks_algae:
                labels = {"variable": name, "unit": "ug/L" if name == "PHYTO" else "mg/L"}
                notes = {"rule": _described(outcome.rule, remarks), "floored": bool(np.all(outcome.floored))}
                results.append(labels | _bounds(outcome.value.min(), outcome.value.max()) | notes)
    return results


def _described(rule: Rule, remarks: dict[str, str]) -> str:
    return "; ".join([rule.text, *(remarks[name] for name in rule.arguments if name in remarks)])


def _bounds(low: float, high: float) -> dict[str, Any]:
    if high > _UNBOUNDED / 1e6:
        return {"value": low, "censored": RIGHT, "upper": np.nan}
    if high - low <= 1e-12:
        return {"value": low, "censored": "", "upper": np.nan}
    if low == 0:
        return {"value": high, "censored": LEFT, "upper": np.nan}
    return {"value": low, "censored": INTERVAL, "upper": high}


def _note_gaps(sample: dict[str, _Analyte], results: set[str], source: str, log: Log) -> None:
    if "TSS" in sample and "ISS" not in results:
        log.note("TSS gives no ISS at a station without VSS, or TVS and TS. Set fSinorg to get it.")
    if "CBOD5" in sample and "CBODU" not in results:
        log.note(f"Appendix E has no decay rate for {source}, so CBOD5 gives no CBODU. Set k1 to get it.")
    if not results & {"ORG-N", "DET-N"} and sample.keys() & {"TKN", "SKN", "TDN", "TN"}:
        log.note("Some samples have too few nitrogen analytes for any rule for ORG-N or DET-N.")
    if "Chla" not in sample and source not in WASTEWATER and any(name.startswith("DET") for name in results):
        log.note("Some samples have no Chla, so their detritus includes the algae.")
