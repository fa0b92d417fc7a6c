"""The NetCDF file of a hydrodynamic model, in either version. Its variables are found, checked and read in parts."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from calib.data.values.units import convert
from calib.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

DAILY_FORMAT, RESOLVED_FORMAT = 1, 2
FIELD = ("time", "layer", "segment")
_NEEDED = (
    "The file needs the attribute format_version = 1 or 2; volume over (time, layer, segment); surface_area over "
    "segment; from_segment, from_layer, to_segment, to_layer and boundary over face; and flow and exchange over "
    "(time, face)."
)
_reading = threading.RLock()  # HDF5 is not safe to share between threads


def add_variable(file: Any, name: str, dimensions: tuple[str, ...], values: np.ndarray, unit: str = "") -> None:
    """Write a whole variable to a file that h5netcdf has open."""
    import h5py

    kind = h5py.string_dtype() if values.dtype == object else "i4" if values.dtype.kind == "i" else "f8"
    variable = file.create_variable(name, dimensions, kind)
    variable[...] = values
    variable.attrs.update({"units": unit} if unit else {})


class FlowFile:
    """It is open only while it is being read, and may be larger than memory."""

    def __init__(self, path: Path) -> None:
        self.path, self._found_at = path, path.resolve()
        with path.open("rb") as file:
            self._engine = "scipy" if file.read(3) == b"CDF" else "h5netcdf"
        self._stamp = self._stamp_now()
        self._dataset: xr.Dataset | None = None
        with self.opened() as dataset:
            version, self.sizes = dataset.attrs.get("format_version", 0), dict(dataset.sizes)
            self._variables = {name: (each.dims, each.dtype, each.attrs) for name, each in dataset.variables.items()}
        if not any(np.array_equal(version, known) for known in (DAILY_FORMAT, RESOLVED_FORMAT)):
            raise InputError(path, "Its attribute format_version is neither 1 nor 2.", f"Set it. {_NEEDED}")
        self.version = int(version)

    def __contains__(self, name: str) -> bool:
        return name in self._variables

    def place(self, name: str) -> str:
        """Name the file and a variable in it, for an error message."""
        return f'{self.path}, variable "{name}"'

    def attribute(self, name: str, key: str) -> str:
        return str(self._variables[name][2].get(key, "")).strip()

    def values(self, name: str, dimensions: tuple[str, ...], records: slice = slice(None)) -> np.ndarray:
        """Read a variable as it is, with its dimensions in this order. `records` chooses among the times."""
        if name not in self or sorted(map(str, self._variables[name][0])) != sorted(dimensions):
            cause = f'It has no variable "{name}" over ({", ".join(dimensions)}).'
            raise InputError(self.path, cause, f"Add it. {_NEEDED}")
        with self.opened() as dataset, self._refusing_damage():
            return dataset[name].variable.isel(time=records, missing_dims="ignore").load().transpose(*dimensions).data

    def amounts(self, name: str, dimensions: tuple[str, ...], unit: str, records: slice = slice(None)) -> np.ndarray:
        """Read a variable in `unit`."""
        values = self.values(name, dimensions, records)
        if not (given := self.attribute(name, "units")) or values.dtype.kind not in "fiu":
            remedy = f'Add it, such as "{unit}".'
            raise InputError(self.place(name), "It needs numbers, and an attribute units.", remedy)
        given = "ppt" if given == "1e-3" else given  # as CF writes salinity
        return np.asarray(convert(values.astype(float), given, unit, self.place(name)))

    def numbers(self, name: str, dimension: str = "face") -> np.ndarray:
        """Read a variable of whole numbers."""
        values = self.values(name, (dimension,))
        if values.dtype.kind not in "fiu" or not (np.isfinite(values) & (values == np.round(values))).all():
            raise InputError(self.place(name), "It must hold whole numbers.", "Count from 1, with 0 for outside.")
        return values.astype(int)

    def words(self, name: str) -> list[str]:
        """Read a variable that holds a text for each face."""
        values = self.values(name, ("face",))
        return [(word.decode(errors="replace") if isinstance(word, bytes) else str(word)).strip() for word in values]

    def _stamp_now(self) -> tuple[int, int]:
        status = self._found_at.stat()
        return status.st_size, status.st_mtime_ns

    @contextmanager
    def opened(self) -> Iterator["xr.Dataset"]:
        """Hold it open for several readings, since opening takes long."""
        import xarray as xr

        with _reading:
            if self._dataset is not None:
                yield self._dataset
                return
            if self._stamp_now() != self._stamp:
                raise InputError(self.path, "The file has changed since the study was loaded.", "Repeat the command.")
            with self._refusing_damage():
                options = {"engine": self._engine, "decode_times": False, "decode_timedelta": False, "cache": False}
                self._dataset = xr.open_dataset(self._found_at, **options)  # type: ignore[arg-type]
            try:
                yield self._dataset
            finally:
                self._dataset.close()
                self._dataset = None

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError, TypeError, KeyError, IndexError) as error:
            raise InputError(self.path, "This cannot be read as NetCDF.", f"Write it again. {_NEEDED}") from error

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_dataset": None}
