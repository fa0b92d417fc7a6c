"""How far one run of the built-in core is from a run with shorter steps, and from one with shorter segments."""

import numpy as np

from calib.errors import InputError
from calib.fields import run_fields
from calib.options import Options
from calib.seam import Outcome
from calib.study.periods import period_of
from calib.study.study import Study

OXYGEN_TOLERANCE = 0.05  # mg/L
CHLOROPHYLL_TOLERANCE = 0.03  # relative
GRID_TOLERANCE = 0.1  # mg/L
MORE_SEGMENTS = "Raise the reaches' segments until it stops moving."
_REFINEMENT = 8


def numerical_errors(study: Study, values: np.ndarray, options: Options) -> Outcome[dict[str, float]]:
    """Of the run with this whole parameter set, by their names in simulation.nc."""
    oxygen, chlorophyll = step_errors(study, values[None], options)
    errors, warnings = {"step_error_do": oxygen, "step_error_chla": chlorophyll}, []
    if oxygen > OXYGEN_TOLERANCE or chlorophyll > CHLOROPHYLL_TOLERANCE:
        message = (
            f"The time step is too long for these values: shorter steps move daily DO by up to {oxygen:.2f} mg/L "
            f"and chlorophyll by {chlorophyll:.0%}. Raise model.steps_per_day."
        )
        if study.model.kinetics.bed_states:
            message += " The check also spins the bed up for longer: model.bed_cycles may be too low."
        warnings.append(message)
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
        warnings.append(f"The grid is too coarse for these values: {on_grid(study, finer)}, {moves}. {MORE_SEGMENTS}")
    return Outcome(errors | {"grid_error_do": max(lowest, at_stations)}, 4, warnings)


def on_grid(study: Study, finer: Study) -> str:
    return f"on {finer.cells['segment'].nunique()} segments in place of {study.cells['segment'].nunique()}"


def unchecked_grid(cause: str) -> str:
    return f"The grid could not be checked against one with shorter segments. There: {cause}"


def step_errors(study: Study, sets: np.ndarray, options: Options) -> tuple[float, float]:
    """The largest change in daily DO (mg/L) and chlorophyll (relative) when the steps are made shorter."""
    variables = ["do", "chla"] if "chla" in study.variables else ["do"]
    coarse, fine = (run_fields(study, sets, variables, study.days(), options, n) for n in (1, _REFINEMENT))
    change = np.abs(coarse - fine)
    # Below a hundredth of a ug/L, far under any detection limit, a relative error means nothing.
    return float(change[:, 0].max()), float((change[:, 1:] / np.maximum(fine[:, 1:], 0.01)).max(initial=0))


def _grid_errors(study: Study, finer: Study, sets: np.ndarray, options: Options) -> tuple[float, float]:
    """The largest change in a period's lowest DO on the main reach, and the RMS change at the stations."""
    days = study.days()
    periods = period_of(study.spec.periods, days.to_series()).to_numpy()
    lowest, at_stations = [], []
    for each in (study, finer):
        field = run_fields(each, sets, ["do"], days, options)[0, 0]
        daily = field[:, each.main_cells.index].min(axis=1)
        lowest.append([daily[periods == name].min() for name in study.spec.periods])
        at_stations.append([field[:, cells] @ weights for cells, weights in each.model.stations.values()])
    squares = np.diff(at_stations, axis=0) ** 2
    return float(np.abs(np.diff(lowest, axis=0)).max()), float(np.sqrt(squares.mean())) if squares.size else 0.0
