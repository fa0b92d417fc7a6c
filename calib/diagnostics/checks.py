"""Runs every check that suits a posterior."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from calib.cautions import Caution, Topic
from calib.diagnostics import refits
from calib.diagnostics.collinearity import collinearity
from calib.diagnostics.inputs import CheckInputs
from calib.diagnostics.prior_checks import pressed_against_bounds, prior_conflict, prior_predictive
from calib.diagnostics.residuals import residual_checks
from calib.execution.options import Options
from calib.execution.runs import Outcome
from calib.objective.observation_operator import counted_runs
from calib.study.observations.loading import rows_to_fit
from calib.study.study import Study


@dataclass(frozen=True)
class Diagnostics:
    findings: pd.DataFrame
    by_error_model: pd.DataFrame | None


def check_posterior(
    study: Study, mode: np.ndarray, sets: pd.DataFrame, summary: pd.DataFrame, tree: xr.DataTree, options: Options
) -> Outcome[Diagnostics]:
    """Run the checks that suit the study's error models, with one warning for each check that raises a concern."""
    rows = rows_to_fit(study.spec, study.observations)
    model = counted_runs(study.model, rows, options.workers)
    inputs = CheckInputs(
        study, options, rows, model, mode, sets[list(study.unknowns)], summary.set_index("parameter"), tree
    )
    correlated = study.has_correlated_errors
    checks = (prior_predictive, prior_conflict, pressed_against_bounds, collinearity, residual_checks)
    found = [item for check in (*checks, refits.held_out if correlated else refits.psis_loo) for item in check(inputs)]
    by_error_model = refits.fits_by_error_model(inputs) if correlated else None
    if by_error_model is not None:
        found += refits.error_model_findings(by_error_model)

    findings, warnings = pd.DataFrame(found), inputs.model.warnings()
    for _, concerns in findings[findings["concern"]].groupby("check", sort=False):
        others = ", ".join(concerns["subject"][1:])
        text = concerns["message"].iloc[0] + (f" Likewise: {others}." if others else "")
        warnings.append(Caution(Topic.CHECKS, text))
    return Outcome(Diagnostics(findings, by_error_model), inputs.model.runs, warnings)
