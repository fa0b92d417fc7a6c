"""The layer of each observation: `surface`, `bottom`, a number between them, or none for the depth mean."""

import numpy as np
import pandas as pd

from calib.errors import InputError
from calib.study.model import Model


def has_layers(model: Model) -> bool:
    return bool(model.cells["layer"].max() > 1)


def _thicknesses(model: Model, station: str) -> np.ndarray:
    """Give the thickness of each layer of the segment that weighs most in the station."""
    cells, weights = model.stations[station]
    segments = model.cells["segment"].to_numpy()
    return model.cells["depth"].to_numpy()[segments == np.bincount(segments[cells], weights).argmax()]


def in_layers(model: Model, rows: pd.DataFrame, unstated: str | None) -> pd.Series:
    """Give each row its layer in the model. A stated layer wins over a depth; `unstated` is for rows with neither."""
    if not has_layers(model):
        return rows["layer"]
    per_segment = [name for name, variable in model.variables.items() if variable.per_segment]
    layer_floors = {station: np.cumsum(_thicknesses(model, station)) for station in model.stations}
    labels = []
    for row in rows[["station", "variable", "layer", "depth", "file", "line"]].itertuples():
        floors = layer_floors[row.station]
        if row.variable in per_segment or row.layer in ("surface", "bottom"):
            labels.append("" if row.variable in per_segment else row.layer)
        elif not np.isnan(row.depth):
            above = int(np.searchsorted(floors, row.depth))
            labels.append("surface" if above == 0 else "bottom" if above >= len(floors) - 1 else str(above + 1))
        elif len(floors) == 1 or (unstated and not row.layer):
            labels.append(row.layer or ("" if unstated in (None, "mean") else unstated))
        else:
            cause = f"Station {row.station} has {len(floors)} layers, and this value is at no surface, bottom or depth."
            remedy = (
                'Give a column "layer". Observations may instead have a "depth", or "layer" beside the file\'s name.'
            )
            raise InputError(f"{row.file}, line {row.line}", cause, remedy)
    return pd.Series(labels, rows.index, dtype=object)
