"""Whether the study knows enough of the tide to compare its observations with the right water."""

import numpy as np
import pandas as pd

from calib.adapters.builtin.context import CoreContext
from calib.adapters.builtin.places import Places
from calib.study.daily_extremes import DAILY_EXTREMES

_OFTEN_OUTSIDE = 0.25  # share of the time


def check_tide_at_stations(context: CoreContext, places: Places, rows: pd.DataFrame) -> None:
    """Warn of daily extremes without a tide, clock times without a clock, and stations that see beyond the grid."""
    if places.is_resolved:
        if (rows.get("slack", pd.Series(0)) != 0).any():
            context.warn(
                "On resolved flows, a slack-tide sample meets the water at its own time. Give it a clock time."
            )
        return
    if (excursion := places.excursion) is None:
        if scored := [name for name in DAILY_EXTREMES if name in context.spec.errors]:
            context.warn(
                f'The study scores {" and ".join(scored)} without an "excursion", so only daylight moves oxygen '
                "within a day. In tidal water the minima then come out too high. Add one."
            )
        return
    is_unplaced = ~rows["daily_mean"].astype(bool) & (rows.get("slack", 0) == 0)
    if excursion.clock is None and (count := int(is_unplaced.sum())):
        key = "excursion.high_water_slack" if context.spec.excursion.length else "tides.greenwich_phases"  # type: ignore[union-attr]
        context.warn(
            f"{count:,} samples have a clock time, but the time of the tide is not known, so they are compared with "
            f"the tidal mean. Set {key}."
        )
    at_open_ends = [name for name in rows["station"].unique() if _share_outside(context, places, name) > _OFTEN_OUTSIDE]
    if at_open_ends:
        context.warn(
            f"For much of each tide, the water at {', '.join(at_open_ends)} comes from beyond an open boundary, and "
            "the last segment stands in for it. Extend the reach, or leave the station out."
        )


def _share_outside(context: CoreContext, places: Places, station: str) -> float:
    assert places.excursion
    spec, points = context.spec, places.points[station]
    main = next(iter(spec.reaches))
    open_ends = {
        each.end for each in spec.boundaries.values() if (each.reach or main) == (spec.stations[station].reach or main)
    }
    shares = np.average([places.excursion.share_beyond_ends(place) for place in points], 0, list(points.values()))
    return float(shares @ [end in open_ends for end in ("upstream", "downstream")])
