"""The first picture: the estuary along its length, above the modelled and observed values of the critical season."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from calib.report.channel import is_wide, main_reach
from calib.report.critical import Critical, Focus, critical_of, focus_of, predictions_of, stations_in_order
from calib.report.figures.charts import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    RED,
    SKY,
    Chart,
    axis_label,
    long_date,
    shortened,
    upstream_on_the_left,
)
from calib.report.figures.plan_charts import PlanView, colours_for
from calib.report.labels import Labels, capital, unit_words
from calib.report.rounding import significant
from calib.results.names import ResultFile
from calib.results.reading import Results

_WIDE, _NARROW = (7.2, 4.7), (3.9, 5.2)  # inches, for a desk and for a phone
_HALF_SEASONS = (15, 45)  # days either side of the critical one: the first that holds an observation
_INCHES_PER_LETTER, _NAME_SIZE, _NAME_ROWS = 0.062, 7.5, 3
_MARGIN_STYLE: dict[str, Any] = {"rotation": 90, "ha": "right", "va": "center", "color": "0.4", "size": _NAME_SIZE}


@dataclass(frozen=True)
class _Season:
    first: pd.Timestamp
    last: pd.Timestamp
    layer: str  # in words, where there are layers
    modelled: pd.DataFrame  # by position: mean, low and high
    observed: pd.DataFrame  # the same, by station


def estuary_charts(results: Results) -> Iterator[Chart]:
    if not results.capabilities.daily_values or (critical := critical_of(results)) is None:
        return
    focus = focus_of(results)
    season = _season(results, focus, critical)
    data = pd.concat({"modelled": season.modelled, "observed": season.observed}, names=["series"]).reset_index()
    days = f"{long_date(season.first)} to {long_date(season.last)}"
    across = ", across each section" if is_wide(results) else ""
    caption = f"{capital(focus.words)}{season.layer}, {days}: means and ranges{across}."
    wide, narrow = (_draw(results, focus, critical, season, size) for size in (_WIDE, _NARROW))
    yield Chart("estuary", caption, wide, data, narrow=narrow)


def _summary(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    return rows.groupby("position")[column].agg(mean="mean", low="min", high="max")


def _season(results: Results, focus: Focus, critical: Critical) -> _Season:
    period, rows = results.study["periods"][critical.period], predictions_of(results, focus.variable)
    if rows is None:
        rows = pd.DataFrame(
            {"time": pd.to_datetime([]), **dict.fromkeys(("position", "observed", "modelled"), np.empty(0))}
        )
        rows = rows.assign(layer="", censored="")
    simulation, layer = results.dataset(ResultFile.SIMULATION), ""
    field = None if simulation is None else main_reach(simulation)[focus.variable]
    if results.study.get("layers", 1) > 1 and (field is None or "layer" in field.dims):
        layer = "bottom" if focus.sign > 0 else "surface"
        if field is not None:  # whichever end is the worse on the critical day
            ends = {"surface": field.isel(layer=0), "bottom": field.isel(layer=field["layers"] - 1)}
            layer = min(ends, key=lambda end: float((focus.sign * ends[end].sel(time=critical.day)).min()))
            field = ends[layer]
        rows = rows[rows["layer"] == layer] if field is not None or (rows["layer"] == layer).any() else rows
    elif field is not None and "layer" in field.dims:
        field = field.isel(layer=0)
    distance = (rows["time"].dt.floor("D") - critical.day).abs().dt.days
    half = pd.Timedelta(days=next((days for days in _HALF_SEASONS if (distance <= days).any()), _HALF_SEASONS[0]))
    first = max(critical.day - half, pd.Timestamp(period["start"]))
    last = min(critical.day + half, pd.Timestamp(period["end"]))
    rows = rows[rows["time"].dt.floor("D").between(first, last)]
    daily = rows if field is None else field.sel(time=slice(first, last)).to_dataframe("modelled")
    observed = _summary(rows[rows["censored"] == ""], "observed")
    return _Season(first, last, f" at the {layer}" if layer else "", _summary(daily, "modelled"), observed)


def _draw(results: Results, focus: Focus, critical: Critical, season: _Season, size: tuple[float, float]) -> Figure:
    figure = Figure(figsize=size, layout="constrained")
    if (view := PlanView.of(results)) and critical.segment:
        figure.set_figheight(size[1] + (0.9 if view.shape > 0.4 else 0))
        rows = figure.add_gridspec(2, height_ratios=[1.45 if view.shape > 0.4 else 0.8, 1])
        above, below = figure.add_subfigure(rows[0]), figure.add_subfigure(rows[1])
        _map(above, view, results, focus, critical)
        upstream_on_the_left(ax := below.subplots(), results.study)
    else:
        plan, ax = figure.subplots(2, sharex=True, height_ratios=[1.25, 2])
        upstream_on_the_left(ax, results.study)
        _plan(plan, results, size[0] - 0.7)
    model, seen = season.modelled, season.observed
    marker = "" if results.capabilities.between_stations and results.stage_of(ResultFile.SIMULATION) else "s"
    ax.fill_between(model.index, model["low"], model["high"], color=BLUE, alpha=0.18, lw=0)
    if len(model) == 1:  # which leaves the band no width
        ax.vlines(model.index, model["low"], model["high"], color=BLUE, alpha=0.18, lw=12)
    ax.plot(model.index, model["mean"], color=BLUE, lw=1.8, marker=marker, ms=4, label="Model")
    if len(seen):
        ax.vlines(seen.index, seen["low"], seen["high"], color=INK, lw=0.8)
        ax.plot(seen.index, seen["mean"], "o", color=INK, ms=4, label="Observed")
    for ends, limit in _limits(results, focus, critical):
        ax.plot(ends or ax.get_xlim(), [limit, limit], color=RED, ls="--", lw=1.2, label="Criterion")
    words = f"{capital(focus.worst)}: {significant(critical.value)}{unit_words(focus.unit)}"
    ax.plot(critical.position, critical.value, "X", color=RED, ms=7, label=words, clip_on=False)
    ax.set(
        xlabel=results.position_label, ylabel=capital(focus.words) + ("" if focus.unit == "1" else f" ({focus.unit})")
    )
    if any(each["is_cut"] for each in results.study.get("sources", {}).values()):
        ax.plot([], [], "v", color=ORANGE, ms=7, label="Load in question")
    entries, columns = dict(zip(*ax.get_legend_handles_labels()[::-1], strict=True)), 5 if size == _WIDE else 2
    under: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.46, -0.27 if view else -0.17)}
    ax.legend(entries.values(), entries, ncols=columns, columnspacing=1.2, handletextpad=0.4, **under)
    return figure


def _map(figure: SubFigure, view: PlanView, results: Results, focus: Focus, critical: Critical) -> None:
    """Draw the grid from above on the critical day, each segment in the colour of its worst layer."""
    simulation, ax = results.dataset(ResultFile.SIMULATION), figure.subplots()
    assert simulation is not None and critical.segment
    field = focus.sign * simulation[focus.variable].sel(time=critical.day)
    worst = focus.sign * (field.min("layer") if "layer" in field.dims else field)
    drawn = view.draw(ax, worst.to_numpy(), colours_for(focus))
    view.mark_places(ax, most_names=8)
    ax.plot(*view.point_of(critical.segment), "X", color=RED, mec="white", mew=0.5, ms=7, clip_on=False)
    view.add_scale(figure, ax, drawn, f"{axis_label(capital(focus.words), focus.unit)}, {long_date(critical.day)}")


def _limits(results: Results, focus: Focus, critical: Critical) -> Iterator[tuple[list[float] | None, float]]:
    """Yield the criteria that can stand beside daily means in this season, each with the ends of its zone."""
    criteria: dict[str, dict[str, Any]] = results.study.get("criteria", {})
    for each in criteria.values():
        is_alike = (each["variable"], each["unit"], each["is_daily_mean"]) == (focus.variable, focus.unit, True)
        if is_alike and each["between"] and critical.day.month in each["months"]:
            yield (each["between"] if np.ptp(each["between"]) else None), each["limit"]
    if not criteria and (found := results.table(ResultFile.SCENARIOS)) is not None and pd.notna(found["criterion"][0]):
        yield None, found["criterion"][0]


def _plan(ax: Axes, results: Results, inches: float) -> None:
    """Draw the channel, with its sources above and its stations below. Widths are to a square-root scale."""
    study, labels = results.study, Labels(results.study)
    positions, widths = np.array(sorted(study.get("widths") or [[0.0, 1.0]])).T
    halves = 0.75 * np.sqrt(widths / widths.max())
    x = np.unique(np.r_[ax.get_xlim(), positions.clip(*sorted(ax.get_xlim()))])
    ax.fill_between(x, -np.interp(x, positions, halves), np.interp(x, positions, halves), color=SKY, alpha=0.55, lw=0)

    sources = study.get("sources", {})
    for source in sources.values():
        colour, size = (ORANGE, 8) if source["is_cut"] else (GREY, 5)
        bank = np.interp(source["position"], positions, halves)
        ax.plot(source["position"], bank + 0.2, "v", color=colour, ms=size, clip_on=False)
    named = [(labels.source(name), each["position"]) for name, each in sources.items()]
    for text, position, row, centre in _placed(ax, named, inches):
        bank = np.interp(position, positions, halves)
        ax.annotate(text, (position, bank + 0.3), (centre, 1.25 + 0.55 * row), **_tag("bottom"))
    stations = [(labels.station(key), study["stations"][key]["position"]) for key in stations_in_order(results, True)]
    ax.plot([position for _, position in stations], np.zeros(len(stations)), "o", color=INK, ms=3.5, clip_on=False)
    for text, position, row, centre in _placed(ax, stations, inches, rows=2):
        ax.annotate(text, (position, -0.1), (centre, -1.0 - 0.55 * row), **_tag("top"))
    ax.set_ylim(-2.15, 2.95 if sources else 1)
    ax.set_axis_off()
    for text, y in (("Inflows", 1.5), ("Stations", -1.25))[0 if sources else 1 :]:
        ax.annotate(text, (0, y), (-8, 0), ("axes fraction", "data"), "offset points", **_MARGIN_STYLE)


def _tag(alignment: str) -> dict[str, Any]:
    line = {"arrowstyle": "-", "color": "0.7", "lw": 0.5, "shrinkA": 0, "shrinkB": 0}
    return {"ha": "center", "va": alignment, "size": _NAME_SIZE, "arrowprops": line, "in_layout": False}


def _placed(
    ax: Axes, names: list[tuple[str, float]], inches: float, rows: int = _NAME_ROWS
) -> Iterator[tuple[str, float, int, float]]:
    """Give each name, in their order, the first row in which it covers no other name or line. The rest go unnamed."""
    low, high = sorted(ax.get_xlim())
    taken: list[tuple[int, float, float, float]] = []
    for name, position in names:
        text = shortened(name, 28)
        half = (len(text) + 2) * _INCHES_PER_LETTER / 2 * (high - low) / inches
        centre = float(np.clip(position, low + 0.8 * half, high - 0.8 * half))
        for row in range(rows):
            clashes = (
                abs(centre - other) < half + reach if level == row
                else abs(position - other) < 0.9 * reach if level < row
                else abs(line - centre) < 0.9 * half
                for level, other, reach, line in taken
            )  # fmt: skip
            if not any(clashes):
                taken.append((row, centre, half, position))
                yield text, position, row, centre
                break
