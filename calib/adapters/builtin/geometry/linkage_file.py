"""The NetCDF file of a hydrodynamic model: its variables, found and checked. See docs/layers.md."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from calib.data.values.units import convert
from calib.errors import InputError

LINKAGE_FORMAT = 1
_SEE = (
    "The file needs the attribute format_version = 1; volume over (time, layer, segment); surface_area over segment; "
    "from_segment, from_layer, to_segment, to_layer and boundary over face; and flow and exchange over (time, face)."
)


class LinkageFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        with path.open("rb") as file:
            engine = "scipy" if file.read(3) == b"CDF" else "h5netcdf"
        try:
            self._dataset = xr.load_dataset(path, engine=engine)
        except (OSError, ValueError, TypeError, KeyError, IndexError) as error:
            raise InputError(path, "This cannot be read as NetCDF.", f"Write it again. {_SEE}") from error
        if not np.array_equal(self._dataset.attrs.get("format_version", 0), LINKAGE_FORMAT):
            raise InputError(path, f"Its attribute format_version is not {LINKAGE_FORMAT}.", f"Set it. {_SEE}")
        times = self._variable("time", ("time",)).to_numpy()
        self.times = pd.DatetimeIndex(times if times.dtype.kind == "M" else []).round("min")
        if len(self.times) < 2 or not self.times.is_unique or (self.times != self.times.normalize()).any():
            cause = "The times are not distinct midnights of the standard calendar."
            raise InputError(self.place("time"), cause, "Average the tide out, and give one record a day.")

    def __contains__(self, name: str) -> bool:
        return name in self._dataset

    def place(self, name: str) -> str:
        """Name the file and a variable in it, for an error message."""
        return f'{self.path}, variable "{name}"'

    def records(self, days: pd.DatetimeIndex) -> np.ndarray:
        """Find the index of each day's record, and refuse a day that has none."""
        if ((found := self.times.get_indexer(days)) < 0).any():
            cause = f"There is no record for {days[found < 0][0]:%Y-%m-%d}."
            raise InputError(
                self.place("time"), cause, "Cover every period, its spin-up, and the midnight after its end."
            )
        return found

    def amounts(self, name: str, dimensions: tuple[str, ...], unit: str) -> np.ndarray:
        """Read a variable with its dimensions in this order, converted to `unit`."""
        variable = self._variable(name, dimensions)
        if not (given := str(variable.attrs.get("units", "")).strip()) or variable.dtype.kind not in "fiu":
            raise InputError(
                self.place(name), "It needs numbers, and an attribute units.", f'Add it, such as "{unit}".'
            )
        return np.asarray(convert(variable.to_numpy().astype(float), given, unit, self.place(name)))

    def numbers(self, name: str) -> np.ndarray:
        """Read a variable that holds a whole number for each face."""
        values = self._variable(name, ("face",)).to_numpy()
        if values.dtype.kind not in "fiu" or not (np.isfinite(values) & (values == np.round(values))).all():
            raise InputError(self.place(name), "It must hold whole numbers.", "Count from 1, with 0 for outside.")
        return values.astype(int)

    def words(self, name: str) -> list[str]:
        """Read a variable that holds a text for each face."""
        values = self._variable(name, ("face",)).to_numpy()
        return [(word.decode(errors="replace") if isinstance(word, bytes) else str(word)).strip() for word in values]

    def _variable(self, name: str, dimensions: tuple[str, ...]) -> xr.DataArray:
        if name not in self._dataset.variables or set(self._dataset[name].dims) != set(dimensions):
            cause = f'It has no variable "{name}" over ({", ".join(dimensions)}).'
            raise InputError(self.path, cause, f"Add it. {_SEE}")
        return self._dataset[name].transpose(*dimensions)
