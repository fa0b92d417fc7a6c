"""The simulated estuary along the main reach."""

from collections.abc import Iterator

import pandas as pd

from calib.report.channel import along_the_channel, channel_words
from calib.report.critical import critical_of, focus_of, place_words
from calib.report.figures.charts import (
    Chart,
    evenly_chosen,
    legend_above,
    panels,
    upstream_on_the_left,
)
from calib.report.layers import COLOURS, DASHES, field_views, said, stacked
from calib.results.names import ResultFile
from calib.results.reading import Results

_VARIABLES = (
    "do",
    "chla",
    "nh3",
    "no23",
    "po4",
    "cbod",
    "salinity",
    "tss",
    "tn",
    "si",
    "sod",
    "nh3_flux",
    "productivity",
)
_MOST_PANELS = 12


def profile_charts(results: Results) -> Iterator[Chart]:
    """Plot the median and range of the main variables' daily means along the main reach."""
    if (simulation := results.dataset(ResultFile.SIMULATION)) is None:
        return
    names = [name for name in dict.fromkeys([focus_of(results).variable, *_VARIABLES]) if name in simulation][
        :_MOST_PANELS
    ]
    fields = along_the_channel(results, simulation)
    figure, axes = panels(len(names), 3, 1.9, sharex=True)
    spreads = {}
    for view, layer in field_views(fields).items():
        spreads[view] = (
            layer[names]
            .quantile([0, 0.5, 1], "time")
            .round(9)
            .assign_coords(position=fields["position"], layer=layer["layer"])
        )
        for ax, name in zip(axes, names, strict=True):
            (low, middle, high), colour = spreads[view][name].to_numpy(), COLOURS[view]
            if view != "bottom" or "layer" in fields[name].dims:
                ax.fill_between(
                    fields["position"],
                    low,
                    high,
                    color=colour,
                    alpha=0.2,
                    lw=0,
                    label=said("Range of daily means", view),
                )
                ax.plot(fields["position"], middle, color=colour, ls=DASHES[view], label=said("Median day", view))
            ax.set_title(results.label(name), loc="left")
    upstream_on_the_left(axes[0], results.study)
    figure.supxlabel(results.position_label)
    legend_above(figure, axes)
    caption = f"All scored days{channel_words(results)}, at {simulation.attrs['parameter_source']}."
    focus, medians = focus_of(results), stacked(spreads).query("quantile == 0.5")
    where = place_words(results, medians["position"][(focus.sign * medians[focus.variable]).idxmin()])
    title = f"On a usual day, {focus.words} is {focus.worst} {where}{channel_words(results)}"
    yield Chart("profiles", caption, figure, stacked(spreads), title)


def survey_days(results: Results) -> pd.DatetimeIndex:
    """Choose the days to plot: the critical one, and up to five of the study's dates."""
    critical, dates = critical_of(results), pd.DatetimeIndex(evenly_chosen(results.study["dates"], 5))
    if critical is None:
        return dates
    return pd.DatetimeIndex(sorted([critical.day, *dates[abs(dates - critical.day) > pd.Timedelta(days=3)]]))
