"""Runs every check that suits a posterior."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from calib.diagnostics import refits
from calib.diagnostics.collinearity import collinearity
from calib.diagnostics.evidence import Evidence
from calib.diagnostics.prior_checks import pressed_against_bounds, prior_conflict, prior_predictive
from calib.diagnostics.residuals import residual_checks
from calib.options import Options
from calib.seam import CountedRuns, Outcome
from calib.study.observations import rows_to_fit
from calib.study.study import Study


@dataclass(frozen=True)
class Diagnostics:
    findings: pd.DataFrame
    by_error_model: pd.DataFrame | None


def check_posterior(
    study: Study, mode: np.ndarray, sets: pd.DataFrame, summary: pd.DataFrame, tree: xr.DataTree, options: Options
) -> Outcome[Diagnostics]:
    rows = rows_to_fit(study.spec, study.observations)
    model = CountedRuns(study.model.batch_function(rows, options.workers))
    evidence = Evidence(
        study, options, rows, model, mode, sets[list(study.unknowns)], summary.set_index("parameter"), tree
    )
    correlated = study.has_correlated_errors
    checks = (prior_predictive, prior_conflict, pressed_against_bounds, collinearity, residual_checks)
    found = [
        item for check in (*checks, refits.held_out if correlated else refits.psis_loo) for item in check(evidence)
    ]
    by_error_model = refits.fits_by_error_model(evidence) if correlated else None
    if by_error_model is not None:
        found += refits.error_model_findings(by_error_model)

    findings, warnings = pd.DataFrame(found), model.warnings()
    for _, concerns in findings[findings["concern"]].groupby("check", sort=False):
        others = ", ".join(concerns["subject"][1:])
        warnings.append(concerns["message"].iloc[0] + (f" Likewise: {others}." if others else ""))
    return Outcome(Diagnostics(findings, by_error_model), model.runs, warnings)
