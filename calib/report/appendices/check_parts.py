"""Diagnostics, profile likelihoods and repeated twins."""

from collections.abc import Iterator

from calib.report.figures.charts import BLUE, GREY, RED, Chart, axis_label, legend_above, panels, wrapped
from calib.report.labels import Labels
from calib.report.tables import Table, from_frame
from calib.results.names import ResultFile
from calib.results.reading import Results

_DEVIANCE_90 = 2.71


def diagnostic_tables(results: Results) -> Iterator[Table]:
    """Tabulate the checks that raise a concern, those that do not, and the best fit under other error models."""
    if (found := results.table(ResultFile.DIAGNOSTICS)) is not None:
        headers = {"check": "Check", "message": "Result"}
        yield from_frame("Checks that raise a concern", found[found["concern"]], headers)
        yield from_frame("Checks that raise no concern", found[~found["concern"]], headers)
    if (fits := results.table(ResultFile.ERROR_MODELS)) is not None:
        headers = {"parameter": "Parameter", "as_in_study": "As in the study", "independent": "Independent errors"}
        headers |= {"ar1_unthinned": "AR(1) on every value", "largest_move_in_sd": "Largest move, in posterior SDs"}
        yield from_frame("The best fit under other error models", fits, headers)


def likelihood_profiles(results: Results) -> Iterator[Chart]:
    """Plot each parameter's profile likelihood as a deviance, against the 90% level."""
    if (profiles := results.table(ResultFile.PROFILES)) is None:
        return
    figure, axes = panels(profiles["parameter"].nunique(), 4, 1.7, sharey=True)
    for ax, ((name, unit), rows) in zip(axes, profiles.groupby(["parameter", "unit"], sort=False), strict=True):
        ax.plot(rows["value"], rows["deviance"], "o-", color=BLUE, ms=3, label="Profile")
        ax.axhline(_DEVIANCE_90, color=RED, ls="--", lw=1, label="90% level")
        ax.set(xlabel=wrapped(axis_label(Labels(results.study).title(name), unit)), ylim=(-0.3, 10))
    figure.supylabel("Deviance")
    legend_above(figure, axes)
    caption = "Profile likelihoods. Where one stays under the line, the data alone set no limit on that side."
    ends = profiles.sort_values("value").groupby("parameter")["deviance"].agg(["first", "last"])
    title = f"The data alone bound {(ends > _DEVIANCE_90).all(axis=1).sum()} of {len(ends)} unknowns on both sides"
    yield Chart("profile_likelihoods", caption, figure, profiles, title)


def replicate_parts(results: Results) -> Iterator[Chart | Table]:
    """Plot the rank histograms of repeated twins, and tabulate the coverage of their intervals."""
    twins, coverage = results.table(ResultFile.REPLICATES), results.table(ResultFile.COVERAGE)
    if twins is None or coverage is None:
        return
    from scipy.stats import binom  # which takes a second, and no other part needs

    count = twins["replicate"].nunique()
    bins = 10 if count >= 50 else 4
    figure, axes = panels(len(coverage), 4, 1.6, sharex=True, sharey=True)
    for ax, (name, rows) in zip(axes, twins.groupby("parameter", sort=False), strict=True):
        ax.axhspan(*binom.interval(0.95, count, 1 / bins), color=GREY, alpha=0.3, lw=0, label="Expected (95%)")
        ax.hist(rows["rank"], bins, range=(0, 100), histtype="step", color=BLUE, lw=1.5, label="Found")
        ax.set_title(wrapped(Labels(results.study).title(name)), loc="left")
    figure.supxlabel("Rank of the truth among 99 posterior draws")
    figure.supylabel("Twins")
    legend_above(figure, axes)
    caption = f"{count} twins with truths from the priors. A right posterior gives flat ranks; a U means too narrow."
    title = f"The 90% intervals hold the truth {coverage['coverage90'].mean():.0%} of the time"
    yield Chart("ranks", caption, figure, twins, title)
    headers = {"parameter": "Parameter", "coverage90": "Coverage of 90% intervals", "coverage_p": "p, if it were 0.9"}
    headers |= {"uniform_ranks_p": "p, if ranks were uniform", "median_contraction": "Median contraction"}
    yield from_frame("Recovery", coverage, headers)
