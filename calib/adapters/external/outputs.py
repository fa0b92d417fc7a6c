"""What a run gave, as checked series. Output that is not whole and plausible is a failed run, never a number."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from calib.adapters.external.runs import RunFailed, RunPeriod, Series
from calib.adapters.external.schema import OwnVariable
from calib.data.tables.table import column_key, read_table
from calib.data.values.numbers import read_numbers
from calib.data.values.times import read_times
from calib.data.values.units import convert
from calib.errors import InputError

_NETCDF_ENGINES = {b"\x89HDF": "h5netcdf", b"CDF\x01": "scipy", b"CDF\x02": "scipy"}
_UNREADABLE, _INCOMPLETE = "the output cannot be read", "the output is incomplete"
_SECOND = 1 / 86400


class WrongShape(Exception):
    """A result is not laid out as that of a batch. This is a mistake in the function, and no failure of a run."""


@dataclass(frozen=True)
class OutputReader:
    variables: dict[str, OwnVariable]
    stations: list[str]
    names: dict[str, str]  # ours -> the output's
    gives_daily_means: bool

    def _name(self, ours: str) -> str:
        return self.names.get(ours, ours)

    def from_file(self, path: Path, period: RunPeriod) -> Series:
        """Read and check the series in a NetCDF file or a table. Raise RunFailed if they are not usable."""
        with path.open("rb") as file:
            engine = _NETCDF_ENGINES.get(file.read(4))
        try:
            if engine:
                with xr.open_dataset(path, engine=engine, decode_timedelta=False) as dataset:
                    columns = self._dataset_columns(dataset)
            else:
                columns = self._table_columns(path)
        except InputError as error:  # its remedy is for people who edit tables
            raise RunFailed(_UNREADABLE, f"{error.place}: {error.cause}") from None
        except RunFailed:
            raise
        except Exception as error:  # a damaged NetCDF file fails in many ways
            raise RunFailed(_UNREADABLE, f"{type(error).__name__}: {error}") from None
        return self.from_result(columns, period)

    def from_result(self, result: Any, period: RunPeriod) -> Series:
        """Read and check the series in a Dataset, a DataFrame or a mapping of columns, or raise RunFailed."""
        try:
            if isinstance(result, xr.Dataset):
                result = self._dataset_columns(result)
            elif isinstance(result, pd.DataFrame) and any(result.index.names):
                result = result.reset_index()
            if not isinstance(result, pd.DataFrame | Mapping):
                raise RunFailed(_UNREADABLE, f"It is a {type(result).__name__}, not a DataFrame, Dataset or dict.")
            series = self._series(result, period)
        except (InputError, ValueError, TypeError, IndexError) as error:
            raise RunFailed(_UNREADABLE, str(error)) from None
        if failure := self._out_of_range(series, period):
            raise failure
        return series

    def from_batch(self, result: Any, period: RunPeriod, count: int) -> tuple[Series, dict[int, RunFailed]]:
        """Read the series of `count` sets, and give them with the failures of single sets.

        Raise WrongShape if the result is not that of a batch, and RunFailed if none of it is usable.
        """
        try:
            if isinstance(result, xr.Dataset):
                result = self._dataset_columns(result, is_batch=True)
            if not isinstance(result, Mapping):
                raise WrongShape(f"It gave a {type(result).__name__}, not a dict or a Dataset.")
            if len(rows := self._column(result, "station").shape) != 1:
                raise WrongShape(f'"{self._name("station")}" has the shape {rows}. It needs one axis, for all sets.')
            for name in self.variables:
                if (shape := self._column(result, name).shape) != (count, *rows):
                    raise WrongShape(f'"{self._name(name)}" has the shape {shape}, not (sets, rows) = {count, *rows}.')
            series = self._series(result, period, (count,))
        except (InputError, ValueError, TypeError, IndexError) as error:
            raise RunFailed(_UNREADABLE, str(error)) from None
        failures = {
            index: failure
            for index in np.flatnonzero(~self._in_range(series.values).all(axis=(1, 2, 3))).tolist()
            if (failure := self._out_of_range(Series(series.elapsed_days, series.values[index]), period))
        }
        return series, failures

    def _table_columns(self, path: Path) -> dict[str, np.ndarray]:
        clocks = f"{self._name('time')}|{self._name('elapsed_days')}"
        table = read_table(path, [clocks, self._name("station"), *map(self._name, self.variables)])
        # A number that was cut short is still a number. Only the missing line end gives it away.
        if not path.read_bytes().rstrip(b"\0\x1a \t").endswith((b"\n", b"\r")):
            raise RunFailed(_INCOMPLETE, "Its last line has no line end, so it may have been cut short.")
        columns = {self._name("station"): table.cells[column_key(self._name("station"))].to_numpy()}
        if (key := column_key(self._name("time"))) in table.headers:
            times = read_times(table, [key])
            if times["offset_hours"].notna().any():
                raise RunFailed(_UNREADABLE, "Times must be on the study's clock, without a UTC offset.")
            columns[self._name("time")] = times["time"].to_numpy()
        else:
            columns[self._name("elapsed_days")] = read_numbers(table, column_key(self._name("elapsed_days"))).to_numpy()
        for name in self.variables:
            key = column_key(self._name(name))
            columns[self._name(name)] = self._converted(name, read_numbers(table, key).to_numpy(), table.unit_of(key))
        return columns

    def _dataset_columns(self, dataset: xr.Dataset, is_batch: bool = False) -> dict[str, np.ndarray]:
        places = [name for name in map(self._name, ("time", "elapsed_days", "station")) if name in dataset.variables]
        names = [*places, *map(self._name, self.variables)]
        if lacking := [name for name in names if name not in dataset.variables]:
            raise RunFailed(_UNREADABLE, f'It has no variable "{lacking[0]}".')
        arrays = xr.broadcast(*(dataset[name].reset_coords(drop=True) for name in names))
        columns: dict[str, np.ndarray] = {}
        for name, array in zip(names, arrays, strict=True):
            if not is_batch:
                columns[name] = array.to_numpy().ravel()
                continue
            if ("set" in dataset[name].dims) == (name in places) or "set" not in array.dims:
                raise WrongShape('Each variable needs the dimension "set", and stations and times must not have it.')
            by_set = array.transpose("set", ...).to_numpy().reshape(array.sizes["set"], -1)
            columns[name] = by_set[0] if name in places else by_set
        for name in self.variables:
            theirs = self._name(name)
            columns[theirs] = self._converted(name, columns[theirs], dataset[theirs].attrs.get("units"))
        return columns

    def _converted(self, name: str, values: np.ndarray, unit: str | None) -> np.ndarray:
        wanted = self.variables[name].unit
        return values if unit in (None, wanted) else convert(values, str(unit), wanted, self._name(name))

    def _column(self, columns: Mapping[str, Any], ours: str) -> np.ndarray:
        if self._name(ours) not in columns:
            raise RunFailed(_UNREADABLE, f'It has no "{self._name(ours)}".')
        return np.asarray(columns[self._name(ours)])

    def _elapsed_days(self, columns: Mapping[str, Any], period: RunPeriod) -> np.ndarray:
        if self._name("time") not in columns and self._name("elapsed_days") in columns:
            elapsed = self._column(columns, "elapsed_days").astype(float)
            if self.gives_daily_means and elapsed.min() >= 1 and elapsed.max() >= period.days:
                raise RunFailed(_UNREADABLE, "Its days seem to count from 1. The first day's mean is that of day 0.")
            return elapsed
        if (times := self._column(columns, "time")).dtype.kind in "iuf":
            raise RunFailed(_UNREADABLE, 'Its times are numbers. Call them "elapsed_days", if that is what they are.')
        if (index := pd.to_datetime(times, format="ISO8601")).tz is not None:
            raise RunFailed(_UNREADABLE, "Times must be on the study's clock, without a time zone.")
        return (index.to_numpy() - np.datetime64(period.start)) / np.timedelta64(1, "D")

    def _series(self, columns: Mapping[str, Any], period: RunPeriod, sets: tuple[int, ...] = ()) -> Series:
        """Put the rows in order of station and time. `sets` is the shape of any axis before the rows."""
        codes, labels = pd.factorize(self._column(columns, "station"), use_na_sentinel=False)
        order = {name: number for number, name in enumerate(self.stations)}
        texts = [(label.decode() if isinstance(label, bytes) else str(label)).strip() for label in labels]
        if absent := [name for name in self.stations if name not in texts]:
            raise RunFailed(_INCOMPLETE, f'It has nothing for station "{absent[0]}".')
        station, elapsed = np.array([order.get(text, -1) for text in texts])[codes], self._elapsed_days(columns, period)
        if sets and elapsed.shape != station.shape:
            raise WrongShape(f"Its times have the shape {elapsed.shape}, and its stations {station.shape}.")
        if not np.isfinite(elapsed).all():
            raise RunFailed(_UNREADABLE, "A time is missing.")
        elapsed = np.floor(elapsed + _SECOND) if self.gives_daily_means else elapsed
        times = self._times_needed(np.unique(elapsed[station >= 0]), period)

        used = (station >= 0) & (elapsed >= times[0]) & (elapsed <= times[-1])
        slots = station[used] * len(times) + np.searchsorted(times, elapsed[used])
        counts = np.bincount(slots, minlength=len(self.stations) * len(times))
        if (counts != 1).any():
            where, when = divmod(int(np.argmax(counts != 1)), len(times))
            detail = f'"{self.stations[where]}" has {counts[counts != 1][0]} rows on {period.day(times[when])}.'
            raise RunFailed(_INCOMPLETE if counts.max() == 1 else "the output repeats a station and time", detail)

        values = np.empty((*sets, len(self.variables), len(counts)))
        for number, name in enumerate(self.variables):
            column = self._column(columns, name).astype(float)
            values[..., number, slots] = column[:, used] if sets else column[used]
        return Series(times, values.reshape(*sets, len(self.variables), len(self.stations), -1))

    def _in_range(self, values: np.ndarray) -> np.ndarray:
        low, high = np.transpose([(each.low, each.high) for each in self.variables.values()])[..., None, None]
        return (values >= low) & (values <= high)

    def _out_of_range(self, series: Series, period: RunPeriod) -> RunFailed | None:
        """Describe the first value of one run that is not a number in its variable's range, if there is one."""
        if (in_range := self._in_range(series.values)).all():
            return None
        number, where, when = np.argwhere(~in_range)[0]
        (name, variable), value = list(self.variables.items())[number], series.values[number, where, when]
        detail = f'{name} is {value:g} at "{self.stations[where]}" on {period.day(series.elapsed_days[when])}.'
        return RunFailed(f"{name} is not a number from {variable.low:g} to {variable.high:g}", detail)

    def _times_needed(self, times: np.ndarray, period: RunPeriod) -> np.ndarray:
        """Pick the times that bear on the scored days. Raise RunFailed if instants do not cover those days."""
        first, stop = period.spin_up_days, period.days
        if self.gives_daily_means:
            return np.arange(first, stop, dtype=float)
        start, end = np.searchsorted(times, first, "right") - 1, np.searchsorted(times, stop, "left") + 1
        times = times[max(start, 0) : end]
        gaps = np.diff(times)
        # Output under a day apart may start one interval after midnight, or end one before.
        slack = _SECOND + (float(np.median(gaps)) if len(gaps) and np.median(gaps) <= 0.5 else 0.0)
        if not len(gaps) or times[0] > first + slack or times[-1] < stop - slack or gaps.max() > 1 + _SECOND:
            detail = f"Instants must run from {period.day(first)} to the end of {period.end}, at most a day apart."
            raise RunFailed(_INCOMPLETE, detail)
        return times
