"""A hydrodynamic run against its gauges, the salt front and samples of salinity, and its currents."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from calib.report.figures.charts import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    Chart,
    axis_label,
    date_axis,
    legend_above,
    panels,
    upstream_on_the_left,
)
from calib.report.hydro_skill import Miss, misses
from calib.report.labels import capital
from calib.report.rounding import significant
from calib.report.tables import Table, from_frame, table
from calib.results.names import ResultFile
from calib.results.reading import Results

_MARKS: dict[str, dict[str, Any]] = {
    "calibration": {"color": INK, "marker": "o", "label": "Observed, for calibration"},
    "validation": {"color": ORANGE, "marker": "s", "label": "Observed, kept aside"},
}


def hydro_charts(results: Results) -> Iterator[Chart]:
    if (currents := results.table(ResultFile.CURRENTS)) is None:
        return
    found = {each.of: each for each in misses(results)}  # validation comes last, and so wins
    yield from _front_chart(results, found.get("salt front"))
    yield from _tide_chart(results, found.get("M2 amplitude"))
    main = currents[currents["reach"] == currents["reach"][0]]
    yield _current_chart(results, main[1:] if len(main) > 1 else main, currents)  # a closed head shows half its river


def _front_chart(results: Results, miss: Miss | None) -> Iterator[Chart]:
    if (front := results.table(ResultFile.SALT_FRONT)) is None or np.ptp(front["position"]) == 0:
        return
    figure, (ax,) = panels(1, 1, 2.6)
    for role, rows in front.groupby("role") if "role" in front else ():
        if role:
            ax.plot(rows["time"], rows["observed"], ls="", ms=1.6 if len(front) > 200 else 4, **_MARKS[role])
    ax.plot(front["time"], front["position"], color=BLUE, lw=0.9, label="Modelled")
    ax.set_ylabel(results.position_label)
    date_axis(ax.xaxis, 10)
    legend_above(figure, [ax])
    low, high = (significant(each, 3) for each in (front["position"].min(), front["position"].max()))
    title = miss.sentence if miss else f"The salt front moves between {low} and {high}"
    caption = (
        "Where the main reach has 250 mg/L of chloride, as a daily mean over the section. The spin-up is shown too."
    )
    yield Chart("salt_front", caption, figure, front, title.rstrip("."))


def _tide_chart(results: Results, miss: Miss | None) -> Iterator[Chart]:
    tides, stations = results.table(ResultFile.TIDES), results.study["stations"]
    along = {name: each["position"] for name, each in stations.items() if each["reach"] is None}
    if tides is None or not along:
        return
    m2 = tides[tides["constituent"] == "M2"].assign(position=tides["station"].map(along)).dropna(subset="position")
    m2 = m2.sort_values("position")
    m2["phase"] = np.unwrap(m2["phase"], period=360)
    m2["observed_phase"] = m2["phase"] + (m2["observed_phase"] - m2["phase"] + 180) % 360 - 180
    figure, axes = panels(2, 2, 2.4, sharex=True)
    for ax, (column, label) in zip(
        axes, {"amplitude": "Amplitude (m)", "phase": "Phase (degrees)"}.items(), strict=True
    ):
        ax.plot(m2["position"], m2[column], color=BLUE, marker=".", label="Modelled")
        for role, rows in m2[m2["role"].isin(_MARKS)].groupby("role"):
            ax.plot(rows["position"], rows[f"observed_{column}"], ls="", ms=5, **_MARKS[role])
        ax.set_title(label, loc="left")
    axes[0].set_ylim(0, 1.1 * max(m2[["amplitude", "observed_amplitude"]].max().max(), 0.01))
    upstream_on_the_left(axes[0], results.study)
    figure.supxlabel(results.position_label)
    legend_above(figure, axes)
    title = miss.sentence.rstrip(".") if miss else f"The M2 tide reaches {m2['amplitude'].max():.2f} m"
    yield Chart("m2_tide", "The main lunar tide at the stations of the main reach.", figure, m2, title)


def _current_chart(results: Results, main: pd.DataFrame, currents: pd.DataFrame) -> Chart:
    figure, (speed, salinity) = panels(2, 2, 2.4, sharex=True)
    for ax, title, lines in (
        (speed, "Daily peak speed (m/s)", {"peak_flood": "Flood", "peak_ebb": "Ebb"}),
        (salinity, "Mean salinity (ppt)", {"bottom_salinity": "Bottom", "surface_salinity": "Surface"}),
    ):
        for (column, label), colour, dashes in zip(lines.items(), (BLUE, GREY), ("-", "--"), strict=True):
            ax.plot(main["position"], main[column], color=colour, ls=dashes, label=label)
        ax.set_title(title, loc="left")
        ax.set_ylim(bottom=0)
        ax.legend()
    upstream_on_the_left(speed, results.study)
    figure.supxlabel(results.position_label)
    share = (main["peak_flood"] > main["peak_ebb"]).mean()
    title = f"The flood is faster than the ebb along {share:.0%} of the main reach"
    return Chart("currents", "Means over the scored days, and across each section.", figure, currents, title)


def hydro_tables(results: Results) -> Iterator[Table]:
    currents, tides = results.table(ResultFile.CURRENTS), results.table(ResultFile.TIDES)
    if currents is None or tides is None:
        return
    rows = [
        (capital(axis_label(each.of, each.unit)), each.role, each.count, each.rmse, each.bias)
        for each in misses(results)
    ]
    yield table(f"Misses, at {results.stages['hydro'].parameters}", ["Of", "Role", "Values", "RMSE", "Bias"], rows)
    # The ends of a reach have only one neighbour to take a flow from.
    middles = pd.DataFrame([each.iloc[len(each) // 2] for _, each in currents.groupby("reach", sort=False)])
    headers = {"reach": "Reach", "position": "Position", "net_flow": "Net flow downstream (m3/s)"}
    headers |= {"peak_flood": "Peak flood (m/s)", "peak_ebb": "Peak ebb (m/s)", "ebb_share": "Share of time on the ebb"}
    yield from_frame("Currents, midway along each reach", middles, headers)
    names = {key: each["name"] for key, each in results.study["stations"].items()}
    headers = {"station": "Station", "constituent": "Constituent", "amplitude": "Amplitude (m)"}
    headers |= {
        "observed_amplitude": "Observed (m)",
        "phase": "Phase (degrees)",
        "observed_phase": "Observed (degrees)",
    }
    yield from_frame("Harmonics", tides.assign(station=tides["station"].map(names)), headers)
