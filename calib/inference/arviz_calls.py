"""Every call to ArviZ, whose versions 0.23 and 1.x differ."""

import warnings

import numpy as np

with warnings.catch_warnings():
    warnings.simplefilter("ignore", FutureWarning)  # 0.23 announces 1.0 on import
    import arviz


def ess_of_mean(chains: np.ndarray) -> float:
    """Estimate the effective sample size for the mean of [chain, draw]."""
    return float(arviz.ess(chains, method="mean"))


def rank_rhat(chains: np.ndarray) -> float:
    """Compute the rank-normalised split R-hat of [chain, draw]."""
    return float(arviz.rhat(chains))


def leave_one_out(log_likelihood: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Compute each observation's PSIS-LOO score and Pareto shape, from shuffled draws [draw, observation]."""
    groups = {
        "posterior": {"draw_sum": log_likelihood.sum(axis=1)[None]},
        "log_likelihood": {"y": log_likelihood[None]},
    }
    is_old = arviz.__version__.startswith("0.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the caller reports large shapes itself
        result = arviz.loo(arviz.from_dict(**groups) if is_old else arviz.from_dict(groups), pointwise=True, reff=1.0)
    return np.asarray(result.loo_i if is_old else result.elpd_i), np.asarray(result.pareto_k)
