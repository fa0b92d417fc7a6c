"""Do the priors admit the data, and do they get in the posterior's way?"""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr, ndtri

from calib.diagnostics.inputs import CheckInputs, Finding
from calib.inference.prediction import predictive_interval
from calib.inference.single_precision import as_sampled
from calib.objective.observation_operator import executor_for
from calib.objective.posterior import model_sets, values_from_z_scores
from calib.objective.skill import within_reach

_PRIOR_DRAWS = 200
_LEAST_COVERAGE = 0.6
_CONFLICT_Z_SCORE = 2.33  # the outer 1% on either side
_MARGIN = 0.1  # of the way from a bound to the prior's median


def prior_predictive(inputs: CheckInputs) -> Iterator[Finding]:
    """Yield the share of each variable's observations that the 90% prior predictive interval takes in."""
    study, rows, random = inputs.study, inputs.rows, inputs.options.random("prior predictive")
    values = values_from_z_scores(study, random.standard_normal((_PRIOR_DRAWS, len(study.unknowns))))
    executor = executor_for(as_sampled(study, inputs.posterior).model, rows, inputs.options)
    modelled = executor.rows_for(model_sets(study, values))
    inputs.model.add(executor.here.model)
    low, high = predictive_interval(study, rows, values, modelled, random)
    reached = within_reach(rows.assign(observed=rows["value"], q05=low, q95=high))
    for variable, share in reached.groupby(rows["variable"]).mean().items():
        message = f"Before calibration, the priors' 90% range takes in {share:.0%} of the {variable} observations."
        if concern := share < _LEAST_COVERAGE:
            message += " The priors or the inputs are at odds with the data."
        yield Finding("prior predictive", variable, share, concern, message)


def prior_conflict(inputs: CheckInputs) -> Iterator[Finding]:
    """Yield a concern for each unknown whose posterior median lies in the outer 1% of its prior, on either side."""
    for name, shift in inputs.summary["shift"].items():
        if abs(shift) > _CONFLICT_Z_SCORE:
            message = (
                f"The data pull {name} into the {'top' if shift > 0 else 'bottom'} {ndtr(-abs(shift)):.2%} of its "
                "prior. Either the prior is wrong, or it is making up for an error elsewhere."
            )
            yield Finding("prior-data conflict", name, shift, True, message)


def pressed_against_bounds(inputs: CheckInputs) -> Iterator[Finding]:
    """Yield a concern for each bound of a prior next to which the posterior piles up."""
    spreads = [hierarchy.spread_name for hierarchy in inputs.study.hierarchies]
    for name, unknown in inputs.study.unknowns.items():
        prior = unknown.prior
        prior_draws = prior.from_z_score(ndtri(np.linspace(0.0005, 0.9995, 1000)))
        for side, end in zip(("lower", "upper"), prior.ends, strict=True):
            if not np.isfinite(end) or (name in spreads and end == 0):  # parts may well be alike
                continue
            margin = _MARGIN * abs(prior.at(0) - end)
            if end > 0 and prior.at(0) > 0:  # near a small bound, a small distance is still a large ratio
                margin = min(margin, abs(end * (prior.at(0) / end) ** _MARGIN - end))
            share, expected = (np.mean(np.abs(draws - end) < margin) for draws in (inputs.draws[name], prior_draws))
            if share > max(0.2, 3 * expected):
                message = (
                    f"{name} presses against its {side} bound of {end:g}: {share:.0%} of the posterior lies next "
                    "to it. That end of its interval comes from the prior, not from the data."
                )
                yield Finding("bound", name, float(share), True, message)
