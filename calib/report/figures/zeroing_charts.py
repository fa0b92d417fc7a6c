"""River profiles with each factor switched off."""

from collections.abc import Iterator
from pathlib import PurePath

import pandas as pd

from calib.report.channel import channel_rows
from calib.report.critical import focus_of, nearest_day
from calib.report.figures.charts import INK, RED, Chart, legend_above, long_date, panels, upstream_on_the_left, wrapped
from calib.report.labels import Labels
from calib.report.layers import named, row_views, said
from calib.results.names import ZEROING_FILES, ResultFile
from calib.results.reading import Results

_MOST_VARIABLES = 4


def zeroing_charts(results: Results) -> Iterator[Chart]:
    """Plot river profiles on the day nearest the critical one, with every factor on and with each one off."""
    zeroing = results.table(ResultFile.ZEROING)
    if zeroing is None or zeroing.empty:
        return
    zeroing = channel_rows(results, zeroing)
    for view, rows in row_views(zeroing[zeroing["time"] == nearest_day(results, zeroing["time"])]).items():
        yield _profiles(results, rows, view)


def _focus_first(results: Results, rows: pd.DataFrame) -> list[str]:
    return sorted(rows["variable"].unique(), key=lambda name: name != focus_of(results).variable)


def _finding(results: Results, rows: pd.DataFrame, variable: str) -> str:
    labels, rows = Labels(results.study), rows[rows["variable"] == variable]
    if (changes := (rows["zeroed"] - rows["base"]).abs().dropna()).empty:
        return "No run with a factor off succeeded"
    return f"Switching off {labels(rows['factor'][changes.idxmax()])} changes {labels.variable(variable)} most"


def _profiles(results: Results, rows: pd.DataFrame, view: str) -> Chart:
    labels, factors = Labels(results.study), rows["factor"].unique()
    variables = _focus_first(results, rows)[:_MOST_VARIABLES]
    figure, axes = panels(len(factors) * len(variables), len(variables), 1.15, sharex=True, sharey="col")
    for index, ax in enumerate(axes):
        row, column = divmod(index, len(variables))
        panel = rows[(rows["factor"] == factors[row]) & (rows["variable"] == variables[column])]
        ax.plot(panel["position"], panel["base"], color=INK, lw=1.1, label=said("All on", view))
        ax.plot(panel["position"], panel["zeroed"], color=RED, lw=1.4, ls="--", label=said("Factor off", view))
        if panel["zeroed"].isna().all():
            ax.text(0.5, 0.5, "run failed", transform=ax.transAxes, ha="center", color=RED)
        if row == 0:
            ax.set_title(results.label(variables[column]))
        if column == 0:
            ax.set_ylabel(wrapped(labels.title(factors[row]), 16), rotation=0, ha="right", va="center")
    upstream_on_the_left(axes[0], results.study)
    figure.supxlabel(results.position_label)
    legend_above(figure, axes)
    source = results.stages["zero"].parameters
    caption = (
        f"{said('Daily means', view)}, on {long_date(rows['time'].max())}, at {source}, with one factor off per row."
    )
    return Chart(named("zeroing", view), caption, figure, rows, _finding(results, rows, variables[0]))


def change_charts(results: Results) -> Iterator[Chart]:
    """Plot how the focus changes at the bottom with each factor off, at the best fit and over the posterior."""
    for stage in ("zero_fit", "zero_posterior"):
        table = results.table(ZEROING_FILES[stage])
        if table is None or table.empty:
            continue
        table = channel_rows(results, table)
        labels, day = Labels(results.study), nearest_day(results, table["time"])
        variable = _focus_first(results, table)[0]
        view, rows = row_views(table[(table["time"] == day) & (table["variable"] == variable)]).popitem()
        figure, axes = panels(rows["factor"].nunique(), 5, 1.6, sharex=True, sharey=True)
        for ax, (factor, panel) in zip(axes, rows.groupby("factor", sort=False), strict=True):
            if "change" in panel:
                ax.fill_between(
                    panel["position"], panel["change_q05"], panel["change_q95"], color=RED, alpha=0.25, lw=0
                )
            ax.plot(panel["position"], panel.get("change", panel["zeroed"] - panel["base"]), color=RED, lw=1.2)
            title = wrapped(labels.title(factor), 26)
            ax.set_title(f"{title} (failed)" if panel["zeroed"].isna().all() else title, loc="left")
        upstream_on_the_left(axes[0], results.study)
        figure.supylabel(said(f"Change in {labels.variable(variable)} ({rows['unit'].iloc[0]})", view))
        figure.supxlabel(results.position_label)
        source = results.stages[stage].parameters
        caption = f"The change when a factor is off, on {long_date(day)}, at {source}."
        if "change" in rows:
            caption += " Median and 90% band."
        yield Chart(PurePath(ZEROING_FILES[stage]).stem, caption, figure, rows, _finding(results, rows, variable))
