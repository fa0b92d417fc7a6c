"""Simulated and observed oxygen: profiles, series at stations, and probability plots."""

from collections.abc import Iterator
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from calib.report.channel import along_the_channel, channel_words, main_reach
from calib.report.critical import critical_of, in_station_order, stations_in_order
from calib.report.figures.charts import (
    BLUE,
    DASHES,
    INK,
    PALETTE,
    Chart,
    date_axis,
    evenly_chosen,
    legend_above,
    long_date,
    panels,
    upstream_on_the_left,
)
from calib.report.figures.river_charts import survey_days
from calib.report.labels import Labels
from calib.report.layers import COLOURS, field_views, observed_in, said, stacked
from calib.report.rounding import significant
from calib.results.names import ResultFile
from calib.results.reading import Results

_normal_score = np.vectorize(NormalDist().inv_cdf, otypes=[float])  # SciPy's would take longer to import


def _exact_oxygen(results: Results) -> pd.DataFrame:
    """Select the uncensored observations of oxygen on single days along the main reach, with their positions."""
    rows, stations = results.table(ResultFile.PREDICTIONS), results.study["stations"]
    if rows is None:
        empty = dict.fromkeys(("station", "layer", "observed", "modelled", "position"), ())
        return pd.DataFrame(empty | {"time": pd.to_datetime([])})
    rows = rows[(rows["variable"] == "do") & (rows["censored"] == "") & rows["end"].isna()]
    rows = rows[rows["station"].isin([key for key, station in stations.items() if station["reach"] is None])]
    return rows.assign(position=[stations[key]["position"] for key in rows["station"]])


def _draw(ax: Axes, view: str, along: str, fields: xr.Dataset, observed: pd.DataFrame) -> None:
    x, colour = fields[along], COLOURS[view]
    ax.fill_between(
        x, fields["do_minimum"], fields["do_maximum"], color=colour, alpha=0.25, lw=0, label=said("Daily range", view)
    )
    ax.plot(x, fields["do"], color=colour, lw=1.1, label=said("Daily mean", view))
    if len(rows := observed_in(view, observed)):
        style: dict[str, Any] = {
            "color": INK,
            "ms": 2 if len(rows) > 60 else 3,
            "mfc": "white" if view == "bottom" else INK,
        }
        ax.plot(rows[along], rows["observed"], "o", label=said("Observed", view), **style)


def oxygen_charts(results: Results) -> Iterator[Chart]:
    """Plot simulated oxygen along the river, through time at stations and, with over two layers, against depth."""
    if (simulation := results.dataset(ResultFile.SIMULATION)) is None:
        return
    fields, observed = main_reach(simulation)[["do", "do_minimum", "do_maximum"]], _exact_oxygen(results)
    source = simulation.attrs["parameter_source"]
    yield _profiles(results, along_the_channel(results, fields), observed, source)
    if stations := stations_in_order(results, main_only=True):
        yield _series(results, fields, observed, source, evenly_chosen(stations, 6))
        if fields.sizes["layer"] > 2:
            yield _with_depth(results, fields, source, evenly_chosen(stations, 12))


def _profiles(results: Results, fields: xr.Dataset, observed: pd.DataFrame, source: str) -> Chart:
    days = observed["time"].dt.floor("D")
    is_surveyed = observed["station"].nunique() > days.nunique()
    chosen = fields.sel(time=evenly_chosen(sorted(days.unique()), 6) if is_surveyed else survey_days(results))
    figure, axes = panels(chosen.sizes["time"], 3, 2.0, sharex=True, sharey=True)
    for n, ax in enumerate(axes):
        day = chosen.isel(time=n)
        for view, layer in field_views(day).items():
            _draw(ax, view, "position", layer, observed[days == day["time"].to_numpy()])
        ax.set_title(long_date(day["time"].item()), loc="left")
    upstream_on_the_left(axes[0], results.study)
    figure.supylabel(results.label("do"))
    figure.supxlabel(results.position_label)
    legend_above(figure, axes)
    lowest = significant(float(chosen["do"].min()))
    title = f"On these days, daily mean oxygen falls to {lowest} mg/L{channel_words(results)}"
    has_tide = results.study.get("has_excursion") or results.study.get("resolves_the_tide")
    of_what = "a fixed sensor, from tide and daylight" if has_tide else "day and night, without the tide"
    along = channel_words(results) or " along the river"
    caption = f"Oxygen{along}, at {source}. The range is that of {of_what}."
    return Chart("oxygen_profiles", caption, figure, stacked(field_views(chosen)), title)


def _weights(station: dict[str, Any], fields: xr.Dataset) -> np.ndarray:
    """Give each segment's weight in a station. Without recorded ones, the segments must rise in position."""
    if "segments" in station:
        return pd.Series(dict(station["segments"])).reindex(fields["segment"].to_numpy(), fill_value=0.0).to_numpy()
    return np.array(
        [np.interp(station["position"], fields["position"], unit) for unit in np.eye(fields.sizes["segment"])]
    )


def _series(results: Results, fields: xr.Dataset, observed: pd.DataFrame, source: str, keys: list[str]) -> Chart:
    period = critical.period if (critical := critical_of(results)) else fields["period"][0].item()
    fields = fields.isel(time=(fields["period"] == period).to_numpy()).sortby("position")
    observed = observed[observed["time"].dt.floor("D").isin(fields["time"].to_numpy())]
    figure, axes = panels(len(keys), 3, 1.8, sharex=True, sharey=True)
    tables = []
    for ax, key in zip(axes, keys, strict=True):
        station = results.study["stations"][key]
        weights = _weights(station, fields)
        for view, layer in field_views(fields).items():
            series = (layer * xr.DataArray(weights, dims="segment")).sum("segment")
            _draw(ax, view, "time", series, observed[observed["station"] == key])
            tables.append(series.to_dataframe().reset_index().assign(station=key, layer=view))
        date_axis(ax.xaxis, 5)
        ax.set_title(station["name"], loc="left")
    figure.supylabel(results.label("do"))
    legend_above(figure, axes)
    data = pd.concat(tables, ignore_index=True)
    lowest = Labels(results.study).place(data["station"][data["do"].idxmin()])
    title = f"Of these stations, oxygen falls lowest at {lowest}"
    return Chart("oxygen_series", f"Oxygen at stations in {period}, at {source}.", figure, data, title)


def _with_depth(results: Results, fields: xr.Dataset, source: str, keys: list[str]) -> Chart:
    chosen = fields["do"].sel(time=survey_days(results))
    figure, axes = panels(len(keys), 4, 2.0, sharex=True, sharey=True)
    tables = []
    for ax, key in zip(axes, keys, strict=True):
        station = results.study["stations"][key]
        distances = np.abs(fields["position"].to_numpy() - station["position"])
        column = chosen.isel(
            segment=_weights(station, fields).argmax() if "segments" in station else distances.argmin()
        )
        for day, colour, dashes in zip(column, PALETTE, DASHES, strict=False):
            ax.plot(day, day["depth"], marker="o", ms=2.5, color=colour, ls=dashes, label=long_date(day["time"].item()))
        ax.set_title(station["name"], loc="left")
        tables.append(column.to_dataframe().dropna().reset_index().assign(station=key))
    axes[0].set_ylim(axes[0].get_ylim()[1], 0)
    figure.supxlabel(results.label("do"))
    figure.supylabel("Depth (m)")
    legend_above(figure, axes)
    caption = f"Daily mean oxygen at the centre of each layer, in the segment nearest each station, at {source}."
    spread = max(each.groupby("time")["do"].agg(np.ptp).max() for each in tables)
    return Chart(
        "oxygen_depth", caption, figure, pd.concat(tables), f"Oxygen differs with depth by up to {spread:.1f} mg/L"
    )


def probability_charts(results: Results) -> Iterator[Chart]:
    """Plot the distributions of observed and modelled oxygen at stations, on a normal probability scale."""
    if (observed := _exact_oxygen(results)).empty:
        return
    role = observed["role"].max()  # validation, where there is any
    view = "bottom" if (observed[observed["role"] == role]["layer"] == "bottom").any() else ""
    observed = observed_in(view, observed)
    groups = evenly_chosen(
        list(in_station_order(results, observed[observed["role"] == role]).groupby("station", sort=False)), 6
    )
    figure, axes = panels(len(groups), 3, 1.9, sharex=True, sharey=True)
    tables = []
    for ax, (key, rows) in zip(axes, groups, strict=True):
        share = (np.arange(len(rows)) + 0.5) / len(rows)
        ranked = {column: np.sort(rows[column]) for column in ("observed", "modelled")}
        ax.plot(
            _normal_score(share), ranked["observed"], "o", color=INK, ms=2 if len(rows) > 60 else 3, label="Observed"
        )
        ax.plot(_normal_score(share), ranked["modelled"], color=BLUE, label="Model, at the same times")
        ax.set_xticks(_normal_score([0.01, 0.1, 0.5, 0.9, 0.99]), ["1", "10", "50", "90", "99"])
        ax.set_title(results.study["stations"][key]["name"], loc="left")
        tables.append(pd.DataFrame({"station": key, "share_below": share, **ranked}))
    figure.supylabel(results.label("do"))
    figure.supxlabel("Percent of values at or below")
    legend_above(figure, axes)
    caption = f"Probability plots of {said('oxygen', view)}, {role}."
    caption += " A flatter line than the points means that the model misses extremes."
    seen, modelled = (significant(each) for each in pd.concat(tables)[["observed", "modelled"]].quantile(0.1))
    title = f"A tenth of the observations lie below {seen} mg/L, and a tenth of the model's values below {modelled}"
    yield Chart("oxygen_probability", caption, figure, pd.concat(tables), title)
