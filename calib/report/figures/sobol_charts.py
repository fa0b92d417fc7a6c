"""Sobol indices as bars, maps and against the sample size; and Morris screening."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from calib.report.channel import along_the_channel
from calib.report.critical import focus_of
from calib.report.figures.charts import (
    BLUE,
    DASHES,
    GREY,
    INK,
    ORANGE,
    PALETTE,
    RED,
    Chart,
    evenly_chosen,
    legend_above,
    panels,
    shortened,
    upstream_on_the_left,
    wrapped,
)
from calib.report.labels import Labels, capital
from calib.report.layers import field_views, named, said
from calib.report.tables import Table, from_frame
from calib.results.names import DAYS_BELOW, LOG_LIKELIHOOD, MARGIN_OF, ResultFile, sensitivity_output, sobol_files
from calib.results.reading import Results

_MOST_SHOWN = 12


def _extremes(results: Results) -> dict[str, str]:
    """Name the outputs that lead a report, each with its variable: the lowest oxygen, and the highest of the rest."""
    highest = {sensitivity_output(name, "maximum"): name for name in results.study["variables"] if name != "do"}
    return {sensitivity_output("do", "minimum"): "do"} | highest


def _headline_outputs(results: Results, table: pd.DataFrame) -> list[str]:
    lowest_oxygen, *highest = _extremes(results)
    outputs = list(table["output"].unique())
    leading = [name for name in (lowest_oxygen, DAYS_BELOW) if name in outputs]
    leading += [name for name in outputs if name.startswith(MARGIN_OF)][:3]
    leading += [name for name in outputs if name in highest]
    leading.sort(key=lambda name: name != focus_of(results).output)
    most = 8 if any(name.startswith(MARGIN_OF) for name in leading) else 5
    return leading[:most] + [name for name in outputs if name == LOG_LIKELIHOOD]


def sobol_parts(results: Results) -> Iterator[Chart | Table]:
    """Plot Sobol indices as bars, as maps and against the sample size, and tabulate the clearest interactions."""
    designs = {"sobol": "parameter", "sobol_groups": "group of parameters"}
    designs |= {"sobol_inputs": "parameter and input", "sobol_inputs_groups": "group of parameters and input"}
    for name, what in designs.items():
        if (table := results.table(sobol_files(name)[0])) is not None:
            yield _bars(results, name, what, table)
    if (fields := results.dataset(ResultFile.SOBOL_FIELDS)) is not None:
        for variable in sorted(fields["variable"].to_numpy(), key=lambda name: name != focus_of(results).variable)[:2]:
            for view, layer in field_views(along_the_channel(results, fields).sel(variable=variable)).items():
                yield _maps(results, layer, view)
    if (growth := results.table(sobol_files("sobol")[1])) is not None and growth["samples"].nunique() > 1:
        yield _convergence(results, growth)
    if (pairs := results.table(sobol_files("sobol_pairs")[0])) is not None:
        strongest = pairs[pairs["output"].isin(_headline_outputs(results, pairs))].nlargest(_MOST_SHOWN, "S2_low")
        headers = {"output": "Output", "parameter": "Parameter", "other_parameter": "With", "S2": "Second-order index"}
        yield from_frame(
            "The clearest interactions", strongest, headers | {"S2_low": "From", "S2_high": "To", "status": "Status"}
        )


def _bars(results: Results, name: str, what: str, table: pd.DataFrame) -> Chart:
    labels = Labels(results.study)
    outputs, names = _headline_outputs(results, table), list(table["parameter"].unique())
    figure, axes = panels(len(outputs), 3, 0.6 + 0.24 * len(names), sharex=True, sharey=True)
    for ax, output in zip(axes, outputs, strict=True):
        rows, y = table[table["output"] == output], np.arange(len(names))
        for index, offset, colour, label in (("ST", -0.2, BLUE, "Total"), ("S1", 0.2, ORANGE, "First order")):
            ax.barh(y + offset, rows[index], 0.4, color=colour, label=label)
            ax.hlines(y + offset, rows[f"{index}_low"], rows[f"{index}_high"], color=INK, lw=0.7)
        for row, status in enumerate(rows["status"]):
            if status != "ok":
                ax.text(1.27, row, status.replace("_", " "), color=RED, va="center", ha="right", fontsize=7)
        ax.set_title(wrapped(capital(labels.output(output)), 30), loc="left")
        ax.grid(axis="y", visible=False)
    axes[0].set_yticks(range(len(names)), [shortened(labels.title(each), 48) for each in names])
    axes[0].set(ylim=(len(names) - 0.4, -0.6), xlim=(0, 1.28), xticks=[0, 0.25, 0.5, 0.75, 1])
    figure.supxlabel("Share of the variance under the priors")
    legend_above(figure, axes)
    caption = (
        f"Sobol indices by {what}, with 95% intervals. First order is its effect alone; total includes its "
        "interactions. Extremes are of daily means along the main reach."
    )
    first = table[table["output"] == outputs[0]].dropna(subset="ST").nlargest(1, "ST")["parameter"]
    title = f"The {labels.output(outputs[0])} never varies"
    if len(first):
        title = f"Under the priors, the {labels.output(outputs[0])} varies most with {labels(first.item())}"
    return Chart(name, caption, figure, table[table["output"].isin(outputs)], title)


def _maps(results: Results, fields: xr.Dataset, view: str) -> Chart:
    labels = Labels(results.study)
    variable, is_sound = fields["variable"].item(), fields["status"].isin([0, 3])  # ok, or from the runs that worked
    order = np.argsort(-fields["ST"].fillna(0).mean(["time", "segment"]).to_numpy())[:8]
    figure, axes = panels(len(order), 4, 2.2, sharex=True, sharey=True)
    days, words = pd.DatetimeIndex(fields["time"]), said(labels.variable(variable), view)
    for ax, n in zip(axes, order, strict=True):
        values = fields["ST"].where(is_sound)[n].to_numpy().repeat(2, axis=0)  # or a single day would have no height
        mesh = ax.pcolormesh(
            fields["position"],
            np.arange(2 * len(days)) / 2 - 0.25,
            values,
            vmin=0,
            vmax=1,
            cmap="viridis",
            rasterized=True,
        )
        ax.set(facecolor=GREY)
        ax.grid(visible=False)
        ax.set_title(wrapped(labels.title(fields["parameter"][n].item()), 27), loc="left")
    ticks = evenly_chosen(list(range(len(days))), 6)
    axes[0].set_yticks(ticks, [f"{days[n].day} {days[n]:%b %Y}" for n in ticks])
    upstream_on_the_left(axes[0], results.study)
    figure.colorbar(mesh, ax=axes, label=f"Total index for {words}", shrink=0.7)
    figure.supxlabel(results.position_label)
    caption = (
        f"Where and when each parameter drives {words}: a row for each day kept, the "
        f"leading {len(order)} parameters. "
        "Grey is unresolved or constant."
    )
    title = f"Overall, {words} varies most with {labels(fields['parameter'][order[0]].item())}"
    if (fields["status"][order[0]] == 1).mean() > 0.5:  # unresolved
        title = f"There are too few runs to map what drives {words}"
    data = fields[["ST", "status"]].to_dataframe().reset_index()
    return Chart(named(f"sobol_map_{variable}", view), caption, figure, data, title)


def _convergence(results: Results, growth: pd.DataFrame) -> Chart:
    labels, outputs = Labels(results.study), _headline_outputs(results, growth)
    growth = growth[growth["output"].isin(outputs := [*outputs[:-1][:2], outputs[-1]])]
    leading = growth[growth["samples"] == growth["samples"].max()].groupby("parameter")["ST"].max().nlargest(5).index
    figure, axes = panels(len(outputs), 3, 2.0, sharex=True, sharey=True)
    for ax, output in zip(axes, outputs, strict=True):
        for name, colour, dashes in zip(leading, PALETTE, DASHES, strict=False):
            rows = growth[(growth["output"] == output) & (growth["parameter"] == name)]
            ax.fill_between(np.log2(rows["samples"]), rows["ST_low"], rows["ST_high"], color=colour, alpha=0.15, lw=0)
            ax.plot(
                np.log2(rows["samples"]), rows["ST"], color=colour, ls=dashes, label=shortened(labels.title(name), 40)
            )
        ax.set_title(capital(labels.output(output)), loc="left")
    sizes = growth["samples"].unique()
    axes[0].set_xticks(np.log2(sizes), list(map(str, sizes)))
    axes[0].set(ylim=(0, 1.2), ylabel="Total index")
    figure.supxlabel("Base samples")
    legend_above(figure, axes)
    margin = growth[growth["samples"] == sizes.max()].eval("ST_high - ST").max()
    title = f"At {sizes.max():,} base samples, these indices are known to within {margin:.2f}"
    caption = "The leading total indices and their 95% intervals as the design grows."
    return Chart("sobol_convergence", caption, figure, growth, title)


def screening_charts(results: Results) -> Iterator[Chart]:
    """Plot the parameters with the largest mean absolute effects (mu*) in Morris screening."""
    if (table := results.table(ResultFile.SCREENING)) is None:
        return
    labels, variables = Labels(results.study), _extremes(results)
    outputs = [name for name in _headline_outputs(results, table) if name in variables][:2]
    if not outputs:
        return
    figure, axes = panels(len(outputs), 2, 3.2)
    for ax, output in zip(axes, outputs, strict=True):
        rows = table[table["output"] == output].nlargest(_MOST_SHOWN, "mu_star")
        calibrated = rows["parameter"].isin(results.study["priors"])
        for chosen, colour, label in ((calibrated, BLUE, "Calibrated"), (~calibrated, ORANGE, "Not calibrated")):
            ax.barh(range(len(rows)), rows["mu_star"].where(chosen, 0), color=colour, label=label)
        ax.set_yticks(range(len(rows)), [shortened(labels.title(name), 36) for name in rows["parameter"]])
        ax.invert_yaxis()
        ax.grid(axis="y", visible=False)
        ax.set_xlabel(
            f"Effect on the {labels.output(output)} ({results.study['variables'][variables[output]]['unit']})"
        )
    legend_above(figure, axes)
    caption = (
        f"Morris screening: the strongest of {table['parameter'].nunique()} parameters. Calibrated ones span 90% of "
        "their prior, the others up to 25% either side. A strong one that is not calibrated is taken on trust."
    )
    first = table[table["output"] == outputs[0]].sort_values("mu_star", ascending=False)["parameter"].iloc[0]
    title = f"Of all the parameters, {labels(first)} moves the {labels.output(outputs[0])} most"
    yield Chart("screening", caption, figure, table[table["output"].isin(outputs)], title)
