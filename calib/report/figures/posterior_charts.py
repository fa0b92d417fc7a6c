"""The posterior: against the prior, in pairs, and as traces."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from calib.report.figures.charts import (
    BLUE,
    GREY,
    ORANGE,
    PALETTE,
    RED,
    Chart,
    axis_label,
    legend_above,
    panels,
    wrapped,
)
from calib.report.labels import Labels
from calib.report.rounding import significant
from calib.results.names import ResultFile
from calib.results.reading import Results

_PAIRS_SHOWN = 6
_POINTS = 800
_STEPS_AS_LINES = 200  # longer traces would make the SVG large


def posterior_charts(results: Results) -> Iterator[Chart]:
    """Plot the posterior against the prior, its most correlated pairs, and the ensembles' traces."""
    posterior, prior = (results.dataset(ResultFile.POSTERIOR, group) for group in ("posterior", "prior"))
    summary = results.table(ResultFile.POSTERIOR_SUMMARY)
    if posterior is None or prior is None or summary is None:
        return
    for name, values in posterior.items():
        values.attrs = values.attrs | {"label": Labels(results.study).title(str(name))}
    spreads = [each["spread"] for each in results.hierarchies.values()]
    yield _against_prior(posterior, prior, summary.set_index("parameter"), spreads)
    if results.hierarchies:
        yield _hierarchies(results, summary.set_index("parameter"))
    if len(summary) > 1:
        yield _pairs(posterior)
    yield _traces(posterior, summary["rhat"].max())


def _label(values: xr.DataArray) -> str:
    return wrapped(axis_label(values.attrs["label"], values.attrs["units"]))


def _against_prior(posterior: xr.Dataset, prior: xr.Dataset, summary: pd.DataFrame, spreads: list[str]) -> Chart:
    figure, axes = panels(len(summary), 4, 1.7)
    tables = []
    for ax, name in zip(axes, summary.index, strict=True):
        samples = {"Prior": prior[name].to_numpy().ravel(), "Posterior": posterior[name].to_numpy().ravel()}
        low, middle, high = np.quantile(samples["Prior"], [0.01, 0.5, 0.99])
        is_log = min(s.min() for s in samples.values()) > 0 and high - middle > 1.8 * (middle - low)
        is_log = is_log and name not in spreads  # a spread may come as near to zero as it likes
        for (label, values), colour in zip(samples.items(), (GREY, BLUE), strict=True):
            first, last = np.quantile(values, [0.002, 0.998])
            edges = (np.geomspace if is_log else np.linspace)(first, last, 26)
            heights = np.histogram(values, edges)[0]
            ax.stairs(heights / heights.max(), edges, fill=True, color=colour, alpha=0.7, label=label)
            bins = {"low": edges[:-1], "high": edges[1:], "draws": heights}
            tables.append(pd.DataFrame({"parameter": name, "distribution": label.lower(), **bins}))
        if pd.notna(truth := summary.loc[name].get("truth")):
            ax.plot(truth, 1.1, "v", color=RED, label="Truth")
        elif pd.notna(value := summary["study_value"][name]):
            ax.plot(value, 1.1, "D", color=RED, ms=4, label="Before calibration")
        if is_log:
            ax.set_xscale("log")
            low, high = ax.get_xlim()
            ax.xaxis.set_major_locator(LogLocator(subs=(1, 3)) if high < 300 * low else LogLocator(numticks=5))
            ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            ax.xaxis.set_minor_locator(NullLocator())
        ax.set(yticks=[], ylim=(0, 1.2), xlabel=_label(posterior[name]))
        ax.spines["left"].set_visible(False)
    legend_above(figure, axes)
    caption = "Prior and posterior, each scaled to the same height. Skewed priors are on a logarithmic axis."
    title = f"The data inform {summary['informed'].sum()} of {len(summary)} unknowns, counting those of the errors"
    return Chart("prior_and_posterior", caption, figure, pd.concat(tables), title)


def _hierarchies(results: Results, summary: pd.DataFrame) -> Chart:
    most = max(len(each["parts"]) for each in results.hierarchies.values())
    figure, axes = panels(len(results.hierarchies), 2, 0.9 + 0.22 * most)
    shown = []
    for ax, (name, each) in zip(axes, results.hierarchies.items(), strict=True):
        rows, common, spread = (
            summary.loc[each["parts"]].assign(row=range(len(each["parts"]))),
            each["common"],
            each["spread"],
        )
        if common in summary.index:
            ax.axvspan(*summary.loc[common, ["q05", "q95"]], color=GREY, alpha=0.25, lw=0, label="Common value")
        ax.axvline(summary["median"].get(common) if common in summary.index else common, color=GREY, lw=1)
        is_unseen = rows.index.isin(each["unseen"])
        for some, colour, label in ((rows[~is_unseen], BLUE, "Fitted"), (rows[is_unseen], ORANGE, "Predicted")):
            if len(some):
                ax.hlines(some["row"], some["q05"], some["q95"], color=colour, lw=2)
                ax.plot(some["median"], some["row"], "o", color=colour, ms=5, label=label)
        if "truth" in rows and rows["truth"].notna().any():
            ax.plot(rows["truth"], rows["row"] - 0.25, "v", color=RED, ms=5, label="Truth")
        unit = rows["unit"].iloc[0]
        ax.set_yticks(rows["row"], [part.removeprefix(f"{name}.") for part in rows.index])
        ax.set(
            ylim=(len(rows) - 0.5, -0.6), xlabel=wrapped(axis_label(Labels(results.study).title(name), str(unit)), 70)
        )
        if spread in summary.index:
            words = "{:.2g} ({:.2g} to {:.2g})".format(*summary.loc[spread, ["median", "q05", "q95"]])
        else:
            words = f"fixed at {spread:g}"
        ax.set_title(f"By {each['by']}, spread {words}", loc="left")
        shown += [key for key in (common, spread, *rows.index) if key in summary.index]
    legend_above(figure, axes)
    caption = (
        "Parts around their common value: medians and 90% intervals. The spread is the standard deviation of the "
        "parts' logarithm, so 0.2 is about 20%, or of the parts themselves if they can be negative."
    )
    medians = summary["median"][next(iter(results.hierarchies.values()))["parts"]]
    whole = Labels(results.study)(next(iter(results.hierarchies)))
    title = f"The parts of {whole} run from {significant(medians.min())} to {significant(medians.max())}"
    return Chart(
        "hierarchies", caption, figure, summary.loc[shown, ["unit", "median", "q05", "q95"]].reset_index(), title
    )


def _pairs(posterior: xr.Dataset) -> Chart:
    draws = posterior.to_dataframe()
    correlation = draws.corr(method="spearman").fillna(0)
    pairs = sorted(combinations(draws, 2), key=lambda pair: -abs(correlation.loc[pair]))[:_PAIRS_SHOWN]
    shown = draws.sample(min(_POINTS, len(draws)), random_state=0)
    figure, axes = panels(len(pairs), 3, 2.3)
    for ax, (x, y) in zip(axes, pairs, strict=True):
        ax.plot(shown[x], shown[y], ".", color=BLUE, ms=3, alpha=0.4, mew=0, rasterized=True)
        ax.set(xlabel=_label(posterior[x]), ylabel=_label(posterior[y]))
        ax.set_title(f"Rank correlation {correlation.loc[x, y]:+.2f}", loc="left")
        ax.xaxis.set_major_locator(MaxNLocator(4))
    caption = "The most strongly correlated pairs. Take parameters from joint sets, never from separate intervals."
    title = "Most closely tied: " + " with ".join(f"\u201c{posterior[name].attrs['label']}\u201d" for name in pairs[0])
    return Chart("pairs", caption, figure, shown.reset_index(), title)


def _traces(posterior: xr.Dataset, rhat: float) -> Chart:
    figure, axes = panels(len(posterior), 3, 1.5, sharex=True)
    tables = []
    for ax, (name, values) in zip(axes, posterior.items(), strict=True):
        by_walker = values.to_numpy().reshape(posterior.sizes["chain"], posterior.attrs["walkers"], -1)
        for chain, (low, middle, high) in enumerate(np.quantile(by_walker, [0.1, 0.5, 0.9], axis=1).swapaxes(0, 1)):
            colour, steps = PALETTE[chain % len(PALETTE)], np.arange(len(middle))
            ax.fill_between(steps, low, high, color=colour, alpha=0.12, lw=0, rasterized=len(steps) > _STEPS_AS_LINES)
            ax.plot(middle, color=colour, lw=0.8, label=f"Ensemble {chain + 1}")
            trace = {"step": steps, "q10": low, "median": middle, "q90": high}
            tables.append(pd.DataFrame({"parameter": name, "ensemble": chain + 1, **trace}))
        ax.set_title(_label(values), loc="left")
    figure.supxlabel("Step after warm-up")
    legend_above(figure, axes)
    title = f"The ensembles {'agree' if rhat <= 1.01 else 'differ'}: R-hat is at most {rhat:.3f}"
    caption = "Median and 10 to 90% range of each ensemble's walkers. Converged ensembles overlap and do not drift."
    return Chart("traces", caption, figure, pd.concat(tables), title)
