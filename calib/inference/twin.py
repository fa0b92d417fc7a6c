"""Twin experiments: synthetic observations from known values, and their recovery."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

from calib.cautions import Caution, Topic
from calib.data.values.units import quantity_in
from calib.errors import InputError
from calib.execution.options import Options, silent
from calib.execution.runs import Outcome
from calib.inference.posterior import posterior_by_study_method
from calib.objective.likelihood import Likelihood
from calib.objective.posterior import error_terms, values_from_z_scores
from calib.results.names import draws_among
from calib.study.parameter_files import choose_parameters
from calib.study.schema.sampling import APPROXIMATE
from calib.study.study import Study

# The truth's rank among this many draws is uniform on 0 to 99 when the posterior is right.
RANKED_DRAWS = 99


def synthetic_values(
    study: Study, rows: pd.DataFrame, truth: Mapping[str, float], random: np.random.Generator
) -> np.ndarray:
    """Run the model at `truth`, and draw a value for each row from the error models.

    `truth` holds every unknown, and may also change parameters that are not calibrated.
    """
    values = np.array([[truth[name] for name in study.unknowns]])
    others = {name: value for name, value in truth.items() if name in study.parameters.entries}
    true_set = study.parameters.with_values(others, "--set").sets(list(study.priors), values[:, : len(study.priors)])
    run = study.model.batch_function(rows)(true_set)
    if failure := run.failures[0]:
        cause = f"The model fails at the true values: {failure.cause}. {study.model.explain_failure(rows, true_set[0])}"
        raise InputError(study.name, cause.strip(), "Choose others.")
    return Likelihood(study, rows).draw(run.outputs, error_terms(study, values), random)[0]


def _as_reported(rows: pd.DataFrame, values: np.ndarray) -> pd.DataFrame:
    """Put new values in the rows, censored as the real ones would be.

    A row's limit still censors its new value, and an interval becomes the bin of its width that holds it.
    """
    kind, limit, value = rows["censored"], rows["value"], pd.Series(values, rows.index)
    # A value that was measured had a limit too: the most generous one known for its variable.
    floor = limit.where(kind == "left").fillna(limit.where(kind == "left").groupby(rows["variable"]).transform("min"))
    roof = limit.where(kind == "right").fillna(limit.where(kind == "right").groupby(rows["variable"]).transform("max"))
    width = rows["upper"] - limit
    lower = limit + np.floor((value - limit) / width) * width
    cases = [kind == "interval", value < floor, value > roof]
    return rows.assign(
        value=np.select(cases, [lower, floor, roof], value),
        censored=np.select(cases, ["interval", "left", "right"], ""),
        upper=(lower + width).where(kind == "interval"),
    )


def twin_of(study: Study, truth: Mapping[str, float], random: np.random.Generator) -> Study:
    """Copy the study, with its observations replaced by synthetic ones from a world in which `truth` holds."""
    observations = _as_reported(study.observations, synthetic_values(study, study.observations, truth, random))
    return replace(study, observations=observations, is_synthetic=True, truth=dict(truth))


def named_twin(study: Study, changes: Mapping[str, str], seed: int, for_replicates: bool) -> Study:
    """Make the study for `calib twin`. Its truth is the study's values and the error priors' medians, with `changes`.

    With `for_replicates` it is only renamed and marked as synthetic, since each replicate draws its own truth.
    """
    names = {
        "name": f"{study.name} ({'twins' if for_replicates else 'twin'})",
        "title": f"Synthetic twin of {study.name}",
    }
    study = replace(study, spec=study.spec.model_copy(update=names), is_synthetic=True, truth={})
    if for_replicates:
        return study
    chosen = choose_parameters(study, changes).parameters.entries
    truth = {
        name: e.default for name, e in chosen.items() if name in study.priors or e != study.parameters.entries[name]
    }
    for name, term in study.error_terms.items():
        if not term.prior.is_fixed:
            truth[name] = (
                quantity_in(changes[name], term.unit, f"--set {name}") if name in changes else term.prior.at(0)
            )
        elif name in changes:
            raise InputError(f"--set {name}", "The study fixes this error term.", "Change it there.")
    twin = twin_of(study, truth, Options(seed).random("twin"))
    digest = hashlib.sha256(json.dumps([seed, truth]).encode()).hexdigest()
    return replace(twin, hashes=study.hashes | {"(truth and seed of the twin)": digest})


def replicate(study: Study, number: int, options: Options) -> Outcome[pd.DataFrame]:
    """Calibrate one twin whose truth is drawn from the prior, and tabulate each unknown's interval and rank.

    This is one replicate of simulation-based calibration.
    """
    random = options.random(f"twin {number}")
    truth = values_from_z_scores(study, random.standard_normal(len(study.unknowns)))
    twin = twin_of(study, dict(zip(study.unknowns, truth.tolist(), strict=True)), random)
    own = replace(options, seed=int(random.integers(2**31)), progress=silent)
    outcome = posterior_by_study_method(twin, own)
    draws = draws_among(outcome.result.parameter_sets)[:RANKED_DRAWS]
    table = outcome.result.summary[["parameter", "truth", "median", "q05", "q95", "contraction"]]
    rank = np.sum(draws.to_numpy() < truth, axis=0)
    if len(draws) < RANKED_DRAWS:  # a small ensemble's ranks are spread over the same scale
        rank = ((rank + random.random(len(rank))) * (RANKED_DRAWS + 1) / (len(draws) + 1)).astype(int)
    table = table.assign(rank=rank, converged=outcome.result.converged)
    table.insert(0, "replicate", number)
    return Outcome(table, outcome.runs)


def summarise_replicates(table: pd.DataFrame) -> Outcome[pd.DataFrame]:
    """Tabulate each unknown's coverage by the 90% intervals, with p-values for that and for uniform ranks."""
    rows = []
    for name, group in table.groupby("parameter", sort=False):
        covered = int(group["truth"].between(group["q05"], group["q95"]).sum())
        bins = 10 if len(group) >= 50 else 4
        counts = np.bincount(group["rank"] * bins // (RANKED_DRAWS + 1), minlength=bins)
        coverage_p = stats.binomtest(covered, len(group), 0.9).pvalue
        contraction = group["contraction"].median()
        rows.append((name, len(group), covered / len(group), coverage_p, stats.chisquare(counts).pvalue, contraction))
    columns = ["parameter", "replicates", "coverage90", "coverage_p", "uniform_ranks_p", "median_contraction"]
    summary, warnings = pd.DataFrame(rows, columns=columns), []
    if "posterior" in table:
        warnings.append(APPROXIMATE)
    elif lagging := table[~table["converged"]]["replicate"].nunique():
        warnings.append(
            Caution(Topic.CONVERGENCE, f"{lagging} of the twins did not converge. They are counted all the same.")
        )
    # With two tests for each unknown, 5% is shared among them.
    if len(failing := summary[summary[["coverage_p", "uniform_ranks_p"]].min(axis=1) < 0.025 / len(summary)]):
        text = f"The intervals of {', '.join(failing['parameter'])} do not hold the truth as often as they say."
        warnings.append(Caution(Topic.CHECKS, text))
    return Outcome(summary, 0, warnings)
