"""What parameter sets predict for each observation."""

import numpy as np
import pandas as pd

from calib.cautions import Caution, Topic
from calib.execution.options import Options
from calib.execution.runs import Outcome
from calib.objective.likelihood import Likelihood
from calib.objective.observation_operator import counted_runs, executor_for
from calib.objective.posterior import error_terms, model_sets
from calib.objective.precision import fastest_faithful
from calib.objective.skill import baselines
from calib.results.names import draws_among
from calib.study.study import Study

_DRAWS, _QUICK_DRAWS = 400, 31
_NOISE_PER_DRAW = 5


def predictive_interval(
    study: Study, rows: pd.DataFrame, values: np.ndarray, modelled: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """Give the 90% predictive interval [(5%, 95%), row], from draws of the unknowns and their successful runs."""
    usable = np.repeat(np.flatnonzero(np.isfinite(modelled).all(axis=1)), _NOISE_PER_DRAW)
    if not len(usable):
        return np.full((2, len(rows)), np.nan)
    noisy = Likelihood(study, rows).draw(modelled[usable], error_terms(study, values[usable]), random)
    return np.quantile(noisy, [0.05, 0.95], axis=0)


def predict_observations(study: Study, parameter_sets: pd.DataFrame, options: Options) -> Outcome[pd.DataFrame]:
    """Tabulate each observation beside its prediction and the baselines.

    `modelled` is the run at the posterior medians, or at the best fit if that run fails. `q05` to `q95` holds parameter
    uncertainty and noise.
    """
    rows = study.observations
    draws = draws_among(parameter_sets)[: _QUICK_DRAWS if options.quick else _DRAWS]
    values = pd.concat([parameter_sets.loc[["median"]], draws])[list(study.unknowns)].to_numpy()
    fastest = fastest_faithful(study.model, rows, sets := model_sets(study, values), options)
    executor = executor_for(fastest.result, rows, options)
    model, modelled = executor.here.model, executor.rows_for(sets)
    if fastest.result is not study.model:  # the central run is that of simulation.nc, to the last digit
        model = counted_runs(study.model, rows, options.workers)
        model.add(executor.here.model)
        modelled[0] = model(sets[:1]).outputs[0]
    central, warnings = "median", []
    if np.isnan(modelled[0]).any():
        central, best = "map", parameter_sets.loc[["map"], list(study.unknowns)].to_numpy()
        modelled[0] = model(model_sets(study, best)).outputs[0]
        text = 'The run at the posterior medians failed, so the set "map" stands in for them.'
        warnings.append(Caution(Topic.BEST_FIT, text))
    low, high = predictive_interval(study, rows, values[1:], modelled[1:], options.random("noise"))
    table = rows[["role", "period", "station", "variable", "layer", "time", "end", "daily_mean"]].assign(
        unit=[study.variables[name].unit for name in rows["variable"]],
        observed=rows["value"],
        censored=rows["censored"],
        upper=rows["upper"],
        modelled=modelled[0],
        q05=low,
        q95=high,
    )
    table = table.join(baselines(rows, study.boundary_records)).assign(weight=rows["weight"])
    table["boundary"] = table.pop("boundary")  # after the columns that scripts may know by their place
    table.attrs["central_set"] = central
    return Outcome(table, model.runs + fastest.runs, model.warnings() + warnings)
