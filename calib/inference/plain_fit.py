"""Best fits by RMSE, NSE or KGE, with no error model. The priors only bound the search."""

import numpy as np
import pandas as pd
from scipy.optimize import differential_evolution, least_squares

from calib.cautions import Caution, Topic
from calib.errors import InputError
from calib.execution.options import Options
from calib.execution.runs import Outcome
from calib.inference.modes import finite_differences
from calib.objective.observation_operator import counted_runs
from calib.objective.posterior import model_sets, values_from_z_scores
from calib.objective.skill import kge_terms
from calib.objective.unpooled import unpooled, with_unseen_parts
from calib.results.names import PLAIN_OBJECTIVES
from calib.study.study import Study

METHODS = ("least-squares", "differential-evolution")
_FARTHEST_Z_SCORE = 3.5
_STEP = 1e-6
_FAILED = 1e3


class _Misfit:
    """Each objective as a sum of squares, so that both methods serve all three."""

    def __init__(self, study: Study, rows: pd.DataFrame, objective: str, options: Options) -> None:
        self._study, self._objective = study, objective
        self.model = counted_runs(study.model, rows, options.workers)
        self.terms = options.checkpoints.function("misfit", self._terms, self.model)
        self._observed, self._weights = rows["value"].to_numpy(), rows["weight"].to_numpy()
        # RMSE pools a variable's stations. NSE and KGE belong to one series, and are averaged.
        self._groups = list(
            rows.groupby("variable" if objective == "rmse" else ["variable", *study.series_keys]).indices.items()
        )
        for name, group in self._groups:
            if not np.ptp(self._observed[group]):
                cause = f"The observations of {name} do not vary, so their {objective} cannot be scaled."
                raise InputError(study.document.place("observations"), cause, "Remove them, or use another objective.")

    def __call__(self, z_scores: np.ndarray) -> np.ndarray:
        return np.nan_to_num(self.terms(z_scores), nan=_FAILED)

    def _terms(self, z_scores: np.ndarray) -> np.ndarray:
        """Run the model, and give the terms [run, term] whose squares sum to the misfit, with NaN for a failed run."""
        modelled, terms = self.model(model_sets(self._study, values_from_z_scores(self._study, z_scores))).outputs, []
        for _, group in self._groups:
            observed, weight = self._observed[group], np.sqrt(self._weights[group])
            if self._objective == "kge":
                terms.append(weight.mean() * kge_terms(observed, modelled[:, group]))
            else:
                terms.append(weight * (modelled[:, group] - observed) / (observed.std() * np.sqrt(len(group))))
        return np.hstack(terms) / np.sqrt(len(self._groups))

    def value(self, z_scores: np.ndarray) -> float:
        """Compute the objective in its usual form."""
        total = float(np.sum(self(z_scores[None]) ** 2))
        if self._objective == "rmse":
            return np.sqrt(total) * (self._observed.std() if len(self._groups) == 1 else 1.0)
        return 1 - (total if self._objective == "nse" else np.sqrt(total))


def plain_fit(study: Study, objective: str, method: str, options: Options) -> Outcome[pd.Series]:
    """Find the parameters with the best RMSE, NSE or KGE on the uncensored calibration rows.

    The objective's value is in the result's `attrs`. These objectives ignore the priors, except that the search stays
    within the central 99.95% of each. The parts of a hierarchy are therefore fitted each on its own.
    """
    for given, choices in ((objective, PLAIN_OBJECTIVES), (method, METHODS)):
        if given not in choices:
            raise InputError("fit", f'"{given}" is not known.', f"Choose from: {', '.join(choices)}.")
    study.require_priors()
    study.require_observations()
    as_written, study = study, unpooled(study)
    rows = study.observations[study.observations["role"] == "calibration"]
    exact = rows[rows["censored"] == ""].reset_index(drop=True)
    if exact.empty:
        raise InputError("fit", "Every observation is censored.", "Leave out --objective.")
    misfit, size, random = _Misfit(study, exact, objective, options), len(study.priors), options.random("fit")

    def jacobian(z_scores: np.ndarray) -> np.ndarray:
        return np.nan_to_num(
            finite_differences(
                misfit.terms,
                z_scores,
                study.model.finite_difference_step or _STEP,
                bool(study.model.finite_difference_step),
            )[1].T
        )

    if method == "least-squares":
        starts = [np.zeros(size), *random.uniform(-1.5, 1.5, (0 if options.quick else 3, size))]
        bounds = (-_FARTHEST_Z_SCORE, _FARTHEST_Z_SCORE)
        searches = [least_squares(lambda z: misfit(z[None])[0], start, jacobian, bounds) for start in starts]
        found = min(searches, key=lambda search: search.cost)
    else:
        found = differential_evolution(
            lambda population: np.sum(misfit(population.T) ** 2, axis=1),
            [(-_FARTHEST_Z_SCORE, _FARTHEST_Z_SCORE)] * size,
            maxiter=10 if options.quick else 400,
            popsize=12,
            tol=1e-4,
            seed=random,
            polish=False,
            vectorized=True,
            updating="deferred",
        )
    if np.isnan(misfit.terms(found.x[None])).all():
        cause = f"No search found a set that the model can run. {misfit.model.failure_report()}"
        raise InputError(study.document.place("priors"), cause, 'Narrow the priors, and try "calib simulate".')
    values = pd.Series(values_from_z_scores(study, found.x), index=list(study.priors), name=objective)
    values.attrs[objective] = float(misfit.value(found.x))

    doubts = [] if found.success else [f"The {objective} search ran out of steps."]
    if left_out := len(rows) - len(exact):
        doubts.append(f"The {objective} fit leaves out {left_out} censored values, which biases it.")
    if edge := list(values.index[np.abs(found.x) > 0.98 * _FARTHEST_Z_SCORE]):
        doubts.append(f"The {objective} fit ends at the edge of the prior for {', '.join(edge)}.")
    warnings = misfit.model.warnings() + [Caution(Topic.BEST_FIT, text) for text in doubts]
    return Outcome(with_unseen_parts(as_written, values), misfit.model.runs, warnings)
