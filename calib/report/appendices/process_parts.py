"""The oxygen deficit by cause, what limits algae, where loads come from, and budgets."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from calib.report.channel import along_the_channel, channel_words
from calib.report.figures.charts import (
    DASHES,
    INK,
    PALETTE,
    Chart,
    legend_above,
    long_date,
    panels,
    upstream_on_the_left,
)
from calib.report.figures.river_charts import survey_days
from calib.report.labels import Labels
from calib.report.layers import field_views, named, said
from calib.report.tables import Table, table
from calib.results.names import ResultFile
from calib.results.reading import Results

_ALGAL_PANELS = {
    "Growth factors (1 is no limit)": ("limit_",),
    "Algal growth and losses (1/day)": ("growth_rate", "loss_"),
    "Gross productivity (g C/m2/day)": ("gross_productivity",),
}


def process_parts(results: Results) -> Iterator[Chart | Table]:
    """Plot the oxygen deficit by cause and what limits algae, and tabulate oxygen demand by source and budgets."""
    if (processes := results.dataset(ResultFile.PROCESSES)) is None:
        return
    fields = along_the_channel(results, processes)
    for view, layer in field_views(fields).items():
        yield _deficit(results, layer, view)
    if "gross_productivity" in fields:
        means = fields.mean("time")
        yield _algae(results, means.isel(layer=0).assign(gross_productivity=means["gross_productivity"].sum("layer")))
    if (shares := results.table(ResultFile.SOURCE_SHARES)) is not None:
        loads = _mean_over_periods(shares, ["demand", "group"])
        rows = [
            (d.upper(), Labels(results.study).title(g), t, f"{t / loads[d].sum():.0%}")
            for (d, g), t in loads.items()
            if t > 0
        ]
        yield table("Oxygen demand by source, mean of the periods", ["Demand", "Source", "t O2/day", "Share"], rows)
    if (budgets := results.table(ResultFile.BUDGETS)) is not None:
        for total, rows in budgets.groupby("total", sort=False):
            yield table(f"The {total} budget, mean of the periods", ["Term", "Gain (t/day)"], _terms(results, rows))


def _terms(results: Results, rows: pd.DataFrame) -> list[tuple[str, float]]:
    """Set the loads apart from the tide's exchange, whose two directions dwarf them. The first releases could not."""
    terms = _mean_over_periods(rows, ["term"]).to_dict()
    if "of_which_loads" in rows:
        loads = rows["of_which_loads"].mean()
        exchange = terms.pop("loads_and_boundaries") - loads + terms.pop("outflow")
        terms = {"Loads from rivers and outfalls": loads, "Net exchange at the open ends and intakes": exchange} | terms
    return [(Labels(results.study).title(term), tonnes) for term, tonnes in terms.items()]


def _mean_over_periods(rows: pd.DataFrame, keys: list[str]) -> pd.Series:
    return rows.groupby(keys, sort=False)["tonnes_per_day"].mean()


def _deficit(results: Results, fields: xr.Dataset, view: str) -> Chart:
    labels = Labels(results.study)
    parts = fields[[name for name in fields if str(name).startswith("deficit_")]].sel(time=survey_days(results))
    figure, axes = panels(parts.sizes["time"], 3, 2.8, sharex=True, sharey=True)
    for n, ax in enumerate(axes):
        day = parts.isel(time=n)
        ax.plot(day["position"], day.to_dataarray().sum("variable"), color=INK, lw=2, label="Total")
        for (name, values), colour, dashes in zip(day.items(), PALETTE, DASHES, strict=False):
            ax.plot(
                day["position"], values, color=colour, ls=dashes, label=labels.title(str(name).removeprefix("deficit_"))
            )
        ax.set_title(long_date(day["time"].item()), loc="left")
    upstream_on_the_left(axes[0], results.study)
    figure.supylabel(said("Oxygen deficit (mg/L)", view))
    figure.supxlabel(results.position_label)
    legend_above(figure, axes)
    caption = f"Saturation less oxygen, by cause{channel_words(results)}. "
    caption += "The parts add up to the total; a negative part adds oxygen."
    largest = str(parts.mean().to_dataarray().idxmax("variable").item()).removeprefix("deficit_")
    title = said(f"Over the whole reach, the largest part of the deficit comes from {labels(largest)}", view)
    return Chart(named("deficit", view), caption, figure, parts.to_dataframe().reset_index(), title)


def _algae(results: Results, means: xr.Dataset) -> Chart:
    figure, axes = panels(len(_ALGAL_PANELS), 3, 2.6, sharex=True)
    shown = []
    for ax, (title, prefixes) in zip(axes, _ALGAL_PANELS.items(), strict=True):
        shown += (names := [str(name) for name in means if str(name).startswith(prefixes)])
        for name, colour, dashes in zip(names, PALETTE, DASHES, strict=False):
            label = name.removeprefix("limit_").removeprefix("loss_").removesuffix("_rate").replace("_", " ")
            ax.plot(means["position"], means[name], color=colour, ls=dashes, label=label)
        if len(names) > 1:
            ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.1), ncols=2)
        ax.set_title(title, loc="left")
    upstream_on_the_left(axes[0], results.study)
    figure.supxlabel(results.position_label)
    caption = f"What holds algae back{channel_words(results)}, averaged over all scored days."
    caption += " The light factor includes the night."
    caption += " Productivity is that of the whole column, and the rest is at the surface."
    limits = {name.removeprefix("limit_"): float(means[name].mean()) for name in shown if name.startswith("limit_")}
    title = (
        f"Algae are held back most by {Labels(results.study)(min(limits, key=limits.__getitem__))}" if limits else ""
    )
    return Chart("algae", caption, figure, means[shown].to_dataframe().reset_index(), title)
