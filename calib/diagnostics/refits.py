"""Checks that leave observations out, or score them another way, and see what changes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from calib.diagnostics.inputs import CheckInputs, Finding
from calib.inference.arviz_calls import leave_one_out
from calib.inference.fit import refit
from calib.inference.single_precision import as_sampled
from calib.objective.dependence import Correlation
from calib.objective.observation_operator import counted_runs
from calib.objective.posterior import PosteriorDensity, model_sets, values_from_z_scores
from calib.objective.skill import rmse
from calib.study.study import Study

_BLOCKS = 3
_UNRELIABLE_SHAPE = 0.7
_OVERFIT_RATIO = 1.5


def _refit(inputs: CheckInputs, study: Study) -> np.ndarray:
    """Find the best fit of a variant of the study, from the study's own, and give its values as [1, unknown]."""
    density = PosteriorDensity(as_sampled(study, inputs.posterior), inputs.options.workers)
    start = pd.Series(inputs.mode, list(inputs.study.unknowns))[list(study.unknowns)].to_numpy()
    z_scores = refit(density, start, inputs.options.checkpoints).z_scores
    inputs.model.add(density.model)
    return values_from_z_scores(study, z_scores[None])


def psis_loo(inputs: CheckInputs) -> Iterator[Finding]:
    """Yield the expected log predictive density by Pareto-smoothed importance sampling, leaving one out (PSIS-LOO).

    It is valid only for independent errors: with correlated ones, a value's neighbours give it away.
    """
    pointwise = inputs.posterior["log_likelihood"]["observations"].to_numpy().reshape(-1, len(inputs.rows))
    # A censored value that every draw meets with certainty has no influence, and no tail to fit.
    elpd, shapes = leave_one_out(pointwise[:, np.ptp(pointwise, axis=0) > 1e-6])
    error, sway = np.sqrt(len(elpd)) * elpd.std(), int(np.sum(shapes > _UNRELIABLE_SHAPE))
    message = f"Expected log predictive density by PSIS-LOO: {elpd.sum():.1f} +/- {error:.1f}. "
    message += f"{sway} observations sway the fit too much for it to be reliable." if sway else "It is reliable."
    yield Finding("leave one out", "all observations", elpd.sum(), sway > 0, message)


def held_out(inputs: CheckInputs) -> Iterator[Finding]:
    """Cross-validate: refit without each calibration period in turn, or without each third of a single one."""
    study = inputs.study
    rows = study.observations[study.observations["role"] == "calibration"]
    by_period = rows["period"].nunique() > 1
    folds = rows["period"] if by_period else pd.cut(rows["moment"], _BLOCKS, labels=False)
    if folds.nunique() < 2:
        return
    model = counted_runs(study.model, rows, inputs.options.workers)
    blind, seen = np.empty(len(rows)), model(model_sets(study, inputs.best)).outputs[0]
    for fold in folds.unique():
        values = _refit(inputs, replace(study, observations=rows[folds != fold]))
        blind[folds == fold] = model(model_sets(study, values)).outputs[0, folds == fold]
    inputs.model.add(model)

    rows = rows.assign(blind=blind, seen=seen)
    for variable, group in rows[rows["censored"] == ""].groupby("variable"):
        without, within = (rmse(group["value"], group[column]) for column in ("blind", "seen"))
        message = (
            f"With each {'calibration period' if by_period else 'third of the period'} held out in turn, the RMSE of "
            f"{variable} is {without:.2g} {study.variables[variable].unit}, against {within:.2g} when it is fitted."
        )
        yield Finding("held out", variable, without, without > _OVERFIT_RATIO * within, message)


def _with_errors(study: Study, **changes: None) -> Study:
    errors = {name: model.model_copy(update=changes) for name, model in study.spec.errors.items()}
    terms = {name: term for name, term in study.error_terms.items() if term.error_key not in changes}
    return replace(study, spec=study.spec.model_copy(update={"errors": errors}), error_terms=terms)


def with_independent_errors(study: Study) -> Study:
    return _with_errors(study, **dict.fromkeys((*Correlation._fields, "thin_days")))


def fits_by_error_model(inputs: CheckInputs) -> pd.DataFrame:
    """Tabulate the best fit under the study's error models, with independent errors, and without any thinning."""
    study, count = inputs.study, len(inputs.study.priors)
    variants = {"independent": with_independent_errors(study)}
    if any(model.thin_days for model in study.spec.errors.values()):
        variants["ar1_unthinned"] = _with_errors(study, thin_days=None)
    table = pd.DataFrame({"parameter": list(study.priors), "as_in_study": inputs.best[0, :count]})
    table = table.assign(**{name: _refit(inputs, variant)[0, :count] for name, variant in variants.items()})
    moves = table[list(variants)].sub(table["as_in_study"], axis=0).abs().max(axis=1)
    return table.assign(largest_move_in_sd=moves / inputs.draws.std().to_numpy()[:count])


def error_model_findings(table: pd.DataFrame) -> Iterator[Finding]:
    """Yield how far each parameter's best fit moves between error models, from `fits_by_error_model`."""
    table = table.set_index("parameter")
    for name, row in table.sort_values("largest_move_in_sd", ascending=False).iterrows():
        fits, move = row.drop("largest_move_in_sd"), row["largest_move_in_sd"]
        message = (
            f"Between error models, the best {name} ranges from {fits.min():.2g} to {fits.max():.2g}, moving by "
            f"{move:.1f} posterior standard deviations. Its interval leaves that out."
        )
        yield Finding("error model", name, move, move > 2, message)
