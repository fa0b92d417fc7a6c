"""The data behind the charts that a reader can explore, straight from the result tables."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from calib.report.blocks import Explorer
from calib.report.channel import channel_rows, channel_words
from calib.report.critical import critical_of, focus_of, in_station_order, stations_in_order
from calib.report.labels import Labels, capital
from calib.report.layers import row_views, said
from calib.report.permitted import permitted_of
from calib.report.rounding import cut_at_least
from calib.results.names import PLAIN_CRITERION, ResultFile
from calib.results.reading import Results

_MOST_POINTS = 40_000  # in one explorer. Beyond that, every series is thinned evenly


def _numbers(values: Iterable[float]) -> list[float | None]:
    return [float(f"{value:.4g}") if math.isfinite(value) else None for value in values]


def _series(label: str, kind: str, values: Iterable[float]) -> dict[str, Any]:
    return {"label": label, "kind": kind, "values": _numbers(values)}


def _with_band(label: str, rows: pd.DataFrame, middle: str, low: str, high: str) -> list[dict[str, Any]]:
    return [_series(label, "line", rows[middle]), _series("5%", "low", rows[low]), _series("95%", "high", rows[high])]


def _along_the_estuary(results: Results) -> dict[str, Any]:
    upstream, downstream = next(iter(results.study["reaches"].values()))
    return {"label": results.position_label, "isReversed": upstream > downstream}


def _focus_first(results: Results, rows: pd.DataFrame) -> pd.DataFrame:
    return rows.sort_values("variable", key=lambda names: names != focus_of(results).variable, kind="stable")


def _period_choice(labels: Labels, period: str, role: str) -> str:
    return f"{labels(period)} ({'blind' if role == 'validation' else 'fitted'})"


def station_explorer(results: Results) -> Iterator[Explorer]:
    """Offer every variable, station and period of predictions.csv."""
    rows = results.table(ResultFile.PREDICTIONS)
    if rows is None or not results.capabilities.daily_values or (rows := rows[rows["end"].isna()]).empty:
        return
    labels, step = Labels(results.study), math.ceil(len(rows) / _MOST_POINTS)
    rows = _focus_first(results, in_station_order(results, rows.fillna({"layer": ""}).sort_values("time")))
    views, critical = [], critical_of(results)
    for (variable, station, layer, period), some in rows.groupby(
        ["variable", "station", "layer", "period"], sort=False
    ):
        some = some[::step]
        series = [_series("Observed", "points", some["observed"].where(some["censored"] == ""))]
        if (some["censored"] != "").any():
            series.append(_series("Beyond this limit", "limits", some["observed"].where(some["censored"] != "")))
        choices = [
            capital(labels.variable(variable)),
            said(labels.station(station), layer),
            _period_choice(labels, period, some["role"].iloc[0]),
        ]
        seconds = some["time"].to_numpy("datetime64[s]").astype(int).tolist()
        series += _with_band("Model", some, "modelled", "q05", "q95")
        views.append({"choices": choices, "x": seconds, "y": results.label(variable), "series": series})
    start = []
    if critical and (keys := stations_in_order(results, main_only=True)):
        nearest = min(keys, key=lambda key: abs(results.study["stations"][key]["position"] - critical.position))
        role = results.study["periods"][critical.period]["role"]
        layer = "" if results.study.get("layers", 1) == 1 else "bottom" if focus_of(results).sign > 0 else "surface"
        start = [None, said(labels.station(nearest), layer), _period_choice(labels, critical.period, role)]
    title = "Explore the fit" + (f" (one value in {step})" if step > 1 else "")
    content = {"controls": ["Variable", "Station", "Period"], "x": {"label": "Date", "isTime": True}}
    yield Explorer("stations", title, content | {"start": start, "views": views})


def scenario_explorer(results: Results) -> Iterator[Explorer]:
    """Offer each scenario's mean of each variable, beside the baseline's."""
    rows = results.table(ResultFile.RESPONSE_PROFILES)
    if rows is None or (rows["scenario"] == "baseline").all():
        return
    labels, views = Labels(results.study), []
    rows = channel_rows(results, rows).sort_values("position", kind="stable")
    for view, layer in reversed(row_views(rows).items()):
        for variable, some in _focus_first(results, layer).groupby("variable", sort=False):
            scenarios = {
                name: each[:: math.ceil(len(rows) / _MOST_POINTS)]
                for name, each in some.groupby("scenario", sort=False)
            }
            baseline = scenarios.pop("baseline")
            for name, each in scenarios.items():
                series = [
                    _series("Baseline", "reference", baseline["mean"]),
                    *_with_band("Scenario", each, "mean", "mean_q05", "mean_q95"),
                ]
                choices = [said(capital(labels.variable(variable)), view), labels.title(name)]
                views.append(
                    {"choices": choices, "x": each["position"].tolist(), "y": results.label(variable), "series": series}
                )
    content = {"controls": ["Variable", "Scenario"], "x": _along_the_estuary(results), "views": views}
    yield Explorer(
        "scenarios", f"Explore the scenarios: means over the predicted days{channel_words(results)}", content
    )


def load_explorer(results: Results) -> Iterator[Explorer]:
    """Offer a slider for the load. Each series holds a profile for every cut that was run."""
    permitted, labels = permitted_of(results), Labels(results.study)
    if permitted is None or permitted.curve is None or permitted.profiles is None or len(permitted.curve) < 2:
        return
    views, curve = [], permitted.curve
    by_criterion = permitted.profiles.groupby("criterion", sort=False)
    for name, rows in sorted(by_criterion, key=lambda group: group[0] != permitted.binding):
        about = results.study["criteria"][name]
        wide = rows.pivot(index="position", columns="cut_percent", values=["value", "value_q05", "value_q95"])
        series = [
            {"label": label, "kind": kind, "byCut": [_numbers(values) for _, values in wide[column].items()]}
            for label, kind, column in (
                ("Median", "line", "value"),
                ("5%", "low", "value_q05"),
                ("95%", "high", "value_q95"),
            )
        ]
        series.append(_series("Limit", "limit", [about["limit"]] * len(wide)))
        choice = (
            labels.text(about["words"]) if name == PLAIN_CRITERION else f"{labels(name)}: {labels.text(about['words'])}"
        )
        y = f"Worst {labels.variable(about['variable'])} judged ({about['unit']})"
        views.append({"choices": [capital(choice)], "x": wide.index.tolist(), "y": y, "series": series})
    start = 0 if pd.isna(permitted.cut_percent) else min(cut_at_least(permitted.cut_percent), len(curve) - 1)
    slider = {"cuts": sorted(permitted.profiles["cut_percent"].unique().tolist()), "start": start, "aim": permitted.aim}
    slider |= {"chances": _numbers(curve["probability"]), "loads": _numbers(curve["load"])}
    content = {"controls": ["Criterion"], "x": _along_the_estuary(results), "views": views, "slider": slider}
    yield Explorer("load", "Try another load", content)
