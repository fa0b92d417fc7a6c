"""What the checks against a finer grid share: of a simulation, of a calibration and of scenarios."""

from calib.cautions import Caution, Topic
from calib.study.study import Study

GRID_TOLERANCE = 0.1  # mg/L


def grid_warning(finding: str, study: Study, finer: Study, change: str) -> Caution:
    counts = f"on {finer.cells['segment'].nunique()} segments in place of {study.cells['segment'].nunique()}"
    return Caution(Topic.NUMERICS, f"{finding}: {counts}, {change} Raise the reaches' segments until it stops moving.")


def unchecked_grid(cause: str) -> Caution:
    return Caution(Topic.NUMERICS, f"The grid could not be checked against one with shorter segments. There: {cause}")
