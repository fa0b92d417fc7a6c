"""Draws in the shapes that users take away."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from calib.errors import InputError
from calib.execution.options import Options
from calib.objective.posterior import marginal_z_scores, values_from_z_scores
from calib.results.names import CENTRAL_SETS, EXPORTED_DRAWS, draw_names
from calib.study.study import Study

_PRIOR_DRAWS = 4000
# The data have said little about a parameter that neither narrows nor moves by this much.
_LEAST_CONTRACTION, _LEAST_SHIFT = 0.25, 1.0


@dataclass(frozen=True)
class Posterior:
    tree: xr.DataTree  # ArviZ groups
    summary: pd.DataFrame
    parameter_sets: pd.DataFrame  # indexed by `set`
    converged: bool
    modelled: np.ndarray | None = None  # [draw, fitted row], where the method has kept each draw's run
    modes: pd.DataFrame | None = None  # where the searches found several


def chosen_draws(pooled: pd.DataFrame, options: Options) -> pd.DataFrame:
    """Choose the draws for parameter_sets.csv, from all draws pooled chain by chain. The seed alone decides which."""
    chosen = pooled.iloc[options.random("draws").permutation(len(pooled))[:EXPORTED_DRAWS]]
    return chosen.set_axis(pd.Index(draw_names(len(chosen)), name="set"))


def draws_in(study: Study, tree: xr.DataTree, options: Options) -> pd.DataFrame:
    """Choose the draws of parameter_sets.csv again, from posterior.nc. Refuse a posterior of other unknowns."""
    posterior = tree["posterior"].to_dataset()
    if set(posterior) != set(study.unknowns):
        raise InputError("posterior", f"Its parameters are not those of {study.name}.", "Sample that study.")
    return chosen_draws(posterior.to_dataframe(["chain", "draw"])[list(study.unknowns)], options)


def medians_in(study: Study, tree: xr.DataTree) -> pd.Series:
    """Give the row `median` of parameter_sets.csv again, from posterior.nc."""
    return pd.Series({name: float(tree["posterior"][name].median()) for name in study.unknowns})


def posterior_from(
    study: Study,
    z_scores: np.ndarray,
    log_density: np.ndarray,
    best: np.ndarray,
    diagnostics: pd.DataFrame,
    attributes: Mapping[str, object],
    options: Options,
) -> Posterior:
    """Build the ArviZ groups, the summary and the parameter sets from `z_scores` [ensemble, walker, step, unknown]."""
    values, dimension = values_from_z_scores(study, z_scores), z_scores.shape[-1]
    pooled = pd.DataFrame(values.reshape(-1, dimension), columns=list(study.unknowns))
    summary = _summarise(study, pooled, marginal_z_scores(study, z_scores).reshape(pooled.shape), diagnostics)

    central = pd.DataFrame(
        [values_from_z_scores(study, best), pooled.median().to_numpy()], CENTRAL_SETS, pooled.columns
    )
    sets = pd.concat([central, chosen_draws(pooled, options)]).rename_axis("set")

    about = {"study": study.name, "observations": study.observation_kind, "walkers": values.shape[1], **attributes}
    groups = {
        "posterior": draws_by_chain(study, values.reshape(len(values), -1, dimension)).assign_attrs(about),
        "prior": prior_draws(study, options),
        "sample_stats": _by_chain({"lp": (log_density.reshape(len(values), -1), {})}),
    }
    return Posterior(xr.DataTree.from_dict(groups), summary, sets, bool(attributes["converged"]))


def prior_draws(study: Study, options: Options) -> xr.Dataset:
    z_scores = options.random("prior").standard_normal((1, _PRIOR_DRAWS, len(study.unknowns)))
    return draws_by_chain(study, values_from_z_scores(study, z_scores))


def _by_chain(arrays: dict[str, tuple[np.ndarray, dict[str, str]]]) -> xr.Dataset:
    dataset = xr.Dataset({name: (("chain", "draw"), *entry) for name, entry in arrays.items()})
    return dataset.assign_coords({name: np.arange(size) for name, size in dataset.sizes.items()})


def draws_by_chain(study: Study, values: np.ndarray) -> xr.Dataset:
    unknowns = enumerate(study.unknowns.items())
    return _by_chain({name: (values[..., n], {"units": u.unit, "long_name": u.meaning}) for n, (name, u) in unknowns})


def _summarise(study: Study, pooled: pd.DataFrame, z_scores: np.ndarray, diagnostics: pd.DataFrame) -> pd.DataFrame:
    unknowns = study.unknowns.values()
    summary = pd.DataFrame({"parameter": list(study.unknowns), "unit": [unknown.unit for unknown in unknowns]})
    summary[["median", "q05", "q95"]] = np.quantile(pooled, [0.5, 0.05, 0.95], axis=0).T
    summary[list(diagnostics)] = diagnostics
    summary["contraction"] = 1 - pooled.var().to_numpy() / [unknown.prior.variance for unknown in unknowns]
    for placed in study.placed_hierarchies:
        each = placed.hierarchy
        summary.loc[placed.columns, "contraction"] = [each.marginal.contraction(pooled[name]) for name in each.parts]
    if study.is_synthetic:
        summary["truth"] = summary["parameter"].map(study.truth)
    # A skewed prior loses variance by merely sliding down, so narrowing is judged on the z-scores.
    narrowed, shift = 1 - z_scores.var(axis=0), np.median(z_scores, axis=0)
    informed = (narrowed >= _LEAST_CONTRACTION) | (np.abs(shift) >= _LEAST_SHIFT)
    informed &= ~pooled.columns.isin(study.unseen_parts)  # theirs is a prediction, however narrow
    summary["study_value"] = [getattr(study.parameters.entries.get(name), "default", np.nan) for name in pooled]
    return summary.assign(shift=shift, informed=informed, observations=study.observation_kind)
