"""A coupling's binary files: little-endian streams of int32 and float32, without Fortran's record marks."""

from pathlib import Path

import numpy as np

from calib.errors import InputError

_REMEDY = "Check that it belongs to this coupling, and was copied whole and as a binary file."


def misfit(path: Path, expected: str) -> InputError:
    return InputError(path, f"Its {path.stat().st_size:,} bytes do not hold {expected}.", _REMEDY)


def words(path: Path, kind: str, count: int, skipped: int = 0) -> np.ndarray:
    """Read so many whole numbers ("i") or floats ("f"), after some that are `skipped`."""
    if count < 0 or path.stat().st_size < 4 * (skipped + count):
        raise misfit(path, f"{skipped + count:,} numbers")
    return np.fromfile(path, f"<{kind}4", count, offset=4 * skipped).astype(float if kind == "f" else int)


class Series:
    """A file of records, each a time in seconds and then a value for each place. A broken last one is passed over."""

    def __init__(self, path: Path, places: int) -> None:
        self.path, self._places = path, places
        count, rest = divmod(path.stat().st_size, 4 * (1 + places))
        with path.open("rb") as file:
            self.seconds = np.empty(count, int)
            for record in range(count):
                file.seek(4 * (1 + places) * record)
                self.seconds[record] = int.from_bytes(file.read(4), "little", signed=True)
        self.is_cut_short = rest > 0
        if not count or (np.diff(self.seconds) <= 0).any():
            raise misfit(path, f"records of {places:,} values at rising times")

    def require_times(self, seconds: np.ndarray) -> None:
        """Refuse a file whose records are not at these times, as far as it has any. One record alone is constant."""
        shared = min(len(seconds), len(self.seconds))
        if len(self.seconds) > 1 and (seconds[:shared] != self.seconds[:shared]).any():
            raise InputError(self.path, "Its records are at other times than the volumes.", _REMEDY)

    def __getitem__(self, records: slice) -> np.ndarray:
        """Read [record, place]."""
        first, count = (0, 1) if len(self.seconds) == 1 else (records.start, records.stop - records.start)
        values = words(self.path, "f", count * (1 + self._places), first * (1 + self._places)).reshape(count, -1)[:, 1:]
        if not np.isfinite(values).all():
            record, place = np.argwhere(~np.isfinite(values))[0]
            cause = f"Value {place + 1} of record {first + record + 1} is not a number."
            raise InputError(
                self.path, cause, "The hydrodynamic run has failed, or the file is damaged. Write it again."
            )
        return np.broadcast_to(values, (records.stop - records.start, self._places))


def surface_areas(path: Path, columns: int, layers: int) -> np.ndarray:
    """Read a .srf file: by column after six numbers, or in the newer form by cell after one."""
    size = path.stat().st_size // 4
    if size == 6 + columns and words(path, "i", 1)[0] > 0:
        return words(path, "f", columns, 6)
    if size and size % (1 + columns * layers) == 0:
        return words(path, "f", columns * layers, 1).reshape(layers, columns).max(axis=0)
    raise misfit(path, f"the areas of {columns:,} columns")
