"""What controls oxygen, or whatever the criteria are about?"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from calib.report.blocks import Text
from calib.report.channel import main_reach
from calib.report.critical import Focus, critical_of, focus_of, place_words
from calib.report.figures.charts import BLUE, INK, ORANGE, Chart, long_date
from calib.report.labels import Labels, capital, listed, unit_words
from calib.report.questions.bars import rows_of_bars
from calib.report.rounding import signed, significant
from calib.results.names import ZEROING_FILES, ResultFile
from calib.results.reading import Results

_MOST_BARS = 10
_AT = {"zero_posterior": "the calibrated rates", "zero_fit": "the best fit", "zero": "the rates before calibration"}


def controls_answer(results: Results) -> Iterator[Text | Chart]:
    focus, labels = focus_of(results), Labels(results.study)
    charts = [*_switched_off(results, focus, labels), *_deficit(results, focus, labels)]
    sentences = [sentence for sentence, _ in charts] + _by_sobol(results, focus, labels)
    yield Text(sentences or [f"No zeroing or Sobol analysis of {focus.words} has been run."])
    yield from (chart for _, chart in charts)


def _signed(value: float) -> str:
    return signed(value) if abs(value) >= 0.005 else "0.00"


def _bars(values: pd.Series, labels: Labels, unit: str, axis: str) -> tuple:
    figure, ax = rows_of_bars(
        [labels.title(name) for name in values.index], [_signed(each) + unit_words(unit) for each in values]
    )
    ax.barh(range(len(values)), values, 0.34, color=np.where(values > 0, BLUE, ORANGE))
    ax.set_xlabel(axis)
    return figure, ax


def _switched_off(results: Results, focus: Focus, labels: Labels) -> Iterator[tuple[str, Chart]]:
    """Take the best stage of zeroing that is there, at its worst place and day."""
    for stage in (name for name in _AT if name != "zero_posterior" or results.has_usable_posterior):
        table = results.table(ZEROING_FILES[stage])
        if table is None:
            continue
        if (rows := table[table["variable"] == focus.variable].dropna(subset=["base", "zeroed"])).empty:
            continue
        if (critical := critical_of(results)) and (rows["time"] == critical.day).any():
            rows = rows[rows["time"] == critical.day]
        worst = rows.loc[(focus.sign * rows["base"]).idxmin()]
        there = rows[(rows[place := ["time", "segment", "layer"]] == worst[place]).all(axis=1)].set_index("factor")
        changes = there.get("change", there["zeroed"] - there["base"])
        changes = changes.sort_values(key=abs, ascending=False)[:_MOST_BARS]
        unit = unit_words(focus.unit)
        figure, ax = _bars(changes, labels, focus.unit, f"Change in {focus.words} without it ({focus.unit})")
        if "change_q05" in there:
            shown = there.loc[changes.index]
            ax.hlines(range(len(shown)), shown["change_q05"], shown["change_q95"], color=INK, lw=1)
        where = f"{place_words(results, worst['position'], int(worst['segment']))} on {long_date(worst['time'])}"
        named = changes[changes.abs() >= 0.01 * abs(changes.iloc[0])][:3]
        largest = [f"{labels(name)} ({_signed(change)}{unit})" for name, change in named.items()]
        value = worst["base"]
        if critical and np.isclose(critical.value, value, rtol=0.01):
            value = critical.value  # so that the two do not round apart
        sentence = (
            f"Of the days examined, {focus.words} is {focus.worst} {where}, at {significant(value)}{unit}. "
            f"Switching off one thing at a time changes it most for {listed(largest)}."
        )
        effect = f"{significant(abs(changes.iloc[0]))}{unit} {'higher' if changes.iloc[0] > 0 else 'lower'}"
        title = f"Without {labels(changes.index[0])}, {focus.words} would be {effect}"
        are_given = stage == "zero" and results.stages[stage].parameters != "the study's values"
        at = "the values that were given" if are_given else _AT[stage]
        caption = (
            f"{capital(where)}, at {at}. A load acts through the processes, so the bars overlap and do not add up."
        )
        yield sentence, Chart("controls", caption, figure, there.reset_index(), title)
        return


def _deficit(results: Results, focus: Focus, labels: Labels) -> Iterator[tuple[str, Chart]]:
    critical, processes = critical_of(results), results.dataset(ResultFile.PROCESSES)
    if critical is None or processes is None or focus.variable != "do":
        return
    fields = main_reach(processes).sel(time=critical.day)
    fields = fields[[name for name in fields if str(name).startswith("deficit_")]]
    nearest = fields["segment"][np.abs(fields["position"].to_numpy() - critical.position).argmin()].item()
    column = fields.sel(segment=critical.segment or nearest).to_dataarray()
    parts = column.isel(layer=column.sum("variable", skipna=False).argmax("layer")).to_series()
    parts = parts.rename(lambda name: name.removeprefix("deficit_")).sort_values(ascending=False)
    if (total := parts.sum()) < 0.1:
        return
    figure, _ = _bars(parts, labels, "mg/L", "Part of the deficit (mg/L)")
    share = f"{significant(parts.iloc[0])} comes from {labels(parts.index[0])}"
    title = f"Of a deficit of {significant(total)} mg/L, {share}"
    where = place_words(results, critical.position, critical.segment)
    caption = (
        f"Saturation less oxygen, by cause, {where} on {long_date(critical.day)}. "
        "These parts do add up. A negative one adds oxygen."
    )
    sentence = f"The largest part of the oxygen deficit is that of {labels(parts.index[0])}."
    yield sentence, Chart("causes", caption, figure, parts.rename_axis("cause").reset_index(name="deficit"), title)


def _by_sobol(results: Results, focus: Focus, labels: Labels) -> list[str]:
    table = results.table(ResultFile.SOBOL)
    if table is None or (rows := table[table["output"] == focus.output].dropna(subset="ST")).empty:
        return []
    first = rows.loc[rows["ST"].idxmax()]
    return [
        f"Before calibration, the doubt that mattered most was about {labels(first['parameter'])} "
        f"(a total Sobol index of {first['ST']:.1f}{'' if first['status'] == 'ok' else ', which is rough'})."
    ]
