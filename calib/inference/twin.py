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
from calib.study.priors.hierarchies import Hierarchy
from calib.study.schema.sampling import APPROXIMATE
from calib.study.study import Study

# The truth's rank among this many draws is uniform on 0 to 99 when the posterior is right.
RANKED_DRAWS = 99


def synthetic_values(
    study: Study, rows: pd.DataFrame, truth: Mapping[str, float], random: np.random.Generator
) -> np.ndarray:
    """Run the model at `truth`, and draw a value for each row from the error models.

    `truth` holds every unknown but perhaps common values and spreads, and may also change other parameters.
    """
    values = np.array([[truth.get(name, np.nan) for name in study.unknowns]])
    others = {name: value for name, value in truth.items() if name in study.parameters.entries}
    calibrated = np.array([[truth[name] for name in study.calibrated]])
    true_set = study.parameters.with_values(others, "--set").sets(list(study.calibrated), calibrated)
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


def _drawn_parts(
    study: Study, hierarchy: Hierarchy, changes: Mapping[str, str], random: np.random.Generator
) -> dict[str, float]:
    """Draw the true parts that `changes` do not set, and give them with their common value and spread.

    Parts to which the study gives different values keep them, unless `changes` name the common value or the spread.
    """
    names, scatter = (hierarchy.common_name, hierarchy.spread_name), hierarchy.scatter
    own = {study.parameters.entries[part].default for part in hierarchy.parts}
    free = [part for part in hierarchy.parts if changes.keys().isdisjoint(study.parameters.names_of(part))]
    if changes.keys().isdisjoint(names) and (len(own) > 1 or not free):
        return {}
    # The study's value may be a default that the prior rules out, such as zero.
    common = own.pop() if len(own) == 1 and scatter.low < min(own) < scatter.high else hierarchy.common.median
    above = dict(zip(names, (common, hierarchy.spread.median), strict=True))
    for name, (low, high) in zip(names, ((scatter.low, scatter.high), (0, np.inf)), strict=True):
        if name in changes:
            if name not in study.priors:
                raise InputError(f"--set {name}", "The study fixes this.", "Change it there.")
            above[name] = quantity_in(changes[name], study.priors[name].unit, f"--set {name}")
            if not low <= above[name] <= high:
                raise InputError(f"--set {name}", "The prior rules this out.", f"Keep it between {low:g} and {high:g}.")
    centre, spread = map(np.array, above.values())
    drawn = scatter.parts(centre, spread, random.standard_normal(len(free)))
    return dict(zip(free, drawn.tolist(), strict=True)) | {n: value for n, value in above.items() if n in study.priors}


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
    above = [name for each in study.hierarchies for name in (each.common_name, each.spread_name)]
    chosen = choose_parameters(
        study, {key: text for key, text in changes.items() if key not in above}
    ).parameters.entries
    truth = {
        name: e.default for name, e in chosen.items() if name in study.priors or e != study.parameters.entries[name]
    }
    for hierarchy in study.hierarchies:
        truth |= _drawn_parts(study, hierarchy, changes, Options(seed).random(f"twin's {hierarchy.name}"))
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
