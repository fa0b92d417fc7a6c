"""The tables of `calib check` on volumes, flushing and loads."""

import math

from calib.cli.display import say, show_table
from calib.study.overview import Overview

_MOST_COLUMNS = 7


def show_overview(overview: Overview, with_sources: bool) -> None:
    """Print the volumes, and `with_sources` also the flushing times and each source's share."""
    reaches = overview.reaches
    rows = [
        (name, length / 1000, _amount(volume), depth, width)
        for name, length, volume, depth, width in reaches.itertuples()
    ]
    if len(rows) > 1:
        rows.append(("all", reaches["length"].sum() / 1000, _amount(reaches["volume"].sum()), "", ""))
    show_table("Volumes", ["reach", "length (km)", "volume (m3)", "mean depth (m)", "mean width (m)"], rows)
    if not with_sources:
        return

    times = [
        (name, _amount(inflow), *("never" if math.isinf(each) else each for each in days))
        for name, inflow, *days in overview.flushing.itertuples()
    ]
    headers = ["period", "mean inflow (m3/s)", "volume / inflow (days)", "with tidal mixing (days)"]
    show_table("Flushing times", headers[: 1 + overview.flushing.shape[1]], times)
    if "with_mixing" in overview.flushing:
        say(
            "With tidal mixing: the mean time that the water stays, from a steady tracer under the period's mean flows."
        )

    supplies = [(name, unit, means) for (name, unit), means in overview.supplies.items() if means.sum() > 0]
    for start in range(0, len(supplies), _MOST_COLUMNS):
        part = supplies[start : start + _MOST_COLUMNS]
        shares = [(key, *(_percent(means[key] / means.sum()) for *_, means in part)) for key in part[0][2].index]
        totals = ("mean total", *(f"{_amount(means.sum())} {unit}" for _, unit, means in part))
        show_table("Shares of the water and the loads", ["source", *(name for name, *_ in part)], [*shares, totals])


def _amount(value: float) -> str:
    return f"{float(f'{value:.4g}'):,.0f}" if value >= 1000 else f"{value:.3g}"


def _percent(share: float) -> str:
    return "0" if share == 0 else "<0.1%" if share < 0.0005 else f"{share:.1%}"
