"""What must be cut, and by whom?"""

from collections.abc import Iterator
from itertools import cycle

import numpy as np
import pandas as pd

from calib.report.allocation_sentences import METHOD_WORDS, allocation_sentences
from calib.report.appendices.compliance_parts import USUAL_CHANCE, settling_sentences
from calib.report.blocks import Text
from calib.report.channel import is_wide
from calib.report.critical import focus_of, place_words
from calib.report.figures.charts import (
    BLUE,
    DASHES,
    GREY,
    PALETTE,
    RED,
    Chart,
    legend_above,
    shortened,
    small_panel,
    upstream_on_the_left,
)
from calib.report.labels import Labels, capital, unit_words
from calib.report.load_parts import load_cut_sentences, recommendation_sentences
from calib.report.permitted import Permitted, permitted_of
from calib.report.rounding import chance, cut_at_least, load_at_most, significant
from calib.report.tables import Table, table
from calib.results.names import PLAIN_CRITERION, ResultFile
from calib.results.reading import Results

_MOST_SOURCES_DRAWN = 6


def cuts_answer(results: Results) -> Iterator[Text | Chart | Table]:
    labels, permitted = Labels(results.study), permitted_of(results)
    if "predict" not in results.stages:
        yield Text(["No scenario has been run, and no load has been sought."])
        return
    sentences = allocation_sentences(results, labels) or recommendation_sentences(results, labels)
    if not sentences and (cuts := load_cut_sentences(results)):  # as the first releases left it
        sentences = [*map(labels.text, cuts), "These take every input as exact. Predict again for a recommended load."]
    yield Text(sentences or ["The study asks for no load, so there is no recommendation."], as_list=len(sentences) > 2)
    if permitted and permitted.curve is not None and len(permitted.curve) > 1:
        yield _curve(permitted, permitted.curve)
    loads = results.table(ResultFile.ALLOCATION)
    if loads is not None and loads["cut_percent"].gt(0).any():
        yield _allocation(loads, labels)
    yield from _attribution(results, labels)
    if loads is not None and loads["cut_percent"].gt(0).any():
        yield _allowed_loads(loads, labels)
    yield from _chances(results, labels)
    if settling := settling_sentences(results, labels):
        yield Text(["These results are those of a bed that has settled.", *settling])


def _curve(permitted: Permitted, curve: pd.DataFrame) -> Chart:
    has_loads = pd.notna(permitted.present)
    figure, ax = small_panel(3.1)
    ax.plot(curve["load"] if has_loads else 100 - curve["cut_percent"], 100 * curve["probability"], color=BLUE, lw=2)
    ax.axhline(100 * permitted.probability, color=GREY, lw=1, label="Chance asked for")
    if pd.notna(permitted.cut_percent):
        recommended = permitted.allowed if has_loads else 100 - permitted.cut_percent
        ax.axvline(recommended, color=RED, ls="--", lw=1, label="Recommended")
    ax.set(
        ylim=(-2, 102),
        ylabel="Chance of compliance (%)",
        xlabel="Load (kg/day)" if has_loads else "Share of today\u2019s load (%)",
    )
    legend_above(figure, [ax])
    title = f"At today\u2019s load, the chance of compliance is {chance(curve['probability'][0])}"
    how = " by equal percents" if permitted.is_shared else ""
    caption = f"The chance of meeting {permitted.aim}, as {permitted.subject} is cut{how}."
    return Chart("load_curve", caption, figure, curve, title)


def _allocation(loads: pd.DataFrame, labels: Labels) -> Chart:
    sources, methods = list(loads["source"].unique()), loads.groupby("method", sort=False)
    is_known = loads["present_load"].notna().all()
    present = loads["present_load"][: len(sources)].to_numpy() if is_known else np.full(len(sources), 100.0)
    figure, ax = small_panel(max(1.2 + 0.12 * (methods.ngroups + 1) * len(sources), 2.2))
    y, height = np.arange(len(sources)), 0.56 / methods.ngroups
    ax.barh(y, present, 0.6, color="0.88", label="Today")
    for n, (method, rows) in enumerate(methods):
        allowed = present * (1 - rows["cut_percent"].to_numpy() / 100)
        ax.barh(y - 0.28 + (n + 0.5) * height, allowed, height, color=PALETTE[n], label=METHOD_WORDS[str(method)])
    for row, source in enumerate(sources):
        ax.text(0, row - 0.31, shortened(labels.title(source), 70), va="bottom", in_layout=False)
    ax.set(
        ylim=(len(sources) - 0.6, -0.7),
        yticks=[],
        xlabel="Load (kg/day)" if is_known else "Share of today\u2019s load (%)",
    )
    ax.spines["left"].set_visible(False)
    ax.grid(visible=False)
    legend_above(figure, [ax])
    costs = methods["cost"].sum(min_count=1)
    cuts = (loads["present_load"].fillna(1) * loads["cut_percent"]).groupby(loads["source"]).mean()
    title = f"The largest cut falls on {labels(cuts.idxmax())}" if np.ptp(cuts) > 1e-6 else "All take the same cut"
    if "least_cost" in costs and costs["equal_percent"] > 1.01 * costs["least_cost"]:
        title = (
            f"The cheapest allocation costs {1 - costs['least_cost'] / costs['equal_percent']:.0%} less than equal cuts"
        )
    return Chart("allocation", "The load that each method allows each discharger.", figure, loads, title)


def _allowed_loads(loads: pd.DataFrame, labels: Labels) -> Table:
    is_known, methods = loads["present_load"].notna().all(), list(loads["method"].unique())
    rows = []
    for source, each in loads.groupby("source", sort=False):
        today = [significant(each["present_load"].iloc[0], 3)] if is_known else []
        if is_known:
            allowed = [load_at_most(load) for load in each["allowed_load"]]
        else:
            allowed = [f"{cut_at_least(cut)}%" for cut in each["cut_percent"]]
        rows.append([labels.title(str(source)), *today, *allowed])
    headers = ["Discharger", *(["Today"] if is_known else []), *(METHOD_WORDS[method] for method in methods)]
    return table("Allowed loads, in kg/day" if is_known else "Cuts", headers, rows)


def _attribution(results: Results, labels: Labels) -> Iterator[Chart]:
    """Plot each source's effect along the main reach, in the layer in which the effects are greatest."""
    focus, found = focus_of(results), results.table(ResultFile.ATTRIBUTION)
    if found is None or (found := found[found["variable"] == focus.variable].dropna(subset="change")).empty:
        return
    found = found.astype({"layer": int})
    lowest, layer = found["layer"] == found.groupby("segment")["layer"].transform("max"), ""
    if found["layer"].max() > 1:
        found, layer = (
            (found[lowest], " at the bottom") if focus.sign > 0 else (found[found["layer"] == 1], " at the surface")
        )
    if results.study.get("channel"):
        found = found.loc[found["change"].abs().groupby([found["source"], found["position"]]).idxmax()]
    first = found.loc[found["change"].abs().idxmax()]
    leading = found["change"].abs().groupby(found["source"], sort=False).max().nlargest(_MOST_SOURCES_DRAWN).index
    figure, ax = small_panel(3.3)
    marker, together = "" if results.capabilities.between_stations else "o", found.drop_duplicates("segment")
    if results.study.get("channel"):
        together = (
            found.sort_values("change_of_all", key=abs).drop_duplicates("position", keep="last").sort_values("position")
        )
    if is_shared := found["source"].nunique() > 1:
        ax.fill_between(together["position"], together["change_of_all"], color="0.88", lw=0, label="All together")
    for source, colour, dashes in zip(leading, cycle(PALETTE), cycle(DASHES)):
        rows = found[found["source"] == source]
        ax.fill_between(rows["position"], rows["change_q05"], rows["change_q95"], color=colour, alpha=0.2, lw=0)
        ax.plot(
            rows["position"],
            rows["change"],
            color=colour,
            ls=dashes,
            marker=marker,
            label=shortened(labels.title(source), 34),
        )
    upstream_on_the_left(ax, results.study)
    ax.set(xlabel=results.position_label, ylabel=f"Change in {focus.words} ({focus.unit})")
    legend_above(figure, [ax])
    unit, where = unit_words(focus.unit), place_words(results, first["position"], int(first["segment"]))
    effect = f"{significant(abs(first['change']))}{unit} {'less' if first['change'] < 0 else 'more'} {focus.words}"
    title = f"{labels.title(first['source'])}: {effect} {where}"
    across = ", where that is most in each section" if is_wide(results) else ""
    caption = f"What each source does to mean {focus.words}{layer}{across}, with 90% intervals."
    if is_shared and (whole := together["change_of_all"].abs().max()):
        left_over = together["not_added_up"].abs().max() / whole
        caption += f" Their sum misses the joint effect by up to {max(left_over, 0.01):.0%} of its greatest value."
    yield Chart("attribution", caption, figure, found, title)


def _chances(results: Results, labels: Labels) -> Iterator[Table | Text]:
    if (found := results.table(ResultFile.COMPLIANCE)) is None:
        return
    criteria = found.drop_duplicates("criterion")
    names = ["Daily mean oxygen" if name == PLAIN_CRITERION else labels.title(name) for name in criteria["criterion"]]
    column = USUAL_CHANCE if USUAL_CHANCE in found else "probability"
    rows = [
        [labels.title(str(name)), *map(chance, each[column])] for name, each in found.groupby("scenario", sort=False)
    ]
    caption = "The chance of meeting each criterion" + (
        ", with the usual uncertainty of the inputs" if column == USUAL_CHANCE else ""
    )
    yield table(caption, ["Scenario", *names], rows)
    meanings = [capital(labels.text(words)) for words in criteria["requirement"]]
    is_plain = criteria["criterion"] == PLAIN_CRITERION
    yield Text(
        [
            f"{words}." if plain else f"{name}: {words[0].lower()}{words[1:]}."
            for name, words, plain in zip(names, meanings, is_plain, strict=True)
        ],
        as_list=True,
    )
