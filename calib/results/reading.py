"""Read-only access to a campaign folder. It needs neither the study nor the model."""

import re
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd

from calib.cautions import Caution, Topic
from calib.data.parameter_names import family_and_part
from calib.errors import InputError
from calib.results.files import read_csv
from calib.results.index import Index, read_summary
from calib.results.integrity import fault_in, refusal
from calib.results.names import PLAIN_OBJECTIVES, ResultFile, best_fit_file
from calib.results.records import capabilities_in

if TYPE_CHECKING:
    import xarray as xr

Read = TypeVar("Read")


class Results(Index):
    """A campaign folder as it stands. A file that has changed reads as absent, and is named in `warnings`."""

    def __init__(self, folder: Path) -> None:
        super().__init__(folder, summary := read_summary(folder))
        self.study: dict[str, Any] = summary["study"]  # see calib.study.description
        self.capabilities = capabilities_in(self.study)
        self.is_synthetic = self.study["observations"] == "synthetic"
        self.is_quick: bool = summary["quick"]
        self.is_approximate: bool = summary.get("approximate", False)
        self.seed: int | None = summary["seed"]
        self.input_hashes: dict[str, str] = summary["input_hashes"]
        self.versions: dict[str, str] = summary.get("versions", {})
        self._tables: dict[str, pd.DataFrame] = {}
        self._datasets: dict[tuple[str, str | None], xr.Dataset] = {}

    @cached_property
    def _faults(self) -> dict[str, str]:
        files = [(file, stage) for stage in self.stages.values() for file in stage.files]
        return {file: fault for file, stage in files if (fault := fault_in(self.folder / file, stage))}

    @property
    def warnings(self) -> list[Caution]:
        remedy = "Repeat the command that made it."
        left_out = [f"{file} {fault}, and is left out. {remedy}" for file, fault in self._faults.items()]
        return [Caution(Topic.RESULT_FILES, text) for text in left_out] + self.recorded_warnings

    def require_intact(self, *files: str) -> None:
        """Refuse a fault in these files, or in any file if none is named."""
        for file, fault in self._faults.items():
            if file in files or not files:
                raise refusal(self.folder / file, fault)

    def _holds(self, file: str) -> bool:
        return bool(self.stage_of(file)) and (self.folder / file).is_file() and file not in self._faults

    def path_of(self, file: ResultFile) -> Path | None:
        """Give the file's path, to show to the user, if it is there."""
        return path if (path := self.folder / file).is_file() else None

    def table(self, file: str) -> pd.DataFrame | None:
        """Read a stage's CSV file, or give None if it is absent or has changed."""
        if file not in self._tables and self._holds(file):
            self._tables[file] = read_csv(self.folder / file)
        return self._tables[file].copy() if file in self._tables else None

    def skill(self) -> pd.DataFrame | None:
        """Read skill.csv, with the column that the first releases lacked."""
        table = self.table(ResultFile.SKILL)
        return None if table is None else table.assign(rmse_boundary=table.get("rmse_boundary", float("nan")))

    def dataset(self, file: str, group: str | None = None) -> "xr.Dataset | None":
        """Read a stage's NetCDF file, or give None if it is absent or has changed."""
        import xarray as xr

        if (file, group) not in self._datasets and self._holds(file):
            self._datasets[file, group] = xr.load_dataset(self.folder / file, engine="h5netcdf", group=group)
        return self._datasets[file, group].copy() if (file, group) in self._datasets else None

    def failed_runs(self) -> pd.DataFrame | None:
        """Read the list of failed runs, for a model that keeps one. It belongs to no stage."""
        return read_csv(path) if (path := self.path_of(ResultFile.FAILED_RUNS)) else None

    def best_fits(self, with_posterior: bool) -> dict[str, pd.Series]:
        """Read the best fits, by title: those of the plain objectives, and perhaps the posterior's."""
        files: dict[str, str] = {"Best fit": ResultFile.BEST_FIT} if with_posterior else {}
        files |= {f"Best fit by {name.upper()}": best_fit_file(name) for name in PLAIN_OBJECTIVES}
        tables = {title: self.table(file) for title, file in files.items()}
        return {title: table.iloc[0].drop("set") for title, table in tables.items() if table is not None}

    def observations_used(self) -> pd.DataFrame | None:
        """Read the observations that the posterior has learnt from."""
        # The first releases listed them only among the predictions.
        file = ResultFile.OBSERVATIONS_USED if self.stage_of(ResultFile.OBSERVATIONS_USED) else ResultFile.PREDICTIONS
        self.require_intact(file)
        if (rows := self.table(file)) is None or file == ResultFile.OBSERVATIONS_USED:
            return rows
        return rows[rows["role"] == "calibration"].rename(columns={"observed": "value"})

    @property
    def calibrated_parameters(self) -> list[str]:
        """The model's own unknowns, without the error terms."""
        return [name for name in self.study["priors"] if name in self.study["parameter_values"]]

    @property
    def hierarchies(self) -> dict[str, dict[str, Any]]:
        """The parameters whose parts lie around a common value. See calib.study.description."""
        return self.study.get("hierarchies", {})

    def family_of(self, parameter: str) -> str:
        """Name the parameter of which this calibrated one is a zone or a season."""
        # The first releases did not record it.
        return self.study["priors"][parameter].get("family") or family_and_part(parameter)[0]

    @property
    def posterior_caveats(self) -> list[str]:
        """The words that must go with any use of the posterior. A converged one has none."""
        stage = self.stages["sample"]
        return [] if stage.converged else stage.marks or ["unconverged"]

    @property
    def has_usable_posterior(self) -> bool:
        stage = self.stages.get("sample")
        return bool(stage and (stage.converged or (stage.approximate and not stage.quick)))

    @property
    def posterior_status(self) -> str:
        return " ".join(self.posterior_caveats) or "converged"

    def label(self, variable: str) -> str:
        """Give a variable's meaning and unit, for an axis."""
        about = self.study["variables"][variable]
        return f"{about['meaning']} ({about['unit']})"

    @property
    def position_label(self) -> str:
        name, unit = self.study["position_name"], self.study["position_unit"]
        return name if re.search(rf"\b{re.escape(unit)}s?\b", name, re.IGNORECASE) else f"{name} ({unit})"


def read_steadily(folder: Path, read: Callable[[Results], Read]) -> Read:
    """Give what `read` makes of one state of the folder, though a campaign may be writing to it.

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
