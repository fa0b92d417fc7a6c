"""The tables of a hydrodynamic run, each with what was observed beside it."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from calib.adapters.builtin.hydro.readings import RAMP_DAYS, Readings, TidalAnalysis, at_rows
from calib.results.names import ResultFile
from calib.study.model import ResultFiles
from calib.study.periods import period_of
from calib.study.study import Study
from model.engine.hydro.arrays import ALONG, Hours
from model.hydro.columns import Columns

if TYPE_CHECKING:
    from calib.adapters.builtin.hydro.model import HydroModel

_CURRENTS = ("net_flow", "peak_flood", "peak_ebb", "ebb_share", "surface_salinity", "bottom_salinity")


def daily_currents(columns: Columns, bed: np.ndarray, hours: Hours) -> np.ndarray:
    """Give the `_CURRENTS` as [day, segment, quantity]. Ebb is downstream."""
    mesh, starts = columns.packed[0], np.cumsum(columns.strips) - columns.strips
    to_segments, along = np.zeros((len(mesh.first), len(starts))), np.flatnonzero(mesh.axis == ALONG)
    for side, lever in zip((mesh.first[along], mesh.second[along]), mesh.lever[along].T, strict=True):
        to_segments[along, columns.segment[side]] += lever / columns.length[side]
    flow, section = hours.flow.sum(axis=1) @ to_segments, (bed + hours.level) * columns.width
    area = np.add.reduceat(section, starts, axis=1)
    top, bottom = (np.add.reduceat(section * hours.salinity[:, layer], starts, axis=1) / area for layer in (0, -1))
    flow, speed, top, bottom = (each.reshape(-1, 24, len(starts)) for each in (flow, flow / area, top, bottom))
    peaks = (np.maximum(sign * speed, 0).max(axis=1) for sign in (-1, 1))
    return np.stack(
        [flow.mean(axis=1), *peaks, (flow > 0).mean(axis=1), top.mean(axis=1), bottom.mean(axis=1)], axis=-1
    )


def result_tables(model: "HydroModel", study: Study, readings: Readings, currents: np.ndarray) -> ResultFiles:
    days, rows = model.drivers.days, study.observations
    is_scored = period_of(model.periods, days.to_series()).notna().to_numpy() & (np.arange(len(days)) >= RAMP_DAYS)
    segments = model.cells.drop_duplicates("segment")[["segment", "reach", "position"]].reset_index(drop=True)
    front = pd.DataFrame({"time": days, "position": readings.front[:, 0]})
    seen = rows[rows["variable"] == "salt_front"].rename(columns={"value": "observed"})
    files: ResultFiles = {
        ResultFile.TIDES: _harmonics(model, readings.level[..., 0], is_scored),
        ResultFile.SALT_FRONT: front.merge(seen[["time", "observed", "role"]], "left") if len(seen) else front,
        ResultFile.CURRENTS: segments.join(pd.DataFrame(currents[is_scored].mean(axis=0), columns=_CURRENTS)),
    }
    if len(samples := rows[rows["variable"] == "salinity"]):
        table = samples[["role", "station", "layer", "time", "end", "censored", "value"]].rename(
            columns={"value": "observed"}
        )
        files[ResultFile.SALINITY] = table.assign(
            modelled=at_rows(readings, samples, list(model.stations), days[0])[:, 0]
        )
    return files


def _harmonics(model: "HydroModel", levels: np.ndarray, is_scored: np.ndarray) -> pd.DataFrame:
    first = int(is_scored.argmax())  # the analysis needs days without a break
    analysis = TidalAnalysis(model.clock, model.drivers.days[first:])
    amplitude, phase = analysis(levels[24 * first :])
    index = pd.MultiIndex.from_product([model.stations, analysis.constituents], names=["station", "constituent"])
    table = pd.DataFrame({"amplitude": amplitude.T.ravel(), "phase": phase.T.ravel()}, index)
    return table.join(model.gauges).reset_index()
