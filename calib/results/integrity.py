"""Whether a result file is still what its stage wrote."""

import csv
import hashlib
import io
from pathlib import Path

import numpy as np
import pandas as pd

from calib.errors import InputError
from calib.results.index import Index, is_campaign, read_summary
from calib.results.names import CENTRAL_SETS, EXPORTED_DRAWS, ResultFile, draw_names
from calib.results.records import StageRecord

CHANGED, INCOMPLETE = "has changed since it was written", "is incomplete or damaged"


def checksum(path: Path) -> str:
    """Compute a file's SHA-256."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def fault_in(path: Path, record: StageRecord) -> str | None:
    """Say what is wrong with a file of the stage that `record` describes. One that is absent has no fault."""
    if not path.is_file():
        return None
    if record.sha256 is not None:
        return None if checksum(path) == record.sha256.get(path.name) else CHANGED
    # The first releases recorded no hashes.
    return None if _is_complete(path) else INCOMPLETE


def refusal(path: Path, fault: str) -> InputError:
    """Make the error for a result file that has this fault."""
    remedy = (
        "Repeat the command that made it, which computes it again and keeps this copy in superseded/. "
        "To use edited values, copy the file out of the folder."
    )
    return InputError(path, f"The file {fault}.", remedy)


def require_intact(path: Path) -> None:
    """Refuse a campaign's result file that has a fault. Any other file passes."""
    path = path.resolve() if path.is_symlink() else path
    stage = is_campaign(path.parent) and Index(path.parent, read_summary(path.parent)).stage_of(path.name)
    if stage and (fault := fault_in(path, stage)):
        raise refusal(path, fault)


def _is_complete(path: Path) -> bool:
    import xarray as xr

    try:
        if path.suffix == ".nc":
            xr.open_datatree(path, engine="h5netcdf").close()  # HDF5 records its own length
            return True
        text = path.read_text(encoding="utf-8-sig")
        widths = {len(row) for row in csv.reader(io.StringIO(text)) if row}
        is_table = text.endswith("\n") and len(widths) == 1 and min(widths) > 1
        return is_table and (path.name != ResultFile.PARAMETER_SETS or _has_every_set(path))
    except (OSError, ValueError, KeyError, csv.Error):
        return False


def _has_every_set(path: Path) -> bool:
    """Say whether the table has every set, in any order. The posterior beside it says how many there were."""
    import xarray as xr

    sets, unknowns = pd.read_csv(path, index_col="set"), read_summary(path.parent)["study"]["priors"]
    count = len(sets) - len(CENTRAL_SETS)
    if count != EXPORTED_DRAWS:  # a small posterior has fewer
        with xr.open_dataset(path.parent / ResultFile.POSTERIOR, engine="h5netcdf", group="posterior") as posterior:
            count = min(posterior.sizes["chain"] * posterior.sizes["draw"], EXPORTED_DRAWS)
    names = [*CENTRAL_SETS, *draw_names(count)]
    return sorted(sets.index.astype(str)) == sorted(names) and np.isfinite(sets[list(unknowns)].to_numpy(float)).all()
