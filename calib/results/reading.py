"""Read-only access to a campaign folder. It needs neither the study nor the model."""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
import xarray as xr

from calib.errors import InputError
from calib.results.files import read_csv, read_summary
from calib.results.integrity import fault_in, refusal, stage_of

Read = TypeVar("Read")


class Results:
    """A file that is no longer as it was written reads as absent, and is named in `warnings`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.summary = read_summary(folder)
        self.study: dict[str, Any] = self.summary["study"]
        self.is_synthetic = self.study["observations"] == "synthetic"
        self.is_approximate: bool = self.summary.get("approximate", False)
        self.is_external = self.study["kinetics"] == "external"

    @cached_property
    def _faults(self) -> dict[str, str]:
        files = [(file, record) for record in self.summary["stages"].values() for file in record["files"]]
        return {file: fault for file, record in files if (fault := fault_in(self.folder / file, record))}

    @property
    def warnings(self) -> list[str]:
        remedy = "Repeat the command that made it."
        left_out = [f"{file} {fault}, and is left out. {remedy}" for file, fault in self._faults.items()]
        return left_out + self.summary["warnings"]

    def require_intact(self, *files: str) -> None:
        """Refuses a fault in these files, or in any file if none is named."""
        for file, fault in self._faults.items():
            if file in files or not files:
                raise refusal(self.folder / file, fault)

    def _holds(self, file: str) -> bool:
        return bool(stage_of(self.summary, file)) and (self.folder / file).is_file() and file not in self._faults

    def table(self, file: str) -> pd.DataFrame | None:
        return read_csv(self.folder / file) if self._holds(file) else None

    def dataset(self, file: str, group: str | None = None) -> xr.Dataset | None:
        return xr.load_dataset(self.folder / file, engine="h5netcdf", group=group) if self._holds(file) else None

    def best_fits(self, with_posterior: bool) -> dict[str, pd.Series]:
        """By title: those of the plain objectives, and perhaps the posterior's."""
        files = {"Best fit": "best_fit.csv"} if with_posterior else {}
        files |= {f"Best fit by {name.upper()}": f"best_fit_{name}.csv" for name in ("rmse", "nse", "kge")}
        tables = {title: self.table(file) for title, file in files.items()}
        return {title: table.iloc[0].drop("set") for title, table in tables.items() if table is not None}

    @property
    def posterior_status(self) -> str:
        """ "converged", or the words that must go with any use of it."""
        record = self.summary["stages"]["sample"]
        marks = [mark for mark in ("quick", "approximate") if record.get(mark)]
        return "converged" if record["converged"] else " ".join(marks) or "unconverged"

    def label(self, variable: str) -> str:
        """For an axis: its meaning and unit."""
        about = self.study["variables"][variable]
        return f"{about['meaning']} ({about['unit']})"

    @property
    def position_label(self) -> str:
        name, unit = self.study["position_name"], self.study["position_unit"]
        return name if unit.casefold() in name.casefold() else f"{name} ({unit})"


def read_steadily(folder: Path, read: Callable[[Results], Read]) -> Read:
    """What `read` makes of one state of the folder, though a campaign may be writing to it.

    A writer changes the index between removing a stage's files and placing new ones, so a mix cannot pass.
    """
    while True:
        results = Results(folder)
        try:
            found = read(results)
        except FileNotFoundError:  # moved aside just now; the next attempt sees that it is gone
            continue
        except InputError:
            if read_summary(folder) == results.summary:
                raise
            continue
        if read_summary(folder) == results.summary:
            return found
