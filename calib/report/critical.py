"""What the results are about: one variable, and where and when that is at its worst."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from calib.report.channel import is_wide, main_reach
from calib.report.labels import Labels
from calib.report.layers import from_the_surface
from calib.results.names import ResultFile, sensitivity_output
from calib.results.reading import Results

_NEAR = 0.06  # of the main reach's length


@dataclass(frozen=True)
class Focus:
    variable: str
    sign: int  # 1 if low values are the bad ones
    words: str
    unit: str

    @property
    def worst(self) -> str:
        return "lowest" if self.sign > 0 else "highest"

    @property
    def output(self) -> str:
        """Its worst value, as screening and Sobol indices name that."""
        return sensitivity_output(self.variable, "minimum" if self.sign > 0 else "maximum")


@dataclass(frozen=True)
class Critical:
    day: pd.Timestamp
    period: str
    position: float
    value: float
    is_worse_on_other_days: bool  # which no criterion judges
    segment: int | None = None  # unless it was found at the stations


def focus_of(results: Results) -> Focus:
    """Take the study's, or in a folder of the first releases oxygen."""
    variables = results.study["variables"]
    about = results.study.get("focus") or {"variable": "do" if "do" in variables else next(iter(variables)), "sign": 1}
    name = about["variable"]
    return Focus(name, about["sign"], Labels(results.study).variable(name), variables[name]["unit"])


def stations_in_order(results: Results, main_only: bool = False) -> list[str]:
    """List the stations from upstream down, and those on branches last."""
    stations, (upstream, downstream) = results.study["stations"], next(iter(results.study["reaches"].values()))
    keys = [key for key, station in stations.items() if station["reach"] is None or not main_only]
    return sorted(
        keys, key=lambda key: (stations[key]["reach"] or "", (downstream - upstream) * stations[key]["position"])
    )


def in_station_order(results: Results, rows: pd.DataFrame) -> pd.DataFrame:
    places = {key: n for n, key in enumerate(stations_in_order(results))}
    return rows.iloc[np.lexsort([from_the_surface(rows["layer"]), rows["station"].map(places)])]


def predictions_of(results: Results, variable: str) -> pd.DataFrame | None:
    """Give the rows of a variable at the main reach's stations, with their positions. None if there are none."""
    if (rows := results.table(ResultFile.PREDICTIONS)) is None:
        return None
    rows = rows[(rows["variable"] == variable) & rows["station"].isin(stations_in_order(results, main_only=True))]
    positions = [results.study["stations"][key]["position"] for key in rows["station"]]
    return rows.assign(position=positions, layer=rows["layer"].fillna("")) if len(rows) else None


@lru_cache(maxsize=1)
def critical_of(results: Results) -> Critical | None:
    """Find the worst daily mean on the days that the criteria judge. Without a simulation, look at the stations."""
    focus, about = focus_of(results), results.study.get("focus")
    if (simulation := results.dataset(ResultFile.SIMULATION)) is not None:
        rows = main_reach(simulation)[focus.variable] * focus.sign
        rows = rows.min("layer") if "layer" in rows.dims else rows
        worst = rows.isel(segment=rows.argmin("segment"))
        table = pd.DataFrame({name: worst[name].to_numpy() for name in ("time", "period", "position", "segment")})
        table["modelled"] = focus.sign * worst.to_numpy()
    elif (found := predictions_of(results, focus.variable)) is None or found["modelled"].isna().all():
        return None
    else:
        table = found
    values = judged = (focus.sign * table["modelled"]).dropna()
    if about:
        judged = values[table["period"].isin(about["periods"]) & table["time"].dt.month.isin(about["months"])]
    row = table.loc[(judged if len(judged) else values).idxmin()]
    day, value = row["time"].floor("D"), float(row["modelled"])
    segment = int(row["segment"]) if "segment" in row else None
    return Critical(day, row["period"], float(row["position"]), value, values.min() < focus.sign * value, segment)


def nearest_day(results: Results, days: pd.Series) -> pd.Timestamp:
    """Choose among some days the one nearest to the critical day, or else the last."""
    critical = critical_of(results)
    return days.iloc[(days - critical.day).abs().argmin()] if critical else days.max()


def place_words(results: Results, position: float, segment: int | None = None) -> str:
    """Say where a position is: by a station if one is near, and otherwise by its number.

    Where segments lie side by side, a position alone does not say what is near.
    """
    study, (upstream, downstream) = results.study, next(iter(results.study["reaches"].values()))
    unit, labels = study["position_unit"], Labels(study)
    by_number = f"at {unit} {position:.0f}" if abs(downstream - upstream) > 10 else f"at {position:.3g} {unit}"
    if is_wide(results):
        names = [labels.place(key) for key, each in study["stations"].items() if each.get("segment", 0) == segment]
        names += [labels.source(key) for key, each in study["sources"].items() if each.get("segment", 0) == segment]
        return f"at {names[0]}" if names else f"in segment {segment} ({by_number[3:]})" if segment else by_number
    distances = {key: abs(study["stations"][key]["position"] - position) for key in stations_in_order(results, True)}
    if distances and (nearest := min(distances.values())) <= _NEAR * abs(downstream - upstream):
        return f"{'near' if nearest else 'at'} {labels.place(min(distances, key=distances.__getitem__))}"
    return by_number
