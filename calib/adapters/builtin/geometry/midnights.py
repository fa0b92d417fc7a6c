"""The days of a hydrodynamic file of version 1. See docs/flow-files.md."""

from contextlib import suppress

import numpy as np
import pandas as pd

from calib.adapters.builtin.geometry.flow_file import FlowFile
from calib.errors import InputError


class Midnights:
    def __init__(self, file: FlowFile) -> None:
        import xarray as xr

        self._file, times = file, file.values("time", ("time",))
        written = {key: text for key in ("units", "calendar") if (text := file.attribute("time", key))}
        with suppress(ValueError, OverflowError):
            times = xr.decode_cf(xr.Dataset({"time": ("time", times, written)}))["time"].to_numpy()
        self.times = pd.DatetimeIndex(times if times.dtype.kind == "M" else []).round("min")
        if len(self.times) < 2 or not self.times.is_unique or (self.times != self.times.normalize()).any():
            cause = "The times are not distinct midnights of the standard calendar."
            remedy = "Average the tide out, and give one record a day. Version 2 of the file takes any interval."
            raise InputError(file.place("time"), cause, remedy)

    def records(self, days: pd.DatetimeIndex) -> np.ndarray:
        """Find the index of each day's record, and refuse a day that has none."""
        if ((found := self.times.get_indexer(days)) < 0).any():
            cause = f"There is no record for {days[found < 0][0]:%Y-%m-%d}."
            remedy = "Cover every period, its spin-up, and the midnight after its end."
            raise InputError(self._file.place("time"), cause, remedy)
        return found
