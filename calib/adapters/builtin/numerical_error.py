"""How far one run of the built-in core is from a run with shorter steps, and from one with shorter segments."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from calib.cautions import Caution, Topic
from calib.errors import InputError
from calib.execution.options import Options
from calib.execution.runs import Outcome
from calib.study.fields import run_fields
from calib.study.grid_checks import GRID_TOLERANCE, grid_warning, unchecked_grid
from calib.study.periods import period_of
from calib.study.study import Study
from model.engine.resolved.arrays import FEWEST_STEPS_PER_DAY

if TYPE_CHECKING:
    from calib.adapters.builtin.model import CoreModel

OXYGEN_TOLERANCE = 0.05  # mg/L
CHLOROPHYLL_TOLERANCE = 0.03  # relative
_REFINEMENT, _RESOLVED_REFINEMENT = 8, 3


def numerical_errors(
    model: "CoreModel", study: Study, values: np.ndarray, options: Options
) -> Outcome[dict[str, float]]:
    """Measure the errors of the run with this whole parameter set. They have their names in simulation.nc."""
    oxygen, chlorophyll = step_errors(model, study, values[None], options)
    errors, warnings = {"step_error_do": oxygen, "step_error_chla": chlorophyll}, []
    if oxygen > OXYGEN_TOLERANCE or chlorophyll > CHLOROPHYLL_TOLERANCE:
        message = (
            f"The time step is too long for these values: shorter steps move daily DO by up to {oxygen:.2f} mg/L "
            f"and chlorophyll by {chlorophyll:.0%}. Raise model.steps_per_day"
        )
        message += f" above {FEWEST_STEPS_PER_DAY}." if model.places.is_resolved else "."
        if model.kinetics.bed_states:
            message += " The check also spins the bed up for longer: model.bed_cycles may be too low."
        warnings.append(Caution(Topic.NUMERICS, message))
    if study.finer_grid is None:
        return Outcome(errors, 2, warnings)

    try:
        finer = study.finer_grid(study)
        lowest, at_stations = _grid_errors(study, finer, values[None], options)
    except InputError as error:
        return Outcome(errors, 2, [*warnings, unchecked_grid(error.cause)])
    if max(lowest, at_stations) > GRID_TOLERANCE:
        moves = f"the lowest oxygen moves by {lowest:.2f} mg/L"
        if study.spec.stations:
            moves += f", and daily oxygen at the stations by {at_stations:.2f} (root mean square)"
        warnings.append(grid_warning("The grid is too coarse for these values", study, finer, f"{moves}."))
    return Outcome(errors | {"grid_error_do": max(lowest, at_stations)}, 4, warnings)


def step_errors(model: "CoreModel", study: Study, sets: np.ndarray, options: Options) -> tuple[float, float]:
    """Measure the largest change in daily DO (mg/L) and chlorophyll (relative) when the steps are made shorter."""
    variables = ["do", "chla"] if "chla" in study.variables else ["do"]
    refined = replace(
        study, model=replace(model, refinement=_RESOLVED_REFINEMENT if model.places.is_resolved else _REFINEMENT)
    )
    coarse, fine = (run_fields(each, sets, variables, options) for each in (study, refined))
    change = np.abs(coarse - fine)
    # Below a hundredth of a ug/L, far under any detection limit, a relative error means nothing.
    return float(change[:, 0].max()), float((change[:, 1:] / np.maximum(fine[:, 1:], 0.01)).max(initial=0))


def _grid_errors(study: Study, finer: Study, sets: np.ndarray, options: Options) -> tuple[float, float]:
    """Measure the largest change in a period's lowest DO on the main reach, and the RMS change at the stations."""
    days = study.days()
    periods = period_of(study.spec.periods, days.to_series()).to_numpy()
    lowest, at_stations = [], []
    for each in (study, finer):
        field = run_fields(each, sets, ["do"], options)[0, 0]
        daily = field[:, each.main_cells.index].min(axis=1)
        lowest.append([daily[periods == name].min() for name in study.spec.periods])
        at_stations.append([field[:, cells] @ weights for cells, weights in each.model.stations.values()])
    squares = np.diff(at_stations, axis=0) ** 2
    return float(np.abs(np.diff(lowest, axis=0)).max()), float(np.sqrt(squares.mean())) if squares.size else 0.0
