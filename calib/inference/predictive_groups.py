"""The groups of posterior.nc with which ArviZ checks a fit: observations, their replicates and their likelihoods."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from calib.execution.options import Options
from calib.execution.runs import Outcome
from calib.inference.posterior_shapes import Posterior
from calib.inference.single_precision import as_sampled
from calib.objective.likelihood import Likelihood
from calib.objective.observation_operator import executor_for
from calib.objective.posterior import error_terms, model_sets
from calib.study.observations.loading import rows_to_fit
from calib.study.study import Study

_DRAWS, _QUICK_DRAWS = 1000, 100
_MOST_VALUES = 10_000_000  # in a group. With many observations there are fewer draws, down to the quick number


def with_predictive_groups(study: Study, sampled: Outcome[Posterior], options: Options) -> Outcome[Posterior]:
    """Add the groups `observed_data`, `posterior_predictive` and, for independent errors, `log_likelihood`.

    Each draw takes a run, so evenly spaced draws of each chain are used, unless the method has kept their runs. They
    keep their numbers in `draw`.
    """
    rows, tree = rows_to_fit(study.spec, study.observations).reset_index(drop=True), sampled.result.tree
    posterior, executor = tree["posterior"].to_dataset(), executor_for(as_sampled(study, tree).model, rows, options)
    chains, length = posterior.sizes["chain"], posterior.sizes["draw"]
    count = _QUICK_DRAWS if options.quick else min(max(_MOST_VALUES // len(rows), _QUICK_DRAWS), _DRAWS)
    modelled = sampled.result.modelled
    per_chain = length if modelled is not None else min(length, max(count // chains, 1))
    numbers = np.linspace(0, length - 1, per_chain).astype(int)
    values = posterior.isel(draw=numbers).to_dataframe(["chain", "draw"])[list(study.unknowns)].to_numpy()
    if modelled is None:
        modelled = executor.rows_for(model_sets(study, values))

    # A user's program may fail on a set that it ran before.
    is_sound = np.isfinite(modelled).reshape(chains, per_chain, -1).all(axis=(0, 2))
    kept = np.tile(is_sound, chains)
    likelihood, modelled, terms = Likelihood(study, rows), modelled[kept], error_terms(study, values[kept])
    shape, coords = (chains, is_sound.sum(), len(rows)), {"chain": np.arange(chains), "draw": numbers[is_sound]}

    replicates = likelihood.draw(modelled, terms, options.random("replicates")).reshape(shape).astype(np.float32)
    observed, predicted = xr.Dataset(), xr.Dataset(coords=coords)
    for name, own in rows[rows["censored"] == ""].groupby("variable"):
        dim, unit = f"{name}_observation", {"units": study.variables[name].unit}
        labels = _labels(own, dim, f"{name}_")
        observed[name] = xr.DataArray(own["value"].to_numpy(float), labels, [dim], attrs=unit)
        predicted[name] = xr.DataArray(replicates[..., own.index], coords | labels, [*coords, dim], attrs=unit)
    groups = {"observed_data": observed, "posterior_predictive": predicted} if observed else {}

    # With correlated errors a value's neighbours give it away, and leaving it out alone would flatter the fit.
    if not study.has_correlated_errors:
        pointwise = (likelihood.pointwise(modelled, terms) * rows["weight"].to_numpy(float)).reshape(shape)
        labels = _labels(rows, "observation", "") | {"variable": ("observation", rows["variable"].to_numpy(str))}
        groups["log_likelihood"] = xr.Dataset({"observations": ([*coords, "observation"], pointwise)}, coords | labels)
    whole = xr.DataTree.from_dict(tree.to_dict() | groups)
    runs, warnings = sampled.runs + executor.here.model.runs, sampled.warnings + executor.here.model.warnings()
    return Outcome(replace(sampled.result, tree=whole), runs, warnings)


def _labels(rows: pd.DataFrame, dim: str, prefix: str) -> dict[str, object]:
    texts = {f"{prefix}{name}": (dim, rows[name].to_numpy(str)) for name in ("station", "layer")}
    return {dim: np.arange(len(rows)), **texts, f"{prefix}time": (dim, rows["time"].to_numpy("datetime64[ns]"))}
