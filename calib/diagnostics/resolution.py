"""Whether a posterior owes something to the time step or the grid.

Calibration hides a coarse grid's error in the rates, so the test is to fit them again on a finer one.
"""

import numpy as np
import pandas as pd

from calib.cautions import Caution, Topic
from calib.errors import InputError
from calib.execution.options import Options
from calib.execution.runs import Outcome
from calib.inference.fit import refit
from calib.objective.posterior import PosteriorDensity, model_sets, values_from_z_scores, z_scores_from_values
from calib.study.grid_checks import grid_warning, unchecked_grid
from calib.study.study import Study

_EDGE_OF_INTERVAL = 1.645  # posterior standard deviations, for 90%


def check_resolution(
    study: Study, medians: np.ndarray, draws: pd.DataFrame, options: Options
) -> Outcome[pd.DataFrame | None]:
    """Check the time step and the grid at the posterior medians, and refit on the finer grid if it can be run.

    Give the table of `refit_on_finer_grid`, or None without one.
    """
    try:
        errors = study.model.numerical_errors(study, model_sets(study, medians[None])[0], options)
    except InputError as error:
        text = f"The time step and the grid could not be checked at the medians. {error.cause}"
        return Outcome(None, 1, [Caution(Topic.NUMERICS, text)])
    if "grid_error_do" not in errors.result:
        return Outcome(None, errors.runs, errors.warnings)
    refit = refit_on_finer_grid(study, draws, options)
    return Outcome(refit.result, errors.runs + refit.runs, errors.warnings + refit.warnings)


def refit_on_finer_grid(study: Study, draws: pd.DataFrame, options: Options) -> Outcome[pd.DataFrame | None]:
    """Tabulate each unknown's best fit on the study's grid and on the finer one, and warn if a parameter moves far."""
    assert study.finer_grid is not None
    finer, z_scores = study.finer_grid(study), z_scores_from_values(study, draws.to_numpy())
    densities = [PosteriorDensity(each, options.workers) for each in (study, finer)]
    start, fits = np.median(z_scores, axis=0), []
    for density in densities:  # the second search begins where the first has ended
        mode = refit(density, start, options.checkpoints)
        if not np.isfinite(mode.log_density):
            break
        fits.append(start := mode.z_scores)
    runs = sum(each.model.runs for each in densities)
    if len(fits) < len(densities):
        return Outcome(None, runs, [unchecked_grid("The run at the posterior medians failed.")])
    before, after = values_from_z_scores(study, np.array(fits))
    units = [unknown.unit for unknown in study.unknowns.values()]
    table = pd.DataFrame({"parameter": list(study.unknowns), "unit": units, "best_fit": before, "on_finer_grid": after})
    table["move_in_sd"] = np.abs(after - before) / draws.std().to_numpy()

    rates, warnings = table[: len(study.priors)].sort_values("move_in_sd", ascending=False), []
    if moved := list(rates[rates["move_in_sd"] > _EDGE_OF_INTERVAL].itertuples()):
        first, others = moved[0], ", ".join(row.parameter for row in moved[1:])
        change = (
            f"the best {first.parameter} moves from {first.best_fit:.3g} to {first.on_finer_grid:.3g}, "
            f"by {first.move_in_sd:.1f} posterior standard deviations."
        )
        if others:
            change += f" Likewise: {others}."
        warnings.append(grid_warning("The calibration depends on the grid", study, finer, change))
    return Outcome(table, runs, warnings)


def draws_on_finer_grid(study: Study, draws: pd.DataFrame, refit: pd.DataFrame) -> pd.DataFrame:
    """Shift the draws' z-scores as far as the best fit has moved, to approximate the posterior on the finer grid."""
    fits = refit[["best_fit", "on_finer_grid"]].to_numpy().T
    before, after = z_scores_from_values(study, fits)
    moved = values_from_z_scores(study, z_scores_from_values(study, draws.to_numpy()) + after - before)
    # A part's own z-score counts in spreads, which differ from draw to draw, so it moves within its marginal prior.
    for placed in study.placed_hierarchies:
        marginal, parts = placed.hierarchy.marginal, placed.columns
        before, after = marginal.z_scores(fits[:, parts])
        moved[:, parts] = marginal(marginal.z_scores(draws.to_numpy()[:, parts]) + after - before)
    return pd.DataFrame(moved, draws.index, draws.columns)
