"""What the checks against a finer grid share: of a simulation, of a calibration and of scenarios."""

from calib.cautions import Caution, Topic
from calib.study.study import Study

GRID_TOLERANCE = 0.1  # mg/L


def grid_warning(finding: str, study: Study, finer: Study, change: str) -> Caution:
    """Word the caution for a result that moves on the finer grid."""
    counts = f"on {finer.cells['segment'].nunique()} segments in place of {study.cells['segment'].nunique()}"
    return Caution(Topic.NUMERICS, f"{finding}: {counts}, {change} Raise the reaches' segments until it stops moving.")


def unchecked_grid(cause: str) -> Caution:
    """Word the caution for a check on the finer grid that could not be made."""
    return Caution(Topic.NUMERICS, f"The grid could not be checked against one with shorter segments. There: {cause}")
